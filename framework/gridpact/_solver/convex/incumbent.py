"""The best point and the best bound of a convex problem, from whichever solvers gave them."""

import math

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._solver.convex import certificate
from gridpact._solver.problem import Problem, Solution
from gridpact._solver.tolerances import tuning


class NotConvergedError(SolverError):
    """No solver gave a point, and none a proof that there is none."""


class Incumbent:
    """It is proven once its bound is within the share `accuracy` of its cost, or within `enough`."""

    def __init__(self, problem: Problem, accuracy: float, enough: float) -> None:
        self.problem, self._accuracy, self._enough = problem, accuracy, enough
        self.x: Floats | None = None
        self._duals = np.zeros(problem.height)
        self._merit, self._bound, self._negligible = math.inf, -math.inf, 0.0
        self._violation_gain, self._route = 0.0, ""

    def offer(self, x: Floats, duals: Floats | None, route: str = "") -> None:
        """Keep whatever is better in a solver's answer."""
        problem = self.problem
        x = np.clip(x, problem.lower, problem.upper)
        x = certificate.with_exact_costs(problem, x)
        duals = certificate.usable_duals(problem, self._duals if duals is None else duals)
        if not (np.isfinite(x).all() and certificate.meets_rows(problem, x)):
            return
        cost = problem.objective(x)
        if not (problem.linear.any() or problem.hessian.nnz):  # any plan is as good as another
            duals = 0 * duals
        # A solver that misses a row may also have missed its price, which another has found.
        gain = max(certificate.worth_of_excess(problem, x, p) for p in (duals, self._duals))
        merit = cost + gain
        if merit + gain < self._merit + self._violation_gain:  # of equals, the more exact one
            self.x, self._merit, self._violation_gain, self._route = x, merit, gain, route
            self._negligible = certificate.negligible_cost(problem, x)
            if self._bound > merit + self._negligible:  # it came from a point too far away
                self._bound = cost - certificate.possible_saving(problem, x, self._duals)
        for prices in (duals, 0 * duals):  # the latter prove a plan that costs nothing
            if not self.is_proven:
                bound = cost - certificate.possible_saving(problem, x, prices)
                if bound > self._bound:
                    self._bound, self._duals = bound, prices

    @property
    def is_proven(self) -> bool:
        """Whether the bound is as close as was asked."""
        if self.x is None:
            return False
        wanted = max(self._accuracy * abs(self._merit), self._enough)
        allowed = max(tuning.violation_gain * abs(self._merit), self._enough) + self._negligible
        is_exact = self._violation_gain <= allowed or self.problem.width > tuning.small_problem
        return is_exact and self._uncertainty <= wanted + self._negligible

    @property
    def _uncertainty(self) -> float:
        """A cost that is too low is no better proven than one that is too high."""
        return max(self._merit - self._bound, self._violation_gain)

    def solution(self) -> Solution:
        """The point, with a bound that allows for whatever it gains from the tolerance."""
        if self.x is None:
            raise NotConvergedError(
                "no solver converged; look for numbers of very different sizes in the case, such "
                "as a limit of 1e12 that could be left out"
            )
        cost, amounts = self.problem.objective(self.x), (self._uncertainty, self._violation_gain)
        doubt, gain = (amount if amount > self._negligible else 0.0 for amount in amounts)
        return Solution(self.x, cost, cost - doubt, self._duals, gain, self._route)
