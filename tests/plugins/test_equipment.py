"""Terms of purchase and rules of operation, against values worked by hand."""

import json

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import ROOT, fixed_solar, flow, grid, joint, load, make_case, solar
from pytest import approx

import gridpact as gp

FAULTS = ROOT / "tests" / "faults" / "technologies"
KEYS = {
    "existing-battery-ages": {"battery.capacity.remaining_life": 10},
    "forced-size": {"diesel.capacity.required": True},
    "net-load": {"use": {"type": "load", "net_demand": {"file": "meter.csv", "column": "net"}}},
}


@pytest.mark.parametrize("name", sorted(folder.name for folder in FAULTS.iterdir()))
def test_the_right_value(name):
    right = json.loads((FAULTS / name / "expected.json").read_text())
    keys = {f"microgrids.site.components.{k}": v for k, v in KEYS.get(name, {}).items()}
    result = gp.solve(gp.load_case(FAULTS / name, overrides=keys), ["cooperative"], validate=True)
    plan = result["cooperative"]
    assert (plan.total_cost, result.warnings) == (approx(right["total_cost"], rel=1e-5), ())
    assert result.validation["cooperative"].true_cost == approx(right["total_cost"], rel=1e-5)
    for component, size in right.get("capacities", {}).items():
        assert plan.microgrids["site"].capacities[component] == approx(size, rel=1e-4)


def test_plant_that_would_outlive_its_lifetime_names_the_key():
    assert "remaining_life" in gp.solve(gp.load_case(FAULTS / "existing-battery-ages")).warnings[0]


def test_existing_plant_is_kept_up_and_replaced():
    """Bought in years 1 and 3, and half of the second is left after four."""
    terms = {"remaining_life": 1, "lifetime": 2, "existing_upkeep": 5}
    economics = {"years": 4, "discount_rate": 1, "payments": "year_end"}
    roof = solar(0, 160, existing_capacity=3, **terms)
    case = make_case(A={"roof": roof}, options={"economics": economics})
    assert joint(case).total_cost == approx(3 * (160 * (1 / 2 + 1 / 8 - 1 / 32) + 5 * 15 / 16))


def test_a_required_purchase_is_made_once():
    roof = solar(0, 10, required=True, min_capacity=2, fixed_cost=7)
    case = make_case(A={"roof": roof})
    own = gp.solve(case)["noncooperative"].microgrids["A"]
    assert (own.total_cost, own.alternatives["without_building"]) == (approx(27), None)
    later = case.model_copy(update={"built": {"microgrids": {"A": {"capacities": {"roof": 2}}}}})
    assert joint(later).total_cost == approx(0, abs=1e-6)


class Piecewise(gp.Component, gp.Investment):
    """Costs 3 more for each kW above 2, in whichever stage it is built."""

    type_name = "piecewise"

    def invest(self, block, design):
        block.capacity = design.capacity(self, "kW")
        existing, new = design.parts()
        block.dear = pyo.Var(bounds=(0, None))
        block.above = pyo.Constraint(expr=block.dear >= new - max(2 - existing, 0))
        design.cost(3 * block.dear)

    def operate(self, block, period):
        period.supply(period.design.capacity)


@pytest.mark.parametrize(("built", "cost"), [(0, 5 + 9), (4, 1 + 3)])
def test_a_plugin_prices_only_what_is_new(built, cost):
    options = {"built": {"microgrids": {"A": {"capacities": {"plant": built}}}}}
    case = make_case(A={"plant": Piecewise(capital_cost=1), "use": load(5)}, options=options)
    assert joint(case).total_cost == approx(cost)


@pytest.mark.parametrize(("startup_cost", "on"), [(1, [2, 1]), (50, [1, 1])])
def test_sets_start_one_by_one(startup_cost, on):
    """The second set saves 5 kWh at 3, and must stop when demand falls."""
    sets = {"type": "generator", "capacity": 20, "set_size": 10, "min_load": 0.5, "fuel_cost": 0}
    parts = {"sets": sets | {"startup_cost": startup_cost}, "use": load([15, 6])}
    plan = joint(make_case(A=parts | {"utility": grid(3)}))
    assert (flow(plan, "sets", "on"), plan.total_cost) == (on, approx(min(startup_cost, 15)))


def test_two_arrays_share_one_roof():
    """For each m², the second saves (4 - 1) / 2 and the first (3 - 1) / 5."""
    parts = {
        "east": solar([1, 0], 1, uses={"roof": 5}),
        "west": solar([0, 1], 1, uses={"roof": 2}),
        "roof": {"type": "limit", "of": "roof", "at_most": 30},
    }
    plan = joint(make_case(A=parts | {"use": load(10), "utility": grid([3, 4])}))
    assert plan.microgrids["A"].capacities == approx({"east": 2, "west": 10}, rel=1e-4)


def test_a_cap_on_energy_that_is_not_served():
    """One kWh may be lost in each of the year's 4,380 periods."""
    parts = {"use": load(2, value_of_lost_load=1), "utility": grid(5)}
    cap = {"type": "limit", "of": "lost_load", "at_most": 4380}
    assert joint(make_case(A=parts | {"cap": cap})).total_cost == approx(1 + 3 * 5)


def heat_and_power():
    pump = {"type": "converter", "output": "heat", "efficiency": 2, "running_cost": 0.5}
    pipe = {"type": "line", "between": ["A", "B"], "carrier": "heat", "running_cost": 0.25}
    return make_case(
        A={"pump": pump, "utility": grid(1)},
        B={"warmth": load(4, carrier="heat"), "use": load(1)},
        network={"pipe": pipe, "wire": {"type": "line", "between": ["A", "B"]}},
    )


def test_running_costs_and_trade_by_carrier(tmp_path):
    result = gp.solve(heat_and_power(), ["cooperative"])
    assert result["cooperative"].total_cost == approx(2 * (3 + 2 * 0.5 + 4 * 0.25))
    result.save(tmp_path)
    own = gp.load_result(tmp_path)["cooperative"].microgrids["A"]
    assert (own.energy_sent, own.trade["heat"]["sent"]) == approx((8760, 4 * 8760), rel=1e-4)
    assert "heat_sent" in (tmp_path / "yearly.csv").read_text()


def test_an_exclusive_line_burns_no_subsidised_power():
    wire = {"type": "line", "between": ["A", "B"], "efficiency": 0.5, "exclusive": True}
    roof = fixed_solar(1, 10) | {"running_cost": -1}
    case = make_case(
        1, A={"roof": roof}, B={"use": load(1)}, network={"wire": wire | {"capacity": 9}}
    )
    assert joint(case).total_cost == approx(-2)


def test_a_meter_gets_binaries_only_where_both_ways_would_pay():
    parts = {"use": load(2), "roof": fixed_solar([1, 0], 5)}
    utility = grid(np.array([3, 3, 3, 0.5]), export_price=1)
    case = make_case(A=parts | {"utility": utility, "night": fixed_solar([0, 1], 4)})
    assert joint(case).total_cost == approx(-3 - 2)
    integers = [v for v in gp.build_model(case).component_data_objects(pyo.Var) if v.is_integer()]
    assert len(integers) == 1


def test_a_meter_whose_flows_have_no_limit_asks_for_one():
    parts = {"roof": solar(1, 100), "use": load(1), "utility": grid(1, export_price=2)}
    with pytest.raises(gp.InputError, match="max_import and max_export"):
        joint(make_case(A=parts))


def test_a_plugins_own_default_price_is_kept():
    class Priced(gp.Investment):
        capital_cost: float = gp.field("money/kW", "The usual price.", default=900)

    terms = Priced(existing_capacity=3)
    assert (terms.capital_cost, terms.max_capacity) == (900, None)
