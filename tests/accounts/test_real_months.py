"""Each month of the local clock is billed on its own. All values are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from helpers import fixed_solar, grid, joint, load, make_case
from pytest import approx

import gridpact as gp

ONE_YEAR = {"years": 1, "discount_rate": 0}
MONTHLY = [{"rate": 10, "per": "month"}]
STORE = {"store": {"type": "storage", "capacity": 0}}  # does nothing, but takes a solver
both_routes = pytest.mark.parametrize("extra", [{}, STORE], ids=["plain", "solved"])


def site(start, end, use, utility, zone=None, economics=ONE_YEAR, steps=24, **extra):
    time = {"start": start, "end": end, "timezone": zone, "steps": steps}
    time["step_hours"] = 24 / min(steps, 24)
    parts = {"use": load(use), "utility": utility, **extra}
    return joint(make_case(A=parts, options={"time": time, "economics": economics})).microgrids["A"]


def amounts(plan, item):
    return {entry.when: entry.amount for entry in plan.entries if entry.item == item}


@both_routes
def test_summer_time_moves_the_months_with_the_clock(extra):
    """In Vienna, March has 743 hours and October 745. The peak is in April's first hour."""
    hours = pd.date_range("2025-01-01", periods=8760, freq="h", tz="Europe/Vienna")
    use = pd.Series(1.0 + 4 * (hours == "2025-04-01 00:00+02:00"), hours)
    utility = grid(1, demand_charges=MONTHLY, tiers=[{"above": 744, "change": 100}], daily_charge=2)
    bill = site("2025-01-01", "2025-12-31", use, utility, "Europe/Vienna", **extra).bill
    for item, march, april, october in [
        ("energy", 743, 724, 745),
        ("demand", 10, 50, 10),
        ("tiers", 0, 0, 100),
        ("fixed", 62, 60, 62),
    ]:
        assert [bill[item][m] for m in ("3", "4", "10")] == approx(
            [march, april, october], abs=1e-3
        )


@both_routes
def test_a_part_of_a_month_has_that_part_of_its_charges_and_tiers(extra):
    """Half of April at 2 kW: 720 kWh, of which 720 - 1,000 / 2 lie above the edge."""
    utility = grid(
        1, demand_charges=MONTHLY, fixed_charge=120, tiers=[{"above": 1000, "change": 1}]
    )
    plan = site("2025-04-16", "2025-04-30", 2, utility, **extra)
    april = {item: months["4"] for item, months in plan.bill.items()}
    assert april == approx({"energy": 720, "fixed": 5, "demand": 10, "tiers": 220})
    assert plan.total_cost == approx((720 + 220) * 365 / 15 + 120 + 12 * 20)
    assert sum(e.amount for e in plan.entries if e.when == "year") == approx(plan.total_cost)


@both_routes
@pytest.mark.parametrize(("minimum", "year"), [(100, 1200), (10, 876)])
def test_a_leap_year_has_twelve_minimums_or_365_days_of_energy(extra, minimum, year):
    plan = site("2024-01-01", "2024-12-31", 1, grid(0.1, minimum_charge=minimum), steps=1, **extra)
    assert sum(months["2"] for months in plan.bill.values()) == approx(max(minimum, 69.6))
    assert plan.total_cost == approx(year)


@both_routes
def test_each_year_of_data_has_its_own_bills_and_its_own_peak(extra):
    days = pd.date_range("2025-01-01", "2026-12-31")
    use = pd.Series(1.0 + 8 * (days == "2025-06-10") + 2 * (days == "2026-06-10"), days)
    utility = grid(1, peak_charge=120)
    plan = site("2025-01-01", "2026-12-31", use, utility, steps=1, **extra)
    energy = amounts(plan, "energy")
    assert (energy["2025-06"], energy["2026-06"]) == approx((720 + 192, 720 + 48))
    assert plan.bill["energy"]["6"] == approx(720 + 120)
    assert amounts(plan, "demand")["year"] == approx(120 * (9 + 3) / 2)


@both_routes
def test_periods_may_span_months(extra):
    utility = grid(1, tiers=[{"above": 700, "change": 1}])
    plan = site("2025-01-01", "2025-02-28", 1, utility, steps=59 * 12, **extra)
    assert plan.bill["tiers"] == approx({"1": 44, "2": 0}, abs=1e-3)


def test_a_reduction_that_ignores_the_months_gives_only_the_year():
    days = pd.date_range("2025-01-01", periods=365)
    options = {"time": {"steps": 1, "step_hours": 24}, "scenarios": {"reduce_to": 1}}
    case = make_case(A={"use": load(pd.Series(1.0, days)), "utility": grid(1)}, options=options)
    assert joint(case).microgrids["A"].bill == {"energy": approx({"year": 8760})}


class Rent(gp.Component):
    """Written for calendar months alone."""

    type_name = "rent"

    def invest(self, block, design):
        block.peak = design.peak(per="month")
        block.amounts = {m: [0, *range(1, 13)][m] + block.peak[m] for m in design.months()}

    def operate(self, block, period):
        period.bill("rent", period.design.amounts)
        period.bill("levy", 0.5 * 24)


def test_a_plugin_that_knows_only_calendar_months_is_billed_and_warned_about():
    time = {"start": "2025-01-01", "end": "2026-12-31", "steps": 1, "step_hours": 24}
    result = gp.solve(make_case(A={"lease": Rent()}, options={"time": time}), ["cooperative"])
    plan = result["cooperative"].microgrids["A"]
    assert (amounts(plan, "rent")["2026-03"], amounts(plan, "levy")["2026-02"]) == approx((3, 336))
    assert amounts(plan, "rent")["year"] == approx(78)
    assert "same month of several years as one" in result.warnings[0]


class Careless(gp.Component):
    type_name = "careless"

    def operate(self, block, period):
        period.bill("fee", period.total(2))
        period.itemise(lambda readings: readings.priced("fee", np.ones(1), np.ones(1)))


def test_two_calculations_that_disagree_give_no_plan():
    with pytest.raises(gp.PluginError, match="bills 17520 a year for 'fee' in its model, but 8760"):
        joint(make_case(A={"fee": Careless()}))


def sunny_summer(**tariff):
    """1 kW of use at 0.20, and 4 kW of sun from April to September."""
    sun = {"type": "schedule", "rules": [{"months": [4, 5, 6, 7, 8, 9], "value": 1}], "default": 0}
    return {"utility": grid(0.2, **tariff), "roof": fixed_solar(sun, 4)}


WINTER, SURPLUS = 2160 + 2208, 3 * 4392


@both_routes
@pytest.mark.parametrize(
    ("tariff", "cost"),
    [
        ({"net_metering": True, "true_up_month": 3}, 0),
        ({"net_metering": True, "true_up_month": 9}, 0.2 * WINTER),
        (
            {"net_metering": True, "true_up_month": 12, "export_price": 0.05},
            432 - 0.05 * (SURPLUS - 2208),
        ),
        (
            {"net_metering": True, "true_up_month": 12, "export_price": 0.05, "minimum_charge": 10},
            432 + 90 - 0.05 * (SURPLUS - 2208),
        ),
        ({"net_metering": True, "credit_cap": "year", "non_offsettable": 0.03}, 0.03 * WINTER),
        ({"net_metering": True, "non_offsettable": 0.03}, 0.2 * WINTER - 0.17 * SURPLUS),
        ({"export_price": 0.01, "true_up_month": 12}, 0.2 * WINTER - 0.01 * SURPLUS),
        ({"export_price": 0.05, "minimum_charge": 900, "minimum_per": "year"}, 900),
        ({"export_price": 0.05, "minimum_charge": 1, "minimum_per": "day"}, 0.2 * WINTER + 183),
        # The credit is used up in October although the minimum is due, so later months are paid in full.
        (
            {"export_price": 0.01, "true_up_month": 12, "minimum_charge": 140},
            8 * 140 + 144 + 3 * 148.8,
        ),
    ],
)
def test_credit(extra, tariff, cost):
    plan = site("2025-01-01", "2025-12-31", 1, steps=1, **sunny_summer(**tariff), **extra)
    assert plan.total_cost == approx(cost, rel=2e-5, abs=1e-3)
    assert plan.energy_imported == approx(WINTER, rel=1e-5)


@both_routes
@pytest.mark.parametrize(
    ("ratchet", "peaks"),
    [
        ({"share": 0.5, "lookback": 3}, 10 + 3 * 5 + 8),
        ({"share": 0.5}, 10 + 11 * 5),
        ({"share": 0.5, "months": [6, 7]}, 10 + 11),
    ],
)
def test_a_ratchet_reaches_from_november_into_the_next_year(extra, ratchet, peaks):
    days = pd.date_range("2025-01-01", periods=365)
    use = pd.Series(1.0 + 9 * (days == "2025-11-05"), days)
    utility = grid(0, demand_charges=[MONTHLY[0] | {"ratchet": ratchet}])
    assert site("2025-01-01", "2025-12-31", use, utility, steps=1, **extra).total_cost == approx(
        10 * peaks
    )


FALLING = [{"above": 700, "change": -0.5}]


@pytest.mark.parametrize("store", [{"power": 1}, {}], ids=["rated", "unrated"])
def test_a_falling_tier_takes_its_bound_from_the_components(store):
    store = {"type": "storage", "capacity": 3} | store
    plan = site("2025-01-01", "2025-01-31", 1, grid(1, tiers=FALLING), steps=4, store=store)
    assert plan.total_cost == approx((744 - 22) * 365 / 31, rel=2e-5)


def test_a_falling_tier_is_refused_where_nothing_limits_the_imports():
    store = {"type": "storage", "capacity": {"capital_cost": 1}}
    with pytest.raises(gp.InputError, match="falling tier.*max_import"):
        site("2025-01-01", "2025-01-31", 1, grid(1, tiers=FALLING), steps=4, store=store)
