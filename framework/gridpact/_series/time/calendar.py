"""Where the periods lie on the calendar: their local times, and their months."""

from dataclasses import dataclass, field

import numpy as np

from gridpact._case.schema import Case
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.zones import show_moment
from gridpact._series.time.timeline import Timeline

_MONTHS = 12


@dataclass(frozen=True)
class Calendar:
    """Each array has a row for each period of the data, and a column for each step."""

    starts: Ints | None = None  # on the local clock, with its changes
    typical: bool = False  # whether the year is only nominal
    months: Ints | None = None  # from 1
    month_counts: dict[int, float] = field(default_factory=dict)  # months that each stands for

    def shown(self, number: int, step: int = 1) -> str | None:
        """When a step of a period begins, if the data tells."""
        if self.starts is None:
            return None
        return show_moment(self.starts[number - 1, step - 1], with_year=not self.typical)


def calendar_of(case: Case, line: Timeline, probabilities: Floats) -> Calendar:
    """Months follow the clock that the periods are cut on, so that no day lies in two."""
    shape = (line.periods, line.steps_a_period)
    starts = line.local(line.starts).reshape(shape) if line.dated else None
    months = months_at(case, line, line.starts)
    if months is None:
        return Calendar(starts, line.typical)
    shares = np.bincount(months, probabilities.repeat(shape[1]) / shape[1])
    present = np.unique(months).tolist()
    counts = {m: 1.0 if len(present) == _MONTHS else _MONTHS * float(shares[m]) for m in present}
    return Calendar(starts, line.typical, months.reshape(shape), counts)


def months_at(case: Case, line: Timeline, moments: Ints) -> Ints | None:
    """The month of each moment, or None if neither dates nor `scenarios.months` tell it."""
    if case.scenarios.months is not None and len(case.scenarios.months) == line.periods:
        firsts = line.starts[:: line.steps_a_period]
        return np.array(case.scenarios.months)[np.searchsorted(firsts[1:], moments, "right")]
    if not line.dated:
        return None
    return moments.astype("datetime64[s]").astype("datetime64[M]").astype(np.intp) % _MONTHS + 1
