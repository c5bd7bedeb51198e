"""Bounds the cost of every coalition at once, from the prices in the model of all members.

There, a member leaves by having its *gates* held at 0: the network's columns in its balances.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from gridpact._ground.arrays import Floats, Mask
from gridpact._ground.errors import SolverError
from gridpact._ground.processes import run_all
from gridpact._model.compile import Compiled
from gridpact._model.names import owner_of
from gridpact._solver.convex import solve_convex
from gridpact._solver.cuts import Prices
from gridpact._solver.options import Options
from gridpact._solver.problem import NoMinimumError, NoSolutionError
from gridpact._solver.search import Route, Search


def gates_of(compiled: Compiled, members: Mask) -> Mask:
    """The network's columns that stand in the rows of these members."""
    own_rows = np.append(members, False)[compiled.member_of_row]
    return (abs(compiled.problem.matrix).T @ own_rows > 0) & _network_columns(compiled)


def _network_columns(compiled: Compiled) -> Mask:
    first, each = len(compiled.design_variables), len(compiled.period_variables)
    owners = (owner_of(compiled, compiled.column_part(at)) for at in range(first + each))
    marks = np.array([owner is not None and owner.microgrid is None for owner in owners], bool)
    return np.append(marks[:first], np.tile(marks[first:], compiled.copies))


def has_price_bounds(compiled: Compiled) -> bool:
    """False if a coalition is more than the whole with some gates closed."""
    template = compiled.template
    if template.case.risk.weight or template.design.totals:
        return False
    # A fixed charge of the network would be missing from the coalitions that do not use it.
    return all(link.can_idle for link in template.case.network.values()) and not any(
        np.any(compiled.cost([a for a in amounts if a.owner and not a.owner.microgrid]).constant)
        for amounts in (template.design.costs, template.period.costs)
    )


class PriceBounds:
    """The model of all members, with its gates."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled = compiled
        self._problem = compiled.problem.without_limits_on(compiled.rare_rows)
        self._in_network = _network_columns(compiled)

    def cost_cut(
        self, inside: Mask, alone: Floats, options: Options
    ) -> tuple[float, Floats] | None:
        """A bound on every coalition's cost, from the prices at which this one trades."""
        try:
            closed = self._problem.bounded(gates_of(self._compiled, ~inside), 0.0, 0.0)
            prices = Prices(closed, solve_convex(closed), self._compiled.member_of_row)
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
        gates = self._in_network[columns]
        whole = self._problem
        versions = (
            own.bounded(gates, 0.0, 0.0),
            own.bounded(gates, whole.lower[columns[gates]], whole.upper[columns[gates]]),
        )
        convex = partial(solve_convex, enough=prices.enough * options.care)
        exact, route = replace(options, gap=1e-7, fork=False), Route(convex, convex)
        outside, trading = (
            Search(version, route, exact, lambda _: None).run().bound for version in versions
        )
        return outside, trading

    def _network_choices(self, prices: Prices) -> float:
        """The most that the network's own integers could save."""
        problem = self._problem
        own = problem.integer & self._in_network & (prices.reduced_costs != 0)
        slopes = prices.reduced_costs[own]
        return float(
            slopes @ (np.where(slopes > 0, problem.lower[own], problem.upper[own]) - prices.x[own])
        )
