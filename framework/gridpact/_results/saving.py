"""A result as files: one JSON document, and its arrays in numpy's own format without pickle."""

import hashlib
import io
import json
from dataclasses import fields
from typing import Any

import numpy as np

from gridpact._results.operation import Operation
from gridpact._results.plan import Plan
from gridpact._results.result import Result

DOCUMENT, ARRAYS = "result.json", "result.npz"


def saved_files(result: Result) -> dict[str, bytes]:
    """The document of `--json`, with a section `saved` that holds the rest."""
    arrays: list[np.ndarray] = []

    def stored(item: Any) -> dict[str, Any]:
        """A dataclass as JSON, with each array replaced by its number in `arrays`."""
        entry: dict[str, Any] = {}
        for name, value in ((field.name, getattr(item, field.name)) for field in fields(item)):
            if isinstance(value, np.ndarray):
                arrays.append(value)
                value = len(arrays) - 1
            entry[name] = [stored(part) for part in value] if isinstance(value, tuple) else value
        return entry

    operations: list[Operation] = []

    def extras(plan: Plan) -> dict[str, Any]:
        if plan._operation and not any(plan._operation is known for known in operations):
            operations.append(plan._operation)
        return {
            "operation": next(
                (at for at, known in enumerate(operations) if known is plan._operation), None
            )
        }

    outcomes = {
        name: {"proven": o.proven, "warnings": o.warnings}
        | (extras(o) if isinstance(o, Plan) else {})
        for name, o in result.concepts.items()
    }
    plans = {
        role: plan.to_dict() | {"proven": plan.proven, "warnings": plan.warnings} | extras(plan)
        for role, plan in (("joint", result._joint), ("apart", result._apart))
        if plan
    }
    saved = {
        "record": result.record,
        "concepts": outcomes,
        "plans": plans,
        "validation_proven": {name: checked.proven for name, checked in result.validation.items()},
        "operations": [stored(operation) for operation in operations],
        "series": [stored(series) for series in result._series],
    }
    packed = io.BytesIO()
    np.savez_compressed(packed, *arrays, allow_pickle=False)
    saved["arrays_sha256"] = hashlib.sha256(packed.getvalue()).hexdigest()
    document = json.dumps(result.to_dict() | {"saved": saved}, indent=1, allow_nan=False)
    return {ARRAYS: packed.getvalue(), DOCUMENT: document.encode()}
