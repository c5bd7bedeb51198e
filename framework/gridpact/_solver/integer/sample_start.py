"""With many scenarios, a sample gives the first plan and averages rule out the poor sites."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._ground.watch import OutOfTimeError, ending_at, seconds_left
from gridpact._solver.convex.ladder import solve_convex
from gridpact._solver.integer.branch_and_bound import Route, Search, attempt
from gridpact._solver.integer.lagrangian_cuts import Cut
from gridpact._solver.integer.scenario_averages import averaged, can_be_averaged, sampled
from gridpact._solver.options import Options
from gridpact._solver.problem import NoMinimumError, NoSolutionError, Problem, Solution
from gridpact._solver.structure import Structure
from gridpact._solver.tolerances import tuning


def start_from_averages(
    search: Search, problem: Problem, structure: Structure, options: Options
) -> None:
    """Give the search a likely plan, and a bound for each site that differs from it."""
    are_many = len(structure.probabilities) >= tuning.many_scenarios
    if not (tuning.start_from_sample and are_many and structure.period_columns):
        return
    seconds_left()
    count = max(tuning.guess_sample, len(structure.probabilities) // 40)
    if rough := best_of_sample(problem, structure, options, count):
        guess = rough.x[np.flatnonzero(problem.integer)]

        def probe() -> list[Cut]:
            with suppress(OutOfTimeError), ending_at(options.deadline):
                return _probes(problem, structure, guess)
            return []

        search.start_from(guess, probe)


def best_of_sample(
    problem: Problem, structure: Structure, options: Options, count: int
) -> Solution | None:
    """The best plan for `count` of the scenarios. If it fails, the full problem must show why."""
    small = sampled(problem, structure, count)
    # With many sites, the sample's own search needs cuts too. Its scenarios have the same rows.
    members = structure.member_of_row[: small.height].copy()
    members[len(members) - structure.linking_rows :] = -1
    is_binary = np.all(small.upper[small.integer] <= 1)
    route = Route(solve_convex, solve_convex, members if is_binary else None)
    try:
        return Search(small, route, replace(options, gap=1e-3), lambda _: None).run()
    except (NoSolutionError, NoMinimumError, SolverError):
        return None


def _probes(problem: Problem, structure: Structure, guess: Floats) -> list[Cut]:
    """For each binary, a bound on all plans in which it differs from the guess."""
    if len(guess) > tuning.most_probed or not can_be_averaged(problem, structure):
        return []
    overall = attempt(solve_convex, averaged(problem, structure, 1))
    if overall is None:
        return []
    least = overall.bound
    count = min(len(structure.probabilities) // 8, tuning.most_averages)
    finer = averaged(problem, structure, count)
    cuts = []
    for at, column in enumerate(np.flatnonzero(finer.integer)):
        other = int(1 - guess[at])
        switched = attempt(solve_convex, finer.bounded(np.array([column]), other, other))
        changes = np.zeros((len(guess), 2))
        changes[at, other] = max(switched.bound - least, 0) if switched else np.inf
        cuts.append(Cut(least, changes))
    return cuts
