"""Hands a problem with integers to a solver that has a search of its own, and checks its claims.

Such a solver's bound cannot be recomputed. So it gets the problem in the units of a plan that is
already known, and is believed only where it agrees with the plans that are checked here.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._ground.watch import OutOfTimeError, ending_at
from gridpact._solver import tightening
from gridpact._solver.certificate import negligible_cost, turnover
from gridpact._solver.existence import limits_only, require_feasible
from gridpact._solver.highs import solve_linear
from gridpact._solver.one_way import one_way_rows
from gridpact._solver.options import Options
from gridpact._solver.presolve import Presolved
from gridpact._solver.problem import NoSolutionError, Problem, Solution
from gridpact._solver.rounding import Rounder
from gridpact._solver.scaling import Scaled, Units
from gridpact._solver.search import Solver


@dataclass(frozen=True)
class Engine:
    """`run` takes a scaled problem and a good point. A plan costs about `cost_of_a_plan` there."""

    run: Callable[[Problem, Floats], Solution | None]
    cost_of_a_plan: float
    options: Options


_MOST_PASSES = 4
_SAME_SCALE = 30  # units hold for plans whose turnover is within this factor
_AGREEMENT = 1e-7
_GUESS_NODES = 200
_REMEMBERED = 8  # solutions


def remembering(convex: Solver) -> Solver:
    """For versions of one problem that differ in their integers. Guesses often agree."""
    known: dict[bytes, Solution] = {}

    def solve(problem: Problem) -> Solution:
        key = (
            np.append(problem.lower[problem.integer], problem.upper[problem.integer]) + 0.0
        ).tobytes()
        known[key] = known.pop(key) if key in known else convex(problem)
        if len(known) > _REMEMBERED:
            del known[next(iter(known))]
        return known[key]

    return solve


def solve_with(engine: Engine, convex: Solver, problem: Problem) -> Solution:
    """The engine's point and bound. Where they cannot be believed, the relaxation's."""
    relaxed = convex(problem)  # also proves that there is a minimum
    plan = _first_plan(convex, problem, relaxed, engine.options)
    for _ in range(_MOST_PASSES):
        scale = turnover(problem, (plan or relaxed).x) or 1.0
        found = _run(engine, problem, plan, relaxed, scale)
        if found is None:
            break
        plan = _cheaper(plan, _completed(convex, problem, np.round(found.x[problem.integer])))
        moved = turnover(problem, (plan or found).x)
        if moved and not 1 / _SAME_SCALE < moved / scale < _SAME_SCALE:
            continue
        if plan and _contradicts(problem, plan, found.bound):
            break
        # A point that leans on a tolerance shows the search which integer is not quite whole.
        share = min(engine.options.target_gap, _AGREEMENT)
        leans = (
            problem.undecided.any() and plan and _contradicts(problem, found, plan.objective, share)
        )
        return _bounded_by(found if leans or plan is None else plan, found.bound, relaxed.bound)
    return _bounded_by(plan or relaxed, relaxed.bound)


def _bounded_by(point: Solution, *bounds: float) -> Solution:
    return replace(point, bound=max(bounds))


def _contradicts(
    problem: Problem, point: Solution, bound: float, share: float = _AGREEMENT
) -> bool:
    noise = share * abs(point.objective) + negligible_cost(problem, point.x)
    return bound > point.objective + noise


def _run(
    engine: Engine, problem: Problem, plan: Solution | None, relaxed: Solution, scale: float
) -> Solution | None:
    try:
        tight = tightening.within_cost(problem, plan.objective) if plan else problem
        presolved = Presolved(tight.with_rows(*one_way_rows(problem)))
        scaled = Scaled(
            presolved.problem, Units(scale / engine.cost_of_a_plan, scale), keep_integers=True
        )
        start = scaled.scaled(presolved.kept((plan or relaxed).x))
        found = engine.run(scaled.problem, start) if scaled.problem.width else None
    except NoSolutionError:  # in these units, a penalty that must be paid can look impossible
        return None
    if found is None:
        return None
    x = presolved.restored(scaled.restored(found.x[: scaled.problem.width]))
    x = np.clip(x, problem.lower, problem.upper)
    return Solution(x, problem.objective(x), found.bound * scaled.cost_unit)


def _first_plan(
    convex: Solver, problem: Problem, relaxed: Solution, options: Options
) -> Solution | None:
    """Any plan of about the right cost. Raises NoSolutionError if there is none at all."""
    if not problem.undecided.any():
        return relaxed
    whole = Rounder(problem, np.flatnonzero(problem.integer)).rounded(relaxed.x)
    plan, least = _completed(convex, problem, whole), turnover(problem, relaxed.x)
    if plan is None or turnover(problem, plan.x) > 3 * least or tightening.is_loose(problem):
        with suppress(OutOfTimeError), ending_at(options.deadline if plan else math.inf):
            plan = _cheaper(plan, _guess(convex, problem, least or 1.0, options.seconds_left / 2))
    if plan is None:
        require_feasible(problem, with_integers=True)
    return plan


def _guess(convex: Solver, problem: Problem, scale: float, seconds: float) -> Solution | None:
    """A short search among plans of ordinary size, with penalties cut down and without squares."""
    likely = limits_only(tightening.within_likely_sizes(problem))
    most = 1e3 * scale / np.where(problem.physical, problem.sizes, 1.0)
    costs = np.clip(problem.linear, -most, most) * ~problem.money * (problem.lone_curvature == 0)
    try:
        presolved = Presolved(likely.with_cost(costs))
        scaled = Scaled(presolved.problem, Units(1e-3 * scale), keep_integers=True)
        x = presolved.restored(
            scaled.restored(solve_linear(scaled.problem, 1e-2, seconds, nodes=_GUESS_NODES).x)
        )
    except (NoSolutionError, SolverError):
        return None
    return _completed(convex, problem, np.round(x[problem.integer]))


def _completed(convex: Solver, problem: Problem, whole: Floats) -> Solution | None:
    try:
        return convex(problem.bounded(problem.integer, whole, whole))
    except (NoSolutionError, SolverError):
        return None


def _cheaper(*plans: Solution | None) -> Solution | None:
    return min(filter(None, plans), key=lambda plan: plan.objective, default=None)
