"""Variables that are decided once, and duals, in the result."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import flow, grid, joint, load, make_case
from pytest import approx

import gridpact as gp

YEARS = {"economics": {"years": 10, "discount_rate": 0.05}, "currency": "EUR"}


def cells(plan, table):
    return {(r["microgrid"], r["name"], r["unit"]): r["value"] for r in plan.tables[table]}


class Contract(gp.Component):
    def invest(self, block, design):
        block.reserved = design.report(pyo.Var(["firm"], bounds=(0, None)), "kW")
        block.fixed = design.report(pyo.Constraint(expr=block.reserved["firm"] == 4), "kW")
        design.cost(50 * block.reserved["firm"])

    def operate(self, block, period):
        block.taken = period.variable("kW")
        block.most = period.report(period.limit(block.taken, period.design.reserved["firm"]), "kW")
        period.supply(block.taken)


def test_a_plugins_variables_and_duals_have_units_and_are_saved(tmp_path):
    parts = {"deal": Contract(), "use": load([10, 1]), "g": grid(np.array([1, 1, 3, 3]))}
    options = {"economics": {"period_weight": 10}, "time": {"steps": 2, "step_hours": 2}}
    gp.solve(make_case(options=options, A=parts), ["cooperative"]).save(tmp_path)
    plan = gp.load_result(tmp_path)["cooperative"]
    assert cells(plan, "variables") == approx({("A", "reserved[firm]", "kW"): 4})
    assert cells(plan, "duals") == approx({("A", "fixed", "money/kW"): 50 - 10 * 2 * 2})
    assert flow(plan, "deal", "most.dual") == approx([1, 0, 3, 0], abs=1e-6)
    assert "most.dual,money/kWh" in (tmp_path / "dispatch.csv").read_text()
    assert "money/kW" in (tmp_path / "cooperative_duals.csv").read_text()


def capped(cap, clean):
    dirty = {"type": "generator", "capacity": 10, "fuel_cost": 1, "emissions": 0.5}
    return {"use": load(10), "dirty": dirty, "clean": grid(clean), "cap": cap}


def test_a_caps_dual_is_the_carbon_price_that_does_the_same():
    cap = {"type": "emissions_cap", "limit": 3 * 8760, "pooled": True}
    case = make_case(options=YEARS, A=capped(cap, 2), B=capped(cap, 3))
    result = gp.solve(case, ["noncooperative", "cooperative"], workers=1)
    alone, together = (cells(plan, "duals") for plan in result.concepts.values())
    assert alone == approx({("A", "cap", "EUR/kg"): 2, ("B", "cap", "EUR/kg"): 4}, rel=1e-5)
    assert together == approx(dict.fromkeys(alone, 2), rel=1e-5)


def test_a_limit_takes_the_unit_of_its_tally():
    limit = {"type": "limit", "of": "emissions", "at_most": 8760}
    plan = joint(make_case(options=YEARS, A=capped(limit, 2)))
    assert cells(plan, "duals") == approx({("A", "at_most", "EUR/kg"): 2}, rel=1e-5)


def test_what_is_reported_must_be_on_the_block():
    class Loose(gp.Component):
        def invest(self, block, design):
            design.report(pyo.Var(), "kW")

    with pytest.raises(gp.PluginError, match="not on its block"):
        joint(make_case(A={"loose": Loose(), "use": load(1), "g": grid()}))
