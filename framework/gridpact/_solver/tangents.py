"""For many integers: HiGHS on a linear model whose squares are bounded by ever more tangents."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._solver import highs
from gridpact._solver.convex import solve_convex
from gridpact._solver.delegation import remembering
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
            return _searched(problem, options.target_gap / 2, options, start).checked(options)
        return _Rounds(problem, options, report).run(start)
    except SolverError:
        return None


@dataclass(frozen=True)
class _Search:
    """One search by HiGHS, with what a second one needs to check it."""

    problem: Problem
    found: Solution
    gap: float
    nodes: int | None = None

    def checked(self, options: Options) -> Solution:
        found = highs.cross_checked(
            self.problem, self.found, self.gap, options.seconds_left, self.nodes
        )
        if self.nodes and not _suffices(found, options):
            again = _searched(self.problem, options.gap / 2, options, found.x)
            return again.checked(options)
        return found


def _suffices(found: Solution, options: Options) -> bool:
    return (
        relative_gap(found.objective, found.bound) <= options.gap / 2 or options.seconds_left <= 0
    )


def _searched(problem: Problem, aim: float, options: Options, start: Floats) -> _Search:
    """More than the gap that must be proven may be out of HiGHS's reach, so that effort is limited."""
    if aim < options.gap / 2:
        with suppress(SolverError):
            found = highs.solve_linear(problem, aim, options.seconds_left, start, _NODES_FOR_CARE)
            if _suffices(found, options):
                return _Search(problem, found, aim, _NODES_FOR_CARE)
            start = found.x
    gap = max(aim, options.gap / 2)
    return _Search(problem, highs.solve_linear(problem, gap, options.seconds_left, start), gap)


class _Rounds:
    """Tangents lie below a convex square, so each linear optimum bounds the true one."""

    def __init__(self, exact: Problem, options: Options, report: Report) -> None:
        self._master, self._exact = with_linear_cost(exact), exact
        self._options, self._report = options, report
        self._definitions = self._master.matrix[len(exact.row_lower) :][:, : exact.width]
        self._best: Solution | None = None
        self._bound, self._convex = -math.inf, remembering(solve_convex)

    def run(self, start: Floats) -> Solution:
        """Only the last round's bound counts, so rounds are checked from the first that may be it."""
        for shift in _FIRST_TANGENTS:
            self._add_tangents(self._lifted(start), shift)
        options, checks = self._options, False
        gap = max(options.target_gap / 2, 1e-3)  # early rounds only show where tangents are missing
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            first = self._lifted(self._best.x if self._best else start)
            search, before = _searched(self._master, gap, options, first), self._bound
            linear = search.checked(options) if checks else search.found
            plan = self._take(linear)
            is_over = self._is_over(linear, gap, before) or not rounds_left
            if is_over and not checks:
                checks, linear, self._bound = True, search.checked(options), -math.inf
                plan = self._take(linear)
                is_over = self._is_over(linear, gap, before)
            if is_over:
                break
            self._add_tangents(linear.x)
            if plan:
                self._add_tangents(self._lifted(plan.x))
            gap = max(options.target_gap / 2, gap / 30)
        best = self._best
        return replace(
            best if best and not self._leaks(linear, best) else linear, bound=self._bound
        )

    def _take(self, linear: Solution) -> Solution | None:
        """Keep a round's bound, and the plan with its choices if that is the best so far."""
        self._bound, plan = max(self._bound, linear.bound), self._completed(linear.x)
        if plan and (self._best is None or plan.objective < self._best.objective):
            self._best = plan
        self._report(self._gap_left)
        return plan

    @property
    def _gap_left(self) -> float:
        return relative_gap(self._best.objective, self._bound) if self._best else math.inf

    def _is_over(self, linear: Solution, gap: float, bound_before: float) -> bool:
        aim = self._options.target_gap
        is_exact = gap <= aim / 2 and self._is_exact(linear)
        falls_short = relative_gap(linear.objective, linear.bound) > 2 * gap
        is_stuck = falls_short or (gap <= aim / 2 and self._bound <= bound_before)
        is_enough = self._gap_left <= (max(aim, self._options.gap / 2) if is_stuck else aim)
        return is_enough or is_exact or self._options.seconds_left <= 0

    def _leaks(self, linear: Solution, best: Solution) -> bool:
        """Whether the linear point shows the search why the gap is open."""
        cost = self._exact.objective(linear.x[: self._exact.width])
        is_open = (
            self._gap_left > self._options.gap
            or relative_gap(best.objective, cost) > self._options.target_gap
        )
        return is_open and self._options.seconds_left > 0

    def _completed(self, x: Floats) -> Solution | None:
        integer = self._exact.integer
        whole = np.round(x[: self._exact.width][integer])
        try:
            return self._convex(self._exact.bounded(integer, whole, whole))
        except NoSolutionError:
            return None

    def _is_exact(self, linear: Solution) -> bool:
        """Whether further tangents could no longer raise the bound."""
        squares = self._master.squares
        missing = np.maximum(squares.values(linear.x) - linear.x[squares.above], 0).sum()
        return bool(missing <= max(self._options.target_gap / 10, 1e-10) * abs(linear.objective))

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
