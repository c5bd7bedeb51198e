"""The answer of one run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gridpact._errors import GridpactError
from gridpact._formats import JSON_FORMAT
from gridpact._results.plan import Plan
from gridpact._results.reduction import ReductionReport
from gridpact._results.sharing import Sharing
from gridpact._results.validation import Validation
from gridpact._wording import listed

if TYPE_CHECKING:
    import pandas as pd

_LIMIT_EXIT_CODE = 4

Outcome = Plan | Sharing


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of each concept that was asked for. `result[name]` gives one."""

    name: str
    currency: str
    scenarios: str
    """How the data was cut, such as "365 scenarios of 24 steps"."""
    concepts: Mapping[str, Outcome]
    failures: Mapping[str, GridpactError] = field(default_factory=dict)
    """The concepts that have no answer, each with the reason."""
    reduction: ReductionReport | None = None
    validation: Mapping[str, Validation] = field(default_factory=dict)
    """For each concept, its costs on all scenarios, if that was asked for."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __getitem__(self, concept: str) -> Outcome:
        if concept in self.failures:
            raise self.failures[concept]
        if concept not in self.concepts:
            raise KeyError(f"'{concept}' was not solved; this result has {listed(self.concepts)}")
        return self.concepts[concept]

    @property
    def status(self) -> str:
        """ "solved", "limit" (a gap is not proven), "infeasible" or "unbounded"."""
        if self.failures:
            return next(iter(self.failures.values())).status
        return "limit" if self._unproven else "solved"

    @property
    def message(self) -> str | None:
        """What went wrong, unless the status is "solved"."""
        by_reason: dict[str, list[str]] = {}
        for concept, error in self.failures.items():
            by_reason.setdefault(str(error), []).append(concept)
        parts = [
            f"{why} So there is no answer for {listed(names)}." for why, names in by_reason.items()
        ]
        if self._unproven:
            gaps = listed(f"{name} {gap:.3%}" for name, gap in self._unproven.items())
            parts.append(
                f"Stopped before the gap was proven. The best plans found have gaps of: {gaps}."
            )
        return "\n".join(parts) or None

    def table(self) -> pd.DataFrame:
        """Each microgrid's total cost, with a column for each concept."""
        import pandas as pd

        return pd.DataFrame({name: o.table()["total_cost"] for name, o in self.concepts.items()})

    def to_dict(self) -> dict[str, Any]:
        """The document that `gridpact solve --json` prints."""
        document: dict[str, Any] = {"format": JSON_FORMAT, "status": self.status}
        if self.message:
            document["message"] = self.message
        return document | {
            "name": self.name,
            "currency": self.currency,
            "scenarios": self.scenarios,
            "concepts": {name: outcome.to_dict() for name, outcome in self.concepts.items()},
            "failures": {
                name: {"status": error.status, "message": str(error)}
                for name, error in self.failures.items()
            },
            "reduction": self.reduction and self.reduction.to_dict(),
            "validation": {name: checked.to_dict() for name, checked in self.validation.items()},
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    @property
    def _unproven(self) -> dict[str, float]:
        gaps = {name: outcome.gap for name, outcome in self.concepts.items() if not outcome.proven}
        return gaps | {
            f"validation of {n}": v.gap for n, v in self.validation.items() if not v.proven
        }

    @property
    def _exit_code(self) -> int:
        if self.failures:
            return next(iter(self.failures.values())).exit_code
        return _LIMIT_EXIT_CODE if self._unproven else 0
