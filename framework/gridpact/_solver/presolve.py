"""Removes fixed columns and the rows that fix or merely bound them.

Interior-point solvers need room inside the limits. An unbuilt site or a night without sun
leaves none, and they then fail or call a feasible problem infeasible.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gridpact._arrays import Floats, Ints, Mask
from gridpact._solver.problem import NoSolutionError, Problem
from gridpact._solver.scaling import without_long_reach

_MOST_ROUNDS = 20
_CONFLICT = 1e-9  # relative; closer than this, two limits are taken to meet


@dataclass(frozen=True)
class _Removal:
    """Rows that pushed their columns to bounds, which is what their duals depend on."""

    rows: Ints
    side: int  # 1 if the row's upper bound did it, -1 if its lower bound
    entries: sparse.csr_array


class Presolved:
    """A smaller problem with the same solutions once its integers are fixed, and the way back from it."""

    def __init__(self, problem: Problem) -> None:
        self._original = problem = without_long_reach(problem)
        self._lower, self._upper = problem.lower.copy(), problem.upper.copy()
        self._rows = np.arange(problem.matrix.shape[0])
        self._removals: list[_Removal] = []
        self._protected = np.zeros(problem.width, dtype=bool)
        self._protected[np.append(problem.squares.above, problem.squares.of)] = True
        self._settle_bounds()
        for _ in range(_MOST_ROUNDS):
            if not self._remove_rows():
                break
        self._columns = np.flatnonzero((self._lower < self._upper) | self._protected)
        self.problem = self._reduced()

    def restored(self, x: Floats) -> Floats:
        """A point of the smaller problem as one of the original."""
        full = self._lower.copy()
        full[self._columns] = x
        return full

    def kept(self, full: Floats) -> Floats:
        """A point of the original problem as one of the smaller."""
        return full[self._columns]

    def restored_duals(self, duals: Floats, x: Floats) -> Floats:
        """Duals for all original rows, at the original problem's point `x`."""
        problem, full = self._original, np.zeros(len(self._original.row_lower))
        full[self._rows] = duals
        reduced_costs = problem.hessian @ x + problem.linear - problem.matrix.T @ full
        for removal in reversed(self._removals):
            entries, side = removal.entries, removal.side
            ratios = side * reduced_costs[entries.indices] / entries.data
            change = side * np.minimum(np.minimum.reduceat(ratios, entries.indptr[:-1]), 0)
            full[removal.rows] += change
            reduced_costs -= problem.matrix[removal.rows].T @ change
        return full

    def _remove_rows(self) -> bool:
        free, row_lower, row_upper, slack = self._open_part(self._lower < self._upper)
        rising, falling = free.maximum(0), free.minimum(0)  # neither stores zeros, so no 0 × ∞
        least = rising @ self._lower + falling @ self._upper
        most = rising @ self._upper + falling @ self._lower
        if np.any((least > row_upper + slack) | (most < row_lower - slack)):
            raise NoSolutionError
        counts = np.diff(free.indptr)
        idle = (counts == 0) | ((least >= row_lower) & (most <= row_upper))
        single = (counts == 1) & ~idle
        forced = {
            1: (least >= row_upper) & ~idle & ~single,
            -1: (most <= row_lower) & ~idle & ~single,
        }
        before = self._lower.copy(), self._upper.copy()
        for side, limits in ((1, row_upper), (-1, row_lower)):
            self._force(free, forced[side], side, *before)
            self._tighten(free, single, limits, side)
        self._settle_bounds()
        removed = idle | single | forced[1] | forced[-1]
        self._rows = self._rows[~removed]
        return bool(np.any(removed & ~idle))

    def _open_part(self, is_open: Mask) -> tuple[sparse.csr_array, Floats, Floats, Floats]:
        """The remaining rows over the open columns, their limits, and their rounding error."""
        problem = self._original
        matrix, fixed = problem.matrix[self._rows], np.where(is_open, 0.0, self._lower)
        shift = matrix @ fixed
        slack = _CONFLICT * (abs(matrix) @ (np.abs(fixed) + problem.size * ~problem.integer))
        lower, upper = problem.row_lower[self._rows], problem.row_upper[self._rows]
        slack += _CONFLICT * np.nan_to_num(np.minimum(np.abs(lower), np.abs(upper)), posinf=0)
        matrix.data = matrix.data * is_open[matrix.indices]
        matrix.eliminate_zeros()
        return matrix, lower - shift, upper - shift, slack

    def _tighten(self, free: sparse.csr_array, single: Mask, limits: Floats, side: int) -> None:
        """Turn one side of the rows that have one entry into bounds."""
        rows = np.flatnonzero(single & np.isfinite(limits))
        columns, values = free.indices[free.indptr[rows]], free.data[free.indptr[rows]]
        implied = limits[rows] / values
        for sign, bounds in ((1, self._upper), (-1, self._lower)):
            chosen = np.flatnonzero(side * np.sign(values) == sign)
            chosen = chosen[sign * implied[chosen] < sign * bounds[columns[chosen]]]
            chosen = chosen[np.argsort(sign * implied[chosen], kind="stable")]
            chosen = chosen[np.unique(columns[chosen], return_index=True)[1]]  # the tightest
            bounds[columns[chosen]] = implied[chosen]
            self._record(rows[chosen], side, free)

    def _force(
        self, free: sparse.csr_array, rows: Mask, side: int, lower: Floats, upper: Floats
    ) -> None:
        """Fix the columns of rows that can only just be met."""
        entries = free[rows]
        to_lower = entries.indices[side * entries.data > 0]
        to_upper = entries.indices[side * entries.data < 0]
        self._upper[to_lower] = np.minimum(self._upper[to_lower], lower[to_lower])
        self._lower[to_upper] = np.maximum(self._lower[to_upper], upper[to_upper])
        self._record(np.flatnonzero(rows), side, free)

    def _record(self, rows: Ints, side: int, free: sparse.csr_array) -> None:
        if rows.size:
            self._removals.append(_Removal(self._rows[rows], side, free[rows]))

    def _settle_bounds(self) -> None:
        """Close bounds that cross by a rounding error."""
        lower, upper, size = self._lower, self._upper, self._original.size
        crossed = lower > upper
        if np.any(lower[crossed] - upper[crossed] > _CONFLICT * (np.abs(lower[crossed]) + size)):
            raise NoSolutionError
        upper[crossed] = lower[crossed]

    def _reduced(self) -> Problem:
        problem, columns = self._original, self._columns
        fixed = self._lower.copy()
        fixed[columns] = 0.0
        matrix = problem.matrix[self._rows]
        shift = matrix @ fixed
        squares = problem.squares
        above, of = (np.searchsorted(columns, at) for at in (squares.above, squares.of))
        return Problem(
            matrix=matrix[:, columns],
            row_lower=problem.row_lower[self._rows] - shift,
            row_upper=problem.row_upper[self._rows] - shift,
            lower=self._lower[columns],
            upper=self._upper[columns],
            linear=(problem.linear + problem.hessian @ fixed)[columns],
            hessian=problem.hessian[columns][:, columns],
            constant=problem.objective(fixed),
            integer=problem.integer[columns],
            squares=replace(squares, above=above, of=of),
            size=problem.size,
        )
