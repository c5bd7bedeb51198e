"""Nash bargaining with weights from what members send and receive."""

from math import exp

import numpy as np
import pytest
from helpers import fixed_solar, grid, load, make_case
from pytest import approx

import gridpact as gp

BY_CONTRIBUTION = {"concepts": {"nash_bargaining": {"weights": "contribution"}}}
EXCHANGE = {"bus": {"type": "renewable_exchange"}}


def savings(case, **options):
    result = gp.solve(case, ["nash_bargaining"], workers=1, **options)
    assert not result.warnings
    return [own.saving for own in result["nash_bargaining"].microgrids.values()]


def shared(gain, *weights):
    return approx([gain * weight / sum(weights) for weight in weights], rel=1e-4, abs=1e-4)


def test_weights_follow_the_yearly_energy():
    utility = grid(0.3, export_price=0.05)
    case = make_case(
        network=EXCHANGE,
        options=BY_CONTRIBUTION,
        A={"pv": fixed_solar([1, 0], 100), "use": load(10), "g": utility},
        B={"pv": fixed_solar([0, 1], 40), "use": load([50, 10]), "g": utility},
        C={"use": load([40, 20]), "g": utility},
    )
    weights = exp(1) - exp(-10 / 60), exp(30 / 90) - exp(-50 / 60), 1 - exp(-1)
    assert savings(case) == shared(120 * 0.25, *weights)


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize("risk", [{}, {"weight": 0.5}])
def test_scarce_power_that_could_go_to_anyone_counts_as_spread_evenly(solver, risk):
    users = {
        n: {"use": load(size), "g": grid()} for n, size in zip("BCD", (2, 20, 50), strict=True)
    }
    sunny = {"pv": fixed_solar(np.array([1, 1]), 12)}
    case = make_case(1, 0, EXCHANGE, BY_CONTRIBUTION | {"risk": risk}, A=sunny, **users)
    weights = exp(1) - 1, 1 - exp(-2 / 5), 1 - exp(-1), 1 - exp(-1)
    assert savings(case, solver=solver) == shared(12, *weights)


def test_a_tie_in_who_builds_is_split_too():
    builder = {"pv": {"type": "solar", "profile": 1, "capital_cost": 0.5}}
    user = {"use": load(10), "g": grid()}
    case = make_case(1, 0, EXCHANGE, BY_CONTRIBUTION, A=builder, B=builder, C=user)
    assert savings(case, solver="highs") == shared(5, exp(1) - 1, exp(1) - 1, 1 - exp(-1))


def test_a_saved_design_is_held_when_it_is_evaluated():
    builder = {"pv": {"type": "solar", "profile": 1, "capital_cost": 0.5}}
    user = {"use": load(10), "g": grid()}
    case = make_case(1, 0, EXCHANGE, BY_CONTRIBUTION, A=builder, B=builder, C=user)
    saved = gp.solve(case.changed({"microgrids.B.components.pv.max_capacity": 0}), workers=1)
    split = gp.evaluate(case, saved, workers=1)["nash_bargaining"]
    assert [own.saving for own in split.microgrids.values()] == shared(
        5, exp(1) - 1, 0, 1 - exp(-1)
    )


def test_a_gain_without_flows_is_refused():
    case = make_case(
        network={"rule": {"type": "energy_sharing", "reward": 0.1}},
        options=BY_CONTRIBUTION,
        A={"pv": fixed_solar(1, 5), "g": grid(export_price=0.1)},
        B={"use": load(5), "g": grid()},
    )
    with pytest.raises(gp.InputError, match="passes through the network"):
        savings(case)
    game = gp.TableGame({("A",): 2, ("B",): 2, ("A", "B"): 3})
    with pytest.raises(gp.InputError, match="needs a plan's flows"):
        gp.share(game, [case.concepts["nash_bargaining"]])
    with pytest.raises(gp.InputError, match="must be `contribution`"):
        case.changed({"concepts.nash_bargaining.weights": "contributions"})
