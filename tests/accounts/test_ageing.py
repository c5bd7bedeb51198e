"""A plant that ages, against a bill worked out for each year at that year's own output."""

import numpy as np
import pytest
from helpers import grid, load, make_case, solar
from pytest import approx

import gridpact as gp

YEARS = np.arange(25)
DAY, HOUR = np.divmod(np.arange(24 * 61), 24)
SUN = np.maximum(0, np.sin(np.pi * (HOUR - 6) / 12)) * (0.45 + 0.3 * np.cos(DAY * 2 * np.pi / 61))
USE = 0.5 + 0.4 * np.sin(np.pi * HOUR / 24) ** 2 + 0.05 * ((7 * DAY + 3 * HOUR) % 5)


def savings(use, size):
    """Prices rise by 4% a year, and the export price does not."""
    net = use - size * 0.992 ** YEARS[:, None] * SUN
    avoided = 0.3 * 1.04**YEARS * (use - np.maximum(net, 0)).sum(axis=1)
    return (avoided + 0.08 * np.maximum(-net, 0).sum(axis=1)) * 365 / 61


@pytest.mark.parametrize(
    ("use", "size", "error"),
    [(1, 0.5, 1e-6), (0, 5, 1e-6), (1, 2, 2e-3), (1, 5, 2e-3), (1, 12, 2e-3)],
)
@pytest.mark.parametrize("steps_priced", [0, 10_000])
def test_the_level_yield_has_the_present_value_of_the_years(
    use, size, error, steps_priced, monkeypatch
):
    monkeypatch.setattr(
        "gridpact._planning.coalitions.coalition_model.MOST_PRICED_STEPS", steps_priced
    )
    roof = solar(SUN, 1000, min_capacity=size, max_capacity=size, required=True, degradation=0.008)
    parts = {
        "use": load(use * USE),
        "roof": roof,
        "utility": grid(0.3, export_price=0.08, escalation=0.04),
    }
    economics = {"years": 25, "discount_rate": 0.05, "payments": "year_end"}
    case = make_case(24, A=parts, options={"economics": economics})
    result = gp.solve(case, ["noncooperative"])
    held = gp.evaluate(case, result)["noncooperative"].microgrids["A"].finance
    finance, true = result["noncooperative"].microgrids["A"].finance, savings(use * USE, size)
    assert finance.npv + 1000 * size == approx(true @ 1.05 ** -(YEARS + 1.0), rel=error)
    assert finance.cash_flows[1:] == approx(true, rel=10 * error)
    assert held.cash_flows == approx(finance.cash_flows, rel=1e-3)
