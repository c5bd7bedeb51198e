"""A loan changes no plan and no cost, and the business case shows the flows with it."""

import pytest
from helpers import grid, load, make_case, run, solar

import gridpact as gp

LOAN = {"share": 0.8, "rate": 0.045, "years": 15}
REPAID = 12_663.48  # a year, for 136,000 on these terms, by numpy-financial's pmt
YEARS = {"economics": {"years": 20, "discount_rate": 0.03}, "time": {"steps": 1, "step_hours": 24}}


def plant(**terms):
    """170 kW at 1,000 give 17 kW all year, which is 148,920 kWh."""
    return solar(0.1, 1000, max_capacity=170, **terms)


def site(**terms):
    return make_case(options=YEARS, A={"use": load(20), "g": grid(0.2), "pv": plant(**terms)})


def alone(case):
    return gp.solve(case, ["noncooperative"])["noncooperative"].microgrids["A"]


def test_the_published_repayment_changes_no_plan_and_no_cost():
    own, cash = alone(site(loan=LOAN, upkeep=10)), alone(site(upkeep=10))
    assert (own.total_cost, own.capacities) == (cash.total_cost, cash.capacities)
    assert (own.finance.cash_flows, own.finance.npv) == (cash.finance.cash_flows, cash.finance.npv)
    assert cash.loan_payments == cash.finance.cash_flows_with_loans == cash.finance.debt_cover == ()
    gain = 148_920 * 0.2 - 1700
    assert own.loan_payments == pytest.approx([-136_000, *[REPAID] * 15, *[0] * 5], abs=0.01)
    flows = [-34_000, *[gain - REPAID] * 15, *[gain] * 5]
    assert own.finance.cash_flows_with_loans == pytest.approx(flows, abs=0.01)
    assert own.finance.debt_cover == pytest.approx([None, *[gain / REPAID] * 15, *[None] * 5])


def test_it_is_a_share_of_the_price_after_a_grant_and_of_the_fixed_cost():
    loan = {"share": 0.5, "rate": 0, "years": 10}
    own = alone(site(loan=loan, grant=0.2, fixed_cost=4000, lifetime=8, replacement_cost=100))
    assert own.loan_payments[:3] == pytest.approx([-70_000, 7000, 7000])
    assert own.finance.debt_cover[8] == pytest.approx(148_920 * 0.2 / 7000)  # before replacing


def test_nothing_is_borrowed_for_what_is_not_built():
    assert alone(site(loan=LOAN, upkeep=500)).loan_payments == ()


def test_the_owners_of_a_common_plant_borrow_by_their_shares():
    common = plant(loan=LOAN) | {"type": "common_plant", "shares": {"A": 0.75, "B": 0.25}}
    member = {"use": load(20), "g": grid(0.2)}
    case = make_case(options=YEARS, network={"pv": common}, A=member, B=member)
    shares = gp.solve(case)["nash_bargaining"].microgrids
    repaid = [shares[name].finance.repayments[1] for name in "AB"]
    assert repaid == pytest.approx([0.75 * REPAID, 0.25 * REPAID], abs=0.01)


def test_the_cover_falls_when_the_largest_buyer_leaves(tmp_path):
    case = make_case(
        options=YEARS | {"concepts": {"fixed_price": {"buying": 0.15}}},
        network={"street": {"type": "renewable_exchange"}},
        farm={"pv": plant(loan=LOAN), "g": grid(0.3, export_price=0.02)},
        home={"use": load(5), "g": grid(0.3)},
        mill={"use": load(12), "g": grid(0.3)},
    )
    gp.solve(case, ["fixed_price"]).save(tmp_path)
    before = gp.load_result(tmp_path)["fixed_price"].microgrids["farm"].finance
    assert before.debt_cover[1] == pytest.approx(148_920 * 0.15 / REPAID, rel=1e-5)
    after = gp.evaluate(case, tmp_path, without=["mill"])
    income = 8760 * (5 * 0.15 + 12 * 0.02)
    row = after.tables()["loans"].query("against == 'doing nothing' and year == 15").iloc[0]
    assert (row.debt_cover, row.gain_with_loans) == pytest.approx(
        (income / REPAID, income - REPAID), rel=1e-5
    )
    assert "Times covered" in (tmp_path / "report.html").read_text("utf-8")
    assert run("report", tmp_path).exit_code == 0


def test_a_loan_needs_a_horizon_that_holds_it():
    with pytest.raises(gp.InputError, match=r"pv: its loan runs for 25 years, past .* 20"):
        alone(site(loan=LOAN | {"years": 25}))
    with pytest.raises(gp.InputError, match=r"has a loan, which needs economics\.years"):
        alone(make_case(A={"pv": plant(loan=LOAN)}))
