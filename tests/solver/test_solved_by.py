"""Each plan says how it was solved, and whether its bound was recomputed."""

import logging
from dataclasses import replace

import pytest
from helpers import PROMISES, grid, joint, load, make_case, run, solar

import gridpact as gp

ENGINES = PROMISES / "glpk-loose-gap"
USER = {"type": "elastic_demand", "preferred": [1, 3], "max": 4, "discomfort": 1}
HOUSE = {"use": load([1, 2]), "user": USER, "pv": solar([1, 0.5], 1, max_capacity=9), "g": grid(2)}


@pytest.mark.parametrize(
    ("solver", "site_cost", "route", "bound"),
    [
        ("auto", 0, "PIQP", "recomputed"),
        ("clarabel", 0, "Clarabel", "recomputed"),
        ("highs", 0, "HiGHS's simplex method", "recomputed"),
        ("auto", 1, "branch and bound with Lagrangian cuts, on PIQP", "recomputed"),
        ("highs", 1, "a search by HiGHS with outer approximation, then PIQP", "trusted"),
        ("scip", 1, "scip_direct through Pyomo, then PIQP", "trusted"),
    ],
)
def test_the_route_and_the_kind_of_bound(solver, site_cost, route, bound):
    plan = joint(make_case(site_cost=site_cost, A=HOUSE, B=HOUSE), solver=solver)
    assert plan.to_dict()["solved_by"] == {"route": route, "bound": bound}


def test_plans_side_by_side_have_the_weakest_bound_also_from_the_cache_and_a_file(tmp_path):
    case = gp.load_case(ENGINES, overrides={"microgrids.flat": {"components": {}}})
    first, again = (gp.solve(case, "noncooperative", cache=tmp_path / "cache") for _ in range(2))
    first.save(tmp_path / "out")
    for result in (first, again, gp.load_result(tmp_path / "out")):
        how = result["noncooperative"].solved_by
        engines, flat = how["route"].split("; ")
        assert (engines, bool(flat), how["bound"]) == (
            "a search by HiGHS, then PIQP",
            True,
            "trusted",
        )


class Halved(gp.Concept):
    type_name = "halved"

    def solve(self, planner):
        plan = planner.plan(planner.members)
        own = plan.microgrids["A"]
        return replace(plan, microgrids={"A": replace(own, operating_cost=own.operating_cost / 2)})


def test_a_plan_that_a_concept_has_changed_has_no_bound():
    plan = gp.solve(make_case(A={"use": load(1), "g": grid()}), [Halved()])["halved"]
    assert plan.solved_by["bound"] == "none"


def test_the_command_logs_the_route_and_names_a_trusted_bound(monkeypatch):
    logger = logging.getLogger("gridpact")
    monkeypatch.setattr(logger, "handlers", [])
    quiet = run("solve", ENGINES, "--no-cache")
    verbose = run("solve", ENGINES, "--no-cache", "--verbose")
    logger.setLevel(logging.NOTSET)
    assert "%, on a trusted bound)" in quiet.stdout
    assert (verbose.stdout, "gridpact.solver" in quiet.stderr) == (quiet.stdout, False)
    assert "trusted bound 261753.91, by a search by HiGHS" in verbose.stderr
