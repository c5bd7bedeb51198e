"""A line between two microgrids."""

from collections.abc import Sequence

from pydantic import field_validator

import gridpact as gp


class Line(gp.NetworkComponent):
    """Carries any power either way, also onward through other lines."""

    type_name = "line"

    between: tuple[gp.MicrogridName, ...] = gp.field("", "Its two microgrids: `[A, B]`.")
    capacity: float | None = gp.field("kW", "Limit on power sent, each way.", default=None, ge=0)
    efficiency: float = gp.field("", "Share that arrives.", default=1, gt=0, le=1)

    @field_validator("between")
    @classmethod
    def _two_ends(cls, ends: Sequence[str]) -> Sequence[str]:
        if len(ends) != 2 or ends[0] == ends[1]:
            raise ValueError("must name two different microgrids, such as [A, B]")
        return ends

    def ends(self) -> Sequence[str]:
        return self.between

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        first, second = (period.at(name) for name in self.between)
        block.forward = period.variable("kW", upper=self.capacity)
        block.backward = period.variable("kW", upper=self.capacity)
        first.demand(block.forward)
        second.supply(lambda t: self.efficiency * block.forward[t])
        second.demand(block.backward)
        first.supply(lambda t: self.efficiency * block.backward[t])
        period.one_way(block.forward, block.backward, "carries power both ways")


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Line]
