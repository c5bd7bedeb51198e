"""Changed values, variants, sweeps, and building in stages."""

import pandas as pd
import pytest
from helpers import grid, load, make_case, run, run_json, solar, write
from pytest import approx

import gridpact as gp

EXCHANGE = {"bus": {"type": "renewable_exchange"}}
CASE = """
    format: 1
    economics: {period_weight: 1}
    time: {steps: 1}
    defaults: {grid: {price: 1}, load: {demand: 5}}
    microgrids:
      A:
        components: &parts
          use: {type: load, demand: 10}
          utility: {type: grid}
      St. Ives:
        components: *parts
    variants:
      dear: {defaults.grid.price: 3}
    """


@pytest.fixture
def path(tmp_path):
    return write(tmp_path / "case.yaml", CASE)


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        (["--variant", "dear"], 60),
        (["--variant", "dear", "--set", "defaults.grid.price=2e0"], 40),
        (["--set", "microgrids.St. Ives.components.use.demand=[1]"], 11),
        (["--set", "microgrids.*.components.use.demand=2"], 4),
        (["--set", "microgrids.A.components.pv={type: solar, profile: 1, capital_cost: 0.5}"], 15),
    ],
)
def test_set_and_variants(path, options, cost):
    assert run_json("solve", path, *options)[1]["concepts"]["cooperative"]["total_cost"] == approx(
        cost
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--variant", "deer"], "did you mean dear?"),
        (["--set", "microgrids.a.site_cost=1"], "did you mean A?"),
        (["--set", "microgrids.A.site_costs=1"], "did you mean site_cost?"),
        (["--set", "defaults.load.demand=1"], "nothing takes it from the defaults"),
        (["--set", "time.steps.x=1"], "has no keys"),
        (["--set", "price"], "takes PATH=VALUE"),
    ],
)
def test_a_change_that_would_do_nothing_is_an_error(path, options, words):
    done = run("check", path, *options)
    assert (done.exit_code, words in done.stderr) == (2, True)


def test_a_sweep_keeps_the_other_points_when_one_fails(path, tmp_path):
    vary = ["--vary", "defaults.grid.price=1,2", "--vary", "defaults.grid.max_import=20,5,-1"]
    done = run("sweep", path, *vary, "--concept", "cooperative", "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert table[
        (table.quantity == "total_cost") & table.microgrid.isna()
    ].value.tolist() == approx([20, 40])
    assert table[table.value.isna()].status.tolist() == ["infeasible", "bad_input"] * 2
    assert (done.exit_code, "shortfall of 5 kW" in done.stderr) == (3, True)
    assert (tmp_path / "out" / "sweep.png").stat().st_size > 1000


def test_a_sweep_over_variants_from_python(path):
    swept = gp.sweep(
        path, {"microgrids.A.components.use.demand": [0, 10]}, ["cooperative"], variants=["dear"]
    )
    totals = swept.table().query("quantity == 'total_cost' and microgrid.isna()")
    assert totals.value.tolist() == approx([30, 60])
    assert swept.figure().axes[0].lines[0].get_ydata() == approx([30, 60])


def stage(demand_b, **others):
    producer = {"pv": solar(1, 0.25, max_capacity=30)}
    return make_case(
        1,
        site_cost=2,
        network=EXCHANGE,
        A=producer,
        B={"use": load(demand_b), "g": grid()},
        **others,
    )


def test_the_next_step_pays_neither_site_nor_capacity_again_and_shares_only_its_gain():
    # 10 kW stand. Without more, B would buy 8 from the grid. They cost 2 to build.
    second = gp.solve(gp.next_stage(stage(18), gp.solve(stage(10))))
    assert second["cooperative"].microgrids["A"].capacities == {"pv": approx(8)}
    assert second["cooperative"].total_cost == approx(2)
    assert second["nash_bargaining"].table().saving.tolist() == approx([3, 3])
    third = gp.solve(gp.next_stage(stage(40), second))
    assert third["cooperative"].microgrids["A"].capacities == {"pv": approx(12)}  # up to the limit


def test_a_newcomer_shares_only_what_its_entry_gains(tmp_path):
    # The partners would add 4 kW for B anyway. C's 8 kW cost 2 instead of 8.
    gp.solve(stage(10)).save(tmp_path)
    case = gp.next_stage(stage(14, C={"use": load(8), "g": grid()}), gp.load_result(tmp_path))
    result = gp.solve(case, ["nash_bargaining", "shapley"])
    assert result["nash_bargaining"].table().saving.tolist() == approx([2, 2, 2])
    assert result["shapley"].table().total_cost.tolist() == approx([-1.5 - 2, 2.5 - 2, 8 - 2])
    assert result["shapley"].stability.in_core is True


def test_the_json_of_an_earlier_run_can_be_the_start(path, tmp_path):
    pv = ["--set", "microgrids.A.components.pv={type: solar, profile: 1, capital_cost: 0.5}"]
    write(tmp_path / "first.json", run("solve", path, *pv, "--json").stdout, "utf-16")
    _, document = run_json("solve", path, *pv, "--start-from", tmp_path / "first.json")
    assert document["concepts"]["cooperative"]["total_cost"] == approx(10)
    assert (
        "nothing of this name can be sized"
        in run("solve", path, "--start-from", tmp_path / "first.json").stderr
    )


def test_what_is_built_can_be_written_in_the_case(path):
    settings = {
        "microgrids.A.site_cost": 100,
        "microgrids.A.components.pv": solar(1, 0.5, max_capacity=20),
        "built.microgrids.A": {"site": True, "capacities": {"pv": 4}},
    }
    member = gp.solve(gp.load_case(path, overrides=settings))["noncooperative"].microgrids["A"]
    assert (member.capacities["pv"], member.total_cost) == approx((6, 3))
