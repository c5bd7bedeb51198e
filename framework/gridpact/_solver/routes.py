"""Chooses how to solve a problem, from its class and the solver that was asked for."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from gridpact._solver.convex import ACCURACY, BACKENDS, LARGE, solve_convex
from gridpact._solver.delegation import Engine, remembering, solve_with
from gridpact._solver.first_plan import within_limit
from gridpact._solver.head_start import start_from_averages
from gridpact._solver.interior import LONG_SOLVE, Backend, solve_with_clarabel
from gridpact._solver.options import Options
from gridpact._solver.problem import Problem, Solution
from gridpact._solver.search import Report, Route, Search, Solver
from gridpact._solver.simplex import solve_with_simplex
from gridpact._solver.structure import Structure
from gridpact._solver.tangents import solve_with_tangents

BUILT_IN = ("auto", "piqp", "clarabel", "highs")
_FEW_SWITCHES = 4
_SPARE_SEARCHES = 10  # few, since each node is a whole search by the engine
_ALIKE = 10  # members within this factor of the mean need no special care


def resolve_solver(options: Options) -> Options:
    """The options with a solver that can run. Raises InputError if there is none."""
    name = options.solver.strip().lower()
    if name not in BUILT_IN:
        from gridpact._solver.external import usable_name

        name = usable_name(name)
    return replace(options, solver=name)


def solve_problem(
    problem: Problem, structure: Structure, options: Options, report: Report
) -> Solution:
    """A plan and a proven bound."""
    options = replace(options, gap_factor=min(options.gap_factor, gap_factor_for(problem)))
    found = _solve_part(problem, structure, options, report)
    # A bound from another point or solver must not hide what this one gains from a tolerance.
    return replace(found, bound=min(found.bound, found.objective - found.violation_gain))


def solve_plainly(problem: Problem, options: Options) -> Solution:
    """The same for a problem whose shape is not known."""
    height = len(problem.row_lower)
    shape = Structure(
        0, 0, problem.width, height, np.ones(1), np.zeros((1, 1)), np.full(height, -1)
    )
    if problem.width > LARGE:  # where the simplex method would be slow
        options = replace(options, solver="auto")
    return solve_problem(problem, shape, options, lambda _: None)


def _solve_part(
    problem: Problem, structure: Structure, options: Options, report: Report
) -> Solution:
    accuracy = min(ACCURACY, options.gap / 10)
    if problem.width > LARGE:  # where more than was asked would take long
        options, accuracy = replace(options, gap_factor=1.0), options.gap / 10
    convex: Solver = partial(
        solve_convex, backends=_backends(problem, options), accuracy=accuracy * options.gap_factor
    )
    if engine := _engine(problem, structure, options, report):
        convex = remembering(convex)
        relax = partial(solve_with, engine, convex)
        if not problem.undecided.any():
            return relax(problem)
        return Search(problem, Route(relax, convex, None, _SPARE_SEARCHES), options, report).run()
    has_cuts = np.count_nonzero(problem.undecided) > 1 and _has_sites_only(problem, structure)
    route = Route(convex, convex, structure.member_of_row if has_cuts else None)

    def run(search: Search) -> Solution:
        if has_cuts:
            start_from_averages(search, problem, structure, options)
        return search.run()

    search = Search(problem, route, options, report)
    is_late = problem.width > LARGE and options.seconds_left <= 0
    if (
        len(structure.probabilities) > 1
        and math.isfinite(options.deadline)
        and (problem.width > LONG_SOLVE or is_late)
    ):
        return within_limit(problem, structure, options, search, run)
    return run(search)


def gap_factor_for(problem: Problem) -> float:
    """The share of the gap to aim for. A flat's whole cost can be less than a factory's gap."""
    sizes = problem.sizes[problem.physical]
    return min(_ALIKE * float(sizes.min() / sizes.mean()), 1.0) if sizes.size else 1.0


def _backends(problem: Problem, options: Options) -> tuple[Backend, ...]:
    if options.solver == "clarabel":
        return (solve_with_clarabel, *BACKENDS)
    if options.solver == "highs" and not problem.undecided.any():
        return (solve_with_simplex, *BACKENDS)
    return BACKENDS


def _engine(
    problem: Problem, structure: Structure, options: Options, report: Report
) -> Engine | None:
    """The solver that is to search among the integers, unless gridpact does that itself."""
    if options.solver not in BUILT_IN:
        from gridpact._solver.external import solve_externally

        # SCIP stalls on squares that are much larger than its tolerance.
        return Engine(partial(solve_externally, options=options), 100.0, options)
    switches = np.count_nonzero(problem.undecided[structure.design_columns :])
    switches += min(structure.adjusting_integers, int(problem.undecided.sum()))
    is_asked = options.solver == "highs" and problem.undecided.any()
    if is_asked or (options.solver == "auto" and switches > _FEW_SWITCHES):
        return Engine(partial(solve_with_tangents, options=options, report=report), 1e6, options)
    return None


def _has_sites_only(problem: Problem, structure: Structure) -> bool:
    """Whether all integers are binaries of the design, and no risk measure ties the members."""
    integer = problem.integer
    binary = np.all(problem.lower[integer] >= 0) and np.all(problem.upper[integer] <= 1)
    return (
        bool(binary)
        and not integer[structure.design_columns :].any()
        and problem.width == structure.width
    )
