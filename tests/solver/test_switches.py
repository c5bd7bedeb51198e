"""Each optional step of the solver has a case that fails, or needs far more work, without it."""

from dataclasses import fields, replace
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from effort import TooMuchWork, counted
from helpers import ROOT, fixed_solar, grid, joint, load, make_case, solar
from independent.comparison import frozen_case
from pytest import approx

import gridpact as gp
from gridpact._solver.tolerances import ORDER, Tuning, tuned

PLANS = ROOT / "tests" / "faults" / "plans"
POOL = {"pool": {"type": "renewable_exchange", "efficiency": 0.3}}


def frozen(name):
    return lambda: gp.Case(**frozen_case(f"solver/{name}"))


def roofs(count, days, site_cost):
    """Each site allows far more than its member wants."""
    sun = np.column_stack([np.linspace(0.6, 1, days), np.zeros(days)]).ravel()
    members = {
        f"m{n}": {
            "pv": solar(sun, 0.5, max_capacity=500),
            "use": load([1 + 0.3 * n, 2]),
            "g": grid(2),
        }
        for n in range(count)
    }
    return make_case(site_cost=site_cost, network=POOL, **members)


def street():
    """Households without equipment, around one roof."""
    homes = {f"m{n}": {"use": load(0.1 + 0.01 * n), "g": grid(2)} for n in range(20)}
    return make_case(4, network=POOL, roof={"pv": fixed_solar([0, 0.2, 1, 0], 9)}, **homes)


def engine_and_store():
    """Rounding the relaxation gives no plan, and without a plan no big-M can be tightened."""
    size, demand = {"max_capacity": 1e6}, [22, 3, 1, 1, 44, 62, 19, 32, 14, 66, 44, 1]
    engine = {"type": "generator", "fuel_cost": 1, "min_load": 0.6}
    store = {"type": "storage", "exclusive": True, "c_rate": 1, "charge_efficiency": 0.9}
    parts = {
        "use": load(demand),
        "engine": engine | {"capacity": size | {"capital_cost": 9}},
        "store": store | {"capacity": size | {"capital_cost": 5}},
    }
    return make_case(len(demand), A=parts)


# A switch, its case, the work that is counted, and by what factor that grows at least.
SLOWER = {
    "presolve": (partial(roofs, 2, 4, 0), "columns", 1.5),
    "fold_singletons": (street, "interior_columns", 3),
    "split_dense_lines": (partial(roofs, 2, 600, 0), "densest", 5),
    "drop_remote_limits": (frozen("remote-limits"), "solves", 1.5),
    "drop_huge_big_m": (frozen("huge-big-m"), "solves", 3),
    "rescale": (frozen("unused-penalties"), "solves", 1.5),
    "hold_penalties": (frozen("unused-penalties"), "solves", 1.5),
    "lagrangian_cuts": (partial(roofs, 8, 1, 2), "nodes", 3),
    "start_from_sample": (partial(roofs, 4, 1000, 2), "columns", 1.5),
    "guess_incumbent": (engine_and_store, "nodes", 5),
    "tighten_big_m": (partial(gp.load_case, PLANS / "min-load-2-days-1e6"), "nodes", 5),
    "cut_exclusive_flows": (frozen("loose-line-6"), "nodes", 5),
    "cross_check": (frozen("blurred-bound"), "nodes", 5),
}
TESTED_BELOW = {"favour_small_members", "first_plan", "refine_units"}


@pytest.mark.parametrize("switch", SLOWER)
def test_without_it_a_case_needs_more_work(switch):
    make, measure, factor = SLOWER[switch]
    case, usual = make(), Tuning(worth_folding=0 if switch == "fold_singletons" else 10_000)
    with tuned(usual), counted() as work:
        assert joint(case, workers=1).proven
    most = {measure: factor * work[measure]}
    with pytest.raises(TooMuchWork), tuned(replace(usual, **{switch: False})), counted(**most):
        joint(case, workers=1)


def test_without_finer_units_a_cost_of_0_is_not_proven():
    case = frozen("no-cost-beside-a-penalty")()
    assert joint(case).proven
    with tuned(Tuning(refine_units=False)):
        assert not joint(case).proven


def test_without_a_smaller_gap_two_flats_lose_their_gain_beside_a_factory():
    case = gp.load_case(PLANS / "nothing-to-gain")
    with tuned(Tuning(favour_small_members=False)):
        rough = joint(case)
    assert rough.total_cost - joint(case).total_cost == approx(3305.76, abs=1)


def test_without_a_first_plan_a_time_limit_waits_for_the_long_solve():
    case, long = roofs(2, 200, 0), Tuning(long_solve=1500, stretch_columns=500)
    for has_first_plan in (True, False):
        with tuned(replace(long, first_plan=has_first_plan)):
            route = joint(case, time_limit=0).solved_by["route"]
        assert ("first plan" in route) == has_first_plan


def test_every_switch_has_a_case():
    switches = {field.name for field in fields(Tuning) if field.type is bool}
    assert switches == {*SLOWER, *TESTED_BELOW}


@pytest.mark.parametrize("chain", ORDER, ids=" ".join)
def test_the_tolerances_keep_their_order(chain):
    assert all(getattr(Tuning, one) <= getattr(Tuning, other) for one, other in pairwise(chain))
