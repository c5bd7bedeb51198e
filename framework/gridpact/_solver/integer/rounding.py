"""Turns a relaxed point into whole numbers."""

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
        self._entries = self._rows.matrix[:, columns].tocoo()
        self._tolerance = tuning.rounding_miss * self._rows.row_sizes

    def rounded(self, x: Floats) -> Floats:
        """For each integer, the neighbour that breaks no row. If both or none do, the nearer."""
        values = x[self._columns]
        down = np.floor(values)
        up = np.minimum(down + 1, self._bounds()[1])
        fits_down, fits_up = self._fits(x, down - values), self._fits(x, up - values)
        whole = np.where(fits_down == fits_up, np.round(values), np.where(fits_up, up, down))
        return np.clip(whole, *self._bounds())

    def strain(self, x: Floats) -> Floats:
        """For each integer, by how much its nearest whole value breaks a row, or else 0."""
        values = x[self._columns]
        return self._misses(x, np.round(values) - values)

    def without_idle(self, x: Floats) -> Floats:
        """Whole numbers, with each that costs money and serves nothing lowered by one."""
        values, problem = x[self._columns], self._rows
        idle = (problem.linear[self._columns] > 0) & (values - 1 >= self._bounds()[0])
        return values - (idle & self._fits(x, np.full(len(values), -1.0)))

    def _bounds(self) -> tuple[Floats, Floats]:
        return np.ceil(self._rows.lower[self._columns]), np.floor(self._rows.upper[self._columns])

    def _fits(self, x: Floats, moves: Floats) -> Mask:
        return self._misses(x, moves) == 0

    def _misses(self, x: Floats, moves: Floats) -> Floats:
        problem, (rows, columns) = self._rows, self._entries.coords
        activity = (problem.matrix @ x)[rows] + self._entries.data * moves[columns]
        excess = np.maximum(problem.row_lower[rows] - activity, activity - problem.row_upper[rows])
        misses = np.where(excess > self._tolerance[rows], excess, 0.0)
        return np.bincount(columns, misses, len(moves)).astype(float)
