"""The shortcuts for large problems, against the plain route; and limits, progress and Ctrl-C."""

import os
import signal
import threading
import time
from functools import partial

import numpy as np
import psutil
import pytest
from helpers import grid, load, make_case
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

import gridpact as gp
from gridpact._ground import apart
from gridpact._ground.watch import OutOfTimeError, ending_at, heard_by
from gridpact._planning.preparing import days
from gridpact._planning.preparing.study import prepare
from gridpact._solver import first_plan, highs, interior, routes, stretches, thinning
from gridpact._solver.certificate import meets_rows, possible_saving
from gridpact._solver.problem import Problem


def star(rng):
    """Rows that buy and sell around a few pools, with every kind of limit, and a long row."""
    leaves, pools = 40, 3
    entries, upper, cost, amounts = [], [], [], []

    def column(price, limit, *places):
        entries.extend((row, len(cost), value) for row, value in places)
        upper.append(limit)
        cost.append(price)

    for row in range(leaves):
        size, sign = 10 ** rng.uniform(-1, 1), rng.choice([-1, 1, 1])
        column(
            size * rng.choice([3.0, 4.0]),
            rng.choice([np.inf, 50 / size, 1.5 / size]),
            (row, sign * size),
        )
        if rng.random() < 0.7:
            column(-rng.choice([0.0, 1.0]), rng.choice([np.inf, 0.3]), (row, -sign))
        if rng.random() < 0.8:
            column(
                rng.choice([0, 0.1]),
                rng.choice([np.inf, 0.5, 2]),
                (row, sign * 0.9),
                (leaves + row % pools, -1.0),
            )
        amounts.append(sign * rng.choice([0, 1, rng.random()]))
    for pool in range(pools):
        column(rng.uniform(0, 5), 20, (leaves + pool, 1.0), (leaves + pools, 1.0))
    rows, columns, values = zip(*entries, strict=True)
    limits, width = np.append(amounts, np.zeros(pools)), len(cost)
    matrix, none = sparse.csr_array((values, (rows, columns))), sparse.csr_array((width, width))
    return Problem(
        matrix,
        np.append(limits, -np.inf),
        np.append(limits, 12),
        np.zeros(width),
        np.array(upper),
        np.array(cost),
        none,
        0.0,
        np.zeros(width, bool),
    )


@pytest.mark.parametrize("seed", range(20))
def test_folding_merging_and_thinning_keep_the_optimum_and_its_proof(seed, monkeypatch):
    monkeypatch.setattr(interior, "_WORTH_CONDENSING", 0)
    for name, entries in (("_LONG", 9), ("_LONGEST", 4), ("_SHORTEST", 3)):
        monkeypatch.setattr(thinning, name, entries)
    problem = star(np.random.default_rng(seed))
    rows, limits = problem.matrix, problem.row_upper
    plain = linprog(
        problem.linear,
        rows[-1:],
        limits[-1:],
        rows[:-1],
        limits[:-1],
        np.column_stack([problem.lower, problem.upper]),
    )
    found = interior.solve_with_piqp(problem)
    assert (problem.objective(found.x), meets_rows(problem, found.x)) == (approx(plain.fun), True)
    assert possible_saving(problem, found.x, found.duals) < 1e-5
    assert interior.folded(problem)[0].width < problem.width


def village(seed, count=40, scale=1.0, extra=None, **time):
    rng, steps = np.random.default_rng(seed), 4
    sun = np.tile([0, 0.5, 0.7, 0], count) * rng.uniform(0.1, 1, count).repeat(steps)
    battery = {
        "type": "storage",
        "capacity": {"capital_cost": 150, "max_capacity": 30 * scale},
        "charge_efficiency": 0.9,
    }
    members = {}
    for name in "ABCD":
        members[name] = {
            "use": load(scale * rng.uniform(0.2, 2, count * steps)),
            "g": grid(0.3, export_price=0.05, **(extra or {})),
        }
        if name < "C":
            members[name] |= {
                "pv": {
                    "type": "solar",
                    "profile": sun,
                    "capital_cost": 700,
                    "max_capacity": 12 * scale,
                },
                "store": battery,
            }
    return gp.Case(
        economics={"years": 15, "discount_rate": 0.03},
        time={"steps": steps, "step_hours": 6, **time},
        microgrids={name: {"components": parts} for name, parts in members.items()},
        network={"bus": {"type": "renewable_exchange", "efficiency": 0.97}},
    )


def joint(case, **options):
    return gp.solve(case, "cooperative", **options)["cooperative"]


@pytest.fixture
def all_is_large(monkeypatch):
    monkeypatch.setattr(first_plan, "LONG_SOLVE", 0)
    monkeypatch.setattr(routes, "LONG_SOLVE", 0)
    monkeypatch.setattr(stretches, "_COLUMNS", 900)
    monkeypatch.setattr(interior, "_WORTH_CONDENSING", 0)
    monkeypatch.setattr(thinning, "_LONG", 60)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
@pytest.mark.parametrize(
    ("linked", "extra"), [(False, None), (True, None), (False, {"peak_charge": 40})]
)
def test_a_first_plan_is_near_the_optimum_and_its_bound_is_true(all_is_large, scale, linked, extra):
    case = village(1, scale=scale, extra=extra, linked=linked)
    least, first = joint(case, solver="highs").total_cost, joint(case, time_limit=0)
    assert not first.proven
    assert (
        first.total_cost * (1 - first.gap) <= least * (1 + 1e-9) <= first.total_cost < 1.1 * least
    )
    assert first.gap < 0.5
    assert joint(case, time_limit=600).total_cost == approx(least, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_period_solved_in_days_is_the_same_period(seed, monkeypatch):
    case = village(
        seed, 15, extra={"peak_charge": 40, "fixed_charge": 9}, steps=60, start="2024-01-25"
    )
    assert days.in_days(case, prepare(case).scenarios)[0].time.steps == 4
    cut = joint(case)
    monkeypatch.setattr(days, "FEWEST_DAYS", 99)
    whole = joint(case)
    assert cut.total_cost == approx(whole.total_cost, rel=1e-7)
    labels = [name for name in whole.dispatch() if name != "value"]
    assert cut.dispatch()[labels].equals(whole.dispatch()[labels])


def test_a_rule_on_the_whole_period_keeps_it_whole():
    parts = {
        "g": grid(),
        "user": {"type": "elastic_demand", "preferred": 1, "max": 2, "discomfort": 1},
    }
    case = make_case(24 * 15, A=parts)
    assert days.in_days(case, prepare(case).scenarios)[0] is case


@pytest.mark.parametrize("forks", [True, False])
def test_a_solve_in_its_own_process_is_heard_and_can_be_stopped(forks, monkeypatch):
    monkeypatch.setattr(apart, "can_fork", lambda: forks and os.name == "posix")
    before, endless = psutil.Process().children(), partial(time.sleep, 3600)
    assert apart.run_apart(partial(pow, 2, 3), str) == 8
    with pytest.raises(OutOfTimeError), ending_at(time.time() + 0.1):
        apart.run_apart(endless, str)
    with pytest.raises(KeyboardInterrupt), heard_by(lambda _: signal.raise_signal(signal.SIGINT)):
        apart.run_apart(endless, str)
    assert set(psutil.Process().children()) <= set(before)


def test_ctrl_c_stops_highs():
    """No solver ends this market-split problem soon."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60)) * 1.0
    half, ones = weights.sum(axis=1) // 2, np.ones(60)
    problem = Problem(
        sparse.csr_array(weights),
        half,
        half,
        0 * ones,
        ones,
        ones,
        sparse.csr_array((60, 60)),
        0.0,
        ones > 0,
    )
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt), heard_by(lambda _: signal.raise_signal(signal.SIGINT)):
        highs.solve_linear(problem)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()
