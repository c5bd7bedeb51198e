"""Judges how large each member is, so that tolerances can follow each one's own scale."""

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Floats, Ints, Mask
from gridpact._solver import Problem, median_size, smallest_in_rows


def usual_values(problem: Problem, member_of_row: Ints, balances: Ints) -> Floats:
    """For each column, the median demand of the smallest member that it serves."""
    demands, owners = problem.row_upper[balances], member_of_row[balances]
    known = [median_size(demands[owners == at]) for at in range(member_of_row.max(initial=-1) + 1)]
    # Too small a guess only costs time, where too large a one would hide an error.
    least = min(filter(None, known), default=None) or _least_limit(problem) or 1.0
    guesses = (
        size or min(least, _least_limit(problem, member_of_row == at) or least)
        for at, size in enumerate(known)
    )
    by_member, by_column = np.array([*guesses, np.inf]), sparse.csr_array(problem.matrix.T)
    sizes = smallest_in_rows(by_column, by_member[member_of_row])
    beside = smallest_in_rows(by_column, smallest_in_rows(problem.matrix, sizes))
    sizes = np.where(np.isfinite(sizes), sizes, beside)
    return np.where(np.isfinite(sizes), sizes, least)


def _least_limit(problem: Problem, rows: Mask | None = None) -> float | None:
    """Without any demand, only limits tell the scale, and the large ones may mean "no limit"."""
    columns, row_limits = ~problem.integer, problem.row_upper
    if rows is not None:
        columns &= problem.weights.T @ rows > 0
        row_limits = row_limits[rows & (problem.weights @ columns > 0)]
    limits = np.abs(np.concatenate([problem.upper[columns], row_limits]))
    limits = limits[np.isfinite(limits) & (limits > 1e-9)]
    return float(np.quantile(limits, 0.1, method="lower")) if limits.size else None
