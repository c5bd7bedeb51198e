"""The base classes of solution concepts."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

from gridpact._games.game import Game, Split
from gridpact._plugins.base import Plugin

if TYPE_CHECKING:
    from gridpact._planning.planner import Planner
    from gridpact._results.plan import Plan
    from gridpact._results.sharing import Sharing


class Concept(Plugin):
    """An answer to "who builds what, and who pays?". Its fields are its options."""

    _kind: ClassVar[str] = "concept"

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
        return planner._shared_by(self.split)
