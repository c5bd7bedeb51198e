"""The stamps of a pandas Series count like a file's time column."""

import pandas as pd
import pytest
from helpers import grid, joint, load, make_case
from pytest import approx

import gridpact as gp

DEAR_AFTERNOON = [0.1] * 12 + [0.5] * 12


def afternoons(start, periods, **keys):
    """1 kW from noon to midnight, which costs 6 a day."""
    stamps = pd.date_range(start, periods=periods, **{"freq": "h"} | keys)
    return pd.Series(1.0 * (stamps.hour >= 12), stamps)


def cost(demand, price=DEAR_AFTERNOON, **time):
    parts = {"use": load(demand), "g": grid(price)}
    return joint(make_case(options={"time": time}, A=parts)).total_cost


@pytest.mark.parametrize(
    "demand",
    [
        afternoons("2025-01-01 12:00", 48),
        afternoons("2025-01-01 12:00", 24),
        afternoons("2025-01-01", 192, freq="15min"),
        afternoons("2025-01-01", 48)[::-1],
        afternoons("2025-01-01", 48).to_period(),
        afternoons("2025-01-01", 48, tz="Asia/Tokyo"),
    ],
    ids=["from noon", "one day from noon", "quarters", "backwards", "periods", "zoned"],
)
def test_a_series_meets_a_list_by_the_time_of_day(demand):
    assert cost(demand) == approx(6)


def test_two_series_are_paired_by_their_stamps():
    price = 0.1 + 0.4 * afternoons("2025-01-01", 24)
    assert cost(afternoons("2025-01-01 12:00", 24), price) == approx(6)
    tokyo = afternoons("2025-01-01", 48, tz="Asia/Tokyo")
    assert cost(tokyo.tz_convert("UTC"), 0.1 + 0.4 * tokyo, timezone="Asia/Tokyo") == approx(6)


def test_series_of_different_years_are_refused_and_the_advice_works():
    demand, price = afternoons("2025-01-01", 48), 0.1 + 0.4 * afternoons("2019-01-01", 48)
    with pytest.raises(gp.InputError, match=r"share no time.*\.to_numpy\(\)"):
        cost(demand, price)
    assert cost(demand, price.to_numpy()) == approx(6)


def test_local_stamps_across_a_clock_change_need_the_zone():
    local = afternoons("2025-03-29", 72, tz="Europe/Rome").tz_localize(None)
    with pytest.raises(gp.InputError, match="2 h after 2025-03-30 01:00.*time.timezone"):
        cost(local, 1)
    assert cost(local, 1, timezone="Europe/Rome") == approx(12)
    assert cost(afternoons("2025-03-29", 72), timezone="Europe/Rome") == approx(6)  # one clock
