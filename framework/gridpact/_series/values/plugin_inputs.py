"""Hands a conversion, or a component's review, its series and their times."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta, timezone
from typing import TYPE_CHECKING

import numpy as np

from gridpact._case.schema import Case
from gridpact._contract.series import Series, SeriesInputs, SeriesSummary, source_of
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.errors import InputError
from gridpact._ground.zones import DAY, HOUR, zone_named
from gridpact._series.time.calendar import months_at
from gridpact._series.time.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray


@dataclass(repr=False)
class TimedInputs(SeriesInputs):
    """Values by each series' key, and the middle of each interval on the timeline's clock."""

    case: Case
    timeline: Timeline
    by_key: Mapping[str, Floats]
    moments: Ints
    step_hours: float
    place: tuple[float, float] | None
    on_warning: Callable[[str], None]
    on_event: Callable[[str, Floats], None]
    summarise: Callable[[Series], SeriesSummary]
    estimate: tuple[float, str] | None = None

    def __post_init__(self) -> None:
        time = self.case.time
        self.period_hours, self.linked = time.steps * time.step_hours, time.linked

    def values(self, series: Series) -> Floats:
        return self.by_key[source_of(series).key].copy()

    def summary(self, series: Series) -> SeriesSummary:
        return self.summarise(series)

    def hours(self) -> Floats | None:
        line = self.timeline
        whole_days = round(line.steps_a_period * line.step) % DAY == 0
        return line.local(self.moments) % DAY / HOUR if line.dated or whole_days else None

    def times(self) -> pd.DatetimeIndex:
        import pandas as pd

        line = self.timeline
        if not line.dated:
            raise InputError("needs dates; give its file a time column, or set `time.start`")
        if line.offset is None:
            raise InputError("needs the time zone; set `time.timezone`, such as Europe/Berlin")
        fixed = timezone(timedelta(seconds=line.offset))
        times = pd.DatetimeIndex(self.moments.astype("datetime64[s]")).tz_localize(fixed)
        return times.tz_convert(zone_named(line.zone)) if line.zone else times

    def dates(self) -> NDArray[np.datetime64] | None:
        line = self.timeline
        if line.has_unknown_changes:
            self.warn("the data's clock changes, but its zone is not known; set `time.timezone`")
        return (line.local(self.moments) // DAY).astype("datetime64[D]") if line.dated else None

    def months(self) -> Ints | None:
        return months_at(self.case, self.timeline, self.moments)

    def location(self) -> tuple[float, float] | None:
        return self.place

    def warn(self, message: str) -> None:
        self.on_warning(message)

    def estimated(self, share: float, caveat: str) -> None:
        self.estimate = (share, caveat) if share else None

    def event(self, what: str, severity: Floats) -> None:
        self.on_event(what, np.broadcast_to(severity, self.moments.shape))
