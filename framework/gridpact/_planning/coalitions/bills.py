"""Sorts the costs that components have billed by member, item and month."""

import numpy as np

from gridpact._case.durations import periods_a_year
from gridpact._ground.arrays import Floats
from gridpact._model.compile import Compiled
from gridpact._model.expressions import remembered
from gridpact._model.states import succession
from gridpact._planning.coalitions.opposed import Leaves

Bill = dict[str, dict[str, float]]


def bills_of(compiled: Compiled, leaves: Leaves) -> dict[str, Bill]:
    """Each member's expected amounts by item and month. The months add up to a year."""
    template, weights = compiled.template, _weights(compiled)
    bills: dict[str, Bill] = {member: {} for member in template.members}
    counts = template.scenarios.calendar.month_counts
    for item, month, amount in template.period.billed:
        value = remembered(amount.expr, leaves) / len(amount.members)
        if month is None:
            parts = {key: float(np.sum(own * value)) for key, own in weights.items()}
        else:
            parts = {str(month) if "year" not in weights else "year": counts[month] * float(value)}
        for member in amount.members:
            own = bills[member].setdefault(item, dict.fromkeys(weights, 0.0))
            own |= {key: own[key] + part for key, part in parts.items()}
    return bills


def _weights(compiled: Compiled) -> dict[str, Floats]:
    """How often each scenario comes in each month, or in the year if periods have no one month."""
    case, scenarios = compiled.template.case, compiled.template.scenarios
    yearly, months = periods_a_year(case) * scenarios.probabilities, scenarios.calendar.months
    if months is None or np.ptp(months, axis=1).any():
        return {"year": yearly}
    order = succession(scenarios)[0]
    real = scenarios.months if scenarios.order is None else months[:, 0]
    each = yearly / np.bincount(order)  # of the periods that a kept one stands for
    return {
        str(month): each * np.bincount(order[real == month], minlength=len(each))
        for month in scenarios.calendar.month_counts
    }
