"""A limit such as 1e15 for "no limit" takes no digits from the numbers beside it."""

import pytest
from helpers import grid, joint, load, make_case
from pytest import approx

import gridpact as gp

HUGE = pytest.mark.parametrize("limit", [1e3, 1e11, 1e13, 1e15])


@HUGE
def test_a_tier_under_net_metering_keeps_its_edge(limit):
    """Each month takes 146 kWh, and those above 72.8 cost half."""
    tariff = {"net_metering": True, "max_import": limit, "max_export": 1}
    utility = grid(1, tiers=[{"above": 72.8, "change": -0.5}], **tariff)
    options = {"economics": {"years": 1, "discount_rate": 0}, "scenarios": {"months": [1]}}
    plan = joint(make_case(A={"use": load([0.2, 0.2]), "utility": utility}, options=options))
    assert (plan.total_cost, plan.proven) == (approx(12 * (72.8 + 73.2 / 2), rel=1e-7), True)


@HUGE
@pytest.mark.parametrize(("existing", "demand", "cost"), [(0.3, 0.149, 0.3), (0.37, 0.1, 0.37)])
def test_an_existing_generator_keeps_its_least_load(limit, existing, demand, cost):
    """It runs at half its size in both steps, and the surplus is exported for nothing."""
    size = {"capital_cost": 9, "existing_capacity": existing, "max_capacity": limit}
    engine = {"type": "generator", "capacity": size, "fuel_cost": 1, "min_load": 0.5}
    parts = {"use": load([demand] * 2), "engine": engine, "utility": grid(50, export_price=0)}
    plan = joint(make_case(A=parts))
    assert (plan.total_cost, plan.proven) == (approx(cost, rel=1e-7), True)


@HUGE
def test_a_bought_generator_cannot_run_below_its_least_load(limit):
    """It must be 0.3 kW or more, so it cannot serve 0.1 kW, and the lost load costs 7."""
    size = {"capital_cost": 1, "min_capacity": 0.3, "max_capacity": limit, "required": True}
    engine = {"type": "generator", "capacity": size, "fuel_cost": 1, "min_load": 0.5}
    case = make_case(A={"use": load([0.1, 0.3], value_of_lost_load=70), "engine": engine})
    result = gp.solve(case, "cooperative", validate=True)
    assert result["cooperative"].total_cost == approx(0.3 + 7 + 0.3, rel=1e-6)


class Block(gp.Component):
    """Free power, of which 0.3 kW is allowed while it is on."""

    type_name = "block"
    most: float = gp.field("kW", "The big number.")

    def operate(self, block, period):
        block.on, block.power = period.variable("", upper=1, integer=True), period.variable("kW")
        block.off = period.limit(block.power, lambda t: self.most * block.on[t])
        block.rated = period.limit(block.power, lambda t: 0.3 + self.most * (1 - block.on[t]))
        period.supply(block.power)


def test_a_plugins_constant_that_a_big_number_swallows_is_refused():
    parts = {"use": load([1, 1]), "utility": grid()}
    assert joint(make_case(A=parts | {"x": Block(most=1e8)})).total_cost == approx(1.4)
    with pytest.raises(gp.InputError, match=r"components\.x.*'rated'.*1e\+15.*lower"):
        joint(make_case(A=parts | {"x": Block(most=1e15)}))
