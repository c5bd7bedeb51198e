"""Monthly bills against those of NREL's System Advisor Model, which make_bills.py has stored."""

import json
from calendar import mdays
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from accounts.pysam.drawn import IS_PEAK, flows, tariffs
from helpers import fixed_solar, grid, joint, load, make_case
from pytest import approx

BILLS = json.loads(Path(__file__).with_name("bills.json").read_text())["bills"]


def monthly_bills(tariff):
    credit, (use, sun) = tariff["credit"], flows(tariff)
    keys = {"fixed_charge": 12 * tariff["fixed"], "net_metering": "billing" not in credit}
    keys["demand_charges"] = [{"rate": tariff["demand"], "per": "month"}]
    keys |= {"export_price": tariff["price" if "money" in credit else "sell"]}
    keys |= {"true_up_month": tariff["true_up"]} if "rolled" in credit else {}
    if tariff["tier_change"]:
        keys["tiers"] = [{"above": 300, "change": tariff["tier_change"]}]
    if tariff["minimum"]:
        keys |= {"minimum_charge": tariff["minimum"], "minimum_per": tariff["minimum_per"]}
    utility = grid(tariff["price"] + tariff["peak_extra"] * IS_PEAK, **keys)
    parts = {"use": load(use), "roof": fixed_solar(sun / 12, 12), "utility": utility}
    options = {"time": {"start": "2018-01-01"}, "economics": {"period_weight": 365}}
    bill = joint(make_case(A=parts, options=options)).microgrids["A"].bill
    return [sum(item[str(month)] for item in bill.values()) for month in range(1, 13)]


def expected_bills(number):
    """SAM's, but for two of its habits, in which the right bill is worked out here."""
    tariff, bills = tariffs()[number], np.array(BILLS[number])
    if tariff["credit"] == "net billing" and tariff["minimum_per"] == "month":
        # SAM pays a month's credit out on top of the minimum, but only if its bill is negative.
        return np.maximum(bills, tariff["minimum"])
    if tariff["credit"] == "kWh rolled over" and tariff["true_up"] < 12:
        # SAM lets kWh that come from December pay for January, and then pays for them again.
        use, sun = flows(tariff)
        months = np.bincount(np.repeat(np.arange(12), 24 * np.array(mdays[1:])), sun - use)
        left = [
            reduce(lambda bank, kwh: max(bank + kwh, 0), np.roll(own, -tariff["true_up"]), 0)
            for own in (np.append(0, months[1:]), months)
        ]
        bills[tariff["true_up"] - 1] += tariff["sell"] * (left[0] - left[1])
    return bills


@pytest.mark.parametrize("number", range(50))
def test_each_month_agrees(number, monkeypatch):
    monkeypatch.setattr("gridpact._planning.coalitions.coalition_model.MOST_PRICED_STEPS", 0)
    assert monthly_bills(tariffs()[number]) == approx(expected_bills(number), abs=0.01)
