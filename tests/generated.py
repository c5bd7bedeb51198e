"""Random but seeded cases, as plain data."""

import numpy as np


def random_case(seed, money=1.0, power=1.0, scenarios=None):
    """`money` rescales the currency, and `power` the size of everything."""
    rng = np.random.default_rng(seed)
    steps, scenarios = int(rng.integers(2, 7)), scenarios or int(rng.integers(1, 4))
    names = "ABCD"[: rng.integers(2, 5)]
    return {
        "economics": {"years": int(rng.integers(5, 25)), "discount_rate": rng.uniform(0, 0.08)},
        "time": {"steps": steps, "step_hours": float(rng.choice([0.25, 1, 4]))},
        "scenarios": {"probabilities": rng.dirichlet(np.ones(scenarios)).tolist()},
        "microgrids": {name: _microgrid(rng, steps, scenarios, money, power) for name in names},
        "network": _network(rng, names, power),
    }


def _microgrid(rng, steps, scenarios, money, power):
    def maybe(value):
        return value if rng.random() < 0.7 else None

    preferred = power * rng.uniform(10, 100, steps * scenarios)
    parts = {
        "use": {"type": "load", "demand": power * rng.uniform(0, 300, steps)},
        "grid": {
            "type": "grid",
            "price": money * rng.uniform(0.5, 2, steps),
            "max_import": maybe(power * 600),
        },
        "user": {
            "type": "elastic_demand",
            "preferred": preferred,
            "min": preferred * rng.choice([0, 0.5, 1]),
            "max": maybe(2 * preferred),
            "discomfort": money / power * 10 ** rng.uniform(-4, 1),
        },
        "battery": {
            "type": "storage",
            "capacity": power * rng.choice([0, 50, 500]),
            "depth_of_discharge": rng.uniform(0.2, 1),
            "max_charge": maybe(power * 80),
            "charge_efficiency": rng.choice([0.85, 1]),
            "throughput_cost": money * rng.choice([0, 0.1]),
        },
    }
    for kind in ("solar", "wind"):
        parts[kind] = {
            "type": kind,
            "profile": np.clip(rng.uniform(-0.5, 1, steps * scenarios), 0, 1),
            "capital_cost": money * rng.uniform(4e3, 3e4),
            "max_capacity": power * rng.choice([200, 2000, 1e7]),
            "existing_capacity": power * rng.choice([0, 0, 100]),
        }
    return {"site_cost": money * power * rng.choice([0, 3e5, 3e6]), "components": parts}


def _network(rng, names, power):
    pairs = [{"between": list(names[:2]), "efficiency": 0.6}] if rng.random() < 0.3 else []
    network = {
        "bus": {"type": "renewable_exchange", "efficiency": rng.choice([0.9, 1]), "pairs": pairs}
    }
    if rng.random() < 0.5:
        capacity = power * 50 if rng.random() < 0.7 else None
        ends, efficiency = [names[0], names[-1]], rng.choice([0.95, 1])
        network["line"] = {
            "type": "line",
            "between": ends,
            "capacity": capacity,
            "efficiency": efficiency,
        }
    return network
