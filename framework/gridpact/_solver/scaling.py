"""Rescales a problem so that a household and a city look alike to a solver's tolerances."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gridpact._arrays import Floats
from gridpact._solver.problem import Problem, Squares

# Given an integer that moves a row by more typical values than this, HiGHS has "proven" bounds
# that were false. Such an integer is relaxed, and left to the search to branch on.
_LONGEST_REACH = 1e4


def _largest_in_rows(matrix: sparse.csr_array, values: Floats) -> Floats:
    largest = np.zeros(matrix.shape[0])
    filled = np.diff(matrix.indptr) > 0
    largest[filled] = np.maximum.reduceat(values, matrix.indptr[:-1][filled])
    return largest


def row_sizes(problem: Problem) -> Floats:
    """Each row's largest coefficient. A big number on an integer column does not count."""
    matrix = problem.matrix
    sizes = _largest_in_rows(matrix, np.abs(matrix.data) * ~problem.integer[matrix.indices])
    return np.where(sizes > 0, sizes, 1.0)


def _median_size(values: Floats) -> float | None:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if sizes.size else None


def typical_size(problem: Problem) -> float:
    """A usual value of the continuous columns, judged by what the equations demand."""
    sizes, continuous = row_sizes(problem), ~problem.integer
    equal = problem.row_lower == problem.row_upper
    return (
        _median_size((problem.row_upper / sizes)[equal])
        or _median_size(np.concatenate([problem.row_lower / sizes, problem.row_upper / sizes]))
        or _median_size(np.append(problem.lower[continuous], problem.upper[continuous]))
        or 1.0
    )


class Scaled:
    """The problem in units where values, coefficients and costs are near 1.

    Integers are relaxed, unless `keep_integers` keeps those that are safe for a solver.
    Each squared column is also measured from its cheapest value. Otherwise a steep square
    would be the difference of two huge numbers.
    """

    def __init__(self, problem: Problem, keep_integers: bool = False) -> None:
        size = problem.size
        self._rows = 1 / (size * row_sizes(problem))
        self._columns = np.where(problem.integer, 1.0, size)
        by_column = abs(problem.matrix[:, problem.integer].T * self._rows).tocsr()
        reach = np.maximum(_largest_in_rows(by_column, by_column.data), 1)
        kept = keep_integers & (reach <= _LONGEST_REACH)
        # A relaxed site that unlocks 5,000 kW is measured in kW too.
        self._columns[problem.integer] = np.where(kept, 1, 1 / reach)
        self._integer = problem.integer.copy()
        self._integer[problem.integer] = kept
        self._origin = _cheapest_values(problem)
        gradient = (problem.linear + problem.hessian @ self._origin) * self._columns
        curvature = problem.hessian.diagonal() * self._columns**2
        genuine = np.abs(gradient) > 1e-9 * np.abs(problem.linear * self._columns)
        self.cost_unit = _median_size(gradient[genuine]) or _median_size(curvature) or 1.0
        self.problem = self._rescaled(problem, gradient)

    def restored(self, x: Floats) -> Floats:
        """A point in the original units."""
        return self._origin + self._columns * x

    def scaled(self, x: Floats) -> Floats:
        """An original point in the new units."""
        return (x - self._origin) / self._columns

    def restored_duals(self, duals: Floats) -> Floats:
        """Duals in the original units."""
        return self.cost_unit * self._rows * duals

    def _rescaled(self, problem: Problem, gradient: Floats) -> Problem:
        shift, squares, columns = problem.matrix @ self._origin, problem.squares, self._columns
        return replace(
            problem,
            matrix=_rescaled_matrix(problem.matrix, self._rows, columns),
            row_lower=(problem.row_lower - shift) * self._rows,
            row_upper=(problem.row_upper - shift) * self._rows,
            lower=self.scaled(problem.lower),
            upper=self.scaled(problem.upper),
            linear=gradient / self.cost_unit,
            hessian=_rescaled_matrix(problem.hessian, columns / self.cost_unit, columns),
            constant=problem.objective(self._origin) / self.cost_unit,
            integer=self._integer,
            size=1.0,
            squares=Squares(
                squares.above,
                squares.of,
                squares.weight * columns[squares.of] ** 2 / columns[squares.above],
                (squares.centre - self._origin[squares.of]) / columns[squares.of],
            ),
        )


def _cheapest_values(problem: Problem) -> Floats:
    curvature = problem.hessian.diagonal()
    alone = (np.diff(problem.hessian.indptr) == 1) & (curvature > 0) & ~problem.integer
    origin = np.zeros(problem.width)
    origin[alone] = np.clip(
        -problem.linear[alone] / curvature[alone], problem.lower[alone], problem.upper[alone]
    )
    return origin


def _rescaled_matrix(matrix: sparse.csr_array, rows: Floats, columns: Floats) -> sparse.csr_array:
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
