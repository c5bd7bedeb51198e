"""Peaks and tallies for each month."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from helpers import fixed_solar, grid, joint, load, make_case
from pytest import approx

import gridpact as gp

DAYS = pd.date_range("2025-01-01", periods=365)
DEMAND = pd.Series(1.0 + DAYS.month * (DAYS.day == 10), DAYS)  # peaks of 2 to 13 kW
MONTHLY = [{"rate": 10, "per": "month"}]


def one_year(steps=1, scenarios=None, **components):
    options = {"economics": {"years": 1, "discount_rate": 0}, "scenarios": scenarios or {}}
    options["time"] = {"steps": steps, "step_hours": 24 / steps}
    return make_case(A=components, options=options)


@pytest.mark.parametrize("scenarios", [{}, {"reduce_to": 3, "keep_extremes": True}])
def test_each_month_pays_for_its_own_peak(scenarios):
    case = one_year(1, scenarios, use=load(DEMAND), utility=grid(0, demand_charges=MONTHLY))
    assert joint(case).total_cost == approx(10 * sum(range(2, 14)))


def test_a_reduction_keeps_every_month_and_validation_finds_the_peaks():
    case = one_year(1, {"reduce_to": 3}, use=load(DEMAND), utility=grid(0, demand_charges=MONTHLY))
    result = gp.solve(case, ["cooperative"], validate=True)
    stands_for = np.array(result.reduction.stands_for) - 1
    assert np.array_equal(DAYS.month[stands_for], DAYS.month)
    assert result.validation["cooperative"].true_cost == approx(900)
    assert "keep_extremes" in result.warnings[0]


def test_undated_periods_stand_for_their_share_of_the_months():
    scenarios = {"months": [1, 7], "probabilities": [0.25, 0.75]}
    case = one_year(
        1, scenarios, use=load(np.array([5, 2])), utility=grid(0, demand_charges=MONTHLY)
    )
    assert joint(case).total_cost == approx(10 * (3 * 5 + 9 * 2))


def test_months_must_be_known():
    with pytest.raises(gp.InputError, match=r"scenarios\.months"):
        joint(one_year(use=load(np.array([5, 2])), utility=grid(0, demand_charges=MONTHLY)))


@pytest.mark.parametrize(
    ("keys", "peak"), [({}, 5), ({"during": [0, 1, 1]}, 2), ({"direction": "both"}, 7)]
)
def test_which_flows_count(keys, peak):
    """Selling 7 kW for 8 h a day earns far more than the charge."""
    utility = grid(1, export_price=0.5, demand_charges=[{"rate": 10, "per": "year"} | keys])
    case = one_year(3, use=load([5, 2, 0]), sun=fixed_solar([0, 0, 1], 7), utility=utility)
    assert joint(case).total_cost == approx(365 * 8 * (7 - 3.5) + 10 * peak)


class Allowance(gp.Component):
    """Up to 800 kWh in each month are free."""

    type_name = "allowance"

    def invest(self, block, design):
        drawn = design.monthly("drawn")
        block.most = pyo.Constraint(list(drawn), rule=lambda _, month: drawn[month] <= 800)

    def operate(self, block, period):
        block.power = period.variable("kW")
        period.supply(block.power)
        period.tally("drawn", period.total(block.power), "kWh")


def test_a_monthly_tally():
    case = one_year(use=load(DEMAND), free=Allowance(), utility=grid(1))
    monthly = 24 * DEMAND.groupby(DAYS.month).sum()
    assert joint(case).total_cost == approx((monthly - 800).clip(lower=0).sum())
