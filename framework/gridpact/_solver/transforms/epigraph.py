"""Rewrites a convex quadratic cost as a sum of squares of single columns."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Floats, Ints
from gridpact._solver.problem import Problem, Squares, unit_rows
from gridpact._solver.transforms.rewrite import Rewrite, extension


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


def epigraph(original: Problem) -> Rewrite:
    """The same problem with a linear cost: each square moves into a constraint of `squares`."""
    problem, columns, curvatures = separated(original, original.hessian)
    count, old = len(columns), problem.squares
    squares = Squares(
        np.append(old.above, problem.width + np.arange(count)),
        np.append(old.of, columns),
        np.append(old.weight, curvatures / 2),
        np.append(old.centre, np.zeros(count)),
    )
    problem = problem.with_columns(np.zeros(count), np.full(count, np.inf), np.ones(count))
    problem = replace(problem, hessian=sparse.csr_array(problem.hessian.shape), squares=squares)

    def forward(x: Floats) -> Floats:
        defined = problem.matrix[original.height :][:, : original.width] @ x
        lifted = np.concatenate([x, defined, np.zeros(count)])
        lifted[squares.above] = squares.values(lifted)
        return lifted

    return replace(extension(original, problem), forward=forward)
