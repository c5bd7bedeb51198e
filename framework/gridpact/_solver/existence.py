"""Proves that a problem has no feasible point, or no lowest cost."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.errors import SolverError
from gridpact._solver.certificate import possible_saving
from gridpact._solver.highs import solve_linear
from gridpact._solver.interior import Backend, solve_with_clarabel, solve_with_piqp
from gridpact._solver.problem import NoMinimumError, NoSolutionError, Problem, Solution, unit_rows
from gridpact._solver.scaling import Scaled, Units, without_long_reach
from gridpact._solver.simplex import solve_with_simplex

_MANY_COLUMNS = 2000  # beyond this, the simplex method can stall on a problem without a solution
_PLAIN_MISS = 1e-3  # of a usual value
_LEAST_MISS = 1e-6  # the same for the simplex method, which is more exact
_DUST = 1e-9  # of a usual value
_MARGIN = 1e5  # by which the miss must exceed what the check leaves open


def limits_only(problem: Problem) -> Problem:
    """The problem without its costs, so that no penalty can upset a verdict on its limits."""
    bare = problem.without_limits_on(problem.cost_rows).with_cost(np.zeros(problem.width))
    return without_long_reach(bare)


def require_feasible(problem: Problem, with_integers: bool = False) -> Floats | None:
    """Any point that meets the limits, or None if HiGHS fails. Raises NoSolutionError with proof.

    The point shuns the dear columns, so that it gives a first idea of the cost.
    """
    bare = limits_only(problem)
    is_large = problem.width > _MANY_COLUMNS
    if is_large and _is_proven_to_miss(bare, _solve_inside, _PLAIN_MISS):
        raise NoSolutionError
    for priced in (bare,) if with_integers else (bare.with_cost(_ranks(problem)), bare):
        for common in (False, True):
            scaled = Scaled(priced, Units(1.0, common=common), keep_integers=with_integers)
            with suppress(SolverError):
                x = scaled.restored(solve_linear(scaled.problem).x)
                return np.clip(x, bare.lower, bare.upper)
    # HiGHS can end without a verdict where there is no optimum. With slack, there always is one.
    if not is_large and _is_proven_to_miss(bare, solve_with_simplex, _LEAST_MISS):
        raise NoSolutionError
    return None


def _ranks(problem: Problem) -> Floats:
    """Mild prices in the order of the true ones."""
    costs = np.where(np.isfinite(problem.lower), np.maximum(problem.usual_costs, 0), 0)
    return np.log1p(costs / costs[costs > 0].min(initial=np.inf)) ** 2 / problem.sizes


def _solve_inside(problem: Problem) -> Solution | None:
    return solve_with_piqp(problem) or solve_with_clarabel(problem)


def _is_proven_to_miss(bare: Problem, backend: Backend, amount: float) -> bool:
    """Whether the least sum by which the rows must be missed is above `amount`."""
    scaled = Scaled(bare, Units(1.0)).problem
    # Slack on the rows that standing still misses is enough for a point to exist.
    missed = np.flatnonzero(scaled.row_excess(np.clip(0, scaled.lower, scaled.upper)) > 0)
    elastic = with_slack(scaled, missed)
    found = backend(elastic) if missed.size else None
    if found is None or found.duals is None:
        return False
    doubt = possible_saving(elastic, np.clip(found.x, elastic.lower, elastic.upper), found.duals)
    return found.objective > max(amount, _MARGIN * doubt)


def with_slack(problem: Problem, rows: Ints) -> Problem:
    """The problem with columns that add to each of `rows`, then others that take from it."""
    adds, ones = unit_rows(rows, 1.0, len(problem.row_lower)).T, np.ones(2 * len(rows))
    entries = sparse.csr_array(sparse.hstack([adds, -adds]))
    return problem.with_columns(0 * ones, np.inf * ones, ones, entries)


def require_bounded(problem: Problem, units: Units) -> None:
    """Raise NoMinimumError if the cost falls along a direction that never meets a limit."""
    scaled = Scaled(problem, units)
    try:
        found = solve_linear(_directions(scaled.problem)).x
    except (NoSolutionError, SolverError):  # standing still is feasible, so that is numerical
        return
    found[np.abs(found) < _DUST] = 0.0  # at a penalty's price, even that could look like a gain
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
    # A row that defines a cost is not in kW, and whatever it is missed by is money.
    dust = 1e-12 * np.abs(ray[~problem.money]).max(initial=0) * ~cone.cost_rows
    noise = 1e-7 * (cone.weights @ np.abs(ray)) + dust
    return bool(problem.linear @ ray < -1e-9 * terms and np.all(cone.row_excess(ray) <= noise))
