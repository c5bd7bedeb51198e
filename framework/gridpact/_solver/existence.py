"""Proves that a problem has no feasible point, or no lowest cost."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._solver.highs import solve_linear
from gridpact._solver.problem import NoMinimumError, NoSolutionError, Problem
from gridpact._solver.scaling import Scaled, Units, without_long_reach


def limits_only(problem: Problem) -> Problem:
    """The problem without its costs, so that no penalty can upset a verdict on its limits."""
    bare = problem.without_limits_on(problem.cost_rows).with_cost(np.zeros(problem.width))
    return without_long_reach(bare)


def require_feasible(problem: Problem, with_integers: bool = False) -> Floats | None:
    """Any point that meets the limits, or None if HiGHS fails. Raises NoSolutionError with proof.

    The point shuns the dear columns, so that it gives a first idea of the cost.
    """
    bare = limits_only(problem)
    if not with_integers:
        costs = np.where(np.isfinite(problem.lower), np.maximum(problem.usual_costs, 0), 0)
        ranks = np.log1p(costs / costs[costs > 0].min(initial=np.inf)) ** 2
        bare = bare.with_cost(ranks / problem.sizes)
    for common in (False, True):
        scaled = Scaled(bare, Units(1.0, common=common), keep_integers=with_integers)
        with suppress(SolverError):
            return np.clip(scaled.restored(solve_linear(scaled.problem).x), bare.lower, bare.upper)
    return None


def require_bounded(problem: Problem, units: Units) -> None:
    """Raise NoMinimumError if the cost falls along a direction that never meets a limit."""
    scaled = Scaled(problem, units)
    try:
        found = solve_linear(_directions(scaled.problem)).x
    except (NoSolutionError, SolverError):  # standing still is feasible, so that is numerical
        return
    ray = scaled.restored(found) - scaled.restored(0 * found)
    if _is_falling_ray(problem, ray):
        raise NoMinimumError(ray)


def _directions(problem: Problem) -> Problem:
    directions = replace(
        problem.with_cost(problem.linear),
        lower=_cone(problem.lower, -1.0),
        upper=_cone(problem.upper, 1.0),
        row_lower=_cone(problem.row_lower, -np.inf),
        row_upper=_cone(problem.row_upper, np.inf),
    )
    curved = problem.hessian[np.diff(problem.hessian.indptr) > 0]
    return directions.with_rows(curved, 0.0, 0.0).bounded(problem.squares.of, 0.0, 0.0)


def _cone(bounds: Floats, reach: float) -> Floats:
    return np.where(np.isfinite(bounds), 0.0, reach)


def _is_falling_ray(problem: Problem, ray: Floats) -> bool:
    cone, terms = _directions(problem), np.abs(problem.linear) @ np.abs(ray)
    noise = 1e-7 * (abs(cone.matrix) @ np.abs(ray)) + 1e-12 * np.abs(ray).max(initial=0)
    return bool(problem.linear @ ray < -1e-9 * terms and np.all(cone.row_excess(ray) <= noise))
