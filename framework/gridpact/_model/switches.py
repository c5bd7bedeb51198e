"""Keeps pairs of flows apart with a binary, in just the steps where running both would pay."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo

from gridpact._contract.design import Expr
from gridpact._ground.arrays import Floats
from gridpact._ground.errors import InputError, Mistake
from gridpact._model.expressions import Expander, Polynomial, evaluate
from gridpact._model.ledger import DesignLedger, Exclusive, PeriodLedger
from gridpact._model.period import ValuesOf, new_helper
from gridpact._model.rows import refused_as


def add_switches(
    ledger: PeriodLedger,
    design: DesignLedger,
    values_of: ValuesOf,
    parameters: Mapping[int, Floats],
) -> None:
    """Call it once every component has spoken, since all of them shape the flows' limits."""
    needed: dict[tuple[int, int], tuple[Exclusive, Any]] = {}
    for pair in ledger.exclusives:
        with refused_as(pair.owner, "a gain"):
            pays = np.atleast_1d(evaluate(pair.gain, parameters) > 0)
        key = (id(pair.first), id(pair.second))
        if pays.any():
            needed[key] = (pair, pays | needed.get(key, (None, False))[1])
    if needed:
        reach = _Reach(ledger, design, parameters)
        owners = {id(block): owner for owner, block in ledger.blocks.items()}
        for pair, pays in needed.values():
            free = values_of(f"free {pays.tobytes().hex()}", 1.0 * ~pays[:, None])[1]
            # It lies with its flows, so that a meter's switch counts as that member's.
            keeper = owners.get(id(pair.first.parent_block()), pair.owner)
            _add_switch(new_helper(ledger, keeper), pair, reach, free)


def _add_switch(holder: pyo.Block, pair: Exclusive, reach: "_Reach", free: Expr) -> None:
    """`free` is 1 in the scenarios that need no switch.

    The flows' reach assumes that they keep apart, so it must not limit them in those.
    """
    with refused_as(pair.owner, "an exclusive flow"):
        first, second = reach.most(pair.first), reach.most(pair.second)
    if min(first, second) <= 0:  # then it could only ever run together with the other
        holder.one_way = pyo.Constraint(
            expr=(1 - free) * (pair.second if first else pair.first) <= 0
        )
        return
    if not np.isfinite(first + second):
        raise InputError([Mistake(pair.advice, pair.owner.path)])
    holder.direction = pyo.Var(domain=pyo.Integers, bounds=(0, 1 - free))
    holder.one_way = pyo.Constraint(expr=(1 - free) * pair.first <= first * holder.direction)
    holder.other_way = pyo.Constraint(
        expr=(1 - free) * pair.second <= second * (1 - holder.direction)
    )


class _Reach:
    """How large a variable can become in any scenario: by its bounds, its limits and its balance."""

    def __init__(
        self, ledger: PeriodLedger, design: DesignLedger, parameters: Mapping[int, Floats]
    ) -> None:
        blocks = [*design.blocks.values(), ledger.block]
        self._variables = [c.new for c in design.capacities] + [*design.totals.values()]
        self._variables += [v for block in blocks for v in block.component_data_objects(pyo.Var)]
        columns = {id(variable): at for at, variable in enumerate(self._variables)}
        self._expander, self._parameters = Expander(columns, parameters), parameters
        self._ledger, self._known = ledger, dict[int, Any]()
        self._places = {id(p): (flow, t) for flow in ledger.flows for t, p in flow.power.items()}
        self._opposite = {id(pair.first): pair.second for pair in ledger.exclusives}
        self._opposite |= {id(pair.second): pair.first for pair in ledger.exclusives}
        self._opposite |= {
            id(flow): 0 for m in ledger.meters if m.exported is None for flow in m.imported.values()
        }

    def most(self, variable: Expr) -> float:
        """Infinite if nothing limits it."""
        return float(np.max(self._upper(variable)))

    def _upper(self, variable: Expr) -> Any:
        if id(variable) not in self._known:
            limits = self._ledger.limits.get(id(variable), [])
            most = np.inf if variable.upper is None else evaluate(variable.upper, self._parameters)
            for limit in (*map(self._expander.expand, limits), *self._left_by_balance(variable)):
                self._known[id(variable)] = most  # so far, in case the limits lead back here
                most = np.minimum(most, self._largest(limit))
            self._known[id(variable)] = most
        return self._known[id(variable)]

    def _left_by_balance(self, variable: Expr) -> list[Polynomial]:
        """The rest of its balance, given that the opposite flow is 0 while it runs."""
        if id(variable) not in self._places or id(variable) not in self._opposite:
            return []
        (own, step), rest = self._places[id(variable)], Polynomial()
        for flow in self._ledger.flows:
            if flow is not own and (flow.member, flow.carrier) == (own.member, own.carrier):
                self._expander.add(flow.power[step], -flow.sign * own.sign, rest)
        for column in self._expander.expand(self._opposite[id(variable)]).linear:
            rest.linear.pop(column, None)
        return [rest]

    @np.errstate(invalid="ignore")
    def _largest(self, limit: Polynomial) -> Any:
        total = limit.constant + (np.inf if limit.quadratic else 0.0)
        for column, factor in limit.linear.items():
            variable = self._variables[column]
            least = (
                -np.inf if variable.lower is None else evaluate(variable.lower, self._parameters)
            )
            most = self._upper(variable) if np.any(factor > 0) else 0.0
            total = total + np.where(factor > 0, factor * most, np.where(factor, factor * least, 0))
        return np.maximum(total, 0)
