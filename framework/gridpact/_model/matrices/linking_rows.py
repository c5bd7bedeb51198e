"""The rows that tie the scenarios together: totals over them, and states along them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gridpact._contract.technologies.design import Expr
from gridpact._ground.arrays import Floats
from gridpact._model.assembly.states import succession
from gridpact._model.matrices.layout import Layout, Part
from gridpact._model.terms.expressions import Polynomial, UnsupportedError
from gridpact._model.terms.ledger import Owner, State, Total
from gridpact._model.terms.rows import refused_as
from gridpact._model.terms.totals import terms_of
from gridpact._solver import unit_rows


@dataclass(frozen=True)
class Link:
    """Some rows with their limits, and what they stand for."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    part: Part


def links_of(layout: Layout) -> list[Link]:
    """Every row that reaches across scenarios."""
    template = layout.template
    links = [_total(layout, *item) for item in template.design.totals.items()]
    for state in template.period.states:
        with refused_as(state.owner, "a state"):
            links += [] if state.start is None else _carried(layout, state)
    return links


def _total(layout: Layout, key: Total, variable: Expr) -> Link:
    template = layout.template
    terms = Polynomial()
    for term, counts in terms_of(key, template.period, template.case, template.scenarios):
        layout.expander.add(term, counts, terms)
    linear, constant = layout.weighted_sum(terms, np.ones(layout.copies))
    linear[layout.column_of[id(variable)]] -= 1
    limit = np.array([-constant])
    return Link(sparse.csr_array(linear[None, :]), limit, limit, Part(None, variable, None))


def _carried(layout: Layout, state: State) -> list[Link]:
    """Each period starts where the one before has ended."""
    now, before = succession(layout.template.scenarios)
    if state.shift is None:  # then a pair of kept periods needs its row only once
        now, before = np.unique([now, before], axis=1)
    end = layout.expander.expand(state.values[len(state.values)])
    if end.quadratic:
        raise UnsupportedError("multiplies variables")
    rows = _each(layout, state.start)[now] - layout.by_scenario(end)[before]
    limit = np.broadcast_to(end.constant, layout.copies)[before].astype(float)
    part = Part(state.owner, state.start, None)
    if (shift := state.shift) is None:
        return [Link(rows, limit, limit, part)]
    columns = np.array([layout.column_of[id(offset)] for offset in shift.offsets.values()])
    offsets, earlier = (unit_rows(at, 1.0, layout.width) for at in (columns, np.roll(columns, 1)))
    open_ended, zero = np.full(len(now), -np.inf), np.zeros(len(now))
    return [
        Link(rows + offsets - shift.retained[-1] * earlier, limit, limit, part),
        Link(offsets - _each(layout, shift.up)[now], open_ended, zero, part),
        Link(-offsets - _each(layout, shift.down)[now], open_ended, zero, part),
    ]


def _each(layout: Layout, variable: Expr) -> sparse.csr_array:
    return layout.by_scenario(layout.expander.expand(variable))


def unlinked_cycles(layout: Layout, matrix: sparse.csr_array) -> list[Owner]:
    """The components that tie a period's first step to its own last, and to few between."""
    last, first = layout.template.case.time.steps, len(layout.design_variables)
    indices = [variable.index() for _, variable in layout.period_variables]
    steps = np.array([_step(index) for index in indices], dtype=np.intp)
    rows = matrix[layout.stamped_rows(range(len(layout.period_constraints)))[0]]
    used = abs(rows[:, first : first + len(steps)]).sign()
    has_ends = (used @ (steps == 1) > 0) & (used @ (steps == last) > 0)
    wraps = has_ends & (used @ ((steps > 1) & (steps < last)) < last - 2)
    owners = [layout.period_constraints[row][0] for row in np.flatnonzero(wraps)]
    return list(dict.fromkeys([*layout.template.period.cyclic, *filter(None, owners)]))


def _step(index: Any) -> int:
    last = index[-1] if isinstance(index, tuple) else index
    return last if isinstance(last, int) else 0
