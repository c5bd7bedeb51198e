"""The base class of scenario reducers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gridpact._contract.plugin import Plugin
from gridpact._ground.arrays import Floats


@dataclass(frozen=True)
class ReducerInputs:
    """What a reducer chooses from. A scenario is known by its position, from 0."""

    series: Mapping[str, Floats]
    """Each series that varies, such as `A.pv.profile`, with a row for each scenario."""
    distances: Floats
    """The square table of how far each scenario is from each other."""
    probabilities: Floats
    count: int
    """How many to keep."""
    required: Sequence[int]
    """Those that must be among them."""


class Reducer(Plugin, kind="reducer"):
    """A way to choose the scenarios that stand for all the others. Its fields are its options.

    Define `select` if the distances are enough, or else `reduce`.
    """

    def select(
        self, distances: Floats, probabilities: Floats, count: int, required: Sequence[int]
    ) -> Sequence[int]:
        """Return the positions of `count` scenarios, with the `required` ones among them.

        `distances` is the square table of how far each scenario is from each other.
        """
        raise NotImplementedError("a reducer must define select() or reduce()")

    def reduce(
        self, inputs: ReducerInputs
    ) -> Sequence[int] | Mapping[int, float] | Mapping[int, Sequence[int]]:
        """Return the positions to keep. Each dropped scenario then goes to the nearest kept one.

        To decide that yourself, return a mapping from each kept position to its weight, or to
        the positions that it stands for. Linked periods and monthly charges need the latter.
        """
        return self.select(inputs.distances, inputs.probabilities, inputs.count, inputs.required)
