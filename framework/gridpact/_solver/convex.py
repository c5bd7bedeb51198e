"""Solves the continuous relaxation of a problem, and never trusts one solver's refusal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gridpact._arrays import Floats
from gridpact._errors import SolverError
from gridpact._solver import highs
from gridpact._solver.interior import Backend, solve_with_clarabel, solve_with_piqp
from gridpact._solver.presolve import Presolved
from gridpact._solver.problem import NoMinimumError, Problem, Solution
from gridpact._solver.scaling import Scaled

BACKENDS = (solve_with_piqp, solve_with_clarabel)
ACCURACY = 1e-10

# All in scaled units, where a typical power is 1.
_DUST = 2e-8
_FEASIBLE = 1e-7
_REMOTE = 1e4


def solve_convex(
    problem: Problem, backends: Sequence[Backend] = BACKENDS, accuracy: float = ACCURACY
) -> Solution:
    """Minimise with the integers relaxed. Raises NoSolutionError or NoMinimumError."""
    presolved = Presolved(problem)
    scaled = Scaled(presolved.problem)
    try:
        found = _solve_scaled(scaled.problem, backends, accuracy)
    except NoMinimumError as error:
        moved, still = (presolved.restored(scaled.restored(k * error.ray)) for k in (1, 0))
        raise NoMinimumError(moved - still) from None
    x = presolved.restored(_without_dust(found.x, scaled, presolved.problem))
    assert found.duals is not None
    duals = presolved.restored_duals(scaled.restored_duals(found.duals), x)
    cost = problem.objective(x)
    bound = min(found.bound, found.objective) * scaled.cost_unit
    # The solver cannot tell costs apart that are closer than its absolute tolerance.
    return Solution(x, cost, cost if cost - bound < 1e-8 * scaled.cost_unit else bound, duals)


def _solve_scaled(problem: Problem, backends: Sequence[Backend], accuracy: float) -> Solution:
    if not problem.width:
        return highs.solve_linear(problem)
    doubted = False
    for backend in (solve_with_clarabel,) if problem.squares else backends:
        for version in _versions(problem):
            found = backend(version, accuracy)
            if found is not None and _meets_limits(problem, found.x):
                return found
            if found is None and not doubted:
                doubted = True
                _require_minimum(problem)
    _require_minimum(problem)
    raise SolverError(
        "no solver converged; look for numbers of very different sizes in the case, such as a "
        "limit of 1e12 that could be left out"
    )


def _require_minimum(problem: Problem) -> None:
    highs.require_feasible(problem)
    if (ray := highs.falling_ray(problem)) is not None:
        raise NoMinimumError(ray)


def _versions(problem: Problem) -> Iterator[Problem]:
    """First without bounds such as 1e9 for "no limit", which upset an interior point."""
    lower = np.where(problem.lower < -_REMOTE, -np.inf, problem.lower)
    upper = np.where(problem.upper > _REMOTE, np.inf, problem.upper)
    if np.any(lower != problem.lower) or np.any(upper != problem.upper):
        yield replace(problem, lower=lower, upper=upper)
    yield problem


def _meets_limits(problem: Problem, x: Floats) -> bool:
    outside = np.maximum(problem.lower - x, x - problem.upper)
    row_sizes = np.maximum(abs(problem.matrix) @ np.abs(x), 1)
    return bool(
        np.all(outside <= _FEASIBLE * np.maximum(np.abs(x), 1))
        and np.all(problem.row_excess(x) <= _FEASIBLE * row_sizes)
    )


def _without_dust(x: Floats, scaled: Scaled, unscaled: Problem) -> Floats:
    """The point in original units, with values that all but touch a bound put on it."""
    values = scaled.restored(x)
    values = np.where(scaled.problem.upper - x < _DUST, unscaled.upper, values)
    return np.where(x - scaled.problem.lower < _DUST, unscaled.lower, values)
