"""Values on evenly spaced intervals, and their resampling."""

from dataclasses import dataclass

import numpy as np

from gridpact._ground.arrays import Floats, Ints
from gridpact._series.time.timeline import Timeline


@dataclass(frozen=True)
class Signal:
    """Mean values of consecutive intervals, on the clock of the case's timeline."""

    values: Floats
    start: int
    step: int
    lines: Ints | None = None  # in the file that it came from
    sampled_at: int | None = None

    @property
    def starts(self) -> Ints:
        """The start of each interval."""
        return self.start + self.step * np.arange(len(self.values))

    def means(self, starts: Ints, step: float) -> Floats:
        """The mean over other intervals, which keeps energy. The end values reach outwards."""
        position, last = (starts - self.start) / self.step, len(self.values) - 1
        containing = np.clip(np.floor(position + 1e-9), 0, last).astype(np.intp)
        width = step / self.step
        if np.all(position + width <= containing + 1 + 1e-9):
            return self.values[containing]
        sums = np.concatenate([[0.0], np.cumsum(self.values, dtype=np.longdouble)])

        def integral(upto: Floats) -> Floats:
            whole = np.clip(np.floor(upto), 0, last).astype(np.intp)
            return sums[whole] + (upto - whole) * self.values[whole]

        means = ((integral(position + width) - integral(position)) / width).astype(float)
        return np.clip(means, self.values.min(), self.values.max())  # against rounding

    def on(self, timeline: Timeline) -> Floats:
        """One value for each step of the timeline."""
        return self.means(timeline.starts, timeline.step)
