"""A reduction that corrects itself, and reducers that see the series."""

import numpy as np
import pytest
from helpers import HONG_KONG, ROOT, grid, joint, load, make_case, solar
from pytest import approx

import gridpact as gp


def synthetic(seed, linked=False, **scenarios):
    rng = np.random.default_rng(seed)
    members = {
        name: {
            "use": load(size * rng.lognormal(0, 0.5, 160)),
            "roof": solar(rng.random(40).repeat(4) * np.tile([0, 0.7, 1, 0], 40), 0.3),
            "store": {"type": "storage", "capacity": {"capital_cost": 0.2}},
            "utility": grid(1, peak_charge=1000),
        }
        for name, size in (("A", 1), ("B", 300))
    }
    options = {"time": {"steps": 4, "linked": linked}, "scenarios": scenarios}
    return make_case(network={"pool": {"type": "renewable_exchange"}}, options=options, **members)


@pytest.mark.parametrize(("seed", "linked"), [(0, False), (1, False), (2, True)])
def test_each_plan_is_within_the_tolerance_of_the_best_on_all_the_data(seed, linked):
    concepts = ["noncooperative", "cooperative"]
    best = gp.solve(synthetic(seed, linked), concepts)
    rough = gp.solve(synthetic(seed, linked, reduce_to=2), concepts)
    result = gp.solve(synthetic(seed, linked, reduce_to=2, tolerance=0.03), concepts, validate=True)

    def costs(found):
        alone = found["noncooperative"].microgrids.values()
        return [*(own.total_cost for own in alone), found["cooperative"].total_cost]

    assert costs(rough) != approx(costs(best), rel=0.03)
    assert costs(result) == approx(costs(best), rel=0.03)
    checked = result.validation["cooperative"]
    error = checked.estimated_cost / checked.true_cost - 1
    assert result.reduction.errors["together"] == approx(error, abs=1e-6)
    assert set(result.reduction.errors) == {"A alone", "B alone", "together"}


@pytest.mark.slow
def test_hong_kong_reaches_the_costs_of_its_full_year():
    concepts = ["noncooperative", "cooperative"]
    result, year = (
        gp.solve(gp.load_case(HONG_KONG, overrides=settings), concepts)
        for settings in ({"scenarios.tolerance": 0.005}, {"scenarios.reduce_to": None})
    )
    assert result["cooperative"].total_cost == approx(year["cooperative"].total_cost, rel=0.005)
    for name, own in year["noncooperative"].microgrids.items():
        found = result["noncooperative"].microgrids[name]
        assert found.total_cost == approx(own.total_cost, rel=0.005)
    saving = 1 - result["cooperative"].total_cost / result["noncooperative"].total_cost
    said = f"{len(result.reduction.probabilities)} days and a saving of {saving:.1%}"
    assert said in (ROOT / "docs" / "hong-kong.md").read_text("utf-8")


class Ends(gp.Reducer):
    """Keeps the lowest and the highest scenario of a series."""

    type_name = "ends"
    of: str = gp.field("", "The series.")
    answer: str = gp.field("", "What to return.", default="positions")

    def reduce(self, inputs):
        low, *middle, high = np.argsort(inputs.series[self.of].sum(axis=1))
        return {
            "positions": [low, high],
            "weights": {low: 1, high: 9},
            "groups": {low: [low], high: [*middle, high]},
            "labels": [0, 0, 1, 0],
            "gaps": {low: [low], high: [high]},
            "nan": {low: np.nan, high: 1},
        }[self.answer]


def reduced_by(method, linked=False):
    gp.register(Ends)
    options = {"scenarios": {"reduce_to": 2, "method": method}}
    options["time"] = {"steps": 1, "linked": linked}
    parts = {"use": load(np.array([2, 1, 9, 3])), "utility": grid()}
    return joint(make_case(A=parts, options=options))


def ends(answer):
    return {"type": "ends", "of": "A.use.demand", "answer": answer}


@pytest.mark.parametrize(("answer", "cost"), [("positions", 3), ("weights", 8.2), ("groups", 7)])
def test_a_reducer_takes_options_and_may_set_the_weights(answer, cost):
    assert reduced_by(ends(answer)).total_cost == approx(cost)


@pytest.mark.parametrize(
    ("method", "linked", "message"),
    [
        ("ends", False, "needs options"),
        (ends("labels"), False, "not a label"),
        (ends("gaps"), False, "every position once"),
        (ends("nan"), False, "finite"),
        (ends("weights"), True, "time.linked"),
    ],
)
def test_an_answer_that_cannot_be_used_is_refused(method, linked, message):
    with pytest.raises(gp.GridpactError, match=message):
        reduced_by(method, linked)
