"""The base classes of solution concepts."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from gridpact._contract.game import Game, Split
from gridpact._contract.plan import Plan
from gridpact._contract.planner import Planner
from gridpact._contract.plugin import Plugin
from gridpact._contract.sharing import Sharing


class Concept(Plugin, kind="concept"):
    """An answer to "who builds what, and who pays?". Its fields are its options."""

    default_position: ClassVar[int | None] = None
    """Its place among the concepts that run when none is named. None keeps it out."""

    def check(self, members: Sequence[str]) -> None:
        """Raise ValueError if the options do not suit these members. Runs before any solve."""

    @abstractmethod
    def solve(self, planner: Planner) -> Plan | Sharing:
        """Ask `planner` for the plans that are needed, and return the answer."""


class SharingRule(Concept):
    """A concept that divides the cost of the joint plan among the members."""

    @abstractmethod
    def split(self, game: Game) -> Mapping[str, float] | Split:
        """Return each member's final cost. Together they must be the cost of all members."""

    def solve(self, planner: Planner) -> Sharing:
        """Split the joint cost, or charge stand-alone costs where cooperation gains nothing."""
        return planner.share(self.split)
