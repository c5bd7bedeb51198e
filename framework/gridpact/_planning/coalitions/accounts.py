"""Sorts each member's costs by item and year, and measures the electricity that it uses."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gridpact._case.durations import periods_a_year, present_years
from gridpact._case.horizon import Stream
from gridpact._contract.internals.operation import Operation
from gridpact._contract.period import ELECTRICITY
from gridpact._ground.arrays import Floats
from gridpact._model.compile import Compiled
from gridpact._model.expressions import remembered
from gridpact._planning.coalitions.opposed import Leaves, step_values
from gridpact._planning.coalitions.ownership import payers, shares_of


def cost_items(compiled: Compiled, leaves: Leaves, weights: Floats) -> dict[str, dict[str, Any]]:
    """For each member, the fields of its plan that hold them. `weights` are the scenarios'."""
    template, shares = compiled.template, shares_of(compiled, leaves)
    a_year = weights / present_years(template.case)
    paid = [(a, remembered(a.units, leaves), shares) for a in template.design.costs]
    paid += [(a, np.sum(a_year * remembered(a.units, leaves)), {}) for a in template.period.costs]
    streams: dict[str, dict[str, Stream]] = {member: {} for member in template.members}
    for amount, units, owned in paid:
        for member, share in payers(amount, owned).items():
            for item, each in amount.items.items():
                own, part = streams[member], each * float(share * units)
                if part.present:
                    own[item] = own[item] + part if item in own else part
    return {member: _as_fields(own) for member, own in streams.items()}


def _as_fields(streams: Mapping[str, Stream]) -> dict[str, Any]:
    return {
        "present_costs": {item: stream.present for item, stream in streams.items()},
        "yearly_costs": {
            item: tuple((stream.by_year + 0.0).tolist())
            for item, stream in streams.items()
            if len(stream.by_year) > 1
        },
    }


def energy_use(
    compiled: Compiled, leaves: Leaves, operation: Operation
) -> dict[str, dict[str, Any]]:
    """The same for its use and imports. A load is a component that only takes electricity."""
    template = compiled.template
    hours = periods_a_year(template.case) * template.case.time.step_hours * operation.probabilities
    electric = [flow for flow in template.period.flows if flow.carrier == ELECTRICITY]
    suppliers = {(flow.owner.microgrid, flow.owner.name) for flow in electric if flow.sign > 0}
    found: dict[str, dict[str, Any]] = {member: {"energy_used": 0.0} for member in template.members}
    for term in operation.terms:
        is_load = not term.in_network and (term.microgrid, term.component) not in suppliers
        if is_load and term.carrier == ELECTRICITY:
            found[term.microgrid]["energy_used"] += float(
                hours @ np.maximum(-term.values, 0).sum(1)
            )
    for meter in (meter for meter in template.period.meters if meter.carrier == ELECTRICITY):
        own, power = found[meter.microgrid], step_values(meter.imported, leaves, compiled.copies)
        own["energy_imported"] = own.get("energy_imported", 0.0) + float(hours @ power.sum(axis=1))
    return found
