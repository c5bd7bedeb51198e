"""Rewrites a convex quadratic cost as a sum of squares of single columns."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Floats, Ints
from gridpact._solver.problem import Problem, Squares, unit_rows


def separated(problem: Problem, hessian: sparse.csr_array) -> tuple[Problem, Ints, Floats]:
    """Columns and curvatures with x'Hx = Σ curvature × column², and the problem that has them.

    Columns that H couples are replaced by new ones along its eigenvectors.
    """
    diagonal = hessian.diagonal()
    coupled = np.diff(hessian.indptr) > (diagonal != 0)
    columns = np.flatnonzero(~coupled & (diagonal > 0))
    if not coupled.any():
        return problem, columns, diagonal[columns]
    directions, curvatures = _eigenvectors(hessian, np.flatnonzero(coupled))
    count, free = len(curvatures), np.full(len(curvatures), np.inf)
    added, size = problem.width + np.arange(count), problem.sizes[np.flatnonzero(coupled)].min()
    problem = problem.with_columns(-free, free, np.zeros(count), size=size)
    directions.resize((count, problem.width))
    problem = problem.with_rows(directions - unit_rows(added, 1.0, problem.width), 0.0, 0.0)
    return problem, np.append(columns, added), np.append(diagonal[columns], curvatures)


def _eigenvectors(hessian: sparse.csr_array, coupled: Ints) -> tuple[sparse.csr_array, Floats]:
    from scipy.sparse.csgraph import connected_components

    count, group_of = connected_components(hessian[coupled][:, coupled])
    directions, curvatures = [], []
    for group in range(count):
        columns = coupled[group_of == group]
        values, vectors = np.linalg.eigh(hessian[columns][:, columns].toarray())
        kept = values > 1e-12 * values.max()
        spread = unit_rows(columns, 1.0, hessian.shape[0])
        directions.append(sparse.csr_array(vectors[:, kept].T) @ spread)
        curvatures.append(values[kept])
    return sparse.csr_array(sparse.vstack(directions)), np.concatenate(curvatures)


def with_linear_cost(problem: Problem) -> Problem:
    """The same problem with each square of its cost moved into `squares`."""
    problem, columns, curvatures = separated(problem, problem.hessian)
    count, old = len(columns), problem.squares
    squares = Squares(
        np.append(old.above, problem.width + np.arange(count)),
        np.append(old.of, columns),
        np.append(old.weight, curvatures / 2),
        np.append(old.centre, np.zeros(count)),
    )
    problem = problem.with_columns(np.zeros(count), np.full(count, np.inf), np.ones(count))
    return replace(problem, hessian=sparse.csr_array(problem.hessian.shape), squares=squares)


def tangents(
    squares: Squares, which: Ints, points: Floats, width: int
) -> tuple[sparse.csr_array, Floats]:
    """Rows with their lower limits, each of which touches one of the squares at a point."""
    distance, weight = points - squares.centre[which], squares.weight[which]
    slope = 2 * weight * distance
    columns = np.column_stack([squares.above[which], squares.of[which]]).ravel()
    values = np.column_stack([np.ones(len(which)), -slope]).ravel()
    rows = sparse.csr_array((values, columns, 2 * np.arange(len(which) + 1)), (len(which), width))
    return rows, weight * distance**2 - slope * points
