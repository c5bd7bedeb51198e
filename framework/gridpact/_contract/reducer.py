"""The base class of scenario reducers."""

from abc import abstractmethod
from collections.abc import Sequence

from gridpact._contract.plugin import Plugin
from gridpact._ground.arrays import Floats


class Reducer(Plugin, kind="reducer"):
    """A way to choose the scenarios that stand for all the others."""

    @abstractmethod
    def select(
        self, distances: Floats, probabilities: Floats, count: int, required: Sequence[int]
    ) -> Sequence[int]:
        """Return the positions of `count` scenarios, with the `required` ones among them.

        `distances` is the square table of how far each scenario is from each other.
        """
