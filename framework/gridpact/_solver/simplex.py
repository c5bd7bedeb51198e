"""The simplex method for convex problems. It ends exactly on its limits, however unlike they are."""

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._solver.highs import Simplex
from gridpact._solver.problem import NoSolutionError, Problem, Solution, Squares
from gridpact._solver.squares import tangents, with_linear_cost

# In usual values from a square's centre.
_FIRST_TANGENTS = np.array([-1e3, -1, -0.1, -0.01, 0, 0.01, 0.1, 1, 1e3])
_FURTHER_TANGENTS = np.array([-0.6, -0.3, 0, 0.3, 0.6])
_MOST_ROUNDS = 60
_CLOSE = 1e-12  # of a square's value
_UNSEEN = 1e-13  # of the money that moves
_PATIENCE = 3  # rounds that neither raise the bound nor come closer


def solve_with_simplex(problem: Problem) -> Solution | None:
    """None unless it found an optimum. Squares get tangents until those touch the solution."""
    try:
        return _solve(problem)
    except (NoSolutionError, SolverError):
        return None


def _solve(problem: Problem) -> Solution:
    lifted = with_linear_cost(problem)
    squares, simplex = lifted.squares, Simplex(lifted)
    sizes = lifted.sizes[squares.of]
    points = squares.centre + _FIRST_TANGENTS[:, None] * sizes
    each = np.resize(np.arange(len(squares)), points.size)
    simplex.add_rows(*tangents(squares, each, points.ravel(), lifted.width))
    found = _closest(simplex, lifted) if squares else simplex.solve()
    assert found.duals is not None
    duals = found.duals[: len(problem.row_lower)]
    return Solution(found.x[: problem.width], found.objective, found.bound, duals)


def _closest(simplex: Simplex, problem: Problem) -> Solution:
    """The solution that misses least of its squares. Once tangents are too alike, it gets worse."""
    best = found = simplex.solve()
    least, idle_rounds = np.inf, 0
    for _ in range(_MOST_ROUNDS):
        missing, before = _missing(problem.squares, found.x), found
        if missing.sum() < least:
            best, least, idle_rounds = found, missing.sum(), 0
        noise = _UNSEEN * (np.abs(problem.linear) @ np.abs(found.x))
        if missing.sum() * problem.worth_of_money <= noise / 10 or idle_rounds >= _PATIENCE:
            break
        simplex.add_rows(*_further_tangents(problem, found.x, missing))
        try:
            found = simplex.solve()
        except (NoSolutionError, SolverError):
            break
        if np.array_equal(found.x[problem.squares.of], before.x[problem.squares.of]):
            return found if before is best else best
        idle_rounds += found.objective <= before.objective + noise + _UNSEEN * abs(problem.constant)
    return best


def _missing(squares: Squares, x: Floats) -> Floats:
    values = squares.values(x)
    missing = values - x[squares.above]
    return np.where(missing > _CLOSE * values, missing, 0.0)


def _further_tangents(
    problem: Problem, x: Floats, missing: Floats
) -> tuple[sparse.csr_array, Floats]:
    """The optimum is likely between the tangents that meet at `x`, so they fill that stretch."""
    squares, short = problem.squares, np.flatnonzero(missing)
    stretch = np.sqrt(missing[short] / squares.weight[short])
    points = x[squares.of[short]] + _FURTHER_TANGENTS[:, None] * stretch
    return tangents(squares, np.resize(short, points.size), points.ravel(), problem.width)
