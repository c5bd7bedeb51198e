"""Numbers a template's variables and constraints, and copies expressions for each scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from gridpact._contract.technologies.design import Expr
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.errors import InputError
from gridpact._model.assembly.template import Template
from gridpact._model.matrices import soundness
from gridpact._model.matrices.convexity import is_convex
from gridpact._model.terms.expressions import Coefficient, Expander, Polynomial, UnsupportedError
from gridpact._model.terms.ledger import Amount, Owner
from gridpact._model.terms.rows import Owned, Rows, owned_parts, refused_as, stacked, violations

MAX_VARIABLES = 30_000_000


@dataclass(frozen=True)
class Part:
    """What a column or row stands for. `scenario` is a position, or None for the design."""

    owner: Owner | None
    item: Expr
    scenario: int | None


class Layout:
    """Columns and rows are the design's, then each scenario's. A column is its variable less `origin`."""

    def __init__(self, template: Template) -> None:
        self.template = template
        self.copies = len(template.scenarios)
        design = (template.model.design, template.design.blocks)
        period = (template.model.period, template.period.blocks)
        self.design_variables = owned_parts(*design, pyo.Var)
        self.period_variables = owned_parts(*period, pyo.Var)
        self.design_constraints = owned_parts(*design, pyo.Constraint)
        self.period_constraints = owned_parts(*period, pyo.Constraint)
        variables = self.design_variables + self.period_variables
        self.column_of = {id(variable): at for at, (_, variable) in enumerate(variables)}
        self.width = len(self.design_variables) + self.copies * len(self.period_variables)
        self.require_room(self.copies)
        self.expander = Expander(self.column_of, template.parameters)
        soundness.require_plain_domains(variables)
        self.expander.origins = self._centres()
        self.origin = self._stamped_origins()

    def require_room(self, copies: int) -> None:
        """Raise InputError if the model is too large on so many scenarios."""
        width = len(self.design_variables) + copies * len(self.period_variables)
        if width > MAX_VARIABLES:
            raise InputError(
                f"the model has {width:,} variables, past the limit of {MAX_VARIABLES:,}; "
                "set scenarios.reduce_to"
            )

    @property
    def warnings(self) -> list[str]:
        """What looks wrong with the components, in the same words for every coalition."""
        return self.template.warnings

    def stamped_columns(self, columns: Sequence[int], copies: int) -> Ints:
        """For each scenario, where the template's columns lie in the problem."""
        at = np.array(columns, dtype=np.intp)
        strides = np.where(at < len(self.design_variables), 0, len(self.period_variables))
        return at + np.arange(copies)[:, None] * strides

    def stamped_rows(self, rows: Sequence[int]) -> Ints:
        """For each scenario, where the period's constraints lie in the problem."""
        firsts = len(self.design_constraints) + np.arange(self.copies) * len(
            self.period_constraints
        )
        return firsts[:, None] + np.array(rows, dtype=np.intp)

    def balance_rows(self, renewable: bool = False) -> tuple[list[tuple[str, str, int]], Ints]:
        """Member, carrier and step of each balance, and its row in each scenario."""
        period, constraints = self.template.model.period, self.period_constraints
        balance = period.renewable_balance if renewable else period.balance
        at = [
            row for row, (_, item) in enumerate(constraints) if item.parent_component() is balance
        ]
        return [constraints[row][1].index() for row in at], self.stamped_rows(at)

    @cached_property
    def rare_rows(self) -> Ints:
        """The rows that their plugins expect to bind only rarely."""
        rare, constraints = self.template.period.rarely_binding, self.period_constraints
        at = [row for row, (_, c) in enumerate(constraints) if id(c.parent_component()) in rare]
        return self.stamped_rows(at).ravel()

    def column_part(self, column: int) -> Part:
        """The variable behind a column."""
        return part_at(column, self.design_variables, self.period_variables)

    def leaves(self, x: Floats) -> dict[int, Coefficient]:
        """The value of every variable and parameter, for `evaluate`."""
        first, each = len(self.design_variables), len(self.period_variables)
        by_variable = (x[: self.width] + self.origin)[first:].reshape(self.copies, each).T
        values = [*x[:first].tolist(), *np.ascontiguousarray(by_variable)]
        return dict(zip(self.column_of, values, strict=True)) | self.template.parameters

    def point(self, leaves: Mapping[int, Coefficient]) -> Floats:
        """The inverse of `leaves`."""
        once, each = (
            [leaves[id(variable)] for _, variable in variables]
            for variables in (self.design_variables, self.period_variables)
        )
        return np.append(once, stacked(each, self.copies)) - self.origin

    def stated_excess(self, leaves: Mapping[int, Coefficient]) -> Floats:
        """By how much each constraint is broken, in the order of the rows."""
        return np.append(
            violations(self.design_constraints, leaves, 1),
            violations(self.period_constraints, leaves, self.copies),
        )

    def weighted_sum(self, polynomial: Polynomial, weights: Floats) -> tuple[Floats, float]:
        """The linear part and the constant of a period's polynomial, summed over scenarios."""
        columns = self.stamped_columns(list(polynomial.linear), len(weights))
        values = weights[:, None] * stacked(list(polynomial.linear.values()), len(weights))
        linear = np.bincount(columns.ravel(), values.ravel(), self.width).astype(float)
        return linear, float(np.sum(weights * polynomial.constant))

    def by_scenario(self, polynomial: Polynomial) -> sparse.csr_array:
        """The linear part of a period's polynomial, with a row for each scenario."""
        rows = Rows(
            [0] * len(polynomial.linear),
            list(polynomial.linear),
            list(polynomial.linear.values()),
            [0],
            [0],
        )
        return self.stamped(rows, self.copies)[0]

    def weighted_hessian(self, polynomial: Polynomial, weights: Floats) -> sparse.csr_array:
        """The second derivatives of a period's polynomial, summed over scenarios."""
        left, right = (
            self.stamped_columns(
                [pair[side] for pair in polynomial.quadratic], len(weights)
            ).ravel()
            for side in (0, 1)
        )
        values = weights[:, None] * stacked(list(polynomial.quadratic.values()), len(weights))
        half = sparse.csr_array((values.ravel(), (left, right)), shape=(self.width, self.width))
        return sparse.csr_array(half + half.T)

    def cost(self, amounts: list[Amount]) -> Polynomial:
        """The sum of some costs. Each component's own must be convex."""
        by_owner: dict[Owner | None, Polynomial] = {}
        for amount in amounts:
            with refused_as(amount.owner, "a cost", amount.place):
                self.expander.add(amount.expr, 1.0, by_owner.setdefault(amount.owner, Polynomial()))
        total = Polynomial()
        for owner, cost in by_owner.items():
            with refused_as(owner, "a cost"):
                if all(np.isfinite(w).all() for w in cost.quadratic.values()) and not is_convex(
                    cost
                ):
                    raise UnsupportedError("is not convex, so no gap could be proven")
            total.add(cost, 1.0)
        for column, origin in self.expander.origins.items():
            if (column, column) in total.quadratic:  # what centring leaves of a slope is rounding
                slope, noise = (
                    total.linear.get(column, 0.0),
                    1e-13 * total.quadratic[column, column] * origin,
                )
                total.linear[column] = slope * (np.abs(slope) > np.abs(noise))
        return total

    def _centres(self) -> dict[int, Coefficient]:
        """Where each lone square of operation is cheapest.

        Multiplied out around 0, a steep square would be the difference of huge numbers.
        """
        period, first = self.template.period, len(self.design_variables)
        plain = {promise.owner for promise in period.plain}
        cost = self.cost([amount for amount in period.objective if amount.owner not in plain])
        coupled = {column for pair in cost.quadratic if pair[0] != pair[1] for column in pair}
        centres = {}
        for (column, _), weight in cost.quadratic.items():
            is_lone = column >= first and column not in coupled
            if is_lone and self.period_variables[column - first][1].is_continuous():
                slope = cost.linear.get(column, 0.0)
                centre = np.nan_to_num(
                    -slope / (2 * np.where(weight > 0, weight, np.inf)), posinf=0, neginf=0
                )
                centres[column] = centre if np.ndim(centre) else float(centre)
        return centres

    def _stamped_origins(self) -> Floats:
        origins, origin = self.expander.origins, np.zeros(self.width)
        columns = self.stamped_columns(list(origins), self.copies)
        origin[columns] = stacked(list(origins.values()), self.copies)
        return origin

    def stamped(self, rows: Rows, copies: int) -> tuple[sparse.csr_array, Floats, Floats]:
        """Some rows with their limits, once for each of `copies` scenarios."""
        height = len(rows.lower)
        lengths = np.bincount(np.array(rows.rows, dtype=np.intp), minlength=height)
        starts = np.append(0, np.cumsum(np.tile(lengths, copies))).astype(np.int32)
        columns = self.stamped_columns(rows.columns, copies).astype(np.int32).ravel()
        matrix = sparse.csr_array(
            (stacked(rows.values, copies).ravel(), columns, starts), (height * copies, self.width)
        )
        matrix.sort_indices()
        return matrix, stacked(rows.lower, copies), stacked(rows.upper, copies)


def part_at(index: int, design: list[Owned], period: list[Owned]) -> Part:
    """The variable or constraint behind a column or row."""
    if index < len(design):
        return Part(*design[index], None)
    scenario, at = divmod(index - len(design), len(period))
    return Part(*period[at], scenario)
