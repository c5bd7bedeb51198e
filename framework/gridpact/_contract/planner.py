"""What a solution concept may ask for."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping

from gridpact._contract.game import Game, Rule
from gridpact._contract.plan import Plan
from gridpact._contract.sharing import Sharing


class Planner(Game):
    """Gives the best plan of any coalition. Each is solved once, however often it is asked for."""

    @abstractmethod
    def plan(self, coalition: Iterable[str], *, sites: Mapping[str, bool] | None = None) -> Plan:
        """The coalition's cheapest plan. Raises InfeasibleError or UnboundedError if it has none.

        `sites` decides some members' sites: True pays for the site, False forbids all that
        needs it.
        """

    @abstractmethod
    def cost(self, coalition: Iterable[str]) -> float:
        """The cost of the coalition's cheapest plan. It is quicker and smaller than `plan`."""

    @abstractmethod
    def can_build(self, member: str) -> bool:
        """Whether the member has anything to build that needs its site."""

    @abstractmethod
    def share(self, rule: Rule) -> Sharing:
        """Split the joint cost by `rule`, or charge stand-alone costs if nothing is gained."""
