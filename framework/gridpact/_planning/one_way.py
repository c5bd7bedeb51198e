"""Keeps opposed flows from running at once, and warns where the optimum needs them to."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import sparse

from gridpact._arrays import Floats, Mask
from gridpact._errors import SolverError
from gridpact._model.compile import Compiled
from gridpact._model.expressions import Coefficient, Polynomial, evaluate
from gridpact._model.ledger import Amount, Expr, OneWay
from gridpact._model.names import moment
from gridpact._model.rows import refused_as, stacked
from gridpact._solver.convex import solve_convex
from gridpact._solver.problem import NoMinimumError, NoSolutionError, Problem
from gridpact._wording import counted

_RUNNING = 1e-5  # of a typical power
_LONGEST_CHAIN = 30


def step_values(
    per_step: Mapping[int, Expr], leaves: Mapping[int, Coefficient], copies: int
) -> Floats:
    """A row for each scenario and a column for each step."""
    return stacked([evaluate(value, leaves) for value in per_step.values()], copies)


def straightened(compiled: Compiled, x: Floats) -> Floats:
    """An equally cheap point with the least opposed flow.

    An interior point lies amid all optima, so free surplus power circles through batteries
    and lines. Only the opposed flows and columns that cost nothing move here, and no
    component's cost changes.
    """
    overlaps = _overlaps(compiled, compiled.leaves(x))
    if not any(both.any() for _, both in overlaps):
        return x
    flow, opposed = Polynomial(), np.zeros(compiled.width, dtype=bool)
    for pair, both in overlaps:
        with refused_as(pair.owner, "a one-way flow"):
            for step, scenarios in enumerate(both.T, start=1):
                term = compiled.expander.expand(pair.first[step] + pair.second[step])
                flow.add(term, 1.0)
                if scenarios.any():
                    opposed[
                        compiled.stamped_columns(list(term.linear), compiled.copies)[scenarios]
                    ] = True
    fixed, priced = _held_columns(compiled)
    held = ~_tied_to(compiled.problem, opposed, ~fixed & (opposed | ~priced))
    problem = _with_costs_kept(compiled, priced & ~held)
    activity = problem.matrix @ x
    equal = problem.row_lower == problem.row_upper
    around_x = replace(  # so that the rounding errors in x cannot make it infeasible
        problem.with_cost(compiled.weighted_sum(flow, np.ones(compiled.copies))[0]),
        row_lower=np.where(equal, activity, np.minimum(problem.row_lower, activity)),
        row_upper=np.where(equal, activity, np.maximum(problem.row_upper, activity)),
    )
    try:
        return solve_convex(around_x.bounded(held, x[held], x[held])).x
    except (NoSolutionError, NoMinimumError, SolverError):
        return x  # still optimal, and the warnings tell of what is left


def _tied_to(problem: Problem, seeds: Mask, free: Mask) -> Mask:
    """The free columns that a chain of rows and free columns joins to the seeds."""
    links, reached = abs(problem.matrix), seeds & free
    for _ in range(_LONGEST_CHAIN):
        wider = reached | (free & (links.T @ (links @ reached) > 0))
        if np.array_equal(wider, reached):
            return reached
        reached = wider
    return free


def _held_columns(compiled: Compiled) -> tuple[Mask, Mask]:
    """The design, the integers and the squared columns; and the columns that have a price."""
    fixed, priced = compiled.problem.integer.copy(), np.zeros(compiled.width, dtype=bool)
    fixed[: len(compiled.design_variables)] = True
    for amount in compiled.template.period.costs:
        cost = compiled.expander.expand(amount.expr)
        fixed[
            compiled.stamped_columns(
                [at for pair in cost.quadratic for at in pair], compiled.copies
            )
        ] = True
        paying = stacked(list(cost.linear.values()), compiled.copies) != 0
        priced[compiled.stamped_columns(list(cost.linear), compiled.copies)[paying]] = True
    return fixed, priced


def _with_costs_kept(compiled: Compiled, moving: Mask) -> Problem:
    """The problem with a row for each payer's cost of `moving`, as under net metering.

    The rows are equations whose values the caller sets.
    """
    problem = compiled.problem
    payers: dict[object, list[Amount]] = {}
    for amount in compiled.template.period.costs if moving.any() else ():
        payers.setdefault((amount.owner, amount.members), []).append(amount)
    for amounts in payers.values():
        rows = sparse.csr_array(compiled.by_scenario(compiled.cost(amounts)) * moving)
        rows.eliminate_zeros()
        if rows.nnz:
            problem = problem.with_rows(rows, 0.0, 0.0)
    return problem


def one_way_warnings(compiled: Compiled, leaves: Mapping[int, Coefficient]) -> list[str]:
    """A warning for each component whose opposed flows still run at once."""
    warnings = []
    for pair, both in _overlaps(compiled, leaves):
        if pair.warning and both.any():
            scenario, step = np.argwhere(both)[0].tolist()
            warnings.append(
                f"{pair.owner} {pair.warning} at once in {counted(int(both.sum()), 'step')}, first"
                f"{moment(compiled, scenario, step + 1)}; that pays there, as it can with a "
                "negative price"
            )
    return warnings


def _overlaps(compiled: Compiled, leaves: Mapping[int, Coefficient]) -> list[tuple[OneWay, Mask]]:
    least = _RUNNING * compiled.problem.size

    def runs(flow: Mapping[int, Expr]) -> Mask:
        return step_values(flow, leaves, compiled.copies) > least

    pairs = compiled.template.period.one_ways
    return [(pair, runs(pair.first) & runs(pair.second)) for pair in pairs]
