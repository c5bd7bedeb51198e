"""Operates fixed investments on some scenarios."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridpact._compute.cache import Memo
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.errors import InfeasibleError, SolverError
from gridpact._model.compile import Compiled
from gridpact._model.risk import risk_weights
from gridpact._model.template import Template
from gridpact._planning.coalitions.diagnosis import broken_rules, imbalances
from gridpact._planning.coalitions.job import Job
from gridpact._planning.coalitions.own_model import checked_plan, solved
from gridpact._planning.coalitions.readout import operating_costs
from gridpact._solver.certificate import turnover
from gridpact._solver.options import Options
from gridpact._solver.problem import NoSolutionError, Problem, Solution

_COLUMNS_A_BATCH = 10_000
_ROUNDING = 1e-7  # by how much of its size a solver may have cut a capacity short


def batches(job: Job, members: Sequence[str]) -> list[list[int]]:
    """Scenarios are independent once the design is fixed, unless a total or peak ties them."""
    everyone = list(range(len(job.scenarios)))
    sample = Compiled(Template(job.case, job.scenarios.subset([0], np.ones(1)), members))
    if sample.template.design.outcomes:
        return [everyone]
    has_switches = sample.problem.integer[len(sample.design_variables) :].any()
    size = 1 if has_switches else max(1, _COLUMNS_A_BATCH // max(sample.width, 1))
    return [everyone[first : first + size] for first in range(0, len(everyone), size)]


def replay(job: Job, task: dict[str, Any], options: Options, memo: Memo) -> dict[str, Any]:
    """A task for a worker: each member's operating cost in each scenario that can be served."""
    positions = np.array(task["positions"])
    unserved: list[dict[str, Any]] = []
    while len(positions):
        compiled = _compiled(job, positions, task["members"])
        try:
            solution = _operated(compiled, task["design"], options, memo)
        except InfeasibleError:
            problem = _with_design(compiled, task["design"], _ROUNDING)
            if broken_rules(compiled, problem) or not (
                worst := _worst_shortfalls(compiled, problem)
            ):
                raise
            unserved += worst.values()
            positions = np.delete(positions, list(worst))
            continue
        plan = checked_plan(compiled, solution.x[: compiled.width], solution, options, False)
        costs = {
            m: own.tolist()
            for m, own in operating_costs(compiled, compiled.leaves(solution.x)).items()
        }
        return {
            "served": positions.tolist(),
            "costs": costs,
            "unserved": unserved,
            "gap": plan.gap,
            "proven": plan.proven,
        }
    return {"served": [], "costs": {}, "unserved": unserved, "gap": 0.0, "proven": True}


def true_costs(job: Job, answers: list[dict[str, Any]]) -> dict[str, float] | None:
    """Each member's present operating cost over the served scenarios, or None if there is none."""
    served = [answer for answer in answers if answer["served"]]
    chances = job.scenarios.probabilities[[at for answer in served for at in answer["served"]]]
    if not chances.sum():
        return None
    costs = {
        m: np.concatenate([answer["costs"][m] for answer in served]) for m in served[0]["costs"]
    }
    weights = risk_weights(
        job.case.risk, chances / chances.sum(), np.sum(list(costs.values()), axis=0)
    )
    return {member: job.case.period_weight * float(weights @ own) for member, own in costs.items()}


def _compiled(job: Job, positions: Ints, members: Sequence[str]) -> Compiled:
    chances = job.scenarios.probabilities[positions] + 1e-300
    scenarios = job.scenarios.subset(positions, chances / chances.sum())
    template = Template(job.case, scenarios, members)
    if job.case.risk.weight and not template.design.outcomes:
        # Nothing is left to trade between the scenarios, so the cheapest operation is the safest.
        template = Template(job.case.model_copy(update={"risk": {}}), scenarios, members)
    return Compiled(template)


def _operated(compiled: Compiled, design: list[float], options: Options, memo: Memo) -> Solution:
    """The design's last digits must not decide whether load is served, or a penalty paid."""
    exact, loose = (_with_design(compiled, design, leeway) for leeway in (0.0, _ROUNDING))
    try:
        solution = solved(compiled, exact, options, lambda _: None, memo)
    except (InfeasibleError, SolverError):
        return solved(compiled, loose, options, lambda _: None, memo)
    assert solution.duals is not None
    worth = exact.matrix.T @ solution.duals[: len(exact.row_lower)] - exact.linear
    decided = _decided(compiled)
    at_stake = np.abs(worth[decided]) @ (loose.upper - loose.lower)[decided]
    is_robust = at_stake <= 10 * _ROUNDING * turnover(exact, solution.x[: exact.width])
    return solution if is_robust else solved(compiled, loose, options, lambda _: None, memo)


def _decided(compiled: Compiled) -> Ints:
    totals = [compiled.column_of[id(total)] for total in compiled.template.design.outcomes]
    return np.setdiff1d(np.arange(len(compiled.design_variables)), totals)


def _with_design(compiled: Compiled, design: list[float], leeway: float) -> Problem:
    problem, decided = compiled.problem, _decided(compiled)
    values: Floats = np.array(design)[decided]
    room = leeway * (np.abs(values) + problem.sizes[decided]) * ~problem.integer[decided]
    limits = problem.lower[decided], problem.upper[decided]
    return problem.bounded(
        decided, np.clip(values - room, *limits), np.clip(values + room, *limits)
    )


def _worst_shortfalls(compiled: Compiled, problem: Problem) -> dict[int, dict[str, Any]]:
    """By each unserved scenario's position in the model. Empty if no balance is to blame."""
    try:
        found = imbalances(compiled, problem)
    except NoSolutionError:
        return {}
    worst = {
        item.scenario: {
            "scenario": int(compiled.template.scenarios.numbers[item.scenario]),
            "step": item.step,
            "microgrid": item.member,
            "carrier": item.carrier,
            "power_kw": item.power,
        }
        for item in reversed(found)
    }
    return dict(sorted(worst.items()))
