"""Reads a solution back through the Pyomo expressions, into a plan."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo

from gridpact._arrays import Floats
from gridpact._model.compile import Compiled
from gridpact._model.expressions import Coefficient, evaluate
from gridpact._model.ledger import Amount, Expr
from gridpact._planning.diagnosis import coalition_name
from gridpact._planning.one_way import one_way_warnings, step_values
from gridpact._results.operation import BalanceTerm, Operation, Quantity
from gridpact._results.plan import MemberPlan, Plan
from gridpact._solver.options import Options, relative_gap
from gridpact._solver.problem import Solution

Leaves = Mapping[int, Coefficient]


def read_plan(
    compiled: Compiled, leaves: Leaves, solution: Solution, options: Options, with_operation: bool
) -> Plan:
    """Every cost is computed afresh from the components' own expressions."""
    template = compiled.template
    capacities = template.design.capacities
    gap = relative_gap(solution.objective, solution.bound)
    warnings = _idle_tallies(compiled) + (
        one_way_warnings(compiled, leaves) if with_operation else []
    )
    subject = coalition_name(template.members)
    return Plan(
        microgrids=_member_plans(compiled, leaves),
        gap=gap,
        proven=gap <= options.gap,
        network_capacities={
            c.name: leaves[id(c.new)] for c in capacities if c.owner.microgrid is None
        },
        warnings=tuple(f"For {subject}, {warning}." for warning in warnings),
        _network_units={c.name: c.unit for c in capacities if c.owner.microgrid is None},
        _operation=_operation(compiled, leaves) if with_operation else None,
        _designs={
            template.members: np.array([leaves[id(v)] for _, v in compiled.design_variables])
        },
    )


def _member_plans(compiled: Compiled, leaves: Leaves) -> dict[str, MemberPlan]:
    template = compiled.template
    case, chances = template.case, template.scenarios.probabilities

    def expected(amounts: list[Amount], weight: float) -> dict[str, float]:
        by_scenario = _by_member(compiled, amounts, leaves)
        return {member: weight * float(chances @ values) for member, values in by_scenario.items()}

    investment = _by_member(compiled, template.design.costs, leaves)
    operation = expected(template.period.costs, case.period_weight)
    tallies = {
        name: expected(amounts, case._periods_a_year)
        for name, amounts in template.period.tallies.items()
    }
    plans = {}
    for member in template.members:
        own = [c for c in template.design.capacities if c.owner.microgrid == member]
        plans[member] = MemberPlan(
            investment_cost=float(investment[member][0]),
            operating_cost=operation[member],
            site_built=any(c.needs_site and leaves[id(c.new)] > 0 for c in own),
            capacities={c.name: leaves[id(c.new)] for c in own},
            capacity_units={c.name: c.unit for c in own},
            yearly={name: amounts[member] for name, amounts in tallies.items()},
        )
    return plans


def _by_member(compiled: Compiled, amounts: list[Amount], leaves: Leaves) -> dict[str, Floats]:
    totals = {member: np.zeros(compiled.copies) for member in compiled.template.members}
    for amount in amounts:
        part = evaluate(amount.expr, leaves) / len(amount.members)
        for member in amount.members:
            totals[member] += part
    return totals


def _idle_tallies(compiled: Compiled) -> list[str]:
    template = compiled.template
    unknown = {name for name, _ in template.design.yearly} - set(template.period.tallies)
    return [f"a rule applies to '{name}', which no component adds to" for name in sorted(unknown)]


def _operation(compiled: Compiled, leaves: Leaves) -> Operation:
    template = compiled.template
    ledger, steps = template.period, range(1, template.case.time.steps + 1)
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
    return Operation(scenarios.numbers, scenarios.probabilities, tuple(quantities), tuple(terms))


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
