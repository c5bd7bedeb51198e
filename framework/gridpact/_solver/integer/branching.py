"""Chooses the integer on which the search splits a problem."""

import numpy as np

from gridpact._ground.arrays import Floats, Mask
from gridpact._solver.integer.rounding import Rounder
from gridpact._solver.problem import Problem
from gridpact._solver.tolerances import tuning


class Branching:
    """Prefers the dear and fractional integers. All arrays have an entry for each integer."""

    def __init__(self, problem: Problem, rounder: Rounder) -> None:
        self._integer, self._rounder = problem.integer, rounder
        self._upper = problem.upper[problem.integer]
        self._is_wide = self._upper - problem.lower[problem.integer] > 1
        costs = np.abs(problem.linear[problem.integer])
        self._weights = costs + 1e-6 * costs.max(initial=0) + 1e-12
        self._futile = np.zeros(len(costs))

    def fractions(self, x: Floats) -> Floats:
        """The integers' values. One that is whole only since its row was left out is not whole."""
        values, strain = x[self._integer], self._rounder.strain(x)
        whole = np.round(values)
        hidden = (strain > 0) & (np.abs(values - whole) < tuning.hidden_fraction)
        inwards = np.where(whole < self._upper, 1, -1)
        shift = tuning.hidden_fraction * (1 + strain / (strain.max() or 1))
        return np.where(hidden, whole + inwards * shift, values)

    def choice(self, values: Floats, is_open: Mask) -> int:
        """The place of the open integer to split on."""
        fraction = values - np.floor(values)
        score = self._weights * np.sqrt(fraction * (1 - fraction)) / 4**self._futile
        return int(np.argmax(np.where(is_open, score, -1.0)))

    def learn(self, split_on: int | None, bound: float, before: float) -> None:
        """A number of free units could be halved without end, and never raise the bound."""
        if split_on is not None and self._is_wide[split_on]:
            has_risen = bound > before + tuning.futile_rise * abs(before)
            self._futile[split_on] = (
                0 if has_risen else min(self._futile[split_on] + 1, tuning.most_futile)
            )
