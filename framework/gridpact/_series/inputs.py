"""What a conversion, or a component's review of its data, gets to see."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta, timezone
from typing import TYPE_CHECKING

from gridpact._arrays import Floats, Ints
from gridpact._errors import InputError
from gridpact._files.zones import DAY, HOUR

if TYPE_CHECKING:
    import pandas as pd

    from gridpact._series.series import Series
    from gridpact._series.timeline import Timeline


@dataclass(frozen=True, repr=False)
class SeriesInputs:
    """A plugin's series over all periods, on common intervals."""

    _values: Mapping[str, Floats]
    _moments: Ints
    _timeline: Timeline
    _warn: Callable[[str], None]
    _location: tuple[float, float] | None = None

    def values(self, series: Series) -> Floats:
        """One value for each interval of one of the plugin's own series, in the field's unit."""
        return self._values[series._key].copy()

    def hours(self) -> Floats | None:
        """Each interval's middle as an hour of the day, or None if the case does not tell it."""
        line = self._timeline
        whole_days = round(line.steps_a_period * line.step) % DAY == 0
        return self._moments % DAY / HOUR if line.dated or whole_days else None

    def times(self) -> pd.DatetimeIndex:
        """Each interval's middle, or the instant that a file sampled, with its time zone."""
        import pandas as pd

        offset = self._timeline.offset
        if not self._timeline.dated:
            raise InputError("needs dates; give its file a time column, or set `time.start`")
        if offset is None:
            raise InputError("needs the time zone; set `time.timezone`, such as Europe/Berlin")
        zone = timezone(timedelta(seconds=offset))
        return pd.DatetimeIndex(self._moments.astype("datetime64[s]")).tz_localize(zone)

    def location(self) -> tuple[float, float] | None:
        """Latitude and longitude, if a weather file among the inputs states them."""
        return self._location

    def warn(self, message: str) -> None:
        """Tell the user that the data looks wrong. The run goes on."""
        self._warn(message)
