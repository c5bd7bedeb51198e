"""Seeded synthetic cases of any size, for the benchmark."""

import numpy as np
import pandas as pd
import yaml

HOURS = np.arange(24) + 0.5
# Site cost and mean wind speed: a city, a cheap calm field, and two windy places.
KINDS = [(45e6, 2.5), (3e6, 3.3), (15e6, 6.2), (20e6, 6.4)]


def remembering(rng, count, memory):
    noise = rng.standard_normal(count)
    for at in range(1, count):
        noise[at] = memory * noise[at - 1] + np.sqrt(1 - memory**2) * noise[at]
    return noise


def _shape(rng, mean):
    bump = 1 + 0.7 * np.exp(-(((HOURS - rng.uniform(9, 21)) / 3) ** 2) / 2)
    return mean * bump / bump.mean()


def _components(rng, name, users):
    load, size = rng.uniform(600, 1600), round(rng.uniform(500, 2500))
    parts = {
        kind: {
            "type": kind,
            "profile": {"file": "series.csv", "column": column},
            "capital_cost": cost,
            "max_capacity": 9000,
        }
        for kind, column, cost in (("solar", "sun", 12480), ("wind", f"wind_{name}", 7800))
    }
    parts["battery"] = {"type": "storage", "capacity": size, "depth_of_discharge": 0.7}
    parts["battery"] |= {"max_charge": size / 5, "max_discharge": size / 4, "throughput_cost": 0.2}
    parts["battery"] |= {"charge_efficiency": 0.98, "discharge_efficiency": 0.94}
    parts["base"] = {"type": "load", "demand": _shape(rng, 0.75 * load).round(1).tolist()}
    price = np.where((HOURS > 9) & (HOURS < 21), 1.9, 1.1).tolist()
    parts["utility"] = {"type": "grid", "price": price, "max_import": 5000}
    for user in range(users):
        preferred = _shape(rng, 0.25 * load / users).round(3)
        parts[f"user{user}"] = {
            "type": "elastic_demand",
            "preferred": preferred.tolist(),
            "min": (0.4 * preferred).round(3).tolist(),
            "max": 2 * float(preferred.max()),
            "discomfort": users * float(rng.choice([0.002, 0.01, 0.1])),
        }
    return parts


def write_case(folder, members=4, days=10, users=1, seed=0):
    """Write case.yaml and series.csv."""
    rng, count = np.random.default_rng(seed), 24 * days
    daylight = np.tile(np.maximum(np.sin(np.pi * (HOURS - 6) / 12), 0), days)
    series = {"sun": daylight * rng.beta(3, 1.6, days).repeat(24)}
    regional, microgrids = remembering(rng, count, 0.96), {}
    for at in range(members):
        name, (site_cost, wind) = f"M{at + 1}", KINDS[at % len(KINDS)]
        speed = (
            wind
            * rng.uniform(0.9, 1.1)
            * np.exp(0.4 * regional + 0.3 * remembering(rng, count, 0.8) - 0.125)
        )
        series[f"wind_{name}"] = np.where(speed >= 3, np.minimum((speed / 7.65) ** 3, 1), 0)
        parts = _components(rng, name, users)
        microgrids[name] = {
            "site_cost": round(site_cost * rng.uniform(0.8, 1.2)),
            "components": parts,
        }
    case = {
        "format": 1,
        "economics": {"years": 20, "discount_rate": 0.01},
        "time": {"steps": 24, "step_hours": 1},
        "microgrids": microgrids,
        "network": {"bus": {"type": "renewable_exchange", "efficiency": 0.95}},
    }
    return saved(folder, case, pd.DataFrame(series).round(3))


def saved(folder, case, series):
    folder.mkdir(parents=True, exist_ok=True)
    series.to_csv(folder / "series.csv", index=False)
    (folder / "case.yaml").write_text(
        yaml.safe_dump(case, sort_keys=False, default_flow_style=None)
    )
    return folder / "case.yaml"
