"""What a sharing rule may ask of a game."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

Coalition = tuple[str, ...]
MOST_LISTED = 12  # members; beyond this, coalitions are searched or sampled


@dataclass(frozen=True, kw_only=True)
class Objection:
    """The coalition that was found to gain most by leaving a split."""

    coalition: Coalition
    gain: float
    """What it would save on its own. It is negative if leaving costs it money."""
    bound: float
    """No coalition gains more than this. It is infinite if nothing could be proven."""


@dataclass(frozen=True, kw_only=True)
class Split:
    """Each member's cost, for a rule that has more to say about it."""

    costs: Mapping[str, float]
    margins: Mapping[str, float] | None = None
    """Half the width of each cost's 95% confidence interval, if it was sampled."""
    proven: bool = True
    """False if the rule stopped at a limit."""
    note: str | None = None


class Game(ABC):
    """A cost game: the members, and what any coalition of them would pay on its own."""

    members: Coalition

    @abstractmethod
    def cost(self, coalition: Iterable[str]) -> float:
        """The least total cost of `coalition`."""

    def costs(self, coalitions: Iterable[Iterable[str]]) -> list[float]:
        """Many coalitions' costs, found in parallel. An infeasible one's is infinite."""
        return [self.cost(coalition) for coalition in coalitions]

    def coalitions(self) -> list[Coalition]:
        """Every coalition, the smallest first. The last is that of all members."""
        sizes = range(1, len(self.members) + 1)
        return [coalition for size in sizes for coalition in combinations(self.members, size)]

    @property
    def is_small(self) -> bool:
        """Whether it is reasonable to ask for every coalition's cost."""
        return len(self.members) <= MOST_LISTED

    @property
    def tolerance(self) -> float:
        """An amount of money below which a gain counts as none."""
        return 1e-9 * math.fsum(abs(self.cost([member])) for member in self.members)

    def objection(self, costs: Mapping[str, float], max_solves: int | None = None) -> Objection:
        """The worst-treated coalition if the members pay `costs`.

        It lists all coalitions. With `max_solves`, a game that can search for the worst one
        does that, and solves no more than so many.
        """
        return self._worst_of(self.coalitions()[:-1], costs)

    def priced_split(self) -> dict[str, float] | None:
        """A split at the network's marginal prices, which lies near the core, if there is one."""
        return None

    def announce(self, text: str) -> None:  # noqa: B027 (a game from a table has no wait)
        """Tell the user beforehand how much work is coming."""

    def _worst_of(self, coalitions: list[Coalition], costs: Mapping[str, float]) -> Objection:
        if not coalitions:
            return Objection(coalition=(), gain=0.0, bound=0.0)
        own = zip(coalitions, self.costs(coalitions), strict=True)
        gains = {
            coalition: math.fsum(costs[m] for m in coalition) - cost for coalition, cost in own
        }
        nearly_most = max(gains.values()) - 1e-3 * self.tolerance
        worst = next(c for c, gain in gains.items() if gain >= nearly_most)  # the first of equals
        bound = max(gain + self._uncertainty(coalition) for coalition, gain in gains.items())
        return Objection(coalition=worst, gain=gains[worst], bound=bound)

    def _uncertainty(self, coalition: Coalition) -> float:
        """By how much a coalition's true cost may lie below `cost`."""
        return 0.0
