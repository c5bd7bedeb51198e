"""The base class of risk measures."""

from abc import abstractmethod
from collections.abc import Sequence

from gridpact._contract.plugin import Plugin
from gridpact._contract.technologies.design import Block, Expr


class RiskMeasure(Plugin, kind="risk measure"):
    """What stands in place of the expected operating cost. Its fields are the keys of `risk`.

    It must be coherent, since prices and proofs of stability rest on that. So it is linear and
    has no constant, no cost can lower it, and it is 1 where every scenario costs 1.
    """

    @property
    def is_neutral(self) -> bool:
        """Whether these settings give the plain expectation. The measure is then not stated."""
        return False

    @abstractmethod
    def measure(self, block: Block, costs: Sequence[Expr], probabilities: Sequence[float]) -> Expr:
        """Return the measure of one period's `costs`, one for each scenario.

        Put variables and inequalities on `block`. The plan makes the result as small as they allow.
        """
