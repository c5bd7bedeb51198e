"""Keeps a huge big-M, the coefficient by which a binary lifts a row's limit, away from solvers."""

from dataclasses import replace

import numpy as np

from gridpact._ground.arrays import Mask
from gridpact._solver.problem import Problem, largest_in_rows
from gridpact._solver.tolerances import tuning


def loose_rows(problem: Problem, big_m: float) -> Mask:
    """The rows that an undecided binary moves by more than `big_m` usual values."""
    matrix, binary = problem.matrix, problem.undecided & (problem.upper - problem.lower <= 1)
    moved = largest_in_rows(matrix, np.abs(matrix.data) * binary[matrix.indices])
    terms = np.abs(matrix.data) * np.where(problem.physical, problem.sizes, 0)[matrix.indices]
    usual = largest_in_rows(matrix, terms)
    return (usual > 0) & (moved > big_m * usual) & ~problem.cost_rows


def without_huge_big_m(problem: Problem) -> Problem:
    """The problem without the rows in which an undecided binary has a huge big-M.

    With a size limit such as 1e10, solvers "prove" bounds that are false. Leaving a row out can
    only lower a bound, and the row returns once the search has fixed its binary. Then the amount
    goes into the row's limit, where it cancels before it can take digits from other terms.
    """
    problem = _with_big_m_cancelled(problem)
    if not (tuning.drop_huge_big_m and problem.undecided.any()):
        return problem
    return problem.without_limits_on(loose_rows(problem, tuning.huge_big_m))


def _with_big_m_cancelled(problem: Problem) -> Problem:
    matrix, chosen = problem.matrix, problem.integer & ~problem.undecided & (problem.lower != 0)
    if not chosen.any():
        return problem
    huge = tuning.huge_big_m * problem.size_range[0]
    is_big = chosen[matrix.indices] & (np.abs(matrix.data) > huge)
    if not is_big.any():
        return problem
    big, rest = matrix.copy(), matrix.copy()
    big.data[~is_big] = rest.data[is_big] = 0.0
    shift = big @ np.where(chosen, problem.lower, 0.0)
    lower, upper = problem.row_lower - shift, problem.row_upper - shift
    return replace(problem, matrix=rest, row_lower=lower, row_upper=upper)
