"""Shrinks each big-M, such as a size limit of 1e6 beside a load of 80 kW (Savelsbergh, 1994).

No plan that costs less than a known one is lost by it.
"""

from dataclasses import replace

import numpy as np

from gridpact._ground.arrays import Floats, Mask
from gridpact._ground.errors import SolverError
from gridpact._solver.convex.ladder import solve_convex
from gridpact._solver.problem import NoMinimumError, Problem
from gridpact._solver.tolerances import tuning
from gridpact._solver.transforms.big_m import loose_rows
from gridpact._solver.transforms.implied_bounds import implied_upper


def is_loose(problem: Problem) -> bool:
    """Whether there is anything to shrink."""
    return bool(_loose_columns(problem).any())


def within_cost(problem: Problem, cost: float) -> Problem:
    """The problem with its on/off rows fitted to the plans that cost at most `cost`."""
    if not (tuning.tighten_big_m and is_loose(problem)):
        return problem
    return _with_rows_fitted(problem, _affordable(problem, cost))


def within_likely_sizes(problem: Problem) -> Problem:
    """The same for plans of ordinary size. It may lose the optimum, so it only serves a guess."""
    likely = np.maximum(problem.lower, 0) + tuning.likely_size * problem.size_range[1]
    upper = np.where(_loose_columns(problem), np.minimum(problem.upper, likely), problem.upper)
    return _with_rows_fitted(replace(problem, upper=upper), upper)


def _loose_columns(problem: Problem) -> Mask:
    columns = np.zeros(problem.width, dtype=bool)
    columns[problem.matrix[loose_rows(problem, tuning.loose_big_m)].indices] = True
    return columns & problem.physical


def _affordable(problem: Problem, cost: float) -> Floats:
    """Upper bounds. With some prices halved, no plan costs less than L, so those halves add up
    to at most `cost` - L."""
    halves = problem.linear / 2 * (_loose_columns(problem) & (problem.lower == 0))
    halves = np.where((halves > 0) & np.isfinite(problem.upper), halves, 0.0)
    try:
        least = solve_convex(replace(problem, linear=problem.linear - halves)).bound
    except (NoMinimumError, SolverError):
        return problem.upper
    spare = max(cost - least, 0) + tuning.safety_margin * (abs(cost) + abs(least))
    most = np.divide(spare, halves, out=np.full(problem.width, np.inf), where=halves > 0)
    return np.minimum(problem.upper, most)


def _with_rows_fitted(problem: Problem, upper: Floats) -> Problem:
    """Give each row with one binary the least coefficient that still lifts its limit."""
    upper, entries = implied_upper(problem, upper), problem.matrix.tocoo()
    switch = problem.undecided[entries.col]
    ends = np.where(entries.data > 0, upper[entries.col], problem.lower[entries.col])
    count = problem.height
    most = np.bincount(entries.row, np.where(switch, 0.0, entries.data * ends), count)
    is_binary = (problem.lower == 0) & (problem.upper == 1)
    fitting = (np.bincount(entries.row, switch, count) == 1) & np.isinf(problem.row_lower)
    fitting &= np.isfinite(most)
    at = np.flatnonzero(switch & is_binary[entries.col] & fitting[entries.row])
    rows, weights = entries.row[at], entries.data[at]
    strict = problem.row_upper[rows] - np.maximum(weights, 0)  # the limit while it is not lifted
    needed = np.maximum(most[rows] - strict, 0) * (1 + tuning.safety_margin)
    lift = np.minimum(needed, np.abs(weights))
    matrix, row_upper = problem.matrix.copy(), problem.row_upper.copy()
    matrix.data[at], row_upper[rows] = np.sign(weights) * lift, strict + lift * (weights > 0)
    matrix.eliminate_zeros()
    return replace(problem, matrix=matrix, row_upper=row_upper)
