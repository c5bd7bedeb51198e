"""Scenario reduction, and validation on the scenarios that it dropped."""

from itertools import combinations

import numpy as np
import pytest
from helpers import fixed_solar, grid, load, make_case, run, run_json, solar, write, write_case
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from gridpact_plugins.reducers.backward import Backward
from gridpact_plugins.reducers.fast_forward import FastForward
from gridpact_plugins.reducers.k_medoids import KMedoids

METHODS = ["fast_forward", "backward", "k_medoids"]


def reduced(parts, **scenarios):
    return gp.analyse(make_case(1, A=parts, options={"scenarios": scenarios})).reduction


@pytest.mark.parametrize(
    ("method", "kept", "distance"),
    [
        # 4 is the weighted median, and adding 10 then saves most: 0.30 * 4 + 0.15 * 3 is left.
        ("fast_forward", {3: 0.65, 4: 0.35}, 1.65),
        # Dropping 1 costs 0.15. Then dropping 4 adds 0.8, against 1.65 for 0 and 2.1 for 10.
        ("backward", {1: 0.65, 4: 0.35}, 0.95),
        # From {4, 10}, a swap of 4 for 1 leaves 0.30 * 1 + 0.20 * 3.
        ("k_medoids", {2: 0.65, 4: 0.35}, 0.90),
    ],
)
def test_each_reducer_on_a_hand_worked_case(method, kept, distance):
    parts = {"use": load(np.array([0, 1, 4, 10]))}
    report = reduced(parts, probabilities=[0.30, 0.15, 0.20, 0.35], reduce_to=2, method=method)
    assert report.probabilities == approx(kept)
    assert report.distance == approx(distance / 10)


@given(st.integers(0, 10**6), st.integers(1, 7), st.sampled_from([[], [2]]))
def test_the_reducers_match_their_definitions(seed, count, required):
    rng = np.random.default_rng(seed)
    points, chances = rng.random((9, 3)), rng.dirichlet(np.ones(9))
    distances = np.linalg.norm(points[:, None] - points, axis=2)

    def loss(kept):
        return chances @ distances[:, list(kept)].min(axis=1)

    forward, backward = set(required), set(range(9))
    while len(forward) < count:
        forward = min((forward | {n} for n in range(9) if n not in forward), key=loss)
    while len(backward) > count:
        backward = min((backward - {n} for n in backward if n not in required), key=loss)
    arguments = (distances, chances, count, required)
    assert set(FastForward().select(*arguments)) == forward
    assert set(Backward().select(*arguments)) == backward
    medoids = set(KMedoids().select(*arguments))
    swaps = [
        c
        for c in map(set, combinations(range(9), count))
        if len(c - medoids) <= 1 and c >= set(required)
    ]
    assert loss(medoids) == approx(min(map(loss, swaps)))


@pytest.mark.parametrize("method", METHODS)
def test_no_unit_dominates_and_equal_scenarios_do_no_harm(method):
    sun, use = np.array([0, 1, 0, 1, 0, 1]), np.array([0, 0, 0, 0, 0.3, 0.3])
    reports = [
        reduced({"pv": solar(sun), "use": load(k * use)}, reduce_to=5, method=method)
        for k in (1, 1e6)
    ]
    assert reports[0].probabilities == reports[1].probabilities
    assert (reports[0].distance, sum(reports[0].probabilities.values())) == (0, approx(1))


@pytest.mark.parametrize("method", METHODS)
def test_extreme_scenarios_are_kept_on_request(method):
    parts = {
        "pv": solar(np.r_[0.1, np.full(20, 0.5), 0.9]),
        "use": load(np.r_[np.full(5, 1), 9, np.full(16, 1)]),
    }
    assert set(reduced(parts, reduce_to=2, method=method, keep_extremes=True).probabilities) == {
        1,
        6,
    }


def test_bias_is_reported_and_can_be_removed():
    parts = {"pv": solar(np.array([0.1, 0.2, 0.9]))}
    assert reduced(parts, reduce_to=1).bias == {"A.pv.profile": approx(-0.5)}
    assert reduced(parts, reduce_to=1, keep_means=True).bias == {
        "A.pv.profile": approx(0, abs=1e-9)
    }


def test_validation_operates_the_fixed_plan_on_every_scenario():
    # Planned on 0.5, A builds 20 kW for B at 0.1 each. On the dull day they give 2 kW of 10.
    sun, network = np.array([0.1, 0.5, 0.6]), {"bus": {"type": "renewable_exchange"}}
    case = make_case(
        1,
        A={"pv": solar(sun, 0.1)},
        B={"use": load(10), "g": grid()},
        network=network,
        options={"scenarios": {"reduce_to": 1}},
    )
    checked = gp.solve(case, validate=True).validation
    assert (checked["cooperative"].estimated_cost, checked["cooperative"].true_cost) == approx(
        (2, 2 + 8 / 3)
    )
    sharing = checked["nash_bargaining"]
    assert (sharing.estimated_saving, sharing.true_saving) == approx((8, 8 - 8 / 3))
    assert sharing.microgrids == approx({"A": -4, "B": 6 + 8 / 3})


def test_validation_names_the_days_that_cannot_be_served(tmp_path):
    write(tmp_path / "s.csv", "use\n4\n5\n6\n20\n5\n")
    parts = {
        "use": load({"file": "s.csv", "column": "use"}),
        "pv": fixed_solar(1, 1),
        "g": grid(max_import=9),
    }
    path = write_case(tmp_path, parts, time={"steps": 1}, scenarios={"reduce_to": 1})
    _, document = run_json("solve", path, "--validate", "--concept", "cooperative")
    checked = document["validation"]["cooperative"]
    assert (checked["true_cost"], checked["served_only"]["true_cost"]) == (None, approx(4))
    assert [(s["scenario"], s["power_kw"]) for s in checked["unserved"]] == [(4, approx(10))]
    assert "cannot serve 1 scenario (4)" in document["warnings"][0]
    assert "10.00 kW electricity" in run("solve", path, "--validate").stdout
