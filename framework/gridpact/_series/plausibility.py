"""Warnings about values that suggest a wrong unit or a marker for missing data."""

import numpy as np

from gridpact._ground.arrays import Floats

_MARKERS = (-9999.0, -999.0, -999.9, -99.9, 9999.0, 99999.0)


def doubts_about(values: Floats, unit: str) -> list[str]:
    """What looks wrong with values that are meant to be in `unit`."""
    highest, mean = float(values.max()), float(values.mean())
    doubts = {
        "kW/kW": (highest > 1 + 1e-9, "output per kW of capacity is rarely above 1"),
        "W/m²": (0 < highest < 40 or highest > 1600, "sunlight peaks near 1,000 W/m²"),
        "m/s": (
            mean > 13 or highest > 80,
            f"a mean of {mean:.1f} m/s is more than windy sites have",
        ),
        "°C": (highest > 60, "air is not that hot"),
    }
    suspect, reason = doubts.get(unit, (False, ""))
    found = [f"reaches {highest:g}, but {reason}; check its `unit`"] if suspect else []
    for marker in _MARKERS:
        others = np.abs(values[values != marker])
        if 0 < len(others) < len(values) and abs(marker) > 3 * others.max():
            found.append(f"holds {marker:g}; if that marks a gap, add `missing: [{marker:g}]`")
    return found
