"""Chooses how to solve a problem, from its class and the solver that was asked for."""

from dataclasses import replace
from functools import partial

import numpy as np

from gridpact._errors import SolverError
from gridpact._solver.convex import BACKENDS, solve_convex
from gridpact._solver.head_start import start_from_averages
from gridpact._solver.options import Options
from gridpact._solver.problem import Problem, Solution
from gridpact._solver.search import Report, Route, Search, Solver
from gridpact._solver.structure import Structure
from gridpact._solver.tangents import solve_with_tangents

BUILT_IN = ("auto", "piqp", "clarabel", "highs")
_FEW_SWITCHES = 20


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
    backends = BACKENDS[::-1] if options.solver == "clarabel" else BACKENDS
    complete: Solver = partial(solve_convex, backends=backends)
    is_open = problem.integer & (problem.lower < problem.upper)
    switches = np.count_nonzero(is_open[structure.design_columns :])
    if options.solver not in BUILT_IN:
        from gridpact._solver.external import solve_externally

        route = Route(partial(solve_externally, options=options), complete)
    elif options.solver == "highs" or (options.solver == "auto" and switches > _FEW_SWITCHES):
        route = Route(partial(solve_with_tangents, options=options, report=report), complete)
    elif np.count_nonzero(is_open) > 1 and _has_sites_only(problem, structure):
        route = Route(complete, complete, structure.member_of_row)
        search = Search(problem, route, options, report)
        start_from_averages(search, problem, structure, options)
        return search.run()
    else:
        route = Route(complete, complete)
    solution = Search(problem, route, options, report).run()
    if route.relax is not complete and not is_open.any():  # the search had no use for it
        _require_agreement(route.relax(problem), solution, options)
    return solution


def _require_agreement(theirs: Solution, ours: Solution, options: Options) -> None:
    allowed = (options.gap + 1e-4) * abs(ours.objective) + 1e-6
    if theirs.bound > ours.objective + allowed:
        raise SolverError(
            f"{options.solver} bounds the cost at {theirs.bound:.8g}, but a plan costs {ours.objective:.8g}"
        )


def _has_sites_only(problem: Problem, structure: Structure) -> bool:
    """Whether all integers are binaries of the design, and no risk measure ties the members."""
    integer = problem.integer
    binary = np.all(problem.lower[integer] >= 0) and np.all(problem.upper[integer] <= 1)
    return (
        bool(binary)
        and not integer[structure.design_columns :].any()
        and problem.width == structure.width
    )
