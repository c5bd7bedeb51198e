"""Outer approximation: tangents bound each square from below, and more are added where they miss.

This is Kelley's cutting-plane method (1960), and with integers that of Duran and Grossmann (1986).
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Floats, Ints
from gridpact._solver.problem import Problem
from gridpact._solver.tolerances import tuning

Touching = tuple[Ints, Floats]  # some squares, and a point for a tangent to each
# Adds rows with their lower limits and solves. It returns where to touch next, or None to stop.
Round = Callable[[sparse.csr_array, Floats], Touching | None]


def refine(epigraph: Problem, touching: Touching | None, solve_round: Round) -> None:
    """Give a linear master problem ever more tangents, until it asks for none."""
    squares = epigraph.squares
    for _ in range(tuning.tangent_rounds):
        if touching is None:
            return
        which, points = np.resize(touching[0], touching[1].size), touching[1].ravel()
        distance, weight = points - squares.centre[which], squares.weight[which]
        slope, count = 2 * weight * distance, len(which)
        columns = np.column_stack([squares.above[which], squares.of[which]]).ravel()
        values = np.column_stack([np.ones(count), -slope]).ravel()
        starts = 2 * np.arange(count + 1)
        rows = sparse.csr_array((values, columns, starts), (count, epigraph.width))
        touching = solve_round(rows, weight * distance**2 - slope * points)
