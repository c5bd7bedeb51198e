"""Finds the best plan of one coalition: build, compile, solve, check and read out."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from gridpact._case.schema import Case
from gridpact._compute.cache import Memo
from gridpact._contract.plan import Plan
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.errors import InfeasibleError, SolverError
from gridpact._model.compile import Compiled
from gridpact._model.risk import with_risk
from gridpact._model.structure import structure_of
from gridpact._model.template import Template
from gridpact._model.verify import verify
from gridpact._planning.coalitions import diagnosis
from gridpact._planning.coalitions.readout import read_plan
from gridpact._planning.coalitions.recall import key_of, packed, unpacked
from gridpact._planning.coalitions.settling import settled, settling_warnings
from gridpact._planning.coalitions.ties import plainest, with_least_needless_flow
from gridpact._series.scenarios import Scenarios
from gridpact._solver import (
    NoMinimumError,
    NoSolutionError,
    Options,
    Problem,
    Report,
    Solution,
    meets_rows,
    negligible_cost,
    relative_gap,
    require_feasible,
    solve_problem,
)

Values = Mapping[str, Floats]  # a variable's value in each scenario, by its name
Solve = Callable[[Compiled, Problem, Options, Report, Memo | None, bool], Solution]


@dataclass(frozen=True)
class Request:
    """A coalition, the sites that are decided for it, and whether its operation is wanted."""

    members: tuple[str, ...]
    sites: tuple[tuple[str, bool], ...] = ()
    with_operation: bool = True
    builds: bool = True  # False keeps to what exists
    is_idle: bool = False  # True also drops required purchases, and what plugins size themselves
    built: tuple[tuple[str, float], ...] | None = None  # a design to hold, by variable name


@dataclass(frozen=True)
class Found:
    """A plan, the cost below which there is none, and its whole-number choices."""

    plan: Plan
    bound: float
    choices: Values
    solution: Solution | None = None  # with its prices
    x: Floats | None = None  # the plan's own point, which ties and true rules may have moved


class CoalitionModel:
    """One coalition's own model. Every cost and every plan comes from such a one."""

    def __init__(self, case: Case, scenarios: Scenarios, request: Request) -> None:
        with PauseGC():  # it would scan the growing model again and again
            self._compiled = Compiled(Template(case, scenarios, request.members))
        if request.is_idle:
            duties = [
                self._compiled.column_of[id(d)] for d in self._compiled.template.design.duties
            ]
            self._compiled.problem = self._compiled.problem.bounded(np.array(duties, np.intp), 0, 0)
        self._problem, self._request = _as_requested(self._compiled, request), request

    def plan(
        self, options: Options, report: Report, memo: Memo | None = None, solve: Solve | None = None
    ) -> Found:
        """The cheapest plan, checked against the model. Raises if there is none."""
        explains = not self._request.is_idle
        found = (solve or solved)(self._compiled, self._problem, options, report, memo, explains)
        return self._found(found, options)

    def plan_with(self, choices: Values, bound: float, options: Options) -> Found | None:
        """The cheapest plan that makes these choices, if any does. `bound` is that of all plans."""
        problem = self._holding(choices, self._columns(integers_only=True))
        try:
            solution = _solution(self._compiled, problem, options, lambda _: None)
        except NoSolutionError:
            return None
        return self._found(_under(bound, solution), options)

    def values(self, x: Floats) -> Values:
        """The members' part of a point, in a form that another coalition's model can take."""
        return {name: x[columns] for name, columns in self._columns().items()}

    def plan_at(self, values: Values, other: Found, options: Options) -> Found | None:
        """The cheapest plan in which the members' variables have these values, if there is one."""
        assert other.solution is not None
        problem = self._holding(values, self._columns())
        # What is held has been checked, but only to a tolerance. The plan is checked again.
        problem = problem.without_limits_on(problem.weights @ (problem.lower < problem.upper) == 0)
        try:
            held = _solution(self._compiled, problem, options, lambda _: None)
            priced = replace(held, duals=other.solution.duals)
            found = self._found(_under(other.bound, priced), options)
        except (NoSolutionError, SolverError):
            return None
        return replace(found, solution=other.solution)  # prices belong with their own point

    def _holding(self, values: Values, columns_of: Mapping[str, Ints]) -> Problem:
        lower, upper = self._problem.lower.copy(), self._problem.upper.copy()
        for name in values.keys() & columns_of.keys():
            lower[columns_of[name]] = upper[columns_of[name]] = values[name]
        return replace(self._problem, lower=lower, upper=upper)

    def cost(self, options: Options, memo: Memo) -> dict[str, Any]:
        """The cost and its bound. An infeasible coalition costs infinity."""
        if self._compiled.template.period.settlements:
            return self._settled_cost(options, memo)
        key = key_of(with_risk(self._compiled, self._problem), options, "cost") if memo else ""
        if (answer := memo.recall(key)) is not None:
            return answer
        try:
            found = self._found(
                _solution(self._compiled, self._problem, options, lambda _: None), options
            )
        except NoSolutionError:
            return memo.keep(key, {"cost": math.inf, "bound": math.inf})
        answer = {"cost": found.plan.total_cost, "bound": found.bound}
        return memo.keep(key, answer) if found.plan.proven else answer

    def _settled_cost(self, options: Options, memo: Memo) -> dict[str, Any]:
        """A true rule is not in the matrices, so the cache may hold only the solution before it."""
        try:
            found = self.plan(options, lambda _: None, memo)
        except InfeasibleError:
            return {"cost": math.inf, "bound": math.inf}
        return {"cost": found.plan.total_cost, "bound": found.bound}

    def _found(self, solution: Solution, options: Options) -> Found:
        x = solution.x[: self._compiled.width]
        if self._request.with_operation:
            with suppress(SolverError):  # tidying can lean on a tolerance, and so change the cost
                with PauseGC():
                    plain = plainest(self._compiled, self._problem, x, options)
                return self._found_at(plain, solution, options)
        return self._found_at(x, solution, options)

    def _found_at(self, x: Floats, solution: Solution, options: Options) -> Found:
        compiled, with_operation = self._compiled, self._request.with_operation
        with PauseGC():
            true = settled(compiled, solution, x)
            plan = checked_plan(compiled, true, options, with_operation)
        doubts = settling_warnings(compiled, solution, true, options)
        choices = {name: x[columns] for name, columns in self._columns(integers_only=True).items()}
        bound = plan.total_cost - (true.objective - true.bound)
        is_joint = len(compiled.template.members) == len(compiled.template.case.microgrids)
        is_alone = len(compiled.template.members) == 1
        point = (solution if is_joint else None, true.x if is_joint or is_alone else None)
        return Found(replace(plan, warnings=(*plan.warnings, *doubts)), bound, choices, *point)

    def _columns(self, integers_only: bool = False) -> dict[str, Ints]:
        """By name, the columns of the integer variables, or else of all that a member owns."""
        compiled = self._compiled
        variables = compiled.design_variables + compiled.period_variables
        return {
            variable.name: compiled.stamped_columns([at], compiled.copies).ravel()
            for at, (owner, variable) in enumerate(variables)
            if (compiled.problem.integer[at] if integers_only else owner and owner.microgrid)
        }


def _under(bound: float, held: Solution) -> Solution:
    """The bound of all plans covers one with some values held, but not what it gains by tolerance."""
    return replace(held, bound=min(bound, held.objective - held.violation_gain))


def solved(
    compiled: Compiled,
    problem: Problem,
    options: Options,
    report: Report,
    memo: Memo | None,
    explains: bool = True,
) -> Solution:
    """Solve one version of a compiled model, or raise the reason why it has no solution."""
    key = key_of(with_risk(compiled, problem), options, "solution") if memo else ""
    if memo and (stored := memo.recall(key)):
        return unpacked(stored)
    try:
        solution = _solution(compiled, problem, options, report)
    except NoSolutionError:
        raise (diagnosis.infeasible(compiled, problem) if explains else InfeasibleError()) from None
    if memo and relative_gap(solution.objective, solution.bound) <= options.gap:
        memo.keep(key, packed(solution))
    return solution


def _solution(compiled: Compiled, problem: Problem, options: Options, report: Report) -> Solution:
    try:
        with PauseGC():
            whole = with_risk(compiled, problem)
            quick = _without_rare_rows(compiled, whole, options, report)
            return quick or solve_problem(whole, structure_of(compiled), options, report)
    except NoMinimumError as error:
        require_feasible(problem, with_integers=True)  # the ray is the relaxation's
        raise diagnosis.unbounded(compiled, error.ray) from None


def _without_rare_rows(
    compiled: Compiled, problem: Problem, options: Options, report: Report
) -> Solution | None:
    """The optimum of the smaller problem, if it or an equally cheap point meets those rows too."""
    if not compiled.rare_rows.size:
        return None
    kept, structure = np.ones(len(problem.row_lower), dtype=bool), structure_of(compiled)
    kept[compiled.rare_rows] = False
    shape = structure.only(kept[: len(structure.member_of_row)], np.ones(structure.width, bool))
    try:
        found = solve_problem(problem.only_rows(kept), shape, options, report)
    except NoMinimumError:
        return None
    x, duals, rare = found.x.copy(), np.zeros(len(kept)), problem.only_rows(~kept)
    duals[kept] = found.duals
    if not meets_rows(rare, x):
        x[: compiled.width] = with_least_needless_flow(compiled, x[: compiled.width], options)
    return replace(found, x=x, duals=duals) if meets_rows(rare, x) else None


def checked_plan(
    compiled: Compiled, solution: Solution, options: Options, with_operation: bool
) -> Plan:
    """The solution's plan, once that meets the model's constraints and has the solution's cost."""
    x = solution.x
    leaves = compiled.leaves(x)
    verify(compiled, x, leaves)
    plan = read_plan(compiled, leaves, solution, options, with_operation)
    # Under risk aversion, the solver's cost may lie above the plan's, but never its bound.
    least = solution.bound if compiled.template.case.risk.weight else solution.objective
    noise = 1e-7 * abs(plan.total_cost) + 10 * negligible_cost(compiled.problem, x)
    if compiled.template.case.risk.weight and plan.total_cost < least - noise:
        # Scenarios that all but tie share their weight, which lowers the cost a little.
        lowered = relative_gap(solution.objective, plan.total_cost)
        if lowered <= options.gap:
            return replace(plan, gap=max(plan.gap, lowered))
    if not least - noise <= plan.total_cost <= solution.objective + noise:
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
    fixed += [(variable, 0.0) for variable in _purchases(compiled)] if request.is_idle else []
    built = dict(request.built or ())
    fixed += [(v, built[v.name]) for _, v in compiled.design_variables if built and v.name in built]
    columns = np.array([compiled.column_of[id(variable)] for variable, _ in fixed], dtype=np.intp)
    values = np.array([value for _, value in fixed])
    return problem.bounded(columns, values, values)


def _purchases(compiled: Compiled) -> list[Any]:
    design = compiled.template.design
    prices = compiled.cost([cost for cost in design.costs if "investment" in cost.items]).linear
    outcomes = set(map(id, design.outcomes))
    paid = (compiled.design_variables[at][1] for at, price in prices.items() if price > 0)
    return [variable for variable in paid if id(variable.parent_component()) not in outcomes]
