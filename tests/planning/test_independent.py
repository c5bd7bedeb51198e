"""A quick sample of the comparison with an independent formulation. `compare.py` runs any number."""

import json

import pytest
import yaml
from helpers import ROOT
from independent import comparison
from independent.drawing import drawn_case
from independent.formulation import Formulation, least_cost

import gridpact as gp
from gridpact._contract.internals.registry import installed

ONCE_WRONG = {
    60066: "a penalty of 1e19 hides a subsidy from the solver",
    60499: "a cost of 0 beside squares",
    60628: "a credit cap leaves a cost of 0",
    60978: "a useless pool, and a joint plan above the members apart",
    70029: "the same with shared energy and risk",
    70537: "a fee that makes joining a loss",
    71276: "a stand-alone cost that is rounding",
    72226: "small prices beside a penalty in the measure of risk",
    74235: "dust beside a penalty that looks like an endless gain",
    74241: "a choice that HiGHS does not know to be impossible",
    72328: "validation of a plan that builds nothing",
    80168: "the exact method cycles",
    81247: "shares of a plant that are ninths",
    81688: "a cost that is all self-discharge",
    83138: "a cost of 0 that is validated",
    83652: "a stand-alone cost that leans on a tolerance",
    83844: "a shortfall beside a limit of 1e11",
    84998: "the same, where HiGHS fails to explain it",
    85347: "an impossible choice on which HiGHS has no verdict",
    85399: "scenarios that all but tie under risk",
    85548: "tidying that changes a cost of 0",
    85781: "the most units, by a division that falls just short",
    87141: "flows as small as HiGHS's tolerance, in a member without a load",
    91276: "a point that misses a row, from a solver that misses its price",
    91357: "an adopted plan whose own bound is weak",
}
SEEDS = [*range(5), *range(6, 14), 127, 148, 1718, 1755, 20042, 20314, 60906, *ONCE_WRONG]


@pytest.mark.parametrize("seed", SEEDS)
def test_gridpact_agrees(seed):
    assert comparison.differences(seed, "highs" if seed % 4 == 3 else "auto") == []


def test_a_bound_that_presolve_has_blurred_is_not_chased():
    data = drawn_case(84879)
    plan = gp.solve(gp.Case(**data), "cooperative", time_limit=comparison.SECONDS)["cooperative"]
    assert plan.proven
    assert plan.total_cost == pytest.approx(least_cost(data, data["microgrids"]), rel=1e-5)


def test_a_penalty_that_is_paid_does_not_hide_the_other_prices():
    data, members = drawn_case(60096), ["A", "C", "D"]
    data["microgrids"] = {name: data["microgrids"][name] for name in members}
    del data["network"]["AB"]
    plan = gp.solve(gp.Case(**data), "cooperative")["cooperative"]
    assert (plan.total_cost, plan.proven) == (
        pytest.approx(least_cost(data, members), rel=2e-7),
        True,
    )


def test_income_that_all_but_cancels_discomfort():
    """It shifts (2860 + 1830) / (4 * 20200) kW, and the cost follows in closed form."""
    data = drawn_case(92265)
    data |= {"microgrids": {"A": data["microgrids"]["A"]}, "network": {}}
    plan = gp.solve(gp.Case(**data), "cooperative")["cooperative"]
    assert plan.total_cost == pytest.approx(-63381.223978, rel=1e-7)


def test_the_comparison_notices_an_error_of_a_hundredth_of_a_percent(monkeypatch):
    monkeypatch.setattr(comparison, "least_cost", lambda *given: 0.9999 * least_cost(*given))
    assert comparison.differences(4)


@pytest.mark.parametrize("name", ["penalty-off-grid", "penalty-wear", "free-power-rating"])
def test_the_formulation_gives_the_values_worked_by_hand(name):
    folder = ROOT / "tests" / "faults" / "plans" / name
    data = yaml.safe_load((folder / "case.yaml").read_text().replace("1e9", "1.0e+9"))
    right = json.loads((folder / "expected.json").read_text())["total_cost"]
    assert least_cost(data | {"scenarios": {"probabilities": [1]}}, ["site"]) == pytest.approx(
        right
    )


def test_every_built_in_component_is_formulated_and_drawn():
    built_in = {*installed().of_kind(gp.Component), *installed().of_kind(gp.NetworkComponent)}
    groups = [
        group
        for case in map(drawn_case, range(100))
        for group in (case["network"], *(own["components"] for own in case["microgrids"].values()))
    ]
    assert built_in == {part["type"] for group in groups for part in group.values()}
    assert built_in <= set(dir(Formulation))
