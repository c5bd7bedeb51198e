"""Turns a relaxed point into whole numbers, and chooses the integer to branch on."""

import numpy as np

from gridpact._ground.arrays import Floats, Ints, Mask
from gridpact._solver.problem import Problem
from gridpact._solver.tolerances import tuning


class Rounder:
    """Rounds by what the rows allow, not by distance: a site at 1e-4 may carry 1,000 kW."""

    def __init__(self, problem: Problem, columns: Ints) -> None:
        touched = (np.diff(problem.matrix[:, columns].indptr) > 0) & ~problem.cost_rows
        self._rows = problem.only_rows(touched)
        self._columns = columns
        self._bounds = np.ceil(problem.lower[columns]), np.floor(problem.upper[columns])
        self._entries = self._rows.matrix[:, columns].tocoo()
        self._tolerance = tuning.rounding_miss * self._rows.row_sizes

    def rounded(self, x: Floats) -> Floats:
        """For each integer, the neighbour that breaks no row. If both or none do, the nearer."""
        values = x[self._columns]
        down = np.floor(values)
        up = np.minimum(down + 1, self._bounds[1])
        fits_down, fits_up = self._fits(x, down - values), self._fits(x, up - values)
        whole = np.where(fits_down == fits_up, np.round(values), np.where(fits_up, up, down))
        return np.clip(whole, *self._bounds)

    def strain(self, x: Floats) -> Floats:
        """For each integer, by how much its nearest whole value breaks a row, or else 0."""
        values = x[self._columns]
        return self._misses(x, np.round(values) - values)

    def without_idle(self, x: Floats) -> Floats:
        """Whole numbers, with each that costs money and serves nothing lowered by one."""
        values, problem = x[self._columns], self._rows
        idle = (problem.linear[self._columns] > 0) & (values - 1 >= self._bounds[0])
        return values - (idle & self._fits(x, np.full(len(values), -1.0)))

    def _fits(self, x: Floats, moves: Floats) -> Mask:
        return self._misses(x, moves) == 0

    def _misses(self, x: Floats, moves: Floats) -> Floats:
        problem, (rows, columns) = self._rows, self._entries.coords
        activity = (problem.matrix @ x)[rows] + self._entries.data * moves[columns]
        excess = np.maximum(problem.row_lower[rows] - activity, activity - problem.row_upper[rows])
        misses = np.where(excess > self._tolerance[rows], excess, 0.0)
        return np.bincount(columns, misses, len(moves)).astype(float)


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
            count = min(self._futile[split_on] + 1, tuning.most_futile)
            self._futile[split_on] = 0 if has_risen else count
