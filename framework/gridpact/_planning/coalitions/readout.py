"""Reads a solution back through the Pyomo expressions, into a plan."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from gridpact._case.durations import periods_a_year
from gridpact._contract.design import Expr
from gridpact._contract.internals.operation import (
    BalanceTerm,
    Operation,
    PlanDetails,
    Price,
    Quantity,
)
from gridpact._contract.period import ELECTRICITY
from gridpact._contract.plan import MemberPlan, Plan
from gridpact._ground.arrays import Floats
from gridpact._model.compile import Compiled
from gridpact._model.expressions import remembered
from gridpact._model.ledger import Amount, State
from gridpact._model.risk import risk_weights, scenario_weights
from gridpact._model.states import succession
from gridpact._planning.coalitions.accounts import cost_items, energy_use
from gridpact._planning.coalitions.bills import bills_of
from gridpact._planning.coalitions.diagnosis import coalition_name
from gridpact._planning.coalitions.opposed import Leaves, overlap_warnings, step_values
from gridpact._planning.coalitions.ownership import Shares, payers, shares_of
from gridpact._solver import Options, Solution, relative_gap

# Of all that a member pays and earns. A smaller cost is rounding, and must not set any tolerance.
_CANCELLED = 1e-12


def read_plan(
    compiled: Compiled, leaves: Leaves, solution: Solution, options: Options, with_operation: bool
) -> Plan:
    """Every cost is computed afresh from the components' own expressions."""
    template = compiled.template
    capacities = template.design.capacities
    gap = relative_gap(solution.objective, solution.bound)
    bound = "trusted" if solution.is_trusted else "recomputed"
    warnings = _loose_ends(compiled) + (
        overlap_warnings(compiled, leaves) if with_operation else []
    )
    subject = coalition_name(template.members)
    members, operation = _member_plans(compiled, leaves), None
    if with_operation:
        operation = _operation(compiled, leaves, solution)
        members = _with_trade(
            members, operation, periods_a_year(template.case) * template.case.time.step_hours
        )
        bills, use = bills_of(compiled, leaves), energy_use(compiled, leaves, operation)
        items = cost_items(compiled, leaves, cost_weights(compiled, leaves))
        members = {
            n: replace(own, bill=bills[n], **items[n], **use[n]) for n, own in members.items()
        }
        if cut_from := template.scenarios.cut_from:
            operation = operation.as_one_period(cut_from == "a linked period")
    return Plan(
        microgrids=members,
        gap=gap,
        solved_by={"route": solution.route, "bound": bound if math.isfinite(gap) else "none"},
        together=True,
        proven=gap <= options.gap,
        network_capacities={
            c.name: leaves[id(c.new)] for c in capacities if c.owner.microgrid is None
        },
        warnings=(*compiled.warnings, *(f"For {subject}, {warning}." for warning in warnings)),
        _details=PlanDetails(
            {c.name: c.unit for c in capacities if c.owner.microgrid is None},
            operation,
            {template.members: _built(compiled, leaves)},
        ),
    )


def _built(compiled: Compiled, leaves: Leaves) -> dict[str, float]:
    """The capacities, choices and whatever else is paid for once. Levels and peaks are not."""
    design = compiled.template.design
    cost, outcomes = compiled.cost(design.costs), set(map(id, design.outcomes))
    columns = {*cost.linear, *(column for pair in cost.quadratic for column in pair)}
    columns |= {compiled.column_of[id(capacity.new)] for capacity in design.capacities}
    for parts in design.parts.values():
        columns |= {at for part in parts.values() for at in compiled.expander.expand(part).linear}
    return {
        variable.name: leaves[id(variable)]
        for column, (_, variable) in enumerate(compiled.design_variables)
        if (column in columns or not variable.is_continuous())
        and id(variable.parent_component()) not in outcomes
    }


def _member_plans(compiled: Compiled, leaves: Leaves) -> dict[str, MemberPlan]:
    template = compiled.template
    case, chances = template.case, template.scenarios.probabilities

    shares = shares_of(compiled, leaves)
    investment = _by_member(compiled, template.design.costs, leaves, shares)
    operation, weights = operating_costs(compiled, leaves), cost_weights(compiled, leaves)
    moved = _money_moved(compiled, leaves, weights)
    yearly = periods_a_year(case) * chances
    tallies = {
        name: _by_member(compiled, own, leaves)
        for name, own in template.period.tallies.items()
        if not name.startswith("_")
    }
    plans = {}
    for member in template.members:
        own = [c for c in template.design.capacities if c.owner.microgrid == member]
        once, running = float(investment[member][0]), float(weights @ operation[member])
        is_free = abs(once + running) < _CANCELLED * moved[member]
        plans[member] = MemberPlan(
            investment_cost=once,
            operating_cost=0.0 - once if is_free else running,
            site_built=any(c.needs_site and leaves[id(c.new)] > 0 for c in own),
            capacities={c.name: leaves[id(c.new)] for c in own},
            capacity_units={c.name: c.unit for c in own},
            shares={o.name: parts[member] for o, parts in shares.items() if o and member in parts},
            yearly_units={name: template.period.tally_units[name] for name in tallies},
            yearly={name: float(yearly @ amounts[member]) for name, amounts in tallies.items()},
        )
    return plans


def _money_moved(compiled: Compiled, leaves: Leaves, weights: Floats) -> dict[str, float]:
    """Each member's costs and income, all counted as positive."""
    template, moved = compiled.template, dict.fromkeys(compiled.template.members, 0.0)
    for amounts, counts in ((template.design.costs, np.ones(1)), (template.period.costs, weights)):
        for amount in amounts:
            total = float(np.sum(counts * np.abs(remembered(amount.expr, leaves))))
            for member, share in payers(amount, {}).items():
                moved[member] += share * total
    return moved


def operating_costs(compiled: Compiled, leaves: Leaves) -> dict[str, Floats]:
    """Each member's cost of one period in each scenario."""
    return _by_member(compiled, compiled.template.period.costs, leaves)


def cost_weights(compiled: Compiled, leaves: Leaves) -> Floats:
    """How often each scenario's operating cost counts in the total, with any risk aversion."""
    case, chances = compiled.template.case, compiled.template.scenarios.probabilities
    costs = np.sum(list(operating_costs(compiled, leaves).values()), axis=0)
    return case.period_weight * risk_weights(case.risk, chances, costs)


def _with_trade(
    members: dict[str, MemberPlan], operation: Operation, hours: float
) -> dict[str, MemberPlan]:
    """Add what each sends and receives in a year, in which a step stands for `hours`."""

    trade: dict[str, dict[str, dict[str, float]]] = {name: {} for name in members}
    for term in (term for term in operation.terms if term.in_network):
        own = trade[term.microgrid].setdefault(term.carrier, {"sent": 0.0, "received": 0.0})
        for key, power in (("sent", -term.values), ("received", term.values)):
            own[key] += hours * float(operation.probabilities @ np.maximum(power, 0).sum(axis=1))
    return {
        name: replace(
            own,
            trade=trade[name],
            energy_sent=trade[name].get(ELECTRICITY, {}).get("sent", 0.0),
            energy_received=trade[name].get(ELECTRICITY, {}).get("received", 0.0),
        )
        for name, own in members.items()
    }


def _by_member(
    compiled: Compiled, amounts: list[Amount], leaves: Leaves, shares: Shares | None = None
) -> dict[str, Floats]:
    totals = {member: np.zeros(compiled.copies) for member in compiled.template.members}
    for amount in amounts:
        for member, share in payers(amount, shares or {}).items():
            totals[member] += share * remembered(amount.expr, leaves)
    return totals


def _loose_ends(compiled: Compiled) -> list[str]:
    """Tallies and carriers that connect to nothing, which is often a slip in a name."""
    template, period = compiled.template, compiled.template.period
    if len(template.members) < len(template.case.microgrids):  # another member may use them
        return []
    asked = {key[0] for key in period.tallied} | {total.tally for total in template.design.totals}
    unknown = asked - set(period.tallies)
    users: dict[str, set[int]] = {}
    for flow in period.flows:
        users.setdefault(flow.carrier, set()).add(flow.sign)
    lonely = [
        carrier for carrier, found in users.items() if len(found) == 1 and carrier != ELECTRICITY
    ]
    return [
        *(f"a rule applies to '{name}', which no component adds to" for name in sorted(unknown)),
        *(
            f"the carrier '{name}' is only supplied or only taken; check its spelling"
            for name in lonely
        ),
    ]


def _operation(compiled: Compiled, leaves: Leaves, solution: Solution) -> Operation:
    template = compiled.template
    ledger, steps = template.period, range(1, template.case.time.steps + 1)
    helpers = set(map(id, ledger.helpers))
    quantities = [
        Quantity(
            owner.microgrid,
            owner.name,
            name,
            ledger.units.get(id(component), ""),
            step_values(per_step, leaves, compiled.copies),
        )
        for owner, block in ledger.blocks.items()
        for component in block.component_objects((pyo.Var, pyo.Expression), active=True)
        if id(component.parent_block()) not in helpers
        for name, per_step in _by_step(component, steps)
    ]
    terms = [
        BalanceTerm(
            flow.member,
            flow.carrier,
            flow.owner.name,
            flow.owner.microgrid is None,
            flow.sign * step_values(flow.power, leaves, compiled.copies) + 0.0,
        )
        for flow in ledger.flows
    ]
    scenarios = template.scenarios
    return Operation(
        scenarios.numbers,
        scenarios.probabilities,
        tuple(quantities),
        tuple(terms),
        _prices(compiled, solution),
        scenarios.calendar.starts,
        succession(scenarios)[0] if template.case.time.linked else None,
        tuple(
            _level(compiled, s, leaves) for s in ledger.states if s.is_level and s.start is not None
        ),
    )


def _level(compiled: Compiled, state: State, leaves: Leaves) -> Quantity:
    """A carried level in every period of the data, also in those that a kept one stands for."""
    values = step_values(state.values, leaves, compiled.copies)[
        succession(compiled.template.scenarios)[0]
    ]
    if state.shift:
        offsets = [leaves[id(offset)] for offset in state.shift.offsets.values()]
        values = values + np.outer(offsets, state.shift.retained[1:])
    variable = getattr(state.values[1], "parent_component", lambda: None)()
    name, unit = (
        getattr(variable, "local_name", "level"),
        compiled.template.period.units.get(id(variable), ""),
    )
    return Quantity(state.owner.microgrid, state.owner.name, name, unit, values)


def _prices(compiled: Compiled, solution: Solution) -> tuple[Price, ...]:
    """The balances' duals, per kWh. A scenario that carries no weight has none."""
    assert solution.duals is not None
    keys, rows = compiled.balance_rows()
    time, weights = compiled.template.case.time, scenario_weights(compiled, solution.duals)
    hours = np.where(weights > 1e-7 * weights.sum(), weights * time.step_hours, np.nan)
    prices = solution.duals[rows] / hours[:, None]
    prices[np.abs(prices) < 1e-7 * np.nanmax(np.abs(prices), initial=0)] = 0
    return tuple(
        Price(*keys[at][:2], prices[:, at : at + time.steps])
        for at in range(0, len(keys), time.steps)
    )


def _by_step(component: Any, steps: range) -> Iterator[tuple[str, Mapping[int, Expr]]]:
    """A component's values by step, once for each value of its other indices."""
    if not component.is_indexed():
        yield component.local_name, dict.fromkeys(steps, component)
        return
    groups: dict[tuple[Any, ...], dict[int, Expr]] = {}
    for index, item in component.items():
        *others, step = index if isinstance(index, tuple) else (index,)
        groups.setdefault(tuple(others), {})[step] = item
    for key, items in groups.items():
        if items.keys() == set(steps):
            suffix = f"[{', '.join(map(str, key))}]" if key else ""
            yield component.local_name + suffix, {step: items[step] for step in steps}
