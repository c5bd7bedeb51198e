"""For many integers: HiGHS on a linear model whose squares are bounded by ever more tangents."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._solver import highs
from gridpact._solver.convex import solve_convex
from gridpact._solver.options import Options, relative_gap
from gridpact._solver.problem import NoSolutionError, Problem, Solution
from gridpact._solver.search import Report
from gridpact._solver.squares import tangents, with_linear_cost

# Around the starting point, in usual values.
_FIRST_TANGENTS = (-0.3, -0.1, -0.03, 0.0, 0.03, 0.1, 0.3)
_MOST_ROUNDS = 60
_NODES_FOR_CARE = 300


def solve_with_tangents(
    problem: Problem, start: Floats, options: Options, report: Report
) -> Solution | None:
    """A nearly whole point and HiGHS's bound, or None if it fails."""
    try:
        if not (problem.hessian.nnz or problem.squares):
            return _searched(problem, options.aim / 2, options, start)
        return _Rounds(problem, options, report).run(start)
    except SolverError:
        return None


def _searched(problem: Problem, aim: float, options: Options, start: Floats) -> Solution:
    """More than the gap that must be proven may be out of HiGHS's reach, so that effort is limited."""
    needed = options.gap / 2
    if aim < needed:
        with suppress(SolverError):
            found = highs.solve_linear(problem, aim, options.seconds_left, start, _NODES_FOR_CARE)
            if relative_gap(found.objective, found.bound) <= needed or options.seconds_left <= 0:
                return found
            start = found.x
    return highs.solve_linear(problem, max(aim, needed), options.seconds_left, start)


class _Rounds:
    """Tangents lie below a convex square, so each linear optimum bounds the true one."""

    def __init__(self, exact: Problem, options: Options, report: Report) -> None:
        self._master, self._exact = with_linear_cost(exact), exact
        self._options, self._report = options, report
        self._definitions = self._master.matrix[len(exact.row_lower) :][:, : exact.width]

    def run(self, start: Floats) -> Solution:
        for shift in _FIRST_TANGENTS:
            self._add_tangents(self._lifted(start), shift)
        best: Solution | None = None
        aim, bound = self._options.aim, -math.inf
        gap = max(aim / 2, 1e-3)  # early rounds only show where tangents are missing
        for _ in range(_MOST_ROUNDS):
            linear = _searched(self._master, gap, self._options, self._lifted(start))
            before, bound, plan = bound, max(bound, linear.bound), self._completed(linear.x)
            if plan and (best is None or plan.objective < best.objective):
                best, start = plan, plan.x
            left = relative_gap(best.objective, bound) if best else math.inf
            self._report(min(left, 1.0))
            is_exact = gap <= aim / 2 and self._is_exact(linear)
            falls_short = relative_gap(linear.objective, linear.bound) > 2 * gap
            is_stuck = falls_short or (gap <= aim / 2 and bound <= before)
            is_enough = left <= (max(aim, self._options.gap / 2) if is_stuck else aim)
            if is_enough or is_exact or self._options.seconds_left <= 0:
                break
            self._add_tangents(linear.x)
            if plan:
                self._add_tangents(self._lifted(plan.x))
            gap = max(aim / 2, gap / 30)
        return replace(
            best if best and not self._leaks(linear, best, left) else linear, bound=bound
        )

    def _leaks(self, linear: Solution, best: Solution, left: float) -> bool:
        """Whether the linear point shows the search why the gap is open."""
        cost = self._exact.objective(linear.x[: self._exact.width])
        is_open = left > self._options.gap or relative_gap(best.objective, cost) > self._options.aim
        return is_open and self._options.seconds_left > 0

    def _completed(self, x: Floats) -> Solution | None:
        integer = self._exact.integer
        whole = np.round(x[: self._exact.width][integer])
        try:
            return solve_convex(self._exact.bounded(integer, whole, whole))
        except NoSolutionError:
            return None

    def _is_exact(self, linear: Solution) -> bool:
        """Whether further tangents could no longer raise the bound."""
        squares = self._master.squares
        missing = np.maximum(squares.values(linear.x) - linear.x[squares.above], 0).sum()
        return bool(missing <= max(self._options.aim / 10, 1e-10) * abs(linear.objective))

    def _lifted(self, x: Floats) -> Floats:
        lifted = np.zeros(self._master.width)
        defined = np.append(x, self._definitions @ x)
        lifted[: len(defined)] = defined
        lifted[self._master.squares.above] = self._master.squares.values(lifted)
        return lifted

    def _add_tangents(self, x: Floats, shift: float = 0.0) -> None:
        master = self._master
        each = np.arange(len(master.squares))
        rows, limits = tangents(master.squares, each, x[master.squares.of] + shift, master.width)
        self._master = master.with_rows(rows, limits, np.inf)
