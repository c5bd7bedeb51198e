"""Capacity that yields less as it grows older."""

import math

import gridpact as gp


class Ageing(gp.Investment):
    """The terms of a solar or wind plant."""

    degradation: float = gp.field(
        "per year",
        "Loss of output from year 2, planned as its level mean.",
        default=0,
        ge=0,
        le=0.2,
    )

    def mean_yield(self, design: gp.Design) -> float:
        """The share of a new plant's output. It is new again after each lifetime."""
        if not self.degradation:
            return 1.0
        life = self.lifetime or math.inf
        return design.levelled(lambda year: (1 - self.degradation) ** math.floor(year % life))
