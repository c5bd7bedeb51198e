"""One compiled model of all members, from which any coalition is cut without compiling again."""

from dataclasses import replace
from functools import partial

import numpy as np

from gridpact._arrays import Floats, Mask
from gridpact._case.schema import Case
from gridpact._errors import SolverError
from gridpact._model.compile import Compiled
from gridpact._model.names import owner_of
from gridpact._model.structure import structure_of
from gridpact._model.template import Template
from gridpact._series.scenarios import Scenarios
from gridpact._solver.convex import solve_convex
from gridpact._solver.cuts import Prices
from gridpact._solver.options import Options
from gridpact._solver.parallel import run_all
from gridpact._solver.problem import NoMinimumError, NoSolutionError, Solution
from gridpact._solver.routes import solve_problem
from gridpact._solver.scaling import row_sizes
from gridpact._solver.search import Route, Search


class GatedModel:
    """A member leaves by having its network variables held at 0."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self._problem = compiled, compiled.problem
        self._structure = structure_of(compiled)
        self._member_of_column = self._column_owners()
        rows, columns = self._problem.matrix.tocoo().coords
        members = self._structure.member_of_row[rows]
        is_gate = (members >= 0) & (self._member_of_column[columns] < 0)
        self._gate_members, self._gate_columns = members[is_gate], columns[is_gate]
        self._constants = np.array(
            [self._constant_of(member) for member in compiled.template.members]
        )

    @classmethod
    def of(cls, case: Case, scenarios: Scenarios) -> "GatedModel | None":
        """The model, or None if a coalition is more than the whole with some gates closed."""
        if case.risk.weight or not all(link.can_idle for link in case.network.values()):
            return None
        compiled = Compiled(Template(case, scenarios, list(case.microgrids)))
        if compiled.template.design.yearly:
            return None
        model = cls(compiled)
        # A fixed charge of the network would be missing from every coalition.
        return (
            model
            if np.isclose(model._constants.sum(), compiled.problem.constant, 1e-12, 0)
            else None
        )

    def solve(self, inside: Mask, options: Options) -> Solution:
        """The coalition's optimum, checked against the matrices."""
        structure = self._structure
        columns = np.append(inside, True)[self._member_of_column] & ~self._gates(~inside)
        rows = np.append(inside, True)[structure.member_of_row]
        problem = replace(
            self._problem.only_rows(rows).only_columns(columns),
            constant=self._constants[inside].sum(),
        )
        solution = solve_problem(problem, structure.only(rows, columns), options, lambda _: None)
        x = solution.x
        allowed = 1e-6 * np.maximum(
            problem.size * row_sizes(problem), abs(problem.matrix) @ np.abs(x)
        )
        if not np.all(problem.row_excess(x) <= allowed):
            raise SolverError(
                "the solver's answer for a coalition breaks a limit; try another --solver"
            )
        return solution

    def cost_cut(
        self, inside: Mask, alone: Floats, options: Options
    ) -> tuple[float, Floats] | None:
        """A bound on every coalition's cost, from the prices at which this one trades."""
        try:
            closed = self._problem.bounded(self._gates(~inside), 0.0, 0.0)
            prices = Prices(closed, solve_convex(closed), self._structure.member_of_row)
            tasks = [
                partial(self._member_bounds, prices, member, options)
                for member in range(len(inside))
            ]
            outside, trading = np.array(run_all(tasks, options.fork)).T
        except (NoSolutionError, NoMinimumError, SolverError):
            return None
        # With its outsiders at their own cost, the whole costs at least base + Σ bounds.
        constant = prices.base + self._network_choices(prices) + outside.sum() - alone.sum()
        return float(constant), alone + trading - outside

    def _member_bounds(self, prices: Prices, member: int, options: Options) -> tuple[float, float]:
        """The member's least cost at these prices: with its gates closed, and with them open."""
        own, columns = prices.member_problem(member)
        gates = self._member_of_column[columns] < 0
        whole = self._problem
        versions = (
            own.bounded(gates, 0.0, 0.0),
            own.bounded(gates, whole.lower[columns[gates]], whole.upper[columns[gates]]),
        )
        exact, route = replace(options, gap=1e-7, fork=False), Route(solve_convex, solve_convex)
        outside, trading = (
            Search(version, route, exact, lambda _: None).run().bound for version in versions
        )
        return outside, trading

    def _network_choices(self, prices: Prices) -> float:
        """The most that the network's own integers could save."""
        problem = self._problem
        own = problem.integer & (self._member_of_column < 0) & (prices.reduced_costs != 0)
        slopes = prices.reduced_costs[own]
        return float(
            slopes @ (np.where(slopes > 0, problem.lower[own], problem.upper[own]) - prices.x[own])
        )

    def _gates(self, members: Mask) -> Mask:
        gates = np.zeros(self._problem.width, dtype=bool)
        gates[self._gate_columns[members[self._gate_members]]] = True
        return gates

    def _column_owners(self) -> np.ndarray:
        """Each column's member, or -1 for the network."""
        compiled = self._compiled
        place = {member: at for at, member in enumerate(compiled.template.members)}

        def member(column: int) -> int:
            part = compiled.column_part(column)
            owner = owner_of(compiled, part)
            name = owner.microgrid if owner else part.item.index()  # a site
            return -1 if name is None else place[name]

        first, each = len(compiled.design_variables), len(compiled.period_variables)
        owners = np.array([member(column) for column in range(first + each)], dtype=np.intp)
        return np.append(owners[:first], np.tile(owners[first:], compiled.copies))

    def _constant_of(self, member: str) -> float:
        compiled, template = self._compiled, self._compiled.template
        once, daily = (
            compiled.cost([a for a in amounts if a.members == (member,)]).constant
            for amounts in (template.design.costs, template.period.costs)
        )
        return float(
            once + template.case.period_weight * np.sum(template.scenarios.probabilities * daily)
        )
