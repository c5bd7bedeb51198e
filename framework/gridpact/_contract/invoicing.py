"""What plugins tell `gridpact settle`: the rule that allots energy, and the agreed prices."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from gridpact._ground.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Allotting:
    """A network's rule, as plain arithmetic on meter readings."""

    allot: Callable[[Sequence[str], Floats, Floats], tuple[Floats, Floats]]
    """From the members that are present, their imports and their exports, to what each receives
    and supplies. The arrays hold kWh, with a row for each member and a column for each interval.
    """
    interval: float | None = None
    """The hours over which it nets. None is one step."""
    carrier: str = "electricity"
    yearly_costs: Mapping[str, float] = field(default_factory=dict)
    """What it costs the operator, by item."""
    plan_items: tuple[str, str] | None = None
    """The items of a plan's entries that hold the kWh received and supplied, if it has such."""
    caveat: str = ""
    """A warning for every settlement. It follows the component's name."""


@dataclass(frozen=True, kw_only=True)
class Contract:
    """The prices that members have agreed on, before VAT."""

    buying: float
    """For a kWh that a member receives."""
    selling: float
    """For a kWh that it supplies."""
    fee: float = 0.0
    """From each member, for a year."""
    vat: float = 0.0
    """The rate on received energy and the fee."""
    seller_vat: Mapping[str, float] = field(default_factory=dict)
    """The rate that some members add to what they supply."""
