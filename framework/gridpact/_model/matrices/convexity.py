"""Checks that a cost is convex in every scenario."""

import numpy as np

from gridpact._model.terms.expressions import Coefficient, Polynomial


def is_convex(cost: Polynomial) -> bool:
    """Whether the quadratic part is positive semidefinite."""
    if all(left == right for left, right in cost.quadratic):
        return all(np.all(value >= 0) for value in cost.quadratic.values())
    return all(_is_semidefinite(terms) for terms in _coupled_groups(cost.quadratic))


def _coupled_groups(
    terms: dict[tuple[int, int], Coefficient],
) -> list[dict[tuple[int, int], Coefficient]]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    left, right = np.array(list(terms)).T
    size = right.max() + 1
    _, group_of = connected_components(coo_array((np.ones(len(left)), (left, right)), (size, size)))
    groups: dict[int, dict[tuple[int, int], Coefficient]] = {}
    for pair, value in terms.items():
        groups.setdefault(group_of[pair[0]], {})[pair] = value
    return list(groups.values())


def _is_semidefinite(terms: dict[tuple[int, int], Coefficient]) -> bool:
    columns, places = np.unique(np.array(list(terms)), return_inverse=True)
    left, right = places.reshape(-1, 2).T
    by_scenario = np.array(np.broadcast_arrays(*map(np.atleast_1d, terms.values()))).T
    for values in np.unique(by_scenario, axis=0):
        half = np.zeros((len(columns), len(columns)))
        half[left, right] = values
        eigenvalues = np.linalg.eigvalsh(half + half.T)
        if eigenvalues[0] < -1e-10 * np.abs(eigenvalues).max():
            return False
    return True
