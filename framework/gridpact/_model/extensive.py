"""The whole model as plain Pyomo, with a block for each scenario."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyomo.core as pyo

from gridpact._case.durations import periods_a_year
from gridpact._case.schema import Case, origin_of
from gridpact._contract.series import Series
from gridpact._model.assemble import add_design, add_period, owners_in, tally_of
from gridpact._series.scenarios import Scenarios


def whole_model(case: Case, scenarios: Scenarios, members: Sequence[str]) -> Any:
    """The coalition's model, with its objective."""
    import pyomo.environ  # noqa: F401  (registers the writers and solvers for the caller)

    model = pyo.ConcreteModel(name=case.name or "gridpact")
    with origin_of(case).locating():
        design = add_design(model, case, owners_in(case, members), members)
        model.scenario = pyo.Block(scenarios.numbers.tolist())
        periods = [
            add_period(block, case, design, _numbers_of(scenarios, position))
            for position, block in enumerate(model.scenario.values())
        ]
    weighted = list(zip(scenarios.probabilities.tolist(), periods, strict=True))
    model.yearly_sum = pyo.ConstraintList()
    for key, total in design.yearly.items():
        expected = sum(chance * tally_of(period, *key) for chance, period in weighted)
        model.yearly_sum.add(total == periods_a_year(case) * expected)
    costs = [(chance, sum(cost.expr for cost in period.costs)) for chance, period in weighted]
    operation = sum(chance * cost for chance, cost in costs)
    if case.risk.weight:
        tail = _tail_cost(model, costs, case.risk.level)
        operation = (1 - case.risk.weight) * operation + case.risk.weight * tail
    investment = sum(cost.expr for cost in design.costs)
    model.total_cost = pyo.Objective(expr=investment + case.period_weight * operation)
    return model


def _numbers_of(scenarios: Scenarios, position: int) -> Callable[[Series], Mapping[int, float]]:
    def values_of(series: Series) -> Mapping[int, float]:
        rows = scenarios.of(series)
        return dict(enumerate(rows[position if len(rows) > 1 else 0].tolist(), start=1))

    return values_of


def _tail_cost(model: Any, costs: list[tuple[float, Any]], level: float) -> Any:
    """CVaR in Rockafellar and Uryasev's form."""
    model.value_at_risk = pyo.Var()
    model.excess = pyo.Var(range(len(costs)), bounds=(0, None))
    model.tail = pyo.Constraint(
        range(len(costs)), rule=lambda m, s: costs[s][1] <= m.value_at_risk + m.excess[s]
    )
    excess = sum(chance * model.excess[s] for s, (chance, _) in enumerate(costs))
    return model.value_at_risk + excess / (1 - level)
