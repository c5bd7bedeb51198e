"""How far scenarios are from each other."""

import numpy as np

from gridpact._ground.arrays import Floats, Ints
from gridpact._series.scenarios import Scenarios


def distances_between(points: Floats) -> Floats:
    """Root-mean-square differences between the rows."""
    squares = -2 * points @ points.T
    norms = np.einsum("ij,ij->i", points, points)
    squares += norms[:, None]
    squares += norms
    squares /= points.shape[1]
    # Rounding makes equal distances tie on every machine.
    return np.sqrt(np.round(np.maximum(squares, 0, out=squares), 13, out=squares), out=squares)


def keep_months_apart(distances: Floats, scenarios: Scenarios) -> None:
    """Put scenarios of different months further apart than any two of one month."""
    months = scenarios.months
    distances[months[:, None] != months] += distances.max() + 1


def nearest_of(distances: Floats, chosen: Ints) -> Ints:
    """For each scenario, the nearest chosen one. That is itself, even beside an equal one."""
    nearest = chosen[np.argmin(distances[:, chosen], axis=1)]
    nearest[chosen] = chosen
    return nearest
