"""A bound must hold however far the better plan lies."""

import numpy as np
from helpers import fixed_solar, grid, load, make_case
from pytest import approx

import gridpact as gp
from gridpact._model.assembly.template import Template
from gridpact._model.matrices.compile import Compiled
from gridpact._planning.preparing.study import prepare
from gridpact._solver.backends.backend import Backend
from gridpact._solver.backends.interior_point import CLARABEL
from gridpact._solver.convex.certificate import possible_saving
from gridpact._solver.convex.incumbent import Incumbent
from gridpact._solver.convex.ladder import solve_convex
from gridpact._solver.tolerances import Tuning, tuned

SIZE = 4e5


def problem_with_a_producer():
    """Only a flat has any demand. The producer earns by storing its output for the dear step."""
    producer = {
        "sun": fixed_solar([1, 0], SIZE),
        "store": {"type": "storage", "capacity": SIZE},
        "utility": grid(9, export_price=[1, 3], max_export=SIZE),
    }
    case = make_case(A={"use": load(0.1), "utility": grid()}, B=producer)
    return Compiled(Template(case, prepare(case).scenarios, ["A", "B"])).problem


def test_a_producer_is_not_judged_at_the_scale_of_the_demand():
    problem = problem_with_a_producer()
    assert (
        possible_saving(problem, np.zeros(problem.width), np.zeros(len(problem.row_lower)))
        >= 3 * SIZE
    )


@tuned(Tuning(steep_radius=1))
def test_a_bound_that_a_later_plan_refutes_is_dropped():
    problem = problem_with_a_producer()
    best, no_prices = Incumbent(problem, 1e-7, 0.0), np.zeros(len(problem.row_lower))
    for closed in (problem.linear < 0, problem.linear == -3):  # no sales, then only cheap ones
        best.offer(solve_convex(problem.bounded(closed, 0.0, 0.0)).x, no_prices)
    assert problem.objective(best.x) == approx(0.2 - SIZE)
    assert not best.is_proven


def test_such_a_producer_is_validated_rightly():
    wind = {"type": "wind", "profile": [0.8, 0, 0, 0.9], "existing_capacity": SIZE}
    producer = {
        "mast": wind | {"capital_cost": 1e9},
        "store": {"type": "storage", "capacity": 4 * SIZE},
        "utility": grid(9, export_price=1, max_export=SIZE / 2),
    }
    case = make_case(4, A={"use": load(0.1), "utility": grid()}, B=producer)
    result = gp.solve(case, ["cooperative"], validate=True)
    assert result.validation["cooperative"].true_cost == approx(0.4 - 1.7 * SIZE)


def leaking_store():
    """A store of 1 kWh must stay full and loses a ten-thousandth an hour. Nothing else costs."""
    store = {"type": "storage", "capacity": 1, "depth_of_discharge": 0, "self_discharge": 1e-4}
    case = make_case(A={"use": load(0), "store": store, "utility": grid()})
    return Compiled(Template(case, prepare(case).scenarios, ["A"])).problem


def test_one_solvers_refusal_is_not_taken_for_infeasibility():
    refusing = Backend("refusing", lambda _: None, takes_squares=True, is_interior=True)
    assert solve_convex(leaking_store(), (refusing, CLARABEL)).objective == approx(2e-4)


def test_what_a_plan_gains_from_a_tolerance_is_in_its_gap():
    problem = leaking_store()
    exact = solve_convex(problem)
    short = np.where(exact.x < 1e-3, exact.x * (1 - 1e-3), exact.x)  # it buys 0.1 mW too little
    best = Incumbent(problem, 1e-7, 0.0)
    best.offer(short, exact.duals)
    found = best.solution()
    assert not best.is_proven
    assert found.objective - found.bound >= 0.99 * 2e-7
    best.offer(exact.x, exact.duals)
    best.offer(short, exact.duals * (1 - 1e-6))
    assert best.is_proven
    assert best.solution().objective == approx(2e-4, rel=1e-7)
