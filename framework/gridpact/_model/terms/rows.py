"""Collects the variables and constraints of a block, and stamps them for every scenario."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression

from gridpact._contract.internals.blame import Place, plugin_error
from gridpact._contract.technologies.design import Expr
from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._model.terms.expressions import (
    Coefficient,
    Expander,
    Polynomial,
    UnsupportedError,
    evaluate,
)
from gridpact._model.terms.ledger import Owner
from gridpact._model.terms.plugin_blocks import place_of

Owned = tuple[Owner | None, Any]  # None for what the core adds


def stacked(values: Sequence[Coefficient], copies: int) -> Floats:
    """A row for each scenario, from numbers and arrays over the scenarios."""
    varying = [at for at, value in enumerate(values) if isinstance(value, np.ndarray)]
    plain = list(values)
    for at in varying:
        plain[at] = 0.0
    table = np.tile(np.array(plain, dtype=float), (copies, 1))
    for at in varying:
        table[:, at] = values[at]
    return table


def step_values(
    per_step: Mapping[int, Expr], leaves: Mapping[int, Coefficient], copies: int
) -> Floats:
    """A row for each scenario and a column for each step."""
    values = [evaluate(value, leaves) for value in per_step.values()]
    is_varying = values and all(isinstance(value, np.ndarray) and value.ndim for value in values)
    return np.array(values, dtype=float).T.copy() if is_varying else stacked(values, copies)


def owned_parts(core: pyo.Block, blocks: Mapping[Owner, pyo.Block], kind: type) -> list[Owned]:
    """The active variables or constraints of the components' blocks, and then the core's."""
    parts: list[Owned] = [
        (owner, part)
        for owner, block in blocks.items()
        for part in block.component_data_objects(kind, active=True)
    ]
    for component in core.component_objects(kind, descend_into=False):
        parts += [(None, part) for part in component.values()]
    return parts


@contextmanager
def refused_as(owner: Owner | None, what: str, place: Place | None = None) -> Iterator[None]:
    """Blame an unsupported expression in the body on its component."""
    try:
        with np.errstate(divide="raise", invalid="raise"):
            yield
    except (UnsupportedError, FloatingPointError, ZeroDivisionError, ValueError) as error:
        fault = error if isinstance(error, UnsupportedError) else f"cannot be computed ({error})"
        if owner is None:
            raise SolverError(f"{what} {fault}") from None
        advice = "constraints must be linear, and costs linear or convex quadratic"
        raise plugin_error(
            owner.plugin, owner.path, f"has {what} that {fault}; {advice}", place
        ) from None


def variable_bounds(
    variables: Sequence[Owned], parameters: Mapping[int, Coefficient], copies: int
) -> tuple[Floats, Floats]:
    """Lower and upper bounds, with a row for each scenario."""
    lower, upper = [], []
    for _, variable in variables:
        low, high = (variable.value,) * 2 if variable.fixed else (variable.lower, variable.upper)
        lower.append(-np.inf if low is None else evaluate(low, parameters))
        upper.append(np.inf if high is None else evaluate(high, parameters))
    return stacked(lower, copies), stacked(upper, copies)


def sides(constraint: Any) -> tuple[Expr, Expr, Expr, Expr]:
    """(lower, plus, minus, upper), to be read as lower <= plus - minus <= upper."""
    relation = constraint.expr
    if isinstance(relation, EqualityExpression):
        return 0.0, relation.arg(0), relation.arg(1), 0.0
    if isinstance(relation, InequalityExpression):
        return -np.inf, relation.arg(0), relation.arg(1), 0.0
    lower, body, upper = constraint.to_bounded_expression()
    return -np.inf if lower is None else lower, body, 0.0, np.inf if upper is None else upper


@np.errstate(invalid="ignore")  # a limit may be infinite
def violations(constraints: list[Owned], leaves: Mapping[int, Coefficient], copies: int) -> Floats:
    """By how much each constraint is broken, computed in the order that it was written."""
    below, above = [], []
    for _, constraint in constraints:
        lower, plus, minus, upper = (evaluate(side, leaves) for side in sides(constraint))
        body = plus - minus
        below.append(lower - body)
        above.append(body - upper)
    return np.fmax(stacked(below, copies), stacked(above, copies)).ravel()


@dataclass
class Rows:
    """Linear constraints as triplets. A value or bound may be an array over the scenarios."""

    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    values: list[Coefficient] = field(default_factory=list)
    lower: list[Coefficient] = field(default_factory=list)
    upper: list[Coefficient] = field(default_factory=list)

    def add(self, body: Polynomial, lower: Coefficient, upper: Coefficient) -> None:
        """Append the row lower <= body <= upper."""
        if body.quadratic:
            raise UnsupportedError("multiplies variables")
        self.rows += [len(self.lower)] * len(body.linear)
        self.columns += body.linear
        self.values += body.linear.values()
        for limits, limit, none in ((self.lower, lower, -np.inf), (self.upper, upper, np.inf)):
            is_open = isinstance(limit, float) and limit == none  # even beside an infinite term
            limits.append(limit if is_open else limit - body.constant)


def rows_of(
    constraints: list[Owned], expander: Expander, parameters: Mapping[int, Coefficient]
) -> Rows:
    """One row for each constraint."""
    rows = Rows()
    groups = groupby(constraints, key=lambda item: (item[0], item[1].parent_component().local_name))
    for (owner, name), members in groups:
        group = list(members)
        with refused_as(owner, f"a constraint '{name}'", place_of(group[0][1])):
            for _, constraint in group:
                lower, plus, minus, upper = sides(constraint)
                body = expander.expand(plus)
                expander.add(minus, -1.0, body)
                rows.add(body, evaluate(lower, parameters), evaluate(upper, parameters))
    return rows
