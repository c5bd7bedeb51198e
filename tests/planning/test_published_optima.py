"""Optima that PyPSA and oemof.solph publish for their own models, from case files alone."""

from helpers import SHARED, grid, joint, load, needs_outside_data, solar, write, write_case
from pytest import approx

import gridpact as gp

PEERS = SHARED / "data" / "peers"
DEMAND, YIELD = (
    {"file": str(PEERS / "oemof_home_pv.csv"), "column": name}
    for name in ("electricity demand (kW)", "pv yield (kW/kW)")
)
HOME = {"use": load(DEMAND), "g": grid(0.30, export_price=0.06)}


def solved(folder, components, **sections):
    return joint(gp.load_case(write_case(folder, components, **sections))).microgrids["A"]


@needs_outside_data
def test_pypsas_stochastic_benchmark(tmp_path):
    def renewable(kind, capital_cost, running_cost):
        profile = {"file": str(PEERS / "pypsa_availability.csv"), "column": kind}
        return {
            "type": kind,
            "profile": profile,
            "capital_cost": capital_cost,
            "running_cost": running_cost,
        }

    def plant(capital_cost, fuel_cost):
        return {
            "type": "generator",
            "capacity": {"capital_cost": capital_cost},
            "fuel_cost": fuel_cost,
        }

    write(tmp_path / "gas.csv", "price\n" + "".join(f"{price}\n" * 2920 for price in (40, 70, 100)))
    components = {
        "solar": renewable("solar", 87.42787103912777, 0.01e-3),
        "wind": renewable("wind", 174.85574207825554, 0.02e-3),
        "gas": plant(
            61.19950972738944,
            {"file": "gas.csv", "column": "price", "unit": "EUR/MWh", "scale": 1 / 0.6},
        ),
        "lignite": plant(113.6562323508661, 0.13),
        "use": load(1000),
    }
    plan = solved(
        tmp_path,
        components,
        time={"steps": 2920, "step_hours": 3},
        scenarios={"probabilities": [0.4, 0.3, 0.3]},
    )
    assert plan.total_cost == approx(968_918.158, abs=0.01)
    assert list(plan.capacities.values()) == approx([1505.366, 1136.237, 905.102, 87.853], abs=0.01)


@needs_outside_data
def test_oemofs_home_on_the_grid_alone(tmp_path):
    assert solved(tmp_path, HOME, time={"steps": 8784}).total_cost == approx(629.897, abs=1e-3)


@needs_outside_data
def test_oemofs_home_with_pv(tmp_path):
    plan = solved(tmp_path, HOME | {"pv": solar(YIELD, 75, max_capacity=10)}, time={"steps": 8784})
    assert (plan.total_cost, round(plan.capacities["pv"], 2)) == (approx(477.409, abs=1e-3), 4.13)


@needs_outside_data
def test_oemofs_home_with_inverter_and_battery(tmp_path):
    components = HOME | {
        "pv": solar(YIELD | {"scale": 1 / 0.95}, 60, max_capacity=10, carrier="dc"),
        "inverter": {
            "type": "converter",
            "input": "dc",
            "efficiency": 0.95,
            "capacity": {"capital_cost": 15},
        },
        "battery": {
            "type": "storage",
            "capacity": {"capital_cost": 37.5},
            "charge_efficiency": 0.9,
            "self_discharge": 0.01,
        },
    }
    plan = solved(tmp_path, components, time={"steps": 8784})
    assert plan.total_cost == approx(398.662, abs=1e-3)
    assert [round(size, 2) for size in plan.capacities.values()] == [6.04, 4.10, 2.39]
