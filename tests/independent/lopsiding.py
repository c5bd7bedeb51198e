"""Makes a drawn case more lopsided: tiny plants in large members, and members without a load."""

import numpy as np

_SIZES = {
    *("capacity", "power", "max_charge", "max_discharge", "set_size"),
    *("max_capacity", "min_capacity", "existing_capacity", "unit_size", "fixed_cost"),
}


def make_lopsided(data, seed):
    rng = np.random.default_rng([11, seed])
    for own in data["microgrids"].values():
        parts = own["components"]
        demand = np.max(parts.get("use", {}).get("demand", 0))
        for name in ("battery", "engine", "roof", "mast"):
            if name in parts and demand > 100 and rng.random() < 0.5:
                parts[name] = _shrunk(parts[name], 10.0 ** -rng.integers(3, np.log10(demand) + 2))
        if 0 < demand < 100 and rng.random() < 0.4:
            del parts["use"]


def _shrunk(value, factor):
    """Every size in a component's keys, times the factor."""
    if isinstance(value, dict):
        return value | {key: _shrunk(value[key], factor) for key in _SIZES & value.keys()}
    return float(f"{value * factor:.6g}")
