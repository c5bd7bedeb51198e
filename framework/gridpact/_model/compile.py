"""Compiles a template to sparse matrices: the design once, and the period for each scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from gridpact._case.durations import periods_a_year
from gridpact._contract.design import Expr
from gridpact._contract.internals.blame import Place
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.errors import InputError, SolverError
from gridpact._model import soundness
from gridpact._model.assemble import tally_of
from gridpact._model.convexity import is_convex
from gridpact._model.expressions import Coefficient, Expander, Polynomial, UnsupportedError
from gridpact._model.ledger import Amount, Owner
from gridpact._model.rows import (
    Owned,
    Rows,
    owned_parts,
    refused_as,
    rows_of,
    stacked,
    variable_bounds,
)
from gridpact._model.sizes import usual_values
from gridpact._model.template import Template
from gridpact._solver.problem import Problem

MAX_VARIABLES = 30_000_000


@dataclass(frozen=True)
class Part:
    """What a column or row stands for. `scenario` is a position, or None for the design."""

    owner: Owner | None
    item: Expr
    scenario: int | None


class Compiled:
    """A template's problem, and the way back from its columns and rows to Pyomo.

    Columns are the design's, then each scenario's. Rows are the design's, then each
    scenario's, then one for each yearly total. A column is its variable less `origin`.
    """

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
        if self.width > MAX_VARIABLES:
            raise InputError(
                f"the model has {self.width:,} variables, past the limit of {MAX_VARIABLES:,}; "
                "set scenarios.reduce_to"
            )
        self.expander = Expander(self.column_of, template.parameters)
        soundness.require_plain_domains(variables)
        self.expander.origins = self._centres()
        self.origin = self._stamped_origins()
        problem = self._problem()
        self._require_sound(problem)
        self.member_of_row = self._row_members(len(problem.row_lower))
        sizes = usual_values(problem, self.member_of_row, self.balance_rows()[1].ravel())
        self.problem = replace(problem, sizes=sizes)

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

    def balance_rows(self) -> tuple[list[tuple[str, str, int]], Ints]:
        """Member, carrier and step of each balance, and its row in each scenario."""
        balance, constraints = self.template.model.period.balance, self.period_constraints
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
        return _part(column, self.design_variables, self.period_variables)

    def row_part(self, row: int) -> Part:
        """The constraint behind a row. A yearly total's row gives its variable."""
        beyond = row - len(self.design_constraints) - self.copies * len(self.period_constraints)
        if beyond >= 0:
            return Part(None, list(self.template.design.yearly.values())[beyond], None)
        return _part(row, self.design_constraints, self.period_constraints)

    def leaves(self, x: Floats) -> dict[int, Coefficient]:
        """The value of every variable and parameter, for `evaluate`."""
        first, each = len(self.design_variables), len(self.period_variables)
        by_variable = (x[: self.width] + self.origin)[first:].reshape(self.copies, each).T
        values = [*x[:first].tolist(), *np.ascontiguousarray(by_variable)]
        return dict(zip(self.column_of, values, strict=True)) | self.template.parameters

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
        return self._stamped(rows, self.copies)[0]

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
        cost, first = self.cost(self.template.period.costs), len(self.design_variables)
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

    def _require_sound(self, problem: Problem) -> None:
        once, constraints = self.design_constraints, self.period_constraints
        limits = (problem.lower, -problem.upper, problem.row_lower, -problem.row_upper)
        numbers = [problem.matrix.data, problem.hessian.data, problem.linear, problem.constant]
        tallied = [
            self.expander.expand(a.expr)
            for own in self.template.period.tallies.values()
            for a in own
        ]
        numbers += [t.constant + sum(t.linear.values()) for t in tallied]
        if all(np.all(a < np.inf) for a in limits) and all(np.isfinite(a).all() for a in numbers):
            return
        variables = self.design_variables + self.period_variables
        soundness.blame_missing_number(self.template, variables, once + constraints, self.expander)
        raise InputError("the model holds a number that is too large; look for one like 1e300")

    def _stamped_origins(self) -> Floats:
        origins, origin = self.expander.origins, np.zeros(self.width)
        columns = self.stamped_columns(list(origins), self.copies)
        origin[columns] = stacked(list(origins.values()), self.copies)
        return origin

    def _row_members(self, count: int) -> Ints:
        """Each row's member by position, or -1 for a row of the network or of a yearly total."""
        place = {member: at for at, member in enumerate(self.template.members)}

        def members(constraints: list[Owned]) -> list[int]:
            # The core's own constraints are indexed by their microgrid first.
            names = (owner.microgrid if owner else row.index()[0] for owner, row in constraints)
            return [-1 if name is None else place[name] for name in names]

        owned = members(self.design_constraints) + members(self.period_constraints) * self.copies
        return np.append(np.array(owned, dtype=np.intp), np.full(count - len(owned), -1))

    def _problem(self) -> Problem:
        template, once = self.template, np.ones(1)
        weights = template.case.period_weight * template.scenarios.probabilities
        costs = [
            (self.cost(template.design.costs), once),
            (self.cost(template.period.costs), weights),
        ]
        (invest, paid_once), (operate, paid_daily) = (self.weighted_sum(*cost) for cost in costs)
        matrices, row_lower, row_upper = zip(*self._row_blocks(), strict=True)
        lower, upper = zip(
            variable_bounds(self.design_variables, template.parameters, 1),
            variable_bounds(self.period_variables, template.parameters, self.copies),
            strict=True,
        )
        integer = [not v.is_continuous() for _, v in self.design_variables]
        in_period = np.array([not v.is_continuous() for _, v in self.period_variables], dtype=bool)
        matrix = sparse.csr_array(sparse.vstack(matrices, format="csr"))
        matrix.eliminate_zeros()
        return Problem(
            matrix=matrix,
            row_lower=np.concatenate(row_lower, axis=None),
            row_upper=np.concatenate(row_upper, axis=None),
            lower=np.concatenate(lower, axis=None) - self.origin,
            upper=np.concatenate(upper, axis=None) - self.origin,
            linear=invest + operate,
            hessian=self.weighted_hessian(*costs[0]) + self.weighted_hessian(*costs[1]),
            constant=paid_once + paid_daily,
            integer=np.concatenate(
                [np.array(integer, dtype=bool), np.tile(in_period, self.copies)]
            ),
        )

    def _row_blocks(self) -> list[tuple[sparse.csr_array, Floats, Floats]]:
        parameters = self.template.parameters
        try:
            period_rows = rows_of(self.period_constraints, self.expander, parameters)
        except SolverError:
            self._blame_flows()
            raise
        design_rows = rows_of(self.design_constraints, self.expander, parameters)
        soundness.require_decided_once(
            self.design_constraints, self.expander, len(self.design_variables)
        )
        blocks = [
            self._stamped(design_rows, 1),
            self._stamped(period_rows, self.copies),
        ]
        for name, amounts in self.template.period.tallies.items():
            for amount in amounts:
                self._require_linear(amount.owner, f"a tally '{name}'", [amount.expr], amount.place)
        return blocks + [self._yearly_row(*item) for item in self.template.design.yearly.items()]

    def _blame_flows(self) -> None:
        """Find the component whose term made a balance nonlinear."""
        for flow in self.template.period.flows:
            self._require_linear(
                flow.owner, "a supply or demand", list(flow.power.values()), flow.place
            )

    def _require_linear(
        self, owner: Owner | None, what: str, terms: list[Expr], place: Place | None
    ) -> None:
        with refused_as(owner, what, place):
            for term in terms:
                Rows().add(self.expander.expand(term), 0.0, 0.0)

    def _stamped(self, rows: Rows, copies: int) -> tuple[sparse.csr_array, Floats, Floats]:
        height = len(rows.lower)
        at = np.array(rows.rows, dtype=np.intp) + height * np.arange(copies)[:, None]
        columns = self.stamped_columns(rows.columns, copies)
        entries = (stacked(rows.values, copies).ravel(), (at.ravel(), columns.ravel()))
        matrix = sparse.csr_array(entries, shape=(height * copies, self.width))
        return matrix, stacked(rows.lower, copies), stacked(rows.upper, copies)

    def _yearly_row(
        self, key: tuple[str, tuple[str, ...]], total: Expr
    ) -> tuple[sparse.csr_array, Floats, Floats]:
        template = self.template
        weights = periods_a_year(template.case) * template.scenarios.probabilities
        terms = self.expander.expand(tally_of(template.period, *key))
        linear, constant = self.weighted_sum(terms, weights)
        linear[self.column_of[id(total)]] -= 1
        return sparse.csr_array(linear[None, :]), np.array([-constant]), np.array([-constant])


def _part(index: int, design: list[Owned], period: list[Owned]) -> Part:
    if index < len(design):
        return Part(*design[index], None)
    scenario, at = divmod(index - len(design), len(period))
    return Part(*period[at], scenario)
