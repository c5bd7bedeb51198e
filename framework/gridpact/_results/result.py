"""The answer of one run."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridpact._errors import GridpactError
from gridpact._formats import JSON_FORMAT
from gridpact._results.operation import InputSeries
from gridpact._results.plan import Plan
from gridpact._results.reduction import ReductionReport
from gridpact._results.sharing import Sharing
from gridpact._results.validation import Validation
from gridpact._wording import listed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

TABLE_NAMES = (
    "costs",
    "capacities",
    "yearly",
    "payments",
    "stability",
    "validation",
    "dispatch",
    "balance",
    "prices",
)

Outcome = Plan | Sharing


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of each concept that was asked for. `result[name]` gives one."""

    name: str
    currency: str | None
    scenarios: str | None
    """How the data was cut, such as "365 scenarios of 24 steps". A game from a table has None."""
    concepts: Mapping[str, Outcome]
    failures: Mapping[str, GridpactError] = field(default_factory=dict)
    """The concepts that have no answer, each with the reason."""
    reduction: ReductionReport | None = None
    validation: Mapping[str, Validation] = field(default_factory=dict)
    """For each concept, its costs on all scenarios, if that was asked for."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _built: Mapping[str, Any] = field(default_factory=dict, repr=False)
    _record: Callable[[], dict[str, Any]] = field(default=dict, repr=False, compare=False)
    _gap: float = field(default=1e-5, repr=False, compare=False)  # that was asked for
    _series: tuple[InputSeries, ...] = field(default=(), repr=False, compare=False)
    # The joint and the stand-alone plans behind a saved result's splits.
    _shared: tuple[Plan | None, Plan | None] = field(
        default=(None, None), repr=False, compare=False
    )

    def __getitem__(self, concept: str) -> Outcome:
        if concept in self.failures:
            raise self.failures[concept]
        if concept not in self.concepts:
            raise KeyError(f"'{concept}' was not solved; this result has {listed(self.concepts)}")
        return self.concepts[concept]

    def __contains__(self, concept: object) -> bool:
        return concept in self.concepts

    def __iter__(self) -> Iterator[str]:
        return iter(self.concepts)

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
        # A split that is not proven though its plans are has stopped at a limit of its own.
        stopped = {n: s for n, s in self._splits.items() if not s.proven and s.gap <= self._gap}
        parts += [f"{name} is not proven. {s.note or ''}".strip() for name, s in stopped.items()]
        if gaps := {n: g for n, g in self._unproven.items() if n not in stopped}:
            parts.append(
                "The gap that was asked for is not proven, because time ran out or the case holds "
                "numbers of very different sizes. The plans' gaps are: "
                f"{listed(f'{name} {100 * gap:.3g}%' for name, gap in gaps.items())}."
            )
        return "\n".join(parts) or None

    def table(self) -> pd.DataFrame:
        """Each microgrid's total cost, with a column for each concept."""
        import pandas as pd

        return pd.DataFrame({name: o.table()["total_cost"] for name, o in self.concepts.items()})

    def tables(self) -> dict[str, pd.DataFrame]:
        """All of the result as tidy tables with units, by name. `save` writes them as CSV."""
        from gridpact._results.tables import result_tables

        return result_tables(self)

    def figures(
        self, microgrid: str | None = None, scenario: int | None = None
    ) -> dict[str, Figure]:
        """The report's charts as Matplotlib figures, by name. Save one with `.savefig("x.svg")`.

        The dispatch is that of `microgrid` in `scenario`: by default the first, and the likeliest.
        """
        from gridpact._report.result_figures import result_figures

        return result_figures(self, microgrid, scenario)

    def save(self, folder: str | os.PathLike[str], *, excel: bool = False) -> None:
        """Write report.html, the tables, and the files that `load_result` reads."""
        from gridpact._report.folder import save_result

        save_result(self, Path(folder), excel)

    @property
    def record(self) -> dict[str, Any]:
        """The resolved case, the inputs' hashes, the versions, the solver and the gap asked for."""
        return self._record()

    def _repr_html_(self) -> str:
        from gridpact._report.html import notebook_html

        return notebook_html(self)

    def to_dict(self) -> dict[str, Any]:
        """The document that `gridpact solve --json` prints."""
        document: dict[str, Any] = {"format": JSON_FORMAT, "status": self.status}
        if self.message:
            document["message"] = self.message
        if self.scenarios is not None:
            document |= {"name": self.name, "currency": self.currency, "scenarios": self.scenarios}
        return (
            document
            | ({"built": dict(self._built)} if self._built else {})
            | {
                "concepts": {name: outcome.to_dict() for name, outcome in self.concepts.items()},
                "failures": {
                    name: {"status": error.status, "message": str(error)}
                    for name, error in self.failures.items()
                },
                "reduction": self.reduction and self.reduction.to_dict(),
                "validation": {
                    name: checked.to_dict() for name, checked in self.validation.items()
                },
                "notes": list(self.notes),
                "warnings": list(self.warnings),
            }
        )

    @property
    def _unproven(self) -> dict[str, float]:
        gaps = {name: outcome.gap for name, outcome in self.concepts.items() if not outcome.proven}
        return gaps | {
            f"validation of {n}": v.gap for n, v in self.validation.items() if not v.proven
        }

    @property
    def _joint(self) -> Plan | None:
        """The plan of all members together."""
        return self._plan_that_is(together=True) or self._shared[0]

    @property
    def _apart(self) -> Plan | None:
        """The plans without a deal. In a later stage, the splits know those best."""
        plans = (self._plan_that_is(together=False), self._shared[1])
        return next(filter(None, plans[::-1] if self._built else plans), None)

    @property
    def _plans(self) -> dict[str, Plan]:
        """The concepts that are plans, and any that only the splits rest on."""
        plans = {name: o for name, o in self.concepts.items() if isinstance(o, Plan)}
        for label, together in (("together", True), ("alone", False)):
            if not self._plan_that_is(together) and (plan := self._shared[not together]):
                plans[label] = plan
        return plans

    @property
    def _splits(self) -> dict[str, Sharing]:
        return {name: o for name, o in self.concepts.items() if isinstance(o, Sharing)}

    @property
    def _members(self) -> list[str]:
        return next((list(outcome.microgrids) for outcome in self.concepts.values()), [])

    def _plan_that_is(self, together: bool) -> Plan | None:
        plans = (outcome for outcome in self.concepts.values() if isinstance(outcome, Plan))
        return next((plan for plan in plans if plan.together == together), None)
