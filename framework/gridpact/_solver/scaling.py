"""Rescales a problem so that a household and a city look alike to a solver's tolerances."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gridpact._arrays import Floats
from gridpact._solver.problem import Problem, Squares

_LONGEST_REACH = 1e4  # typical values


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


def without_long_reach(problem: Problem) -> Problem:
    """The problem without the rows that an undecided integer moves by a huge amount.

    With a size limit such as 1e10, solvers "prove" bounds that are false. Leaving a row out can
    only lower a bound, and the row returns once the search has fixed its integer.
    """
    matrix, undecided = problem.matrix, problem.integer & (problem.lower < problem.upper)
    if not undecided.any():
        return problem
    reach = _largest_in_rows(matrix, np.abs(matrix.data) * undecided[matrix.indices])
    mixed = _largest_in_rows(matrix, 1.0 * ~problem.integer[matrix.indices]) > 0
    huge = mixed & (reach > _LONGEST_REACH * problem.size * row_sizes(problem))
    lower, upper = (
        np.where(huge, -np.inf, problem.row_lower),
        np.where(huge, np.inf, problem.row_upper),
    )
    return replace(problem, row_lower=lower, row_upper=upper)


class Scaled:
    """The problem in units where values, coefficients and costs are near 1.

    Integers are relaxed unless `keep_integers` is set. Each column is measured from its
    cheapest value, or else its smallest. Otherwise a steep square, or the level of a huge store,
    would be the difference of two huge numbers.
    """

    def __init__(self, problem: Problem, keep_integers: bool = False) -> None:
        size = problem.size
        self._rows = 1 / (size * row_sizes(problem))
        self._columns = np.where(problem.integer, 1.0, size)
        self._integer = problem.integer & keep_integers
        if not keep_integers:  # a relaxed site that unlocks 5,000 kW is measured in kW too
            by_column = abs(problem.matrix[:, problem.integer].T * self._rows).tocsr()
            reach = _largest_in_rows(by_column, by_column.data)
            self._columns[problem.integer] = 1 / np.maximum(reach, 1)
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
    origin = np.where(problem.integer, 0.0, np.clip(0.0, problem.lower, problem.upper))
    origin[alone] = np.clip(
        -problem.linear[alone] / curvature[alone], problem.lower[alone], problem.upper[alone]
    )
    return origin


def _rescaled_matrix(matrix: sparse.csr_array, rows: Floats, columns: Floats) -> sparse.csr_array:
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
