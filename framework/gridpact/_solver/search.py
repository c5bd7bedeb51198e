"""Branch and bound over the integer columns."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gridpact._arrays import Floats
from gridpact._solver.options import Options, relative_gap
from gridpact._solver.problem import NoSolutionError, Problem, Solution
from gridpact._solver.rounding import Rounder

Solver = Callable[[Problem], Solution]
Report = Callable[[float], None]  # takes the gap so far


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)


class Search:
    """Best-first search. `relax` bounds a node, and `complete` solves with all integers fixed.

    Only `complete` yields plans. An integer is fixed exactly there, so no solver's
    integrality tolerance can pass a sliver of a site off as none.
    """

    def __init__(
        self, problem: Problem, relax: Solver, complete: Solver, options: Options, report: Report
    ) -> None:
        self._problem, self._relax, self._complete = problem, relax, complete
        self._options, self._report = options, report
        self._columns = np.flatnonzero(problem.integer)
        self._rounder = Rounder(problem, self._columns)
        self._numbers = itertools.count()
        self._open: list[_Node] = []
        self._closed_bound = math.inf
        self._tried: dict[bytes, float] = {}
        self._best: Solution | None = None

    def run(self) -> Solution:
        """The best plan, with the bound that was proven. At the time limit, the first will do."""
        lower, upper = self._problem.lower[self._columns], self._problem.upper[self._columns]
        self._push(-math.inf, np.ceil(lower - 1e-9), np.floor(upper + 1e-9))
        while self._open and not self._is_done():
            self._explore(heapq.heappop(self._open))
            if self._best:
                self._report(relative_gap(self._best.objective, self._bound()))
        if self._best is None:
            raise NoSolutionError
        return replace(self._best, bound=min(self._bound(), self._best.objective))

    def _bound(self) -> float:
        return min(self._closed_bound, self._open[0].bound if self._open else math.inf)

    def _is_done(self) -> bool:
        out_of_time = self._best is not None and self._options.seconds_left <= 0
        return out_of_time or self._cannot_improve(self._open[0].bound)

    def _cannot_improve(self, bound: float) -> bool:
        return (
            self._best is not None
            and relative_gap(self._best.objective, bound) <= self._options.gap
        )

    def _push(self, bound: float, lower: Floats, upper: Floats) -> None:
        if np.all(lower <= upper):
            heapq.heappush(self._open, _Node(bound, -next(self._numbers), lower, upper))

    def _close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)

    def _explore(self, node: _Node) -> None:
        if np.array_equal(node.lower, node.upper):
            self._close(max(node.bound, self._try(node.lower)))
            return
        try:
            relaxed = self._relax(self._problem.bounded(self._columns, node.lower, node.upper))
        except NoSolutionError:
            return
        bound = max(node.bound, relaxed.bound)
        whole = np.clip(self._rounder.rounded(relaxed.x), node.lower, node.upper)
        if not self._cannot_improve(bound) and self._is_promising(relaxed.x, whole):
            self._try(whole)
        if self._cannot_improve(bound):
            self._close(bound)
        else:
            self._branch(node, relaxed.x[self._columns], bound)

    def _is_promising(self, x: Floats, whole: Floats) -> bool:
        rounded = x.copy()
        rounded[self._columns] = whole
        return self._best is None or self._problem.objective(rounded) < self._best.objective

    def _try(self, whole: Floats) -> float:
        """Solve with the integers at `whole`, keep the plan if it is the best, return its bound."""
        key = (whole + 0.0).tobytes()  # -0.0 is 0.0
        if key not in self._tried:
            try:
                plan = self._complete(self._problem.bounded(self._columns, whole, whole))
            except NoSolutionError:
                self._tried[key] = math.inf
                return math.inf
            self._tried[key] = plan.bound
            if self._best is None or plan.objective < self._best.objective:
                self._best = plan
                self._try(self._rounder.without_idle(plan.x))
        return self._tried[key]

    def _branch(self, node: _Node, values: Floats, bound: float) -> None:
        fraction = values - np.floor(values)
        weight = np.abs(self._problem.linear[self._columns])
        score = (weight + 1e-6 * weight.max() + 1e-12) * np.sqrt(fraction * (1 - fraction))
        at = int(np.argmax(np.where(node.lower < node.upper, score, -1.0)))
        split = np.clip(np.floor(values[at]), node.lower[at], node.upper[at] - 1)
        below, above = node.upper.copy(), node.lower.copy()
        below[at], above[at] = split, split + 1
        self._push(bound, node.lower, below)
        self._push(bound, above, node.upper)
