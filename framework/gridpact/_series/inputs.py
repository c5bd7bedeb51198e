"""Hands a conversion, or a component's review, its series and their times."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta, timezone
from typing import TYPE_CHECKING

from gridpact._contract.series import Series, SeriesInputs, source_of
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.errors import InputError
from gridpact._ground.zones import DAY, HOUR
from gridpact._series.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class TimedInputs(SeriesInputs):
    """Values by each series' key, and the middle of each interval on the timeline's clock."""

    by_key: Mapping[str, Floats]
    moments: Ints
    timeline: Timeline
    on_warning: Callable[[str], None]
    place: tuple[float, float] | None = None

    def values(self, series: Series) -> Floats:
        return self.by_key[source_of(series).key].copy()

    def hours(self) -> Floats | None:
        line = self.timeline
        whole_days = round(line.steps_a_period * line.step) % DAY == 0
        return self.moments % DAY / HOUR if line.dated or whole_days else None

    def times(self) -> pd.DatetimeIndex:
        import pandas as pd

        offset = self.timeline.offset
        if not self.timeline.dated:
            raise InputError("needs dates; give its file a time column, or set `time.start`")
        if offset is None:
            raise InputError("needs the time zone; set `time.timezone`, such as Europe/Berlin")
        zone = timezone(timedelta(seconds=offset))
        return pd.DatetimeIndex(self.moments.astype("datetime64[s]")).tz_localize(zone)

    def location(self) -> tuple[float, float] | None:
        return self.place

    def warn(self, message: str) -> None:
        self.on_warning(message)
