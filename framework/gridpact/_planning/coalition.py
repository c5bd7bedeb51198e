"""Finds the best plan of one coalition: build, compile, solve, check and read out."""

from dataclasses import dataclass

import numpy as np
from pyomo.common.gc_manager import PauseGC

from gridpact._case.schema import Case
from gridpact._errors import SolverError
from gridpact._model.compile import Compiled
from gridpact._model.risk import with_risk
from gridpact._model.structure import structure_of
from gridpact._model.template import Template
from gridpact._model.verify import verify
from gridpact._planning import diagnosis
from gridpact._planning.one_way import straightened
from gridpact._planning.readout import read_plan
from gridpact._results.plan import Plan
from gridpact._series.scenarios import Scenarios
from gridpact._solver.highs import require_feasible
from gridpact._solver.options import Options
from gridpact._solver.problem import NoMinimumError, NoSolutionError, Problem, Solution
from gridpact._solver.routes import solve_problem
from gridpact._solver.scaling import Scaled, without_long_reach
from gridpact._solver.search import Report


@dataclass(frozen=True)
class Request:
    """A coalition, the sites that are decided for it, and whether its operation is wanted."""

    members: tuple[str, ...]
    sites: tuple[tuple[str, bool], ...] = ()
    with_operation: bool = True
    builds: bool = True  # False keeps to what exists


def plan_coalition(
    case: Case, scenarios: Scenarios, request: Request, options: Options, report: Report
) -> Plan:
    """The cheapest plan, checked against the model. Raises if there is none."""
    with PauseGC():  # it would scan the growing model again and again
        compiled = Compiled(Template(case, scenarios, request.members))
        solution = solved(compiled, _as_requested(compiled, request), options, report)
        return checked_plan(compiled, solution, options, request.with_operation)


def solved(compiled: Compiled, problem: Problem, options: Options, report: Report) -> Solution:
    """Solve one version of a compiled model, or raise the reason why it has no solution."""
    try:
        try:
            return solve_problem(
                with_risk(compiled, problem), structure_of(compiled), options, report
            )
        except NoMinimumError as error:
            require_feasible(
                Scaled(without_long_reach(problem), keep_integers=True).problem
            )  # the ray is the relaxation's
            raise diagnosis.unbounded(compiled, error.ray) from None
    except NoSolutionError:
        raise diagnosis.infeasible(compiled, problem) from None


def checked_plan(
    compiled: Compiled, solution: Solution, options: Options, with_operation: bool
) -> Plan:
    """The solution as a plan, once it meets the model's constraints and has its cost."""
    x = solution.x[: compiled.width]
    x = straightened(compiled, x) if with_operation else x
    leaves = compiled.leaves(x)
    verify(compiled, x, leaves)
    plan = read_plan(compiled, leaves, solution, options, with_operation)
    share = 1e-6 if compiled.template.case.risk.weight else 1e-8
    terms = np.abs(compiled.problem.linear) @ np.abs(x) + abs(compiled.problem.constant)
    if abs(plan.total_cost - solution.objective) > share * abs(plan.total_cost) + 1e-12 * terms:
        raise SolverError(
            f"the solver reports a cost of {solution.objective:.10g}, but its plan costs "
            f"{plan.total_cost:.10g}, so it is not reported; try another --solver"
        )
    return plan


def _as_requested(compiled: Compiled, request: Request) -> Problem:
    problem, design, sites = compiled.problem, compiled.template.design, dict(request.sites)
    fixed = [(design.sites[m], float(built)) for m, built in sites.items() if m in design.sites]
    fixed += [
        (capacity.new, 0.0)
        for capacity in design.capacities
        if not request.builds
        or (capacity.needs_site and sites.get(capacity.owner.microgrid or "") is False)
    ]
    columns = np.array([compiled.column_of[id(variable)] for variable, _ in fixed], dtype=np.intp)
    values = np.array([value for _, value in fixed])
    return problem.bounded(columns, values, values)
