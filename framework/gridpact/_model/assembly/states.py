"""What a component carries from step to step, and so from one linked period to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from gridpact._contract.technologies.design import Expr
from gridpact._ground.arrays import Ints
from gridpact._model.terms.ledger import Shift, State
from gridpact._series.scenarios import Scenarios


def with_start(state: State, holder: pyo.Block) -> State:
    """The state with a variable for where the period before has left it."""
    holder.level_at_the_start = pyo.Var()
    return replace(state, start=holder.level_at_the_start)


def with_shift(
    state: State,
    holder: pyo.Block,
    offsets: Any,
    limits: Sequence[Mapping[int, Expr]],
    retained: float,
) -> State:
    """The state with the room that its lowest and highest start need within its limits."""
    holder.up, holder.down = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    left, (lower, upper) = (retained ** np.arange(len(state.values) + 1)).astype(float), limits
    holder.room_for_a_carried_level = pyo.ConstraintList()
    for step, value in state.values.items():
        if lower[step] is not None:
            holder.room_for_a_carried_level.add(
                value - float(left[step]) * holder.down >= lower[step]
            )
        if upper[step] is not None:
            holder.room_for_a_carried_level.add(
                value + float(left[step]) * holder.up <= upper[step]
            )
    return replace(state, shift=Shift(offsets, holder.up, holder.down, left))


def succession(scenarios: Scenarios) -> tuple[Ints, Ints]:
    """For each real period, the scenario that stands for it and the one for the period before."""
    order = np.arange(len(scenarios)) if scenarios.order is None else scenarios.order
    return order, np.roll(order, 1)
