"""Chooses how to solve a problem, from its class and the solver that was asked for."""

from dataclasses import replace
from functools import partial

import numpy as np

from gridpact._solver.convex import BACKENDS, solve_convex
from gridpact._solver.options import Options
from gridpact._solver.problem import Problem, Solution
from gridpact._solver.search import Report, Search, Solver
from gridpact._solver.tangents import solve_with_tangents

BUILT_IN = ("auto", "piqp", "clarabel", "highs")
_FEW_INTEGERS = 20


def resolve_solver(options: Options) -> Options:
    """The options with a solver that can run. Raises InputError if there is none."""
    name = options.solver.strip().lower()
    if name not in BUILT_IN:
        from gridpact._solver.external import usable_name

        name = usable_name(name)
    return replace(options, solver=name)


def solve_problem(
    problem: Problem, design_width: int, options: Options, report: Report
) -> Solution:
    """A plan and a proven bound. The first `design_width` columns are decided once."""
    backends = BACKENDS[::-1] if options.solver == "clarabel" else BACKENDS
    complete: Solver = partial(solve_convex, backends=backends)
    relax = complete
    open_integers = problem.integer & (problem.lower < problem.upper)
    many_switches = np.count_nonzero(open_integers[design_width:]) > _FEW_INTEGERS
    if options.solver not in BUILT_IN:
        from gridpact._solver.external import solve_externally

        relax = partial(solve_externally, options=options)
    elif options.solver == "highs" or (options.solver == "auto" and many_switches):
        relax = partial(solve_with_tangents, options=options, report=report)
    return Search(problem, relax, complete, options, report).run()
