"""Terms that are minimised but never billed."""

import pyomo.environ as pyo
import pytest
from helpers import grid, joint, load, make_case
from pytest import approx

import gridpact as gp


class CongestedTariff(gp.NetworkComponent):
    """The price is 0.1 + 0.002 * the total import. Selfish members minimise the game's potential."""

    limit: float = 90

    def operate(self, block, period):
        block.x = period.variable("kW", over=period.members)
        total = sum(block.x[m, 1] for m in period.members)
        block.shared = period.limit(total, self.limit)
        for m in period.members:
            period.at(m).supply(block.x[m, 1])
            period.at(m).cost(block.x[m, 1] * (0.1 + 0.002 * total))
        period.steer(0.001 * (sum(block.x[m, 1] ** 2 for m in period.members) - total**2))


def market(limit=90, **options):
    own = {"use": load(100), "gen": {"type": "generator", "capacity": 100, "fuel_cost": 0.4}}
    return make_case(1, 0, {"market": CongestedTariff(limit=limit)}, options, A=own, B=own)


@pytest.mark.parametrize(
    ("limit", "cost"),
    # Without the limit, each buys until 0.1 + 0.002 * 3 x = 0.4.
    [(90, 90 * (0.1 + 0.18) + 110 * 0.4), (200, 100 * 0.3 + 100 * 0.4)],
)
def test_a_potential_finds_the_equilibrium_and_is_not_reported_as_its_cost(limit, cost):
    plan = joint(market(limit))
    assert plan.table().total_cost.tolist() == approx([cost / 2] * 2, rel=1e-5)
    assert plan.proven and "need not be the cheapest" in plan.warnings[0]


class Pride(gp.Component):
    """Makes its own power at 2, and values each kWh of that at `worth`."""

    worth: float

    def operate(self, block, period):
        block.own = period.variable("kW")
        period.supply(block.own)
        period.cost(2 * period.total(block.own))
        period.steer(-self.worth * period.total(block.own))


def proud(worth):
    return {"own": Pride(worth=worth), "use": load(10), "g": grid(1.5)}


def test_a_steered_plan_is_kept_where_standing_alone_is_cheaper():
    line = {"ab": {"type": "line", "between": ["A", "B"]}}
    case = make_case(1, 0, line, A=proud(1), B={"use": load(10), "g": grid(1.5)})
    result = gp.solve(case, ["noncooperative", "cooperative"], workers=1)
    assert [plan.total_cost for plan in result.concepts.values()] == approx([35, 40])
    again = gp.evaluate(case, result, workers=1)
    assert (again.status, again["cooperative"].total_cost) == ("solved", approx(40))
    pyo.SolverFactory("highs").solve(model := gp.build_model(case))
    assert pyo.value(model.total_cost) == approx(20)


@pytest.mark.parametrize(
    "concept", ["nash_bargaining", "least_core", "marginal_prices", "distributed"]
)
def test_what_needs_the_cheapest_plans_is_refused(concept):
    with pytest.raises(gp.InputError, match=r"network\.market.*needs the cheapest plans"):
        gp.solve(market(), [concept], workers=1)


def test_risk_and_alternatives_are_refused():
    with pytest.raises(gp.InputError, match="risk cannot weigh"):
        joint(market(risk={"weight": 0.5}))
    with pytest.raises(gp.InputError, match="a search for alternatives needs"):
        gp.alternatives(market())
