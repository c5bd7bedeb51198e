"""Finds the unsolved coalition for which some bounds on costs leave the most room to gain."""

import math
from functools import reduce
from itertools import pairwise

import numpy as np
from scipy import sparse

from gridpact._ground.arrays import Floats, Ints, Mask
from gridpact._solver.highs import cross_checked, solve_linear
from gridpact._solver.problem import NoSolutionError, Problem

# cost(S) >= constant + the sum of `terms` over S. Members of one kind have the same term.
CostCut = tuple[float, Floats]
Counts = tuple[int, ...]  # how many of each kind a coalition has

MOST_LISTED = 2**22  # coalitions that differ in their counts
_MASTER_GAP = 1e-4
_MASTER_NODES = 2000
_MASTER_TOLERANCE = 1e-6


class Room:
    """`kinds` has the positions of each kind's members. Of each, the highest charged leave first."""

    def __init__(self, kinds: list[Ints], alone: Floats) -> None:
        self._kinds, self._alone = kinds, alone
        self.cuts: list[CostCut] = []
        self.solved: list[Counts] = []
        self._shape = tuple(len(kind) + 1 for kind in kinds)
        self._floors: Floats | None = None  # the least cost of every coalition, once it is listed
        self._cuts_listed = 0

    def counts(self, inside: Mask) -> Counts:
        """How many of each kind are inside."""
        return tuple(int(inside[kind].sum()) for kind in self._kinds)

    def chosen(self, counts: Counts, charged: Floats) -> Mask:
        """The coalition of these counts that is charged most."""
        inside = np.zeros(len(charged), dtype=bool)
        for kind, count in zip(self._ranked(charged), counts, strict=True):
            inside[kind[:count]] = True
        return inside

    def least_cost(self, inside: Mask) -> float:
        """By the cuts."""
        return max((c + float(terms[inside].sum()) for c, terms in self.cuts), default=-math.inf)

    def most(self, charged: Floats) -> tuple[Mask, float]:
        """Of the unsolved coalitions of several members, one that could gain most, and that bound."""
        is_listed = len(self.cuts) > 1 and math.prod(self._shape) <= MOST_LISTED
        return self._by_listing(charged) if is_listed else self._by_branching(charged)

    def _ranked(self, charged: Floats) -> list[Ints]:
        return [
            kind[np.argsort(-charged[kind], kind="stable")] if len(kind) > 1 else kind
            for kind in self._kinds
        ]

    def _sums(self, amounts: Floats) -> Floats:
        """For all counts, the sum of the largest amounts of each kind."""
        sums = (np.append(0, np.cumsum(amounts[kind])) for kind in self._ranked(amounts)[::-1])
        return reduce(lambda later, own: np.add.outer(own, later).ravel(), sums)

    def _by_listing(self, charged: Floats) -> tuple[Mask, float]:
        if self._floors is None:
            sizes = self._sums(np.ones(len(charged)))
            self._floors = np.where((sizes < 2) | (sizes == len(charged)), np.inf, -np.inf)
        for constant, terms in self.cuts[self._cuts_listed :]:
            np.maximum(self._floors, constant + self._sums(terms), out=self._floors)
        self._cuts_listed = len(self.cuts)
        if self.solved:
            self._floors[np.ravel_multi_index(tuple(np.array(self.solved).T), self._shape)] = np.inf
        gains = self._sums(charged) - self._floors
        counts = np.unravel_index(best := int(np.argmax(gains)), self._shape)
        return self.chosen(tuple(map(int, counts)), charged), float(gains[best])

    def _by_branching(self, charged: Floats) -> tuple[Mask, float]:
        count, unit = len(charged), _unit_for(np.maximum(np.abs(self._alone), np.abs(charged)))
        rows = [(np.append((t - charged) / unit, 1), -np.inf, -c / unit) for c, t in self.cuts]
        for inside in (self.chosen(counts, charged) for counts in self.solved):
            rows.append((np.append(1.0 - 2 * inside, 0), 1.0 - inside.sum(), np.inf))
        rows.append((np.append(np.ones(count), 0), 2, count - 1))
        for kind in self._ranked(charged):
            for higher, lower in pairwise(kind):
                rows.append((np.bincount([higher, lower], [1, -1], count + 1), 0, np.inf))
        matrix, row_lower, row_upper = (
            np.array(part, dtype=float) for part in zip(*rows, strict=True)
        )
        master = Problem(
            matrix=sparse.csr_array(matrix),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=np.append(np.zeros(count), -np.inf),
            upper=np.append(np.ones(count), np.inf),
            linear=np.append(np.zeros(count), -1.0),
            hessian=sparse.csr_array((count + 1, count + 1)),
            constant=0.0,
            integer=np.append(np.ones(count, dtype=bool), False),
        )
        try:
            best = solve_linear(master, _MASTER_GAP, nodes=_MASTER_NODES)
        except NoSolutionError:  # every coalition has been solved
            return np.zeros(count, dtype=bool), -math.inf
        best = cross_checked(master, best, _MASTER_GAP, math.inf, _MASTER_NODES)
        return best.x[:count] > 0.5, (_MASTER_TOLERANCE - best.bound) * unit


def _unit_for(scales: Floats) -> float:
    """Small enough that the solver's tolerance is nothing to the smallest member."""
    return max(scales[scales > 0].min(), 1e-7 * scales.max()) / 10 if scales.any() else 1.0
