"""The base classes that plugins extend to shape the model and its data."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from gridpact._arrays import Floats
from gridpact._plugins.base import Plugin

if TYPE_CHECKING:
    from gridpact._model.design import Design
    from gridpact._model.period import Period
    from gridpact._series.inputs import SeriesInputs

Block: TypeAlias = Any
"""A Pyomo block that belongs to one component."""


class Technology(Plugin):
    """The two steps in which any component states its equations."""

    def invest(self, block: Block, design: Design) -> None:
        """Put on `block` what is decided once, such as capacities. The default is nothing."""

    def operate(self, block: Block, period: Period) -> None:
        """Put on `block` the operation of one period, and add its terms through `period`."""

    def review(self, inputs: SeriesInputs) -> None:
        """Look over the component's series, and call `inputs.warn` about any that look wrong."""


class Component(Technology):
    """Something inside one microgrid: it supplies, takes or stores energy, or sets a rule."""

    _kind: ClassVar[str] = "component"


class NetworkComponent(Technology):
    """Something between microgrids. It exists only where two or more cooperate."""

    _kind: ClassVar[str] = "network component"

    can_idle: ClassVar[bool] = False
    """True if holding a member's flows at 0 is the same as that member being absent.

    Coalitions are then cut from one compiled model, and can be searched with proof.
    """

    def ends(self) -> Sequence[str] | None:
        """The microgrids that must all be in a coalition for it to use this component.

        The default, None, joins whoever is in the coalition.
        """
        return None


class Conversion(Plugin):
    """A series that is computed from other series, such as power from weather."""

    _kind: ClassVar[str] = "conversion"

    @abstractmethod
    def convert(self, inputs: SeriesInputs) -> Floats:
        """Return one value for each value of the input series."""


class Reducer(Plugin):
    """A way to choose the scenarios that stand for all the others."""

    _kind: ClassVar[str] = "reducer"

    @abstractmethod
    def select(
        self, distances: Floats, probabilities: Floats, count: int, required: Sequence[int]
    ) -> Sequence[int]:
        """Return the positions of `count` scenarios, with the `required` ones among them.

        `distances` is the square table of how far each scenario is from each other.
        """
