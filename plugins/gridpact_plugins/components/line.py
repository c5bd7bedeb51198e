"""A line between two microgrids."""

from collections.abc import Sequence

from pydantic import field_validator

import gridpact as gp


class Line(gp.NetworkComponent):
    """Carries any power either way, also onward through other lines.

    A line that is sized is built only by a coalition that has both its ends. They pay half each,
    and a sharing concept then shares that like any other investment.
    """

    type_name = "line"
    can_idle = True

    between: tuple[gp.MicrogridName, ...] = gp.field("", "Its two microgrids: `[A, B]`.")
    capacity: gp.Size | None = gp.field("kW", "Limit on power sent, each way.", default=None)
    efficiency: float = gp.field("", "Share that arrives.", default=1, gt=0, le=1)
    carrier: str = gp.field("", "What it carries.", default="electricity")

    @field_validator("between")
    @classmethod
    def _two_ends(cls, ends: Sequence[str]) -> Sequence[str]:
        if len(ends) != 2 or ends[0] == ends[1]:
            raise ValueError("must name two different microgrids, such as [A, B]")
        return ends

    def ends(self) -> Sequence[str]:
        return self.between

    def invest(self, block: gp.Block, design: gp.Design) -> None:
        block.capacity = design.capacity(self.capacity, "kW")

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        first, second = (period.at(name) for name in self.between)
        block.forward, block.backward = period.variable("kW"), period.variable("kW")
        block.forward_limit = period.limit(block.forward, period.design.capacity)
        block.backward_limit = period.limit(block.backward, period.design.capacity)
        first.demand(block.forward, self.carrier)
        second.supply(lambda t: self.efficiency * block.forward[t], self.carrier)
        second.demand(block.backward, self.carrier)
        first.supply(lambda t: self.efficiency * block.backward[t], self.carrier)
        period.one_way(block.forward, block.backward, "carries power both ways")


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Line]
