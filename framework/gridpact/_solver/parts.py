"""Solves the groups of members that nothing connects one by one, each at its own scale."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gridpact._ground.arrays import Ints
from gridpact._solver.options import Options, relative_gap
from gridpact._solver.problem import NoMinimumError, Problem, Solution
from gridpact._solver.structure import Structure

PartSolver = Callable[[Problem, Structure, Options], Solution]


def solve_in_parts(
    solver: PartSolver, problem: Problem, structure: Structure, options: Options
) -> Solution:
    """The parts' solutions as one."""
    first_period = structure.design_rows + structure.period_rows
    for rows in (first_period, len(problem.row_lower)):  # the first look is quick, and often enough
        row_parts, column_parts = _parts(problem, structure, rows)
        if not column_parts.any():
            return solver(problem, structure, options)
    solution, size = _joined(solver, problem, structure, options, row_parts, column_parts)
    is_open = relative_gap(solution.objective, solution.bound) > options.gap
    if is_open and abs(solution.objective) < size and options.seconds_left > 0:
        # One part's income cancels another's cost, so their own gaps were too wide for the sum.
        closer = replace(options, gap=options.gap * abs(solution.objective) / size / 2)
        solution, _ = _joined(solver, problem, structure, closer, row_parts, column_parts)
    return solution


def _parts(problem: Problem, structure: Structure, count: int) -> tuple[Ints, Ints]:
    """The part of each row and column, by the first `count` rows. Strays go with the first part."""
    height, members = len(problem.row_lower), structure.member_of_row
    if problem.money.any() or members.max(initial=0) == 0:
        return np.zeros(height, dtype=np.intp), np.zeros(problem.width, dtype=np.intp)
    rows, columns = structure.in_one_period(*problem.matrix[:count].tocoo().coords)
    curved = problem.hessian.tocoo()
    left, right = (
        structure.in_one_period(rows[:0], ends[curved.row != curved.col])[1]
        for ends in curved.coords
    )
    owned, first_member = np.flatnonzero(members[:count] >= 0), height + problem.width
    labels = _components(
        np.concatenate([rows, height + left, owned]),
        np.concatenate([height + columns, height + right, first_member + members[owned]]),
        first_member + members.max() + 1,
    )
    part_of = np.zeros(labels.max() + 1, dtype=np.intp)
    groups = list(dict.fromkeys(labels[first_member + members[owned]].tolist()))
    part_of[groups] = np.arange(len(groups))
    rows, columns = structure.in_one_period(np.arange(height), np.arange(problem.width))
    return part_of[labels[rows]], part_of[labels[height + columns]]


def _components(starts: Ints, ends: Ints, count: int) -> Ints:
    """The least node that each node is connected to. scipy's version takes long to import."""
    labels = np.arange(count)
    while not np.array_equal(one := labels[starts], other := labels[ends]):
        np.minimum.at(labels, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(labels[labels], labels):
            labels = labels[labels]
    return labels


def _joined(
    solver: PartSolver,
    problem: Problem,
    structure: Structure,
    options: Options,
    row_parts: Ints,
    column_parts: Ints,
) -> tuple[Solution, float]:
    """The whole solution, and the sum of the parts' costs as magnitudes."""
    x, duals = np.zeros(problem.width), np.zeros(len(row_parts))
    doubts, sizes = [], []
    for part in np.union1d(row_parts, column_parts):
        rows, columns = row_parts == part, column_parts == part
        own = replace(problem.only_rows(rows).only_columns(columns), constant=0.0)
        try:
            found = solver(own, structure.only(rows, columns), options)
        except NoMinimumError as error:
            ray = np.zeros(problem.width)
            ray[columns] = error.ray
            raise NoMinimumError(ray) from None
        x[columns], duals[rows] = found.x, found.duals
        doubts.append(found.objective - found.bound)
        sizes.append(abs(found.objective))
    cost = problem.objective(x)
    return Solution(x, cost, cost - math.fsum(doubts), duals), math.fsum(sizes)
