"""What members pay each other in each year, against values worked by hand."""

import json

import numpy as np
import pytest
from helpers import ROOT, fixed_solar, grid, load, make_case, solar
from pytest import approx

import gridpact as gp
from gridpact_plugins.concepts.price_rules import FixedPrice

FAULTS = ROOT / "tests" / "faults" / "accounts"
EXCHANGE = {"bus": {"type": "renewable_exchange"}}
OPTIONS = {
    "economics": {"years": 3, "discount_rate": 0.1, "payments": "year_end"},
    "time": {"steps": 1, "step_hours": 8760},
}
FACTORS = 1.1 ** -np.arange(4)


def pair(roof=None, network=EXCHANGE, escalation=0.5):
    """A has half the power that B needs. A kW costs 100, 150 and 225 a year, and sells for 20."""
    utility = grid(100 / 8760, export_price=20 / 8760, escalation=escalation, export_escalation=0)
    members = {
        "A": {"roof": roof or fixed_solar(1, 1), "g": utility},
        "B": {"use": load(2), "g": utility},
    }
    return make_case(network=network, options=OPTIONS, **members)


def shares(case, concept):
    (sharing,) = gp.solve(case, [concept]).concepts.values()
    return sharing.microgrids


def test_a_reward_that_ends_leaves_no_payments_behind():
    right = json.loads((FAULTS / "reward-expires" / "expected.json").read_text())
    members = shares(FAULTS / "reward-expires", "mid_market")
    farm, also = members["farm"].finance, list(right["also"].values())
    assert farm.payback_years == approx(right["value"])
    assert [farm.npv, farm.irr, members["a"].finance.cash_flows[15]] == approx(also, abs=1e-3)
    assert farm.irr == approx(also[1])


@pytest.mark.parametrize(
    ("concept", "paid"),
    [
        ("mid_market", [60, 85, 122.5]),
        ("supply_demand_ratio", [b * 20 / ((b - 20) / 2 + 20) for b in (100, 150, 225)]),
        ("bill_sharing", [0, 0, 0]),
        (FixedPrice(buying=70 / 8760), [70, 70, 70]),
        ("nash_bargaining", [60, 85, 122.5]),
    ],
)
def test_payments_follow_each_years_prices(concept, paid):
    seller, buyer = shares(pair(), concept).values()
    assert buyer.yearly_payments == approx([0, *paid], abs=1e-3)
    assert seller.yearly_payments == approx(-np.array([0, *paid]), abs=1e-3)
    assert seller.total_cost == approx(-FACTORS[1:] @ paid, abs=1e-3)


def test_a_tariffs_prices_and_fees_stay_what_they_say():
    sharing = gp.solve(pair(), ["simple_tariff"])["simple_tariff"]
    buyer, (prices,) = sharing.microgrids["B"], sharing.prices
    assert buyer.yearly_payments[1:] == approx([8760 * prices.buying + buyer.fee] * 3, abs=1e-3)


def test_a_fee_goes_on_when_the_reward_has_ended():
    """A is the operator. It gets 30 and pays 10, and mid-market gives B half of what is left."""
    scheme = {"reward": 30 / 8760, "fee": 10 / 8760, "reward_years": 2, "operator": "A"}
    case = pair(network={"all": {"type": "energy_sharing", **scheme}})
    assert shares(case, "mid_market")["B"].yearly_payments == approx([0, -10, -10, 5], abs=1e-3)


def test_the_mid_market_price_falls_when_the_feed_in_price_ends():
    utility = grid(100 / 8760, export_price=20 / 8760, export_years=1)
    members = {"A": {"roof": fixed_solar(1, 1), "g": utility}, "B": {"use": load(2), "g": utility}}
    buyer = shares(make_case(network=EXCHANGE, options=OPTIONS, **members), "mid_market")["B"]
    assert buyer.yearly_payments == approx([0, 60, 50, 50], abs=1e-3)


def test_each_keeps_its_share_of_every_years_running_saving():
    """A builds for 150. It gets that back and half of the rest, out of 100, 150 and 225."""
    seller = shares(pair(solar(1, 150, max_capacity=1)), "nash_bargaining")["A"]
    savings = np.array([0, 100, 150, 225])
    share = (150 + (FACTORS @ savings - 150) / 2) / (FACTORS @ savings)
    assert seller.yearly_payments == approx(-share * savings, abs=1e-3)


def test_payments_are_even_if_the_saving_is_not_in_running_costs():
    """Alone, B builds for 80. Together, A builds that for 40."""
    members = {
        "A": {"roof": solar(1, 40)},
        "B": {"use": load(1), "roof": solar(1, 80), "g": grid(100 / 8760, escalation=0.5)},
    }
    buyer = shares(make_case(network=EXCHANGE, options=OPTIONS, **members), "shapley")["B"]
    assert buyer.yearly_payments == approx([0] + [60 / FACTORS[1:].sum()] * 3, abs=1e-3)
