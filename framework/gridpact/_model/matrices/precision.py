"""Refuses an on/off constraint whose big number leaves too few digits for its constant.

In `x <= 0.3 + 1e15 * (1 - on)`, the matrices hold the sum 0.3 + 1e15, which is 0.25 + 1e15.
"""

import numpy as np

from gridpact._ground.errors import InputError, Mistake
from gridpact._model.matrices.layout import Layout, part_at
from gridpact._solver import Problem

_MOST_LOST = 1e-6  # of a row's own scale, which is as closely as it must hold
_BIG = 1e9  # times that scale; less cannot take so much


def require_enough_digits(layout: Layout, problem: Problem) -> None:
    """With all integers at 1, each row must come out as its constraint does."""
    if not problem.integer.any():
        return
    x, sizes = problem.integer.astype(np.float64), problem.row_sizes
    limits = np.minimum(np.abs(problem.row_lower), np.abs(problem.row_upper))
    compiled = problem.row_excess(x)
    cancels = (limits > _BIG * sizes) & (np.abs(compiled) < _MOST_LOST * limits)
    if not cancels.any():
        return
    once, each = layout.design_constraints, layout.period_constraints
    stated = layout.stated_excess(layout.leaves(x))
    for row in np.flatnonzero(cancels[: len(stated)]):
        lost, part = abs(stated[row] - compiled[row]), part_at(int(row), once, each)
        if part.owner and lost > _MOST_LOST * max(sizes[row], abs(stated[row])):
            message = (
                f"its constraint '{part.item.parent_component().local_name}' is off by {lost:.2g}, "
                f"since it adds a small number to a limit of {limits[row]:.3g}; lower that limit "
                "to a size that could really be reached"
            )
            raise InputError([Mistake(message, part.owner.path)])
