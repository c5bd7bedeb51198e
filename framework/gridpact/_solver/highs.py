"""HiGHS for linear problems, with or without integers."""

import threading
import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Floats
from gridpact._ground.errors import SolverError
from gridpact._ground.watch import BEAT, beat, seconds_left
from gridpact._solver.options import relative_gap
from gridpact._solver.problem import NoSolutionError, Problem, Solution

_TOLERANCE = 1e-9
_TINY = 1e-7  # a coefficient of a scaled problem


def solve_linear(
    problem: Problem,
    gap: float = 1e-9,
    seconds: float = np.inf,
    start: Floats | None = None,
    nodes: int | None = None,
) -> Solution:
    """Solve a bounded linear problem with its integers, ignoring anything quadratic.

    When `seconds` have passed, it returns as soon as it has any solution.
    """
    if not problem.width:
        if np.any(problem.row_excess(np.zeros(0)) > _TOLERANCE):
            raise NoSolutionError
        return Solution(np.zeros(0), problem.constant, problem.constant, 0 * problem.row_lower)
    if not problem.integer.any():
        return Simplex(problem).solve()
    started = time.monotonic()
    found = _searched(problem, gap, seconds, start, nodes, "choose")
    left = seconds - (time.monotonic() - started)
    # Presolve can fold a huge penalty into the other costs. Then its bound has few digits left.
    has_ended = nodes is None and left > 0
    is_blurred = has_ended and relative_gap(found.objective, found.bound) > 2 * gap + _TINY
    has_tiny = np.abs(problem.matrix.data[problem.matrix.data != 0]).min(initial=1) <= _TINY
    if not (has_tiny or is_blurred):
        return found
    # With tiny coefficients it can cut off the optimum, so both ways must agree.
    try:
        other = _searched(problem, gap, left, found.x, nodes, "off")
    except (NoSolutionError, SolverError):
        return found
    best = min(found, other, key=lambda solution: solution.objective)
    return replace(best, bound=min(found.objective if is_blurred else found.bound, other.bound))


def _searched(
    problem: Problem,
    gap: float,
    seconds: float,
    start: Floats | None,
    nodes: int | None,
    presolve: str,
) -> Solution:
    highs = _loaded(problem)
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("presolve", presolve)
    if nodes is not None:
        highs.setOptionValue("mip_max_nodes", nodes)
    _run_mip(highs, seconds, start)
    if not _has_solution(highs):
        raise _failure(highs)
    info, x = highs.getInfo(), np.array(highs.getSolution().col_value)
    return Solution(x, info.objective_function_value, info.mip_dual_bound)


class Simplex:
    """A problem without integers. After rows are added, it goes on from its last solution."""

    def __init__(self, problem: Problem) -> None:
        self._highs = _loaded(problem)
        self._highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        self._highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
        self._allow(50)

    def _allow(self, share: float) -> None:
        """Limit the iterations for each row and column, since at our tolerance it can stall."""
        size = self._highs.getNumCol() + self._highs.getNumRow()
        self._highs.setOptionValue("simplex_iteration_limit", min(1000 + int(share * size), 10**9))

    def add_rows(self, rows: sparse.csr_array, lower: Floats) -> None:
        """Add rows that have a lower limit."""
        starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
        upper = np.full(len(lower), np.inf)
        self._highs.addRows(len(lower), lower, upper, rows.nnz, starts, columns, rows.data)
        self._allow(0.5)

    def solve(self) -> Solution:
        """The optimum. Raises NoSolutionError or SolverError if it finds none."""
        highs = self._highs
        _run(highs)
        if _status(highs) != "kOptimal":  # its presolve makes mistakes at this tolerance
            highs.setOptionValue("presolve", "off")
            highs.clearSolver()
            _run(highs)
        if _status(highs) != "kOptimal":
            raise _failure(highs)
        found, cost = highs.getSolution(), highs.getInfo().objective_function_value
        return Solution(np.array(found.col_value), cost, cost, np.array(found.row_dual))


def _run(highs: Any) -> None:
    """HiGHS fixes its number of threads once for each calling thread, so it gets a new one.

    Otherwise the user's own runs of HiGHS and ours would make each other fail.
    """
    left = seconds_left()
    if left < highs.getOptionValue("time_limit")[1]:
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
    thread = threading.Thread(target=highs.run, daemon=True)
    thread.start()
    try:
        thread.join(BEAT)
        while thread.is_alive():
            beat()
            thread.join(BEAT)
    except BaseException:  # such as Ctrl-C
        highs.setOptionValue("time_limit", 0.0)
        time.sleep(BEAT)
        raise
    if _status(highs) == "kTimeLimit":
        seconds_left()


def _status(highs: Any) -> str:
    return highs.getModelStatus().name


def _failure(highs: Any) -> Exception:
    if _status(highs) in ("kInfeasible", "kUnboundedOrInfeasible"):
        return NoSolutionError()
    status = highs.modelStatusToString(highs.getModelStatus())
    return SolverError(f"HiGHS stopped with the status '{status}'")


def _has_solution(highs: Any) -> bool:
    return highs.getInfo().primal_solution_status == 2  # feasible


def _run_mip(highs: Any, seconds: float, start: Floats | None) -> None:
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.setOptionValue("time_limit", max(seconds, 0.01))
    _run(highs)
    if _status(highs) == "kTimeLimit" and not _has_solution(highs):
        highs.setOptionValue("time_limit", np.inf)
        highs.setOptionValue("mip_max_improving_sols", 1)
        _run(highs)


def _loaded(problem: Problem) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # so that every run gives the same answer
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.setOptionValue("small_matrix_value", 1e-12)
    matrix = problem.matrix
    status = highs.passModel(
        *(problem.width, matrix.shape[0], matrix.nnz),
        *(highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize, problem.constant),
        *(problem.linear, problem.lower, problem.upper, problem.row_lower, problem.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        problem.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("the model holds a number that is too large; look for a limit like 1e20")
    return highs
