"""Bounds on columns that no case states, but that follow from the rows."""

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._solver.problem import Problem
from gridpact._solver.tolerances import tuning


def implied_upper(problem: Problem, upper: Floats) -> Floats:
    """Upper bounds that follow from the rows, such as an output's from the demand that takes it."""
    entries, far = problem.matrix.tocoo(copy=True), tuning.no_limit * problem.size_range[1]
    entries.eliminate_zeros()
    lower = np.where(problem.lower < -far, -np.inf, problem.lower)
    upper = upper.copy()
    for _ in range(tuning.implied_rounds):
        for side, limits in ((1, problem.row_upper), (-1, -problem.row_lower)):
            weights, near = side * entries.data, np.where(upper > far, np.inf, upper)
            least = weights * np.where(weights > 0, lower[entries.col], near[entries.col])
            room = (limits - np.bincount(entries.row, least, len(limits)))[entries.row]
            at = np.flatnonzero((weights > 0) & np.isfinite(room) & problem.physical[entries.col])
            columns = entries.col[at]
            margin = tuning.safety_margin * problem.sizes[columns]
            np.minimum.at(upper, columns, lower[columns] + room[at] / weights[at] + margin)
    return upper
