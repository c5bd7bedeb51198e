"""Reads the index of a pandas Series as a file's time column."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridpact._arrays import Floats, Ints
from gridpact._errors import InputError
from gridpact._files.column import Clock, Column
from gridpact._files.stamps import zone_offsets
from gridpact._files.zones import DAY, offset_at_clock, show_duration, show_moment, zone_named

NAME = "a pandas Series"


@dataclass(frozen=True, eq=False)
class Stamped:
    """Values with their clock readings, and with each one's offset if the index has a zone."""

    values: Floats
    readings: Ints
    offsets: Ints | None
    name: str

    @classmethod
    def of(cls, index: Any, values: Floats, name: object) -> "Stamped | None":
        """None unless the index holds times."""
        index = index.to_timestamp() if hasattr(index, "to_timestamp") else index
        if not hasattr(index, "tz") or len(index) < 2:
            return None
        if index.hasnans:
            raise ValueError("has a missing time stamp; mend it, or pass .to_numpy()")
        readings = index.tz_localize(None).as_unit("s").asi8
        offsets = None if index.tz is None else readings - index.as_unit("s").asi8
        return cls(values, readings, offsets, "" if name is None else str(name))

    @property
    def key(self) -> str:
        """Equal for equal values at equal times."""
        arrays = (self.values, self.readings, self.offsets)
        return hashlib.sha256(b"".join(a.tobytes() for a in arrays if a is not None)).hexdigest()

    def column(self, zone: str | None) -> Column:
        """In time order. `zone` applies to stamps that have none."""
        offsets = self._offsets_in(zone)
        starts = self.readings - (0 if offsets is None else offsets)
        order = np.argsort(starts, kind="stable")
        step = _even_step(starts[order], self.readings[order])
        marks_end = self.readings.min() % DAY == step and self.readings.max() % DAY == 0
        warning = (
            "its stamps run from one step after midnight to midnight, so they are read as the ends "
            "of their intervals; shift them to the starts to confirm that"
        )
        offset = None if offsets is None else int(offsets[order[0]])
        clock = Clock(starts[order] - step * marks_end, step, offset)
        warnings = (warning,) * bool(marks_end)
        return Column(NAME, self.name, self.values[order], order + 1, clock, warnings=warnings)

    def _offsets_in(self, zone: str | None) -> Ints | None:
        gaps = np.diff(np.sort(self.readings))
        if np.all(gaps == gaps[0]):  # it keeps one clock, or else counts whole days
            if self.offsets is not None and gaps[0] < DAY:
                return self.offsets
            first = int(self.readings.min())
            own = None if self.offsets is None else self.offsets[np.argmin(self.readings)]
            offset = offset_at_clock(zone_named(zone), first) if zone and own is None else own
            return None if offset is None else np.full(len(self.readings), offset)
        if self.offsets is not None or zone is None:
            return self.offsets
        return zone_offsets(NAME, range(1, len(self.readings) + 1), self.readings, zone, False)


def _even_step(starts: Ints, readings: Ints) -> int:
    gaps = np.diff(starts)
    step = int(np.median(gaps))
    if step and np.all(gaps == step):
        return step
    at = int(np.argmax((gaps != step) | (gaps == 0)))
    raise InputError(
        f"has unevenly spaced stamps: {show_duration(gaps[at])} after {show_moment(readings[at])}; "
        "resample it, set `time.timezone` if the clocks changed there, or pass .to_numpy()"
    )
