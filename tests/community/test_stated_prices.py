"""Prices as suppliers state them. Every run also checks the model's bill against the plain one."""

import pytest
from helpers import fixed_solar, grid, joint, load, make_case, series_of, study_of, write

YEAR = {
    "economics": {"years": 1, "discount_rate": 0},
    "time": {"steps": 2, "step_hours": 12, "start": "2025-01-01", "end": "2025-12-31"},
}


def yearly_cost(**tariff):
    """It imports 8,760 kWh at night, and exports 4,380 by day."""
    home = {"use": load([2, 0]), "roof": fixed_solar([0, 1], 1), "grid": grid(0.2, **tariff)}
    return joint(make_case(options=YEAR, A=home)).total_cost


@pytest.mark.parametrize(
    ("tariff", "cost"),
    [
        ({"export_price": 0.1, "fixed_charge": 100, "peak_charge": 10}, 1.2 * 1872 - 438),
        ({"tiers": [{"above": 500, "change": 0.1}]}, 1.2 * (1752 + 276)),
        ({"net_metering": True}, 1.2 * 876),
        ({"export_price": 0.1, "credit_cap": "month"}, 1.2 * (1752 - 438)),
        ({"export_price": 0.1, "minimum_charge": 200}, 1.2 * 2400),
    ],
)
def test_vat_and_a_factor_apply_to_each_term(tariff, cost):
    assert yearly_cost(vat=0.2, **tariff) == pytest.approx(cost)
    assert yearly_cost(vat=0.2, price_factor=1.5, **tariff) == pytest.approx(1.5 * cost)


def test_vat_is_an_item_of_the_bill():
    case = make_case(options=YEAR, A={"use": load(1), "grid": grid(0.2, vat=0.2)})
    items = joint(case).bills().groupby("item").amount.sum().to_dict()
    assert items == pytest.approx({"energy": 1752, "VAT": 350.4})


def test_vat_can_make_a_roof_pay():
    roof = {"type": "solar", "profile": 1, "capital_cost": 2.2}
    plans = (
        joint(make_case(A={"use": load(1), "roof": roof, "grid": grid(1, vat=vat)}))
        for vat in (0, 0.2)
    )
    assert [plan.total_cost for plan in plans] == pytest.approx([2, 2.2])


def test_a_spot_price_is_read_in_its_own_unit_and_marked_up(tmp_path):
    write(tmp_path / "spot.csv", "price [EUR/MWh]\n100\n-20\n")
    spot = {"file": "spot.csv", "column": "price [EUR/MWh]"}
    price = {"type": "spot_price", "spot": spot, "factor": 1.03, "markup": 0.015}
    study = study_of(tmp_path, {"grid": grid(price)}, time={"steps": 2})
    assert series_of(study) == pytest.approx([0.118, -0.0056])
