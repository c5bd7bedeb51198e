"""For many integers: HiGHS on a linear model whose squares are bounded by ever more tangents."""

import math
from dataclasses import replace

import numpy as np

from gridpact._arrays import Floats
from gridpact._solver import highs
from gridpact._solver.convex import solve_convex
from gridpact._solver.options import Options, relative_gap
from gridpact._solver.presolve import Presolved
from gridpact._solver.problem import NoSolutionError, Problem, Solution, unit_rows
from gridpact._solver.scaling import Scaled
from gridpact._solver.search import Report
from gridpact._solver.squares import with_linear_cost

# Around the relaxed optimum, in units of a typical power.
_FIRST_TANGENTS = (-0.3, -0.1, -0.03, 0.0, 0.03, 0.1, 0.3)
_MOST_ROUNDS = 60


def solve_with_tangents(problem: Problem, options: Options, report: Report) -> Solution:
    """A nearly whole point and a valid bound. The caller fixes the integers and closes the gap."""
    relaxed = solve_convex(problem)  # also proves that there is a minimum
    presolved = Presolved(problem)
    scaled = Scaled(presolved.problem, keep_integers=True)
    rounds = _Rounds(with_linear_cost(scaled.problem), scaled.problem, options, report)
    found = rounds.run(scaled.scaled(presolved.kept(relaxed.x)), relaxed.bound / scaled.cost_unit)
    x = presolved.restored(scaled.restored(found.x[: scaled.problem.width]))
    return Solution(x, problem.objective(x), found.bound * scaled.cost_unit)


class _Rounds:
    """Tangents lie below a convex square, so each linear optimum bounds the true one."""

    def __init__(self, lifted: Problem, exact: Problem, options: Options, report: Report) -> None:
        self._master, self._exact, self._options, self._report = lifted, exact, options, report
        self._definitions = lifted.matrix[len(exact.row_lower) :][:, : exact.width]

    def run(self, relaxed: Floats, bound: float) -> Solution:
        for shift in _FIRST_TANGENTS:
            self._add_tangents(self._lifted(relaxed), shift)
        best: Solution | None = None
        # Early rounds need no proof: they only show where tangents are missing.
        gap = max(self._options.gap / 2, 1e-3 if self._master.squares else 0)
        for _ in range(_MOST_ROUNDS):
            start = self._lifted(best.x) if best else None
            linear = highs.solve_linear(self._master, gap, self._options.seconds_left, start)
            bound, plan = max(bound, linear.bound), self._completed(linear.x)
            if plan and (best is None or plan.objective < best.objective):
                best = plan
            left = relative_gap(best.objective, bound) if best else math.inf
            self._report(min(left, 1.0))
            is_exact = gap <= self._options.gap / 2 and self._is_exact(linear)
            if left <= self._options.gap or self._options.seconds_left <= 0 or is_exact:
                break
            self._add_tangents(linear.x)
            if plan:
                self._add_tangents(self._lifted(plan.x))
            gap = max(self._options.gap / 2, gap / 30)
        leaks = best is None or (left > self._options.gap and self._options.seconds_left > 0)
        # The linear point shows the caller which integer is not quite whole.
        return replace(linear if leaks or best is None else best, bound=bound)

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
        return bool(missing <= self._options.gap / 10 * abs(linear.objective))

    def _lifted(self, x: Floats) -> Floats:
        lifted = np.zeros(self._master.width)
        defined = np.append(x, self._definitions @ x)
        lifted[: len(defined)] = defined
        lifted[self._master.squares.above] = self._master.squares.values(lifted)
        return lifted

    def _add_tangents(self, x: Floats, shift: float = 0.0) -> None:
        squares, width = self._master.squares, self._master.width
        point = x[squares.of] + shift
        slope = 2 * squares.weight * (point - squares.centre)
        height = squares.weight * (point - squares.centre) ** 2
        rows = unit_rows(squares.above, 1.0, width) - unit_rows(squares.of, slope, width)
        self._master = self._master.with_rows(rows, height - slope * point, np.inf)
