"""The search's short cuts never lose the optimum: it is checked against trying every choice."""

from itertools import product

import numpy as np
import pytest
from generated import random_case
from helpers import joint
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from gridpact._ground.processes import run_all
from gridpact._model.assembly.template import Template
from gridpact._model.matrices.compile import Compiled
from gridpact._model.matrices.structure import structure_of
from gridpact._planning.preparing.study import prepare
from gridpact._solver.convex.incumbent import NotConvergedError
from gridpact._solver.convex.ladder import solve_convex
from gridpact._solver.integer import branch_and_bound as search
from gridpact._solver.integer.lagrangian_cuts import cut_from
from gridpact._solver.integer.scenario_averages import averaged, can_be_averaged
from gridpact._solver.options import Options
from gridpact._solver.tolerances import Tuning, tuned

seeds = st.integers(0, 10**6)


def compiled(data):
    for own in data["microgrids"].values():
        own["site_cost"] = own["site_cost"] or 1e6
    case = gp.Case(**data)
    model = Compiled(Template(case, prepare(case).scenarios, list(case.microgrids)))
    return case, model.problem, structure_of(model)


def every_choice(problem):
    choices = map(np.array, product((0.0, 1.0), repeat=problem.integer.sum()))
    return [(z, solve_convex(problem.bounded(problem.integer, z, z))) for z in choices]


@settings(max_examples=12)
@given(seeds)
def test_a_cut_lies_below_every_choice_of_sites(seed):
    _, problem, structure = compiled(random_case(seed))
    solved = every_choice(problem)
    wanted = np.ones((problem.integer.sum(), 2), dtype=bool)
    for source in (solve_convex(problem), solved[0][1], solved[seed % len(solved)][1]):
        cut = cut_from(problem, source, structure.member_of_row, wanted, np.inf, False)
        assert cut.base == approx(source.objective, rel=1e-6)
        assert all(cut.bound(z, z)[0] <= plan.objective * (1 + 1e-7) for z, plan in solved)


@pytest.mark.parametrize("seed", [0, 3])
def test_averages_lie_below_and_the_search_finds_the_best_of_many_scenarios(seed):
    case, problem, structure = compiled(random_case(seed, scenarios=75))
    solved, small = every_choice(problem), averaged(problem, structure, 5)
    assert can_be_averaged(problem, structure)
    for (_, plan), (_, bound) in zip(solved, every_choice(small), strict=True):
        assert bound.objective <= plan.objective * (1 + 1e-7)
    assert joint(case).total_cost == approx(min(plan.objective for _, plan in solved), rel=1e-5)


def test_prices_that_differ_between_scenarios_forbid_averaging():
    data = random_case(1, scenarios=4)
    data["microgrids"]["A"]["components"]["grid"]["price"] = np.arange(4.0).repeat(
        data["time"]["steps"]
    )
    assert not can_be_averaged(*compiled(data)[1:])


@tuned(Tuning(worth_forking=0))
def test_the_answer_does_not_depend_on_the_cores(monkeypatch):
    case, *_ = compiled(random_case(7))
    forked = joint(case).to_dict()
    monkeypatch.setattr("gridpact._ground.processes.usable_cores", lambda: 1)
    assert joint(case).to_dict() == forked


def test_an_error_in_a_forked_task_reaches_the_caller():
    assert run_all([lambda n=n: n * n for n in range(5)], fork=True) == [0, 1, 4, 9, 16]
    with pytest.raises(ZeroDivisionError):
        run_all([lambda: 1, lambda: 1 / 0], fork=True)


def test_an_exchange_with_one_efficiency_grows_with_the_members():
    def variables(members):
        microgrids = {str(n): {"components": {}} for n in range(members)}
        network = {"bus": {"type": "renewable_exchange", "efficiency": 0.9}}
        return gp.build_model(
            gp.Case(economics={"period_weight": 1}, microgrids=microgrids, network=network)
        ).nvariables()

    assert variables(40) <= 10 * variables(4)


def search_that_fails(problem, fails):
    def solver(node):
        if fails(node):
            raise NotConvergedError("no solver converged")
        return solve_convex(node)

    return search.Search(problem, search.Route(solver, solver), Options(), lambda _: None)


def test_a_relaxation_that_fails_costs_only_time():
    _, problem, _ = compiled(random_case(7))
    found = search_that_fails(problem, lambda node: node.undecided.sum() > 2).run()
    least = min(plan.objective for _, plan in every_choice(problem))
    assert (found.objective, found.bound) == (approx(least), approx(least))


def test_a_choice_that_fails_leaves_its_gap_open():
    _, problem, _ = compiled(random_case(7))
    (best, plan), (_, second), *_ = sorted(every_choice(problem), key=lambda z: z[1].objective)
    found = search_that_fails(
        problem, lambda node: not node.undecided.any() and all(node.lower[node.integer] == best)
    ).run()
    assert found.bound <= plan.objective < found.objective == approx(second.objective)


def test_a_search_in_which_all_fails_is_not_called_infeasible():
    with pytest.raises(gp.SolverError):
        search_that_fails(compiled(random_case(7))[1], lambda _: True).run()
