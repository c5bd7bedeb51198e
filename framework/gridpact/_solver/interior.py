"""The two interior-point solvers for convex problems. Each returns None unless it converged."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Mask
from gridpact._solver.problem import Problem, Solution, unit_rows

Backend = Callable[[Problem], Solution | None]

_LONG_COLUMN = 2000
_ACCURACY = 1e-10


def solve_with_piqp(problem: Problem) -> Solution | None:
    """Fast, but its verdicts of infeasibility are often wrong, so none is passed on."""
    # With its own weak regularisation it often stalls just short of a large problem's optimum.
    return _run_piqp(problem, 1e-7) or _run_piqp(problem, 1e-11)


def _run_piqp(problem: Problem, regularisation: float) -> Solution | None:
    import piqp

    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.max_iter = 150
    settings.reg_lower_limit = settings.reg_finetune_lower_limit = regularisation
    settings.eps_abs = settings.eps_rel = settings.eps_duality_gap_abs = 1e-9
    settings.eps_duality_gap_rel = _ACCURACY
    settings.infeasibility_threshold = np.inf
    equal = problem.row_lower == problem.row_upper
    bounded = ~equal & (np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))
    solver.setup(
        sparse.csc_matrix(problem.hessian),
        problem.linear,
        _with_dense_columns_marked(problem, equal),
        problem.row_upper[equal],
        sparse.csc_matrix(problem.matrix[bounded]),
        problem.row_lower[bounded],
        problem.row_upper[bounded],
        problem.lower,
        problem.upper,
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    result, duals = solver.result, np.zeros(len(equal))
    duals[equal], duals[bounded] = -result.y, result.z_l - result.z_u
    cost, bound = result.info.primal_obj, result.info.dual_obj
    return Solution(np.array(result.x), cost + problem.constant, bound + problem.constant, duals)


def _with_dense_columns_marked(problem: Problem, equal: Mask) -> sparse.csc_matrix:
    """The equations, with long columns padded by stored zeros.

    PIQP's ordering sets a column aside once it has 10 √n entries. One that falls short of that,
    like a capacity over some hundred days, takes it minutes.
    """
    lengths = np.bincount(problem.matrix.indices, minlength=problem.width)
    if lengths.max() <= _LONG_COLUMN:
        return sparse.csc_matrix(problem.matrix[equal])
    equations = problem.matrix[equal].tocoo()
    dense = int(11 * np.sqrt(problem.width + len(equal)))
    long = np.flatnonzero((lengths > _LONG_COLUMN) & (lengths < dense))
    rows = np.linspace(0, equations.shape[0] - 1, min(dense, equations.shape[0])).astype(np.intp)
    places = (
        np.append(equations.row, np.tile(rows, len(long))),
        np.append(equations.col, long.repeat(len(rows))),
    )
    return sparse.csc_matrix(
        (np.append(equations.data, np.zeros(len(long) * len(rows))), places), equations.shape
    )


def solve_with_clarabel(problem: Problem) -> Solution | None:
    """Several times slower and more robust. It also takes squares in constraints."""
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
        hessian, problem.linear, sparse.csc_matrix(matrix), limits, cones, _settings()
    ).solve()
    if str(result.status) not in ("Solved", "AlmostSolved"):
        return None
    duals = np.zeros(len(lower))
    parts = np.split(np.array(result.z), np.cumsum(counts))
    for mask, sign, part in zip((equal, capped, floored), (-1, -1, 1), parts, strict=False):
        duals[mask] += sign * part
    costs = (result.obj_val + problem.constant, result.obj_val_dual + problem.constant)
    return Solution(np.array(result.x), *costs, duals[: len(problem.row_lower)])


def _settings() -> object:
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose = False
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
