"""HiGHS for linear problems: proofs of infeasibility, rays, and mixed-integer masters."""

from dataclasses import replace
from typing import Any

import numpy as np

from gridpact._arrays import Floats
from gridpact._errors import SolverError
from gridpact._solver.problem import NoSolutionError, Problem, Solution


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
    import highspy

    if not problem.width:
        if np.any(problem.row_excess(np.zeros(0)) > 1e-9):
            raise NoSolutionError
        return Solution(np.zeros(0), problem.constant, problem.constant, 0 * problem.row_lower)
    highs, is_mip = _loaded(problem), bool(problem.integer.any())
    highs.setOptionValue("mip_rel_gap", gap)
    if nodes is not None:
        highs.setOptionValue("mip_max_nodes", nodes)
    if is_mip:
        _run_mip(highs, seconds, start)
    else:
        highs.run()
    status, info, found = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    statuses = highspy.HighsModelStatus
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        raise NoSolutionError
    if not (status == statuses.kOptimal or (is_mip and _has_solution(highs))):
        raise SolverError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'")
    cost = info.objective_function_value
    bound, duals = (info.mip_dual_bound, None) if is_mip else (cost, np.array(found.row_dual))
    return Solution(np.array(found.col_value), cost, bound, duals)


def _has_solution(highs: Any) -> bool:
    return highs.getInfo().primal_solution_status == 2  # feasible


def _run_mip(highs: Any, seconds: float, start: Floats | None) -> None:
    import highspy

    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.setOptionValue("time_limit", max(seconds, 0.01))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit and not _has_solution(highs):
        highs.setOptionValue("time_limit", np.inf)
        highs.setOptionValue("mip_max_improving_sols", 1)
        highs.run()


def _loaded(problem: Problem) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # so that every run gives the same answer
    highs.setOptionValue("mip_abs_gap", 0.0)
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


def require_feasible(problem: Problem) -> None:
    """Raise NoSolutionError if HiGHS proves that no point meets the limits."""
    solve_linear(problem.with_cost(np.zeros(problem.width)))


def falling_ray(problem: Problem) -> Floats | None:
    """A direction in which the cost falls and no limit or square is ever met."""

    def cone(bounds: Floats, reach: float) -> Floats:
        return np.where(np.isfinite(bounds), 0.0, reach)

    directions = replace(
        problem.with_cost(problem.linear),
        integer=np.zeros(problem.width, dtype=bool),
        lower=cone(problem.lower, -1.0),
        upper=cone(problem.upper, 1.0),
        row_lower=cone(problem.row_lower, -np.inf),
        row_upper=cone(problem.row_upper, np.inf),
    )
    flat = directions.with_rows(problem.hessian, 0.0, 0.0).bounded(problem.squares.of, 0.0, 0.0)
    best = solve_linear(flat)
    return best.x if best.objective < -1e-7 else None
