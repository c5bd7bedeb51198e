"""The two interior-point solvers for convex problems. Each returns None unless it converged."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from gridpact._ground.apart import run_apart
from gridpact._ground.processes import release_memory
from gridpact._ground.watch import seconds_left
from gridpact._solver.condensing import folded, merged
from gridpact._solver.problem import Problem, Solution, unit_rows
from gridpact._solver.thinning import thinned

Backend = Callable[[Problem], Solution | None]

_Solver = Callable[[Problem, bool], Solution | None]  # it may log its iterations

LONG_SOLVE = 150_000  # columns
_WORTH_CONDENSING = 10_000
_ACCURACY = 1e-10


def solve_with_piqp(problem: Problem) -> Solution | None:
    """Fast, but its verdicts of infeasibility are often wrong, so none is passed on."""
    # With its own weak regularisation it often stalls just short of a large problem's optimum.
    return _solved(_piqp_twice, problem)


def _piqp_twice(problem: Problem, logs: bool) -> Solution | None:
    return _run_piqp(problem, 1e-7, logs) or _run_piqp(problem, 1e-11, logs)


def _solved(solver: _Solver, problem: Problem) -> Solution | None:
    """Neither solver can be interrupted, so a solve of seconds gets its own process."""
    seconds_left()
    if problem.width < LONG_SOLVE:
        return _reshaped(solver, problem, False)
    return run_apart(partial(_reshaped, solver, problem, True), _iteration_in)


def _iteration_in(log: str) -> str:
    counts = re.findall(r"(?m)^ *(\d+) +[-+]?\d", log)
    return f"iteration {counts[-1]}" if counts else ""


def _reshaped(solver: _Solver, problem: Problem, logs: bool) -> Solution | None:
    """Solve an equal problem that is smaller and sparser."""
    ways_back = []
    for reshape in (folded, merged) if problem.width >= _WORTH_CONDENSING else ():
        problem, way_back = reshape(problem)
        ways_back.append(way_back)
    width, height = problem.width, len(problem.row_lower)
    problem = thinned(problem)
    if width > LONG_SOLVE:
        release_memory()
    found = solver(problem, logs) if width else Solution(np.zeros(0), 0.0, 0.0, np.zeros(height))
    if found is None or found.duals is None:
        return None
    found = replace(found, x=found.x[:width], duals=found.duals[:height])
    for way_back in reversed(ways_back):
        found = way_back(found)
    return found


def _run_piqp(problem: Problem, regularisation: float, logs: bool) -> Solution | None:
    import piqp

    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.max_iter, settings.verbose = 150, logs
    settings.reg_lower_limit = settings.reg_finetune_lower_limit = regularisation
    settings.eps_abs = settings.eps_rel = settings.eps_duality_gap_abs = 1e-9
    settings.eps_duality_gap_rel = _ACCURACY
    settings.infeasibility_threshold = np.inf
    equal = problem.row_lower == problem.row_upper
    bounded = ~equal & (np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))
    solver.setup(
        sparse.csc_matrix(problem.hessian),
        problem.linear,
        sparse.csc_matrix(problem.matrix[equal]),
        problem.row_upper[equal],
        sparse.csc_matrix(problem.matrix[bounded]),
        problem.row_lower[bounded],
        problem.row_upper[bounded],
        problem.lower,
        problem.upper,
    )
    if problem.width > LONG_SOLVE:
        release_memory()
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    result, duals = solver.result, np.zeros(len(equal))
    duals[equal], duals[bounded] = -result.y, result.z_l - result.z_u
    cost, bound = result.info.primal_obj, result.info.dual_obj
    return Solution(np.array(result.x), cost + problem.constant, bound + problem.constant, duals)


def solve_with_clarabel(problem: Problem) -> Solution | None:
    """Several times slower and more robust. It also takes squares in constraints."""
    return _solved(_run_clarabel, problem)


def _run_clarabel(problem: Problem, logs: bool) -> Solution | None:
    import clarabel

    rows = sparse.vstack([problem.matrix, sparse.eye_array(problem.width)], format="csr")
    lower = np.append(problem.row_lower, problem.lower)
    upper = np.append(problem.row_upper, problem.upper)
    equal = lower == upper
    capped, floored = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    cone_rows, cone_limits = _cones(problem)
    matrix = sparse.vstack([rows[equal], rows[capped], -rows[floored], cone_rows])
    limits = np.concatenate([upper[equal], upper[capped], -lower[floored], cone_limits])
    counts = [int(mask.sum()) for mask in (equal, capped, floored)]
    cones = [clarabel.ZeroConeT(counts[0]), clarabel.NonnegativeConeT(counts[1] + counts[2])]
    cones += [clarabel.SecondOrderConeT(3)] * len(problem.squares)
    hessian = sparse.csc_matrix(sparse.triu(problem.hessian))
    result = clarabel.DefaultSolver(
        hessian, problem.linear, sparse.csc_matrix(matrix), limits, cones, _settings(logs)
    ).solve()
    if str(result.status) not in ("Solved", "AlmostSolved"):
        return None
    duals = np.zeros(len(lower))
    parts = np.split(np.array(result.z), np.cumsum(counts))
    for mask, sign, part in zip((equal, capped, floored), (-1, -1, 1), parts, strict=False):
        duals[mask] += sign * part
    costs = (result.obj_val + problem.constant, result.obj_val_dual + problem.constant)
    return Solution(np.array(result.x), *costs, duals[: len(problem.row_lower)])


def _settings(logs: bool) -> object:
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose = logs
    settings.direct_solve_method = "qdldl"  # one thread, so that every run gives the same digits
    settings.tol_feas = settings.tol_gap_abs = 1e-10
    settings.tol_gap_rel = _ACCURACY
    settings.reduced_tol_feas = 1e-7
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = 1e-7
    return settings


def _cones(problem: Problem) -> tuple[sparse.csr_array, np.ndarray]:
    """t >= w (x - c)² is the cone t + 1 >= |(t - 1, 2 √w (x - c))|."""
    squares, count = problem.squares, len(problem.squares)
    slope = 2 * np.sqrt(squares.weight)
    columns = np.column_stack([squares.above, squares.above, squares.of]).ravel()
    values = -np.column_stack([np.ones(count), np.ones(count), slope]).ravel()
    limits = np.column_stack([np.ones(count), -np.ones(count), -slope * squares.centre]).ravel()
    return unit_rows(columns, values, problem.width), limits
