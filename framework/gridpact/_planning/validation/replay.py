"""Operates what is built on some scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gridpact._compute.cache import Memo
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.errors import InfeasibleError, SolverError
from gridpact._model.compile import Compiled
from gridpact._model.template import Template
from gridpact._planning.coalitions.diagnosis import broken_rules, imbalances
from gridpact._planning.coalitions.job import Job
from gridpact._planning.coalitions.own_model import checked_plan, solved
from gridpact._planning.coalitions.readout import operating_costs
from gridpact._planning.coalitions.settling import settled
from gridpact._solver import NoSolutionError, Options, Problem, Solution, turnover

_COLUMNS_A_BATCH = 10_000
_ROUNDING = 1e-7  # by how much of its size a solver may have cut a capacity short

Built = Mapping[str, float]  # by each variable's name


def batches(job: Job, members: Sequence[str], built: Built) -> list[list[int]]:
    """Scenarios are independent once all is built, unless a total, peak or state ties them."""
    everyone = list(range(len(job.scenarios)))
    sample = Compiled(Template(job.case, job.scenarios.subset([0], np.ones(1)), members))
    if _is_tied(sample, built):
        return [everyone]
    has_switches = sample.problem.integer[len(sample.design_variables) :].any()
    size = 1 if has_switches else max(1, _COLUMNS_A_BATCH // max(sample.width, 1))
    return [everyone[first : first + size] for first in range(0, len(everyone), size)]


def replay(job: Job, task: dict[str, Any], options: Options, memo: Memo) -> dict[str, Any]:
    """A task for a worker: each member's operating cost in each scenario that can be served."""
    positions, built = np.array(task["positions"]), task["built"]
    unserved: list[dict[str, Any]] = []
    while len(positions):
        compiled = _compiled(job, positions, task["members"], built)
        try:
            solution = _operated(compiled, built, options, memo)
        except InfeasibleError:
            if not (worst := _worst_shortfalls(compiled, _holding(compiled, built, _ROUNDING))):
                raise
            unserved += worst.values()
            if compiled.template.is_chained:  # a chain with a hole has no cost
                break
            positions = np.delete(positions, list(worst))
            continue
        answer = {"served": positions.tolist(), "unserved": unserved}
        return answer | _outcome(compiled, solution, options)
    return {"served": [], "costs": {}, "unserved": unserved, "gap": 0.0, "proven": True}


def _outcome(compiled: Compiled, solution: Solution, options: Options) -> dict[str, Any]:
    solution = settled(compiled, solution, solution.x[: compiled.width])
    plan = checked_plan(compiled, solution, options, False)
    costs = operating_costs(compiled, compiled.leaves(solution.x))
    return {
        "costs": {member: own.tolist() for member, own in costs.items()},
        "investment": {member: own.investment_cost for member, own in plan.microgrids.items()},
        "rents": _rents(compiled, solution).tolist(),
        "gap": plan.gap,
        "proven": plan.proven,
    }


def _rents(compiled: Compiled, solution: Solution) -> Floats:
    """For each scenario, what each capacity or peak is worth in one period of it."""
    assert solution.duals is not None
    problem, count = compiled.problem, len(compiled.design_variables)
    rows = compiled.stamped_rows(range(len(compiled.period_constraints)))
    places = (np.arange(compiled.copies).repeat(rows.shape[1]), rows.ravel())
    prices = sparse.csr_array(
        (solution.duals[rows.ravel()], places), (len(rows), len(problem.row_lower))
    )
    sizes = np.abs(solution.x[:count]) + problem.sizes[:count] * problem.physical[:count]
    weights = compiled.template.case.period_weight * compiled.template.scenarios.probabilities
    return (
        (prices @ problem.matrix[:, :count]).toarray() * sizes / np.maximum(weights, 1e-9)[:, None]
    )


def _is_tied(compiled: Compiled, built: Built) -> bool:
    adjusts = any(variable.name not in built for _, variable in compiled.design_variables)
    return adjusts or compiled.template.is_chained


def _compiled(job: Job, positions: Ints, members: Sequence[str], built: Built) -> Compiled:
    chances = job.scenarios.probabilities[positions] + 1e-300
    scenarios = job.scenarios.subset(positions, chances / chances.sum())
    compiled = Compiled(Template(job.case, scenarios, members))
    if not job.case.risk.weight or _is_tied(compiled, built):
        return compiled
    # Nothing is left to trade between the scenarios, so the cheapest operation is the safest.
    return Compiled(Template(job.case.model_copy(update={"risk": {}}), scenarios, members))


def _operated(compiled: Compiled, built: Built, options: Options, memo: Memo) -> Solution:
    """The capacities' last digits must not decide whether load is served, or a penalty paid."""
    exact, loose = (_holding(compiled, built, leeway) for leeway in (0.0, _ROUNDING))
    try:
        solution = solved(compiled, exact, options, lambda _: None, memo)
    except (InfeasibleError, SolverError):
        return solved(compiled, loose, options, lambda _: None, memo)
    assert solution.duals is not None
    worth = exact.matrix.T @ solution.duals[: len(exact.row_lower)] - exact.linear
    held = np.flatnonzero((loose.lower < exact.lower) | (loose.upper > exact.upper))
    at_stake = np.abs(worth[held]) @ (loose.upper[held] - loose.lower[held])
    is_robust = at_stake <= 10 * _ROUNDING * turnover(exact, solution.x[: exact.width])
    return solution if is_robust else solved(compiled, loose, options, lambda _: None, memo)


def _holding(compiled: Compiled, built: Built, leeway: float) -> Problem:
    problem, names = compiled.problem, [variable.name for _, variable in compiled.design_variables]
    held = np.flatnonzero([name in built for name in names])
    values = np.array([built[names[at]] for at in held])
    room = leeway * (np.abs(values) + problem.sizes[held]) * ~problem.integer[held]
    limits = problem.lower[held], problem.upper[held]
    return problem.bounded(held, np.clip(values - room, *limits), np.clip(values + room, *limits))


def _worst_shortfalls(compiled: Compiled, problem: Problem) -> dict[int, dict[str, Any]]:
    """By each unserved scenario's position in the model. Empty if no balance is to blame."""
    try:
        found = [] if broken_rules(compiled, problem) else imbalances(compiled, problem)
    except NoSolutionError:
        return {}
    scenarios = compiled.template.scenarios
    worst = {
        item.scenario: {
            "scenario": (number := int(scenarios.numbers[item.scenario])),
            "step": item.step,
            "microgrid": item.member,
            "carrier": item.carrier,
            "power_kw": item.power,
            "time": scenarios.calendar.shown(number, item.step),
        }
        for item in reversed(found)
    }
    return dict(sorted(worst.items()))
