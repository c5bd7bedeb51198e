"""A plan that comes long before a large problem's optimum, for a time limit to fall back on."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridpact._ground.errors import SolverError
from gridpact._ground.watch import OutOfTimeError, ending_at
from gridpact._solver.certificate import possible_saving
from gridpact._solver.convex import solve_convex
from gridpact._solver.head_start import best_of_sample
from gridpact._solver.implied import implied_upper
from gridpact._solver.interior import LONG_SOLVE
from gridpact._solver.options import Options
from gridpact._solver.problem import NoMinimumError, NoSolutionError, Problem, Solution
from gridpact._solver.scaling import without_long_reach
from gridpact._solver.search import Search
from gridpact._solver.stretches import operated_in_stretches
from gridpact._solver.structure import Structure

_SAMPLE = 16  # scenarios
_PASS = 1e-6  # seconds a column, to check a plan and read it out
_FAILURES = (NoSolutionError, NoMinimumError, SolverError)


def within_limit(
    problem: Problem,
    structure: Structure,
    options: Options,
    search: Search,
    run: Callable[[Search], Solution],
) -> Solution:
    """The search's answer, or at the time limit the best plan and bound that are known."""
    if (first := _first_plan(problem, structure, options)) is None:
        return run(search)  # there is no answer without a plan, however long that takes
    found = [first]
    with suppress(OutOfTimeError), ending_at(options.deadline - _PASS * problem.width):
        found.insert(0, run(search))
    best = min(found, key=lambda plan: plan.objective)
    return replace(best, bound=min(max(search.bound, first.bound), best.objective))


def _first_plan(problem: Problem, structure: Structure, options: Options) -> Solution | None:
    """What a sample would build, operated in every scenario. Failing that, as little as possible."""
    if problem.integer[structure.design_columns :].any():
        return None
    if problem.width == structure.width > LONG_SOLVE and len(structure.probabilities) > 2 * _SAMPLE:
        soon = replace(options, deadline=options.deadline - 0.9 * options.seconds_left)
        with suppress(*_FAILURES):
            if sample := best_of_sample(problem, structure, soon, _SAMPLE):
                return _with_bound(
                    problem,
                    structure,
                    operated_in_stretches(problem, structure, sample, options.fork),
                )
    held = np.flatnonzero(structure.chosen_once(problem.integer))
    with suppress(*_FAILURES):
        least = problem.bounded(held, problem.lower[held], problem.lower[held])
        return _with_bound(problem, structure, solve_convex(least, accuracy=1e-4))
    return None


def _with_bound(problem: Problem, structure: Structure, plan: Solution) -> Solution:
    """A plan's prices also bound every other design."""
    assert plan.duals is not None
    problem = without_long_reach(problem)
    if structure.is_chained:  # a level that was held could be anywhere up to its capacity
        links = problem.matrix[len(problem.row_lower) - structure.linking_rows :]
        carried = np.bincount(links.indices, minlength=problem.width) > 0
        limits = problem.only_rows(
            (problem.weights @ carried > 0) & (problem.row_lower < problem.row_upper)
        )
        problem = replace(problem, upper=np.maximum(implied_upper(limits, problem.upper), plan.x))
    return replace(plan, bound=plan.objective - possible_saving(problem, plan.x, plan.duals))
