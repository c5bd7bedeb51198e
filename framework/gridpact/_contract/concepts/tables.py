"""The tables that an outcome can carry."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

Row = Mapping[str, Any]
Tables = Mapping[str, Sequence[Row]]


def plain_tables(tables: Mapping[str, Any]) -> Tables:
    """The tables as JSON can hold them. Raises ValueError or TypeError if they cannot be."""
    for name in tables:
        if not re.fullmatch(r"[a-z0-9_]+", str(name)):
            raise ValueError(f"the table '{name}' needs a name of a-z, 0-9 and _, to name a file")
    return {str(name): [_row(name, row) for row in _rows(own)] for name, own in tables.items()}


def tables_to_json(tables: Tables) -> dict[str, Any]:
    """The key `tables`, if there are any."""
    return (
        {"tables": {name: list(map(dict, own)) for name, own in tables.items()}} if tables else {}
    )


def _rows(table: Any) -> Any:
    return table.to_dict("records") if hasattr(table, "columns") else table


def _row(table: str, row: Any) -> Row:
    if not isinstance(row, Mapping):
        raise TypeError(f"each row of the table '{table}' must map its columns to values")
    cells = {
        str(key): own.item() if isinstance(own, np.generic) else own for key, own in row.items()
    }
    for key, cell in cells.items():
        if not isinstance(cell, str | int | float | None):
            raise TypeError(f"the column '{key}' of the table '{table}' must hold numbers or text")
    return {
        key: None if isinstance(cell, float) and not math.isfinite(cell) else cell
        for key, cell in cells.items()
    }
