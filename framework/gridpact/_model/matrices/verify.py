"""Checks a solution against the Pyomo model itself, not against the compiled matrices."""

from collections.abc import Mapping

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._model.matrices.compile import Compiled
from gridpact._model.matrices.names import describe
from gridpact._model.terms.expressions import Coefficient
from gridpact._solver import allowed_excess


def verify(compiled: Compiled, x: Floats, leaves: Mapping[int, Coefficient]) -> None:
    """Raise SolverError if `x` breaks a bound, an integrality or a constraint."""
    problem = compiled.problem
    slack = 1e-9 * problem.integer  # 0.7 / 0.1 is just below 7
    outside = (x < problem.lower - slack) | (x > problem.upper + slack)
    outside |= problem.integer & (x != np.round(x))
    if outside.any():
        raise _failure(describe(compiled, compiled.column_part(int(np.argmax(outside)))))
    stated = compiled.stated_excess(leaves)
    excess = np.append(stated, problem.row_excess(x)[len(stated) :])
    allowed = 2 * allowed_excess(problem, np.abs(x) + np.abs(compiled.origin))
    if not np.all(excess <= allowed):
        raise _failure(describe(compiled, compiled.row_part(int(np.argmax(excess / allowed)))))


def _failure(what: str) -> SolverError:
    return SolverError(
        f"the solver's answer breaks the limit on {what}, so it is not reported; try another "
        "--solver, and look for numbers of very different sizes in the case"
    )
