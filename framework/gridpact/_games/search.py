"""Searches for the worst-treated coalition, where there are too many to list.

Each cut bounds every coalition's cost from below by a sum over its members. The coalition that
the cuts leave most room for is solved exactly and yields the next cut, until no room is left.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from scipy import sparse

from gridpact._contract.game import Coalition, Doubt, Game, Objection, worst_of
from gridpact._games.tolerance import tolerances
from gridpact._ground.arrays import Floats, Mask
from gridpact._solver.highs import solve_linear
from gridpact._solver.problem import NoSolutionError, Problem

# cost(S) >= constant + the sum of `terms` over S
CostCut = tuple[float, Floats]

_MASTER_TOLERANCE = 1e-6


class CoalitionSearch:
    """Keeps its cuts and solved coalitions, which hold for any split."""

    def __init__(
        self,
        game: Game,
        doubt: Doubt,
        cut_at: Callable[[Mask], CostCut | None],
        out_of_time: Callable[[], bool],
        refuted: Callable[[Coalition], None],
    ) -> None:
        """`refuted` is told of a coalition that costs less than a cut says it can."""
        self._game, self._cut_at, self._out_of_time = game, cut_at, out_of_time
        self._doubt, self._refuted = doubt, refuted
        self._names = np.array(game.members, dtype=object)
        self._solved: list[Coalition] = [(member,) for member in game.members]
        self._cuts = list(filter(None, [cut_at(np.ones(len(game.members), dtype=bool))]))
        self._alone = np.array(game.costs(self._solved))

    def objection(self, costs: Mapping[str, float], max_solves: int) -> Objection:
        """The worst coalition found, and a bound that also covers those never solved."""
        charged = np.array([costs[member] for member in self._game.members])
        allowed = np.array(list(tolerances(self._game, costs).values()))
        for solves in range(max_solves + 1):
            found = worst_of(self._game, self._solved, costs, self._doubt)
            self._check_cuts(allowed)
            if not self._cuts:
                return replace(found, bound=math.inf)
            inside, room = self._most_room(charged)
            if (
                room <= found.gain + allowed[inside].sum() / 10
                or solves == max_solves
                or self._out_of_time()
            ):
                break
            self._solved.append(tuple(self._names[inside]))
            self._cuts += filter(None, [self._cut_at(inside)])
        return replace(found, bound=max(found.bound, room))

    def priced_split(self) -> dict[str, float] | None:
        """Each pays its cost at the joint prices. What is left falls on those who save most."""
        if not self._cuts:
            return None
        savings = np.maximum(self._alone - self._cuts[0][1], 0)
        gain = self._alone.sum() - self._game.cost(self._game.members)
        ordered = np.sort(savings)
        totals = np.cumsum(ordered) + ordered * np.arange(len(ordered))[::-1]
        savings = np.minimum(savings, np.interp(gain, np.append(0, totals), np.append(0, ordered)))
        savings += (gain - savings.sum()) / len(savings)
        return dict(zip(self._game.members, (self._alone - savings).tolist(), strict=True))

    def _check_cuts(self, allowed: Floats) -> None:
        """Give up all cuts if one is above the cost of a coalition's own model."""
        for coalition, cost in zip(self._solved, self._game.costs(self._solved), strict=True):
            inside = np.isin(self._names, coalition)
            least = max((c + terms[inside].sum() for c, terms in self._cuts), default=-math.inf)
            if least > cost + allowed.sum():
                self._cuts = []
                self._refuted(coalition)

    def _most_room(self, charged: Floats) -> tuple[Mask, float]:
        """The unsolved coalition whose gain could be highest, and a bound on that gain."""
        count, unit = len(charged), _unit_for(np.maximum(np.abs(self._alone), np.abs(charged)))
        solved = np.array([np.isin(self._names, coalition) for coalition in self._solved])
        rows = np.vstack(
            [
                [(terms - charged) / unit for _, terms in self._cuts],
                1.0 - 2 * solved,
                np.ones(count),
            ]
        )
        with_gain = np.append(np.ones(len(self._cuts)), np.zeros(len(solved) + 1))
        master = Problem(
            matrix=sparse.csr_array(np.column_stack([rows, with_gain])),
            row_lower=np.concatenate(
                [np.full(len(self._cuts), -np.inf), 1 - solved.sum(axis=1), [1]]
            ),
            row_upper=np.concatenate(
                [[-c / unit for c, _ in self._cuts], np.full(len(solved), np.inf), [count - 1]]
            ),
            lower=np.append(np.zeros(count), -np.inf),
            upper=np.append(np.ones(count), np.inf),
            linear=np.append(np.zeros(count), -1.0),
            hessian=sparse.csr_array((count + 1, count + 1)),
            constant=0.0,
            integer=np.append(np.ones(count, dtype=bool), False),
        )
        try:
            best = solve_linear(master, gap=1e-4, nodes=2000)
        except NoSolutionError:  # every coalition has been solved
            return solved[0], -math.inf
        return best.x[:count] > 0.5, (_MASTER_TOLERANCE - best.bound) * unit


def _unit_for(scales: Floats) -> float:
    """Small enough that the solver's tolerance is nothing to the smallest member."""
    return max(scales[scales > 0].min(), 1e-7 * scales.max()) / 10 if scales.any() else 1.0
