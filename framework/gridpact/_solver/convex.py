"""Solves the continuous relaxation of a problem, in ever more ways until the answer checks out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gridpact._ground.arrays import Floats, Mask
from gridpact._ground.errors import SolverError
from gridpact._ground.watch import OutOfTimeError, seconds_left
from gridpact._solver import certificate
from gridpact._solver.existence import require_bounded, require_feasible
from gridpact._solver.implied import implied_upper
from gridpact._solver.interior import Backend, solve_with_clarabel, solve_with_piqp
from gridpact._solver.presolve import Presolved
from gridpact._solver.problem import NoSolutionError, Problem, Solution
from gridpact._solver.scaling import Scaled, Units, without_long_reach
from gridpact._solver.simplex import solve_with_simplex

BACKENDS = (solve_with_piqp, solve_with_simplex, solve_with_clarabel)
ACCURACY = 1e-7
LARGE = 20_000  # columns; beyond this, the simplex method is the last resort

_DUST = 2e-8  # of a column's usual value
_NEAR_CENTRE = 5e-7  # of a squared column's usual value
_REMOTE = 1e4  # usual values
_DEAR = 100  # a column is dear if its usual value would cost so many times a whole plan
_UNLIKE = 1e6
_MOST_VIEWS = 4
_FINER_UNITS = (1e-9, 1e-12)  # of a plan's turnover
_SMALL = 2000  # columns; up to this, the simplex method is the quickest second try
_UNEARNED = 5e-10  # of a small problem's cost; more can make a joint plan look like a loss
_BEYOND_INTERIOR = 1e-10  # an accuracy that interior points do not reach


class NotConvergedError(SolverError):
    """No solver gave a point, and none a proof that there is none."""


def solve_convex(
    problem: Problem,
    backends: Sequence[Backend] = BACKENDS,
    accuracy: float = ACCURACY,
    enough: float = 0.0,
) -> Solution:
    """Minimise with the integers relaxed. Raises NoSolutionError or NoMinimumError.

    It stops once the bound is within the share `accuracy` of the cost, or the amount `enough`.
    If no solver gets there, the bound is the best that could be checked.
    """
    seconds_left()
    problem = without_long_reach(problem)
    best, presolved = _Best(problem, accuracy, enough), Presolved(problem)
    try:
        _improve(best, presolved, _suited(problem, backends, accuracy))
    except OutOfTimeError:
        if best.x is None:
            raise
    return best.solution()


def _improve(best: "_Best", presolved: Presolved, backends: Sequence[Backend]) -> None:
    for backend in backends:
        for reduced, units in _views(best, presolved, backend is solve_with_simplex):
            has_answer = _attempt(backend, reduced, units, best)
            if best.is_proven:
                return
            if not has_answer or best.x is None:
                best.doubt(units)
            if not (
                has_answer or backend is solve_with_simplex or _is_worth_other_units(best.problem)
            ):
                break
    best.doubt(Units.fine(_likely_turnover(best)[0]))


class _Best:
    """The cheapest point and the highest bound so far. They may come from different solvers."""

    def __init__(self, problem: Problem, accuracy: float, enough: float) -> None:
        self.problem, self._accuracy, self._enough = problem, accuracy, enough
        self.x: Floats | None = None
        self._duals = np.zeros(len(problem.row_lower))
        self._merit, self._bound, self._negligible = math.inf, -math.inf, 0.0
        self._violation_gain = 0.0
        self._doubted: set[Units] = set()

    def offer(self, x: Floats, duals: Floats) -> None:
        """Keep whatever is better in a solver's answer."""
        problem = self.problem
        x = np.clip(x, problem.lower, problem.upper)
        x, duals = (
            certificate.with_exact_costs(problem, x),
            certificate.usable_duals(problem, duals),
        )
        if not (np.isfinite(x).all() and certificate.meets_rows(problem, x)):
            return
        cost = problem.objective(x)
        if not (problem.linear.any() or problem.hessian.nnz):  # any plan is as good as another
            duals = 0 * duals
        # A solver that misses a row may also have missed its price, which another has found.
        violation_gain = max(
            certificate.worth_of_excess(problem, x, p) for p in (duals, self._duals)
        )
        merit = cost + violation_gain
        if (
            merit + violation_gain < self._merit + self._violation_gain
        ):  # of equals, the more exact one
            self.x, self._merit, self._violation_gain = x, merit, violation_gain
            self._negligible = certificate.negligible_cost(problem, x)
            if self._bound > merit + self._negligible:  # it came from a point too far away
                self._bound = cost - certificate.possible_saving(problem, x, self._duals)
        for prices in (duals, 0 * duals):  # the latter prove a plan that costs nothing
            self._raise_bound(problem, x, prices)
        if problem.width <= LARGE and not self.is_proven:
            self._raise_bound(self._narrowed, x, duals)

    def _raise_bound(self, problem: Problem, x: Floats, prices: Floats) -> None:
        if not self.is_proven:
            bound = problem.objective(x) - certificate.possible_saving(problem, x, prices)
            if bound > self._bound:
                self._bound, self._duals = bound, prices

    @cached_property
    def _narrowed(self) -> Problem:
        """Beside a huge penalty, a solver overlooks small prices. Those can only earn so much."""
        limits = self.problem.without_limits_on(self.problem.cost_rows)
        return replace(self.problem, upper=implied_upper(limits, self.problem.upper))

    @property
    def is_proven(self) -> bool:
        """Whether the bound is as close as was asked."""
        if self.x is None:
            return False
        wanted = max(self._accuracy * abs(self._merit), self._enough)
        allowed = max(_UNEARNED * abs(self._merit), self._enough) + self._negligible
        is_exact = self._violation_gain <= allowed or self.problem.width > _SMALL
        return is_exact and self._uncertainty <= wanted + self._negligible

    @property
    def _uncertainty(self) -> float:
        """A cost that is too low is no better proven than one that is too high."""
        return max(self._merit - self._bound, self._violation_gain)

    def doubt(self, units: Units) -> None:
        """After a failure, see whether there is any answer to be found."""
        is_first = self.x is None and not self._doubted
        if is_first and (x := require_feasible(self.problem)) is not None:
            self.offer(x, self._duals)
        if units not in self._doubted:
            self._doubted.add(units)
            require_bounded(self.problem, units)

    def solution(self) -> Solution:
        """The point, with a bound that allows for whatever it gains from the tolerance."""
        if self.x is None:
            raise NotConvergedError(
                "no solver converged; look for numbers of very different sizes in the case, such "
                "as a limit of 1e12 that could be left out"
            )
        cost, amounts = self.problem.objective(self.x), (self._uncertainty, self._violation_gain)
        doubt, violation_gain = (amount if amount > self._negligible else 0.0 for amount in amounts)
        return Solution(self.x, cost, cost - doubt, self._duals, violation_gain)


def _suited(problem: Problem, backends: Sequence[Backend], accuracy: float) -> list[Backend]:
    usable = [solve_with_simplex] * (accuracy < _BEYOND_INTERIOR) + list(backends)
    if problem.squares:  # PIQP has no cones
        usable = [solve_with_clarabel if b is solve_with_piqp else b for b in usable]
    if problem.width > LARGE:
        usable[1:] = sorted(usable[1:], key=lambda backend: backend is solve_with_simplex)
    return list(dict.fromkeys(usable))


def _is_worth_other_units(problem: Problem) -> bool:
    """After an interior point has failed. They only help where costs are very unlike."""
    if problem.width <= _SMALL and not problem.squares:
        return False
    costs = np.abs(problem.usual_costs[problem.usual_costs != 0])
    return bool(costs.size and costs.max() > _UNLIKE * costs.min())


def _views(best: _Best, whole: Presolved, fine: bool) -> Iterator[tuple[Presolved, Units]]:
    """Versions of the problem to try. Each plan that is found shows better units for the next."""
    if best.x is None:
        yield whole, Units(common=fine)
    seen: list[float] = []
    for _ in range(_MOST_VIEWS):
        turnover, terms = _likely_turnover(best)
        if any(0.1 < turnover / earlier < 10 for earlier in seen):
            break
        seen.append(turnover)
        choices = [Units(turnover / terms, turnover)]
        if fine:
            choices = [Units.fine(turnover, common) for common in (True, False)]
        versions = [*_without_penalties(best, turnover), whole]
        yield from ((version, units) for units in choices for version in versions)
    if fine and best.x is not None:  # a penalty that must be paid can hide all other prices
        turnover = _likely_turnover(best)[0]
        yield from ((whole, Units(share * turnover, turnover)) for share in _FINER_UNITS)


def _likely_turnover(best: _Best) -> tuple[float, int]:
    """The money that moves in the best plan, and in how many terms. Without a plan, a low guess."""
    problem = best.problem
    if best.x is not None and (turnover := certificate.turnover(problem, best.x)):
        return turnover, int(np.count_nonzero(problem.linear * best.x)) or 1
    usual = np.abs(problem.usual_costs)
    return (float(np.quantile(usual[usual > 0], 0.1)) if usual.any() else 1.0), 1


def _without_penalties(best: _Best, turnover: float) -> Iterator[Presolved]:
    """The problem with its dear, unused columns held at their bound. The check still has them."""
    problem = best.problem
    costs = problem.usual_costs + problem.linear * problem.integer
    held: Mask = (costs > _DEAR * turnover) & (problem.lower < problem.upper)
    held &= np.isfinite(problem.lower) if best.x is None else best.x == problem.lower
    try:
        if held.any():
            yield Presolved(problem.bounded(held, problem.lower[held], problem.lower[held]))
    except NoSolutionError:
        return


def _attempt(backend: Backend, presolved: Presolved, units: Units, best: _Best) -> bool:
    """Whether the solver gave any answer."""
    reduced, has_answer = presolved.problem, False
    if not reduced.width:
        x = presolved.restored(np.zeros(0))
        best.offer(x, presolved.restored_duals(0 * reduced.row_lower, x))
        return True
    scaled = Scaled(reduced, units)
    for version in _versions(scaled.problem):
        if (found := backend(version)) is None:
            continue
        assert found.duals is not None
        has_answer = True
        point = np.clip(scaled.restored(found.x), reduced.lower, reduced.upper)
        for candidate in (_without_dust(found.x, scaled, reduced), point):
            x = presolved.restored(candidate)
            best.offer(x, presolved.restored_duals(scaled.restored_duals(found.duals), x))
            if best.is_proven:
                return True
    return has_answer


def _versions(problem: Problem) -> Iterator[Problem]:
    """First without limits such as 1e9 for "no limit", which upset an interior point."""
    remote = _REMOTE * problem.size_range[1]
    limits = (problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    sides = list(zip((-1, 1, -1, 1), limits, strict=True))
    if any(np.any(np.isfinite(limit) & (side * limit > remote)) for side, limit in sides):
        lower, upper, row_lower, row_upper = near = [
            np.where(side * limit > remote, side * np.inf, limit) for side, limit in sides
        ]
        equal = problem.row_lower == problem.row_upper
        row_lower[equal] = row_upper[equal] = problem.row_upper[equal]
        if not all(map(np.array_equal, near, limits)):
            yield replace(
                problem, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper
            )
    yield problem


def _without_dust(x: Floats, scaled: Scaled, unscaled: Problem) -> Floats:
    """The point in original units, with values that all but touch a bound put on it."""
    values, dust = scaled.restored(x), _DUST * np.minimum(scaled.problem.sizes, 1)
    values = np.where(scaled.problem.upper - x < dust, unscaled.upper, values)
    values = np.where(x - scaled.problem.lower < dust, unscaled.lower, values)
    if not (unscaled.linear * values)[~unscaled.money].any():  # a risk threshold has no bound
        values[unscaled.money] = 0.0
        values = _centred(values, unscaled)
    return values


def _centred(x: Floats, problem: Problem) -> Floats:
    """Tangents stop just short of where a square is 0. That matters if nothing else costs."""
    centres = np.where(problem.lone_curvature > 0, 0.0, x)
    centres[problem.squares.of] = problem.squares.centre
    return np.where(np.abs(x - centres) < _NEAR_CENTRE * problem.sizes, centres, x)
