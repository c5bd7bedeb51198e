"""A plan that comes long before a large problem's optimum, for a time limit to fall back on."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._ground.processes import cores_for, run_all
from gridpact._ground.watch import OutOfTimeError, ending_at
from gridpact._solver.certificate import possible_saving
from gridpact._solver.convex import solve_convex
from gridpact._solver.head_start import sample_design
from gridpact._solver.options import Options
from gridpact._solver.problem import NoMinimumError, NoSolutionError, Problem, Solution
from gridpact._solver.scaling import without_long_reach
from gridpact._solver.search import Search
from gridpact._solver.structure import Structure

_SAMPLE = 16  # scenarios
_PASS = 1e-6  # seconds a column, to go through a problem without solving it
_FAILURES = (NoSolutionError, NoMinimumError, SolverError, OutOfTimeError)

Run = Callable[[Search], Solution]


def within_limit(
    problem: Problem,
    structure: Structure,
    options: Options,
    new_search: Callable[[], Search],
    run: Run,
) -> Solution:
    """The search's answer, or at the time limit the best plan and bound that are known."""
    deadline, search = options.deadline - _PASS * problem.width, new_search()

    def searched() -> Solution | None:
        with suppress(OutOfTimeError), ending_at(deadline):
            return run(search)
        return None

    tasks = [
        searched,
        partial(_first_plan, problem, structure, replace(options, deadline=deadline, fork=False)),
    ]
    found = [
        plan
        for plan in run_all(tasks[:: 1 if cores_for(options.fork) > 1 else -1], options.fork)
        if plan
    ]
    if not found:  # there is no answer without a plan, however long that takes
        return run(new_search())
    best = min(found, key=lambda plan: plan.objective)
    return replace(
        best, bound=min(max(search.bound, *(plan.bound for plan in found)), best.objective)
    )


def _first_plan(problem: Problem, structure: Structure, options: Options) -> Solution | None:
    """What a sample would build, operated in every scenario. Failing that, as little as possible."""
    if problem.width == structure.width and len(structure.probabilities) > 2 * _SAMPLE:
        with suppress(*_FAILURES), ending_at(options.deadline):
            soon = replace(options, deadline=options.deadline - 0.8 * options.seconds_left)
            if (design := sample_design(problem, structure, soon, _SAMPLE)) is not None:
                return _operated(problem, structure, design)
    with suppress(*_FAILURES):
        return _operated(problem, structure, problem.lower[: structure.design_columns])
    return None


def _operated(problem: Problem, structure: Structure, design: Floats) -> Solution:
    """Its prices also bound every other design."""
    held = np.flatnonzero(structure.is_bought | problem.integer[: len(design)])
    fixed = problem.bounded(held, design[held], design[held])
    if fixed.undecided.any():
        raise NoSolutionError
    plan = solve_convex(fixed, accuracy=1e-4)
    assert plan.duals is not None
    bound = plan.objective - possible_saving(without_long_reach(problem), plan.x, plan.duals)
    return replace(plan, bound=bound if math.isfinite(bound) else -math.inf)
