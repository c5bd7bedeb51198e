"""What a solver of convex problems says of itself."""

from collections.abc import Callable
from dataclasses import dataclass

from gridpact._solver.problem import Problem, Solution


@dataclass(frozen=True)
class Backend:
    """`solve` returns None unless it converged. No backend's verdict of infeasibility is used."""

    name: str
    solve: Callable[[Problem], Solution | None]
    takes_squares: bool  # in constraints; all take them in the cost
    is_interior: bool  # if not, its tolerances are absolute, and it is slow on a large problem
