"""A checked case together with the scenarios to plan on."""

from dataclasses import dataclass

from gridpact._case.schema import Case, origin_of
from gridpact._contract.internals.operation import InputSeries
from gridpact._ground.errors import InputError, short_key
from gridpact._planning.preparing.checks import structure_mistakes
from gridpact._results.reduction import ReductionReport
from gridpact._series.reduction import Reduction, mean_of, reduce_scenarios
from gridpact._series.resolve import SeriesData, resolve_series
from gridpact._series.scenarios import Scenarios, all_scenarios, describe_cut

_SUSPECT_RATE = 0.5


@dataclass(frozen=True)
class Study:
    """A case with its data read, cut and reduced."""

    case: Case
    data: SeriesData
    all_scenarios: Scenarios
    reduction: Reduction | None

    @property
    def scenarios(self) -> Scenarios:
        """The scenarios that plans are made on."""
        return self.reduction.kept if self.reduction else self.all_scenarios

    @property
    def cut(self) -> str:
        """How the data became scenarios."""
        text = describe_cut(self.case, self.data)
        if self.reduction:
            text += f", reduced to {len(self.scenarios)} by {self.case.scenarios.method}"
        return text

    @property
    def reduction_report(self) -> ReductionReport | None:
        """What the reduction kept, and each varying series' bias."""
        if self.reduction is None:
            return None
        kept, bias = self.scenarios, {}
        for path, key, _ in self.data.varying():
            if true := mean_of(self.all_scenarios, key):
                bias[short_key(path)] = (mean_of(kept, key) - true) / abs(true)
        return ReductionReport(
            method=self.case.scenarios.method,
            probabilities=dict(
                zip(kept.numbers.tolist(), kept.probabilities.tolist(), strict=True)
            ),
            distance=self.reduction.distance,
            bias=bias,
        )

    @property
    def varying_series(self) -> tuple[InputSeries, ...]:
        """Each distinct series that differs between the kept scenarios, under its first key."""
        found: dict[str, InputSeries] = {}
        for path, key, unit in self.data.varying():
            found.setdefault(key, InputSeries(short_key(path), unit, self.scenarios.values[key]))
        return tuple(found.values())

    @property
    def notes(self) -> list[str]:
        """What was done to the data, and which built-in plugins gave way to the user's."""
        return [*self.data.notes, *origin_of(self.case).registry.notes]

    @property
    def warnings(self) -> list[str]:
        """What looks wrong in the case and its data."""
        found = [*origin_of(self.case).warnings, *self.data.warnings]
        rate = self.case.economics.discount_rate
        if rate is not None and rate >= _SUSPECT_RATE:
            found.append(f"economics.discount_rate is {rate:.0%} a year; write 5% as 0.05")
        return found


def prepare(case: Case) -> Study:
    """Check a case, which may have been built in code, and make its scenarios."""
    with origin_of(case).locating():
        if mistakes := structure_mistakes(case):
            raise InputError(mistakes)
        data = resolve_series(case)
        full = all_scenarios(case, data)
        return Study(case, data, full, reduce_scenarios(case, data, full))
