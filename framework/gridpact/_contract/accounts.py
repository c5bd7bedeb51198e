"""What bills are made of: months, readings and entries."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from gridpact._ground.arrays import Floats

YEAR = "year"


@dataclass(frozen=True, repr=False)
class Month:
    """One month of the local clock that the data covers, and so one bill."""

    label: str
    """As in "2026-05", or "5" if the data has no real year."""
    number: int = field(compare=False)
    """From 1 for January."""
    serial: int = field(compare=False)
    """Counts the months, so that the month before has a serial of 1 less."""
    share: float = field(compare=False)
    """How much of it the data covers. Multiply a charge per month by this."""
    allowance: float = field(compare=False)
    """Multiply an energy per month, such as a tier's, by this."""
    days: float = field(compare=False)
    """Multiply a charge or an energy per day by this."""
    weight: float = field(compare=False)
    """How often its bill counts in a year: 1 for a year of data, and 0.5 for two."""

    def __repr__(self) -> str:
        return self.label


@dataclass(frozen=True)
class Entry:
    """One line of a member's accounts. Income is negative."""

    item: str
    when: str
    """A month's label, or "year" for a year of 365 days at the stated prices."""
    amount: float
    quantity: float | None = None
    unit: str = ""
    detail: str = ""
    """Tells apart the lines of one item, such as its tiers."""
    payee: str | None = None
    """The component that bills it. None for a cost that is on no bill, such as fuel."""

    @property
    def price(self) -> float | None:
        """The mean amount for each unit."""
        return self.amount / self.quantity if self.quantity else None


class Readings(ABC):
    """The flows of a plan as plain numbers, for a calculation that needs no solver."""

    months: tuple[Month, ...]
    """In order. Where the months are unknown, one with a `share` of 12 stands for the year."""

    @abstractmethod
    def values(self, quantity: Any) -> Floats:
        """Anything given by step, with a row for each scenario and a column for each step."""

    @abstractmethod
    def sums(self, rate: Floats) -> dict[Month, float]:
        """Each month's sum of something per hour: kW to kWh, money per hour to money."""

    @abstractmethod
    def peaks(self, power: Floats) -> dict[Month, float]:
        """Each month's highest value, and at least 0."""

    def priced(self, item: str, power: Floats, price: Floats, detail: str = "") -> Iterator[Entry]:
        """An entry for each month, for energy at a price per kWh."""
        amounts = self.sums(power * price)
        for month, energy in self.sums(power).items():
            yield Entry(item, month.label, amounts[month], energy, "kWh", detail)
