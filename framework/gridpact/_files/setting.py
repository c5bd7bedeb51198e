"""What the reader knows of the case that it reads for."""

from dataclasses import dataclass

import numpy as np

from gridpact._contract.file_format import FileFormat
from gridpact._files.column import distinct
from gridpact._ground.arrays import Ints, Mask
from gridpact._ground.zones import DAY, offset_at_clock, standard_offset, zone_named


@dataclass(frozen=True)
class Setting:
    """`start` and `end` are readings of the case's clock, and `period` is in seconds."""

    formats: tuple[type[FileFormat], ...] = ()
    zone: str | None = None
    start: int | None = None
    end: int | None = None
    steps: int = 24
    period: float = DAY

    def needs(self, moments: Ints, step: int, stamp: str | None, offset: int | None) -> Mask:
        """Which moments bear on the case's dates. `stamp` is None for readings of a register."""
        first, last = moments.min(), moments.max()
        shift = self._shift(offset)
        start = first - step if self.start is None else self.start - shift
        end = last + step if self.end is None else self.end - shift
        within = (moments > start) & (moments < end)
        is_covered = first <= start + step and last >= end - step
        if not is_covered or last - first < self.period or len(distinct(moments[within])) < 3:
            return np.ones(len(moments), bool)
        # The nearest row outside stays where it reaches in, or shows a hole at the edge.
        if stamp != "end" or moments[within].min() - start > step:
            within |= moments == moments[moments <= start].max(initial=start - 2**40)
        if stamp != "start" or end - moments[within].max() > step:
            within |= moments == moments[moments >= end].min(initial=end + 2**40)
        return within

    def _shift(self, offset: int | None) -> int:
        if offset is None or self.zone is None:
            return offset or 0
        zone = zone_named(self.zone)
        return standard_offset(zone) if self.start is None else offset_at_clock(zone, self.start)
