"""Rates of return and payback times, from yearly cash flows that begin with year 0."""

import numpy as np

from gridpact._ground.arrays import Floats


def internal_rate(flows: Floats) -> float | None:
    """The highest rate at which their present value is 0, if they begin with an outlay."""
    flows = np.trim_zeros(flows)
    if not flows.size or flows[0] > 0 or flows.max() <= 0:
        return None
    roots = np.roots(flows)  # of 1 + rate
    real = roots.real[(np.abs(roots.imag) <= 1e-9 * np.abs(roots)) & (roots.real > 0)]
    return float(real.max() - 1) if real.size else None


def payback_time(flows: Floats, horizon: float) -> float | None:
    """When their sum last rises to 0, with each year's flow spread evenly over it."""
    sums = np.cumsum(flows)
    owing = np.flatnonzero(sums < -1e-12 * np.abs(flows).max())
    if not owing.size or owing[-1] == len(flows) - 1:
        return None
    year = int(owing[-1])
    return float(year + min(horizon - year, 1) * -sums[year] / flows[year + 1])
