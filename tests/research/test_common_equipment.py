"""Combined heat and power and a shared store, on cases worked out by hand."""

import numpy as np
import pytest
from helpers import fixed_solar, flow, grid, joint, load, make_case
from pytest import approx

import gridpact as gp

UNIT = {"type": "chp", "electric_efficiency": 0.35, "heat_efficiency": 0.45}


def plant(**keys):
    return {
        "unit": UNIT | keys,
        "gas": grid(0.07, carrier="gas", emissions=0.2),
        "boiler": {"type": "converter", "input": "gas", "output": "heat", "efficiency": 0.9},
        "warmth": load([45, 180], carrier="heat"),
        "use": load(70),
        "g": grid(0.3),
    }


@pytest.mark.parametrize(
    ("keys", "power", "cost"),
    [
        ({}, [35, 70], 100 * 0.07 + 35 * 0.3 + (200 + 100) * 0.07),
        ({"vents": True}, [70, 70], (200 + 300) * 0.07),
        ({"capacity": 35, "running_cost": 0.01}, [35, 35], 350 * 0.07 + 70 * 0.31),
        # A kW that runs in one step saves 0.3 - 0.2 + 0.1, so only those that run in both pay.
        ({"capacity": {"capital_cost": 0.3}}, [35, 35], 350 * 0.07 + 70 * 0.3 + 35 * 0.3),
    ],
)
def test_chp_follows_the_heat_unless_it_vents(keys, power, cost):
    plan = joint(make_case(A=plant(**keys)))
    assert (flow(plan, "unit", "power"), plan.total_cost) == (approx(power), approx(cost))


def store(**keys):
    return {"store": {"type": "shared_storage", "capacity": {"capital_cost": 0.2}, **keys}}


def street(network, **options):
    return make_case(
        network=network,
        options=options,
        A={"pv": fixed_solar([1, 0], 100)},
        B={"use": load([0, 18]), "g": grid(1)},
        C={"use": load([0, 9]), "g": grid(1)},
    )


def test_a_shared_store_is_sized_and_each_members_use_is_reported():
    network = store(discharge_efficiency=0.9, throughput_cost=0.01)
    result = gp.solve(street(network), ["cooperative", "shapley"], workers=1)
    plan, periods = result["cooperative"], 8760 / 2
    assert plan.network_capacities == approx({"store": 30})
    costs = [own.total_cost for own in plan.microgrids.values()]
    assert costs == approx([2 + 0.3, 2 + 0.18, 2 + 0.09])
    use = [own.yearly[key] / periods for own in plan.microgrids.values() for key in own.yearly]
    assert use == approx([30, 0, 0, 18, 0, 9], abs=1e-5)
    # Each kWh saves 1 - 0.01 - 0.21 / 0.9, half for the one who has the sun.
    savings = [own.saving for own in result["shapley"].microgrids.values()]
    assert savings == approx([size * (0.99 - 0.21 / 0.9) / 2 for size in (27, 18, 9)], rel=1e-5)
    assert not result.warnings


def test_the_c_rate_limits_all_members_together():
    assert joint(street(store(c_rate=0.5))).network_capacities == approx({"store": 54})


def test_a_shared_store_carries_its_level_between_linked_periods():
    members = {"A": {"pv": fixed_solar(np.array([1, 0]), 100)}}
    members["B"] = {"use": load(np.array([0, 10])), "g": grid(1)}
    options = {"time": {"steps": 1, "linked": True}}
    assert joint(make_case(network=store(), options=options, **members)).total_cost == approx(2)


def test_prices_of_a_shared_store_give_a_stable_split():
    result = gp.solve(street(store()), ["marginal_prices"], workers=1)
    assert result["marginal_prices"].stability.in_core and not result.warnings


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (lambda: street(store(capacity={"existing_capacity": 5})), "to its owner"),
        (lambda: make_case(A=plant(heat="gas")), "two carriers"),
        (lambda: make_case(A=plant(heat_efficiency=0.9)), "add up"),
    ],
)
def test_impossible_equipment_is_refused(case, words):
    with pytest.raises(gp.InputError, match=words):
        case()
