"""Shortens the long columns and rows of a problem, which make an interior point's factors dense.

A capacity stands in a row for every step of the year, and a yearly total sums them all. Each
stretch of such a column gets a copy of its own, and each stretch of such a row a subtotal.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Ints
from gridpact._solver.problem import Problem, unit_rows

_LONG = 500  # entries
_SHORTEST, _LONGEST = 8, 48  # of a stretch


def thinned(problem: Problem) -> Problem:
    """The same problem, with further columns and rows after its own."""
    while np.bincount(problem.matrix.indices, minlength=1).max() > _LONG:
        problem = _with_copies(problem)
    while np.diff(problem.matrix.indptr).max(initial=0) > _LONG:
        problem = _with_subtotals(problem)
    return problem


def _with_copies(problem: Problem) -> Problem:
    by_column, count = problem.matrix.tocsc(), problem.width
    columns, originals = _regrouped(by_column.indptr, by_column.indices)
    added = len(originals)
    matrix = sparse.csr_array(
        (by_column.data, (by_column.indices, columns)), (len(problem.row_lower), count + added)
    )
    free = np.full(added, np.inf)
    wider = replace(
        problem.with_columns(-free, free, np.zeros(added), size=problem.sizes[originals]),
        matrix=matrix,
    )
    ties = unit_rows(count + np.arange(added), 1.0, wider.width) - unit_rows(
        originals, 1.0, wider.width
    )
    return wider.with_rows(ties, 0.0, 0.0)


def _with_subtotals(problem: Problem) -> Problem:
    old, count = problem.matrix, len(problem.row_lower)
    rows, originals = _regrouped(old.indptr, old.indices)
    added, free = len(originals), np.full(len(originals), np.inf)
    wider = problem.with_columns(-free, free, np.zeros(added)).with_rows(
        sparse.csr_array((added, problem.width + added)), 0.0, 0.0
    )
    subtotals, ones = problem.width + np.arange(added), np.ones(added)
    places = (
        np.concatenate([rows, originals, count + np.arange(added)]),
        np.concatenate([old.indices, subtotals, subtotals]),
    )
    return replace(
        wider,
        matrix=sparse.csr_array(
            (np.concatenate([old.data, ones, -ones]), places), wider.matrix.shape
        ),
    )


def _regrouped(pointers: Ints, places: Ints) -> tuple[Ints, Ints]:
    """For each entry of some lines, its line or its stretch's new one; and each new line's original."""
    lengths = np.diff(pointers)
    lines, originals = np.repeat(np.arange(len(lengths)), lengths), list[int]()
    for line in np.flatnonzero(lengths > _LONG):
        span = slice(pointers[line], pointers[line + 1])
        stretch = _stretches(np.sort(places[span]))[np.argsort(np.argsort(places[span]))]
        lines[span] = len(lengths) + len(originals) + stretch
        originals += [int(line)] * int(stretch.max() + 1)
    return lines, np.array(originals)


def _stretches(places: Ints) -> Ints:
    """Each entry's stretch. One ends where the places jump, as from one scenario to the next."""
    gaps = np.diff(places, prepend=places[0])
    run = np.cumsum(gaps > 2 * gaps.mean())
    within = np.arange(len(run)) - np.searchsorted(run, run)
    is_first = within % _LONGEST == 0
    if is_first.sum() * 2 > len(places):
        return np.arange(len(places)) // _SHORTEST
    return np.cumsum(is_first) - 1
