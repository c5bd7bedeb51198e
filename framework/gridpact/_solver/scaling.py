"""Rescales a problem so that a household and a city look alike to a solver's tolerances."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Floats, Mask
from gridpact._solver.problem import Problem, Squares, largest_in_rows

LOOSE = 20  # usual values; a binary that moves a row further says little once it is relaxed
_LONGEST_REACH = 1e4  # usual values
_FINE_UNIT = 1e-6  # of a plan's turnover


def median_size(values: Floats) -> float | None:
    """The median magnitude of the values that are finite and not 0."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if sizes.size else None


def loose_rows(problem: Problem, reach: float) -> Mask:
    """The rows that an undecided binary moves by more than `reach` usual values."""
    matrix, binary = problem.matrix, problem.undecided & (problem.upper - problem.lower <= 1)
    moved = largest_in_rows(matrix, np.abs(matrix.data) * binary[matrix.indices])
    terms = np.abs(matrix.data) * np.where(problem.physical, problem.sizes, 0)[matrix.indices]
    usual = largest_in_rows(matrix, terms)
    return (usual > 0) & (moved > reach * usual) & ~problem.cost_rows


def without_long_reach(problem: Problem) -> Problem:
    """The problem without the rows that an undecided binary moves by a huge amount.

    With a size limit such as 1e10, solvers "prove" bounds that are false. Leaving a row out can
    only lower a bound, and the row returns once the search has fixed its binary. Then the amount
    goes into the row's limit, where it cancels before it can take digits from other terms.
    """
    problem = _with_big_numbers_cancelled(problem)
    if not problem.undecided.any():
        return problem
    return problem.without_limits_on(loose_rows(problem, _LONGEST_REACH))


def _with_big_numbers_cancelled(problem: Problem) -> Problem:
    matrix, chosen = problem.matrix, problem.integer & ~problem.undecided & (problem.lower != 0)
    if not chosen.any():
        return problem
    is_big = chosen[matrix.indices] & (np.abs(matrix.data) > _LONGEST_REACH * problem.size_range[0])
    if not is_big.any():
        return problem
    big, rest = (
        sparse.csr_array((matrix.data * own, matrix.indices, matrix.indptr), matrix.shape)
        for own in (is_big, ~is_big)
    )
    shift = big @ np.where(chosen, problem.lower, 0.0)
    lower, upper = problem.row_lower - shift, problem.row_upper - shift
    return replace(problem, matrix=rest, row_lower=lower, row_upper=upper)


@dataclass(frozen=True)
class Units:
    """What a solver should take as 1. The default is a guess from the coefficients alone."""

    cost: float | None = None
    turnover: float = np.inf  # no column is measured in amounts that cost more than this
    common: bool = False  # whether all members are measured in the smallest one's power

    @classmethod
    def fine(cls, turnover: float, common: bool = False) -> "Units":
        """For solvers with absolute tolerances: a plan of this turnover costs a million."""
        return cls(turnover * _FINE_UNIT, turnover, common)


class Scaled:
    """The problem in units where values, coefficients and costs are near 1.

    Integers are relaxed unless `keep_integers` is set. Each column is measured from its
    cheapest value, or else its smallest. Otherwise a steep square, or the level of a huge store,
    would be the difference of two huge numbers.
    """

    def __init__(
        self, problem: Problem, units: Units | None = None, keep_integers: bool = False
    ) -> None:
        units = units or Units()
        self._origin = _cheapest_values(problem)
        gradient = problem.linear + problem.hessian @ self._origin
        gradient[np.abs(gradient) <= 1e-12 * np.abs(problem.linear)] = 0
        self._columns = _column_units(problem, gradient, units)
        self.cost_unit = units.cost or self._usual_cost(problem, gradient)
        if problem.money.any():
            self._columns[problem.money] = self.cost_unit / problem.worth_of_money
        self._rows = 1 / self._row_units(problem, units)
        self._integer = problem.integer & keep_integers
        if (
            not keep_integers and problem.integer.any()
        ):  # a relaxed site that unlocks 5,000 kW is measured in kW too
            by_column = abs(problem.matrix[:, problem.integer].T * self._rows).tocsr()
            reach = largest_in_rows(by_column, by_column.data)
            self._columns[problem.integer] = 1 / np.maximum(reach, 1)
        self.problem = self._rescaled(problem, gradient * self._columns)

    def restored(self, x: Floats) -> Floats:
        """A point in the original units."""
        return self._origin + self._columns * x

    def scaled(self, x: Floats) -> Floats:
        """An original point in the new units."""
        return (x - self._origin) / self._columns

    def restored_duals(self, duals: Floats) -> Floats:
        """Duals in the original units."""
        return self.cost_unit * self._rows * duals

    def restored_rows(self, amounts: Floats) -> Floats:
        """An amount for each row, in the original units."""
        return amounts / self._rows

    def _usual_cost(self, problem: Problem, gradient: Floats) -> float:
        columns = self._columns * problem.physical
        curvature = problem.hessian.diagonal() * columns**2
        choices = (gradient * columns, curvature, gradient * problem.integer)
        return next(filter(None, map(median_size, choices)), 1.0)

    def _row_units(self, problem: Problem, units: Units) -> Floats:
        matrix, columns = problem.matrix, self._columns * ~problem.integer
        largest = largest_in_rows(matrix, np.abs(matrix.data) * columns[matrix.indices])
        if units.turnover < np.inf and problem.money.any():
            # Measured by a penalty in it, a sum of costs would lose its small prices.
            money = np.abs(matrix.data) * (columns * problem.money)[matrix.indices]
            largest = np.where(problem.cost_rows, largest_in_rows(matrix, money), largest)
        return np.where(largest > 0, largest, 1.0)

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
            sizes=np.where(problem.integer, 1.0, problem.sizes / columns),
            squares=Squares(
                squares.above,
                squares.of,
                squares.weight * columns[squares.of] ** 2 / columns[squares.above],
                (squares.centre - self._origin[squares.of]) / columns[squares.of],
            ),
        )


def _column_units(problem: Problem, gradient: Floats, units: Units) -> Floats:
    """A column that carries a large penalty is measured in the little of it that is affordable."""
    sizes = np.full(problem.width, problem.size_range[0]) if units.common else problem.sizes
    with np.errstate(divide="ignore"):
        affordable = np.minimum(
            units.turnover / np.abs(gradient),
            np.sqrt(units.turnover / np.abs(problem.hessian.diagonal())),
        )
    return np.where(problem.physical, np.minimum(sizes, affordable), 1.0)


def _cheapest_values(problem: Problem) -> Floats:
    curvature = problem.lone_curvature
    alone = (curvature > 0) & ~problem.integer
    origin = np.where(problem.integer, 0.0, np.clip(0.0, problem.lower, problem.upper))
    origin[alone] = np.clip(
        -problem.linear[alone] / curvature[alone], problem.lower[alone], problem.upper[alone]
    )
    return origin


def _rescaled_matrix(matrix: sparse.csr_array, rows: Floats, columns: Floats) -> sparse.csr_array:
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
