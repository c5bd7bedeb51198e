"""Each member's business case, against values worked by hand and REopt's life-cycle cost."""

import numpy as np
import pyomo.environ as pyo
import pytest
from generated import random_case
from helpers import ROOT, fixed_solar, grid, load, make_case, solar
from pytest import approx

import gridpact as gp

YEARS = {"years": 4, "discount_rate": 0.1, "payments": "year_end"}
ANNUITY = sum(1.1**-year for year in range(1, 5))


def home(economics=YEARS, utility=None, **roof):
    """One step is a whole year. A kW of roof saves 100 a year."""
    parts = {"use": load(2), "utility": utility or grid(100 / 8760, emissions=0.5)}
    parts |= {"roof": solar(1, **{"capital_cost": 250, "max_capacity": 1} | roof)}
    options = {"economics": economics, "time": {"steps": 1, "step_hours": 8760}}
    return gp.solve(make_case(A=parts, options=options), "noncooperative")[
        "noncooperative"
    ].microgrids["A"]


def test_the_figures_of_a_plain_investment():
    finance = home().finance
    assert finance.cash_flows == approx([-250, 100, 100, 100, 100], abs=1e-3)
    assert (finance.npv, finance.payback_years) == approx((100 * ANNUITY - 250, 2.5), abs=1e-3)
    assert sum(100 * (1 + finance.irr) ** -year for year in range(1, 5)) == approx(250)
    assert (finance.self_sufficiency, finance.emissions) == approx((0.5, 4380))
    assert finance.cost_per_kwh == approx((250 / ANNUITY + 100) / 17520)
    assert finance.baseline == approx(
        {"cost_per_kwh": 100 / 8760, "self_sufficiency": 0, "emissions": 8760}
    )


@pytest.mark.parametrize(
    ("keys", "item", "flows"),
    [
        ({"grant": 0.4}, "grant", [100, 0, 0, 0, 0]),
        ({"upkeep": 5}, "upkeep", [0, -5, -5, -5, -5]),
        ({"upkeep": 5, "upkeep_escalation": 0.2}, "upkeep", [0, -5, -6, -7.2, -8.64]),
        ({"lifetime": 3, "replacement_cost": 90}, "replacement", [0, 0, 0, -90, 0]),
        ({"lifetime": 3, "replacement_cost": 90}, "salvage", [0, 0, 0, 0, 60]),
        ({"lifetime": 5, "grant": 0.2}, "salvage", [0, 0, 0, 0, 40]),
        (
            {"capital_cost": 900, "required": True, "min_capacity": 1, "fixed_cost": 7},
            "investment",
            [-907, 0, 0, 0, 0],
        ),
        ({"utility": grid(100 / 8760, escalation=0.1)}, "energy", [0, 100, 110, 121, 133.1]),
        (
            {"utility": grid(100 / 8760, escalation=0.1), "economics": YEARS | {"price_year": 0}},
            "energy",
            [0, 110, 121, 133.1, 146.41],
        ),
        ({"economics": YEARS | {"years": 3.5}}, "energy", [0, 100, 100, 100, 50]),
    ],
)
def test_terms_fall_in_their_years(keys, item, flows):
    assert home(**keys).finance.items[item] == approx(flows, abs=1e-3)


def test_buying_and_selling_prices_rise_apart():
    utility = grid(100 / 8760, export_price=90 / 8760, escalation=0.1, export_escalation=-0.1)
    items = home(utility=utility, capital_cost=100, max_capacity=3).finance.items
    assert items["exports"] == approx([0, 90, 81, 72.9, 65.61], abs=1e-3)
    assert items["energy"] == approx([0, 200, 220, 242, 266.2], abs=1e-3)


def test_upkeep_rises_for_what_is_new_and_what_exists():
    case = ROOT / "tests" / "faults" / "tariffs" / "upkeep-escalation"
    right = sum(200 * 1.025 ** (year - 1) / 1.06**year for year in range(1, 26))
    assert gp.solve(case)["cooperative"].total_cost == approx(right)
    old = home(existing_capacity=1, existing_upkeep=5, upkeep_escalation=0.2)
    assert old.yearly_costs["upkeep"] == approx([0, 5, 6, 7.2, 8.64])


def test_degradation_costs_what_the_lost_output_is_worth():
    saved = sum(100 * 0.9 ** (year - 1) * 1.1**-year for year in range(1, 5))
    assert home(degradation=0.1).finance.npv == approx(saved - 250, abs=1e-3)


def test_no_rate_of_return_or_payback_where_there_is_none():
    nothing = home(capital_cost=900).finance
    assert (nothing.cash_flows, nothing.irr, nothing.payback_years) == ((0,) * 5, None, None)
    loss = home(capital_cost=900, required=True, min_capacity=1).finance
    assert loss.payback_years is None
    assert sum(100 * (1 + loss.irr) ** -year for year in range(1, 5)) == approx(900)


def test_there_is_none_without_a_horizon_or_a_way_to_do_nothing():
    assert home({"period_weight": 3}).finance is None
    assert home(utility=grid(1, max_import=1)).finance is None


def test_what_a_plugin_sizes_itself_is_not_part_of_doing_nothing():
    class Mill(gp.Component):
        def invest(self, block, design):
            block.size = pyo.Var(bounds=(0, 1))
            design.cost(50 * block.size)

        def operate(self, block, period):
            period.supply(period.design.size)

    options = {"economics": YEARS, "time": {"steps": 1, "step_hours": 8760}}
    case = make_case(A={"mill": Mill(), "use": load(1), "g": grid(100 / 8760)}, options=options)
    finance = gp.solve(case)["noncooperative"].microgrids["A"].finance
    assert finance.cash_flows == approx([-50, 100, 100, 100, 100], abs=1e-3)


def test_a_plugins_own_key_of_the_same_name_is_left_to_it():
    class Subsidised(gp.Component, gp.Investment):
        grant: float = 30  # money, as it was written before there was such a term

        def invest(self, block, design):
            design.cost(-self.grant * design.capacity(self, "kW"))

    case = make_case(A={"it": Subsidised(capital_cost=20, max_capacity=1)})
    assert gp.solve(case)["cooperative"].total_cost == approx(-10)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"utility": grid(escalation=0.02), "economics": {"period_weight": 1}},
            "needs economics.years",
        ),
        ({"utility": grid(export_price=0, credit_cap="month", escalation=0.02)}, "both must rise"),
        ({"utility": grid(export_escalation=0.02)}, "needs an export_price"),
        ({"upkeep_escalation": 0.02, "economics": {"period_weight": 1}}, "needs economics.years"),
    ],
)
def test_terms_that_do_not_fit(keys, message):
    with pytest.raises(gp.InputError, match=message):
        home(**keys)


def test_a_deal_against_doing_nothing_and_against_building_alone():
    """Alone, A builds 1 kW. Together it builds 2, and Nash bargaining halves the gain."""
    members = {
        "A": {"use": load(1), "roof": solar(1, 250), "g": grid(100 / 8760)},
        "B": {"use": load(1), "g": grid(100 / 8760)},
    }
    options = {"economics": YEARS, "time": {"steps": 1, "step_hours": 8760}}
    case = make_case(network={"bus": {"type": "renewable_exchange"}}, options=options, **members)
    seller, buyer = gp.solve(case)["nash_bargaining"].microgrids.values()
    paid = 100 - (100 - 250 / ANNUITY) / 2
    assert seller.finance.cash_flows == approx([-500] + [100 + paid] * 4, abs=1e-3)
    assert seller.against_alone.cash_flows == approx([-250] + [paid] * 4, abs=1e-3)
    assert buyer.finance.cash_flows == approx([0] + [100 - paid] * 4, abs=1e-3)
    assert (buyer.finance.irr, buyer.finance.self_sufficiency) == (None, approx(1))


@pytest.mark.parametrize("seed", range(6))
def test_discounted_cash_flows_add_up_to_the_costs(seed):
    data, rng = random_case(seed, money=10.0 ** (3 * (seed % 3) - 3)), np.random.default_rng(seed)
    data["economics"] |= {"payments": "daily" if seed % 2 else "year_end", "price_year": seed // 3}
    data["risk"] = {"weight": 0.3 * (seed == 4)}
    for parts in (member["components"] for member in data["microgrids"].values()):
        parts["grid"] |= {"escalation": rng.uniform(0, 0.04), "fixed_charge": 50}
        terms = {"lifetime": int(rng.integers(4, 30)), "grant": 0.2, "degradation": 0.01}
        parts["solar"] |= terms | {
            "upkeep": parts["solar"]["capital_cost"] / 100,
            "remaining_life": 3,
        }
    rate, years = data["economics"]["discount_rate"], np.arange(data["economics"]["years"] + 1)
    at_once = (1 + rate) ** -years
    daily = at_once * np.mean((1 + rate) ** (np.arange(365) / 365)) if seed % 2 else at_once

    def discounted(items):
        lumps = ("investment", "site", "grant", "replacement", "salvage")
        return sum(
            np.dot(flows, at_once if item in lumps else daily) for item, flows in items.items()
        )

    result = gp.solve(gp.Case(**data), stability=False, workers=1)
    for name, alone in result["noncooperative"].microgrids.items():
        share, close = result["nash_bargaining"].microgrids[name], 1e-6 * abs(alone.total_cost)
        assert discounted(alone.yearly_costs) == approx(alone.total_cost, abs=close)
        assert discounted(alone.finance.items) == approx(alone.finance.npv, abs=close)
        assert discounted(share.finance.items) == approx(
            alone.finance.npv + share.saving, abs=close
        )
        assert discounted(share.against_alone.items) == approx(share.saving, abs=close)


def test_the_life_cycle_cost_of_reopt():
    """Its test `tiered_energy_demand`, where tax leaves 74% of the bill."""
    economics = {"years": 25, "discount_rate": 0.0624, "payments": "year_end", "price_year": 0}
    parts = {"use": load(1), "utility": grid(99_600 / 8760, escalation=0.0166)}
    plan = gp.solve(make_case(A=parts, options={"economics": economics}))["noncooperative"]
    assert 0.74 * plan.total_cost == approx(1_092_312.4, rel=1e-6)


def test_allotted_energy_follows_the_escalation():
    members = {
        "A": {"roof": fixed_solar(1, 1), "g": grid(1, export_price=0)},
        "B": {"use": load(1), "g": grid(100 / 8760, escalation=0.1)},
    }
    options = {"economics": YEARS, "time": {"steps": 1, "step_hours": 8760}}
    case = make_case(network={"all": {"type": "energy_allotment"}}, options=options, **members)
    costs = gp.solve(case)["cooperative"].microgrids["B"].yearly_costs
    assert costs["allotted energy"] == approx([0, -100, -110, -121, -133.1], abs=1e-3)


def test_finance_and_prices_are_saved_and_tabled(tmp_path):
    members = {"A": {"roof": solar(1, 250)}, "B": {"use": load(1), "g": grid(100 / 8760)}}
    options = {"economics": YEARS, "time": {"steps": 1, "step_hours": 8760}}
    case = make_case(network={"bus": {"type": "renewable_exchange"}}, options=options, **members)
    result = gp.solve(case, ["noncooperative", "simple_tariff"])
    result.save(tmp_path)
    assert gp.load_result(tmp_path).concepts == result.concepts
    flows = result.tables()["cash_flows"].query("microgrid == 'A' and against == 'doing nothing'")
    assert flows.query("year == 0").gain.tolist() == approx([-250], abs=1e-3)
    assert {"finance.csv", "internal_prices.csv"} <= {path.name for path in tmp_path.iterdir()}


def test_a_tally_keeps_its_unit_and_an_internal_one_is_left_out():
    class Kiln(gp.Component):
        def operate(self, block, period):
            period.tally("emissions", 3, "t")
            period.tally("_firings", 2)
            period.cost(period.tallied("_firings"))

    options = {"economics": YEARS, "time": {"steps": 1, "step_hours": 8760}}
    result = gp.solve(make_case(A={"kiln": Kiln()}, options=options))
    own = result["noncooperative"].microgrids["A"]
    assert (own.yearly, own.yearly_units) == ({"emissions": approx(3)}, {"emissions": "t"})
    assert own.total_cost == approx(2 * ANNUITY)
    assert set(result.tables()["finance"].query("quantity == 'emissions'").unit) == {"t/year"}
