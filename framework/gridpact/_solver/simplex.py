"""The simplex method for convex problems. It ends exactly on its limits, however unlike they are."""

import numpy as np

from gridpact._ground.errors import SolverError
from gridpact._solver.highs import Simplex
from gridpact._solver.problem import NoSolutionError, Problem, Solution
from gridpact._solver.squares import tangents, with_linear_cost

# In usual values from a square's centre.
_FIRST_TANGENTS = np.array([-1e3, -1, -0.1, -0.01, 0, 0.01, 0.1, 1, 1e3])
_FURTHER_TANGENTS = np.array([-0.6, -0.3, 0, 0.3, 0.6])
_MOST_ROUNDS = 60
_CLOSE = 1e-12  # of a square's value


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
    found = simplex.solve()
    for _ in range(_MOST_ROUNDS if squares else 0):
        values, point = squares.values(found.x), found.x[squares.of]
        missing = values - found.x[squares.above]
        short = np.flatnonzero(missing > _CLOSE * values)
        if not short.size:
            break
        # The optimum is likely between the tangents that meet here, so fill that stretch.
        stretch = np.sqrt(missing[short] / squares.weight[short])
        points = point[short] + _FURTHER_TANGENTS[:, None] * stretch
        simplex.add_rows(
            *tangents(squares, np.resize(short, points.size), points.ravel(), lifted.width)
        )
        try:
            found = simplex.solve()
        except (NoSolutionError, SolverError):  # the tangents have become too alike
            break
        if np.array_equal(found.x[squares.of], point):
            break
    assert found.duals is not None
    duals = found.duals[: len(problem.row_lower)]
    return Solution(found.x[: problem.width], found.objective, found.bound, duals)
