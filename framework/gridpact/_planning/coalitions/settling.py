"""Applies to a plan the true rules that its model only encloses."""

from dataclasses import replace
from typing import Any

import numpy as np

from gridpact._contract.internals.blame import blamed_on, plugin_error
from gridpact._ground.arrays import Floats
from gridpact._ground.wording import listed
from gridpact._model.compile import Compiled
from gridpact._model.ledger import Settlement
from gridpact._planning.coalitions.diagnosis import coalition_name
from gridpact._planning.coalitions.opposed import step_values
from gridpact._planning.coalitions.readout import cost_weights, operating_costs
from gridpact._solver import Options, Solution, meets_rows, relative_gap


def settled(compiled: Compiled, solution: Solution, x: Floats) -> Solution:
    """The solution at `x` under the true rules. Its bound holds, since the model encloses them."""
    if not compiled.template.period.settlements:
        return replace(solution, x=x)
    true = x
    for settlement in compiled.template.period.settlements:
        true = _applied(compiled, settlement, true)
    difference = _operating_cost(compiled, true) - _operating_cost(compiled, x)
    return replace(solution, x=true, objective=solution.objective + difference)


def settling_warnings(
    compiled: Compiled, planned: Solution, true: Solution, options: Options
) -> list[str]:
    """By how much the true rules cost more, unless that is lost in rounding."""
    difference = true.objective - planned.objective
    if difference <= 1e-7 * abs(true.objective):
        return []
    rules = listed(settlement.owner for settlement in compiled.template.period.settlements)
    gap = relative_gap(true.objective, true.bound)
    return [
        f"For {coalition_name(compiled.template.members)}, the true rule of {rules} costs "
        f"{difference:,.6g} more than the convex form that it was planned with. Every cost shown "
        "is the true one"
        + (f", and no plan is cheaper by more than {gap:.3%}" if np.isfinite(gap) else "")
        + ("; a larger --gap accepts that." if options.gap < gap < 1 else ".")
    ]


def _applied(compiled: Compiled, settlement: Settlement, x: Floats) -> Floats:
    owner, leaves, true = settlement.owner, compiled.leaves(x), x.copy()

    def values(quantity: Any) -> Floats:
        return step_values(settlement.per_step(quantity), leaves, compiled.copies)

    with blamed_on(owner.plugin, owner.path):
        for variable, own in settlement.rule(values):
            places = [compiled.column_of[id(v)] for v in settlement.per_step(variable).values()]
            columns = compiled.stamped_columns(places, compiled.copies)
            true[columns] = own - compiled.origin[columns]
    for link, total in zip(compiled.links, compiled.template.design.totals.values(), strict=False):
        true[compiled.column_of[id(total)]] += (link.matrix @ true - link.lower)[0]
    true = np.clip(true, compiled.problem.lower, compiled.problem.upper)
    if not meets_rows(compiled.problem, true):
        fault = "settles on values that break a constraint, such as a limit on what it tallies"
        raise plugin_error(owner.plugin, owner.path, fault)
    return true


def _operating_cost(compiled: Compiled, x: Floats) -> float:
    leaves = compiled.leaves(x)
    costs = np.sum(list(operating_costs(compiled, leaves).values()), axis=0)
    return float(cost_weights(compiled, leaves) @ costs)
