"""A generator that burns fuel."""

from typing import Self

from pydantic import model_validator

import gridpact as gp


class Generator(gp.Component):
    r"""A dispatchable generator. With a minimum load it is either off, or on and above that.

    $$\text{output}_t = 0 \quad \text{or} \quad \text{min load} \cdot \text{capacity}
    \le \text{output}_t \le \text{capacity}$$
    """

    type_name = "generator"

    capacity: gp.Size = gp.field("kW", "Largest output.")
    fuel_cost: gp.Series = gp.field("money/kWh", "Per kWh of output.")
    emissions: float = gp.field("kg/kWh", "Per kWh of output.", default=0, ge=0)
    min_load: float = gp.field(
        "", "Least share of the capacity while on. It adds binaries.", default=0, ge=0, le=1
    )
    carrier: str = gp.field("", "What it supplies.", default="electricity")

    @model_validator(mode="after")
    def _switching_has_a_limit(self) -> Self:
        if self.min_load and gp.Design.largest(self.capacity) is None:
            raise ValueError("min_load needs a max_capacity under capacity; add one")
        return self

    def invest(self, block: gp.Block, design: gp.Design) -> None:
        block.capacity = design.capacity(self.capacity, "kW")

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        fuel_cost, capacity = period.series(self.fuel_cost), period.design.capacity
        block.output = period.variable("kW")
        block.within_capacity = period.limit(block.output, capacity)
        if self.min_load:
            most = gp.Design.largest(self.capacity)
            block.on = period.variable("", upper=1, integer=True)
            block.off = period.limit(block.output, lambda t: most * block.on[t])
            block.min_load = period.limit(
                lambda t: self.min_load * (capacity - most * (1 - block.on[t])), block.output
            )
            block.min_load.doc = (
                "demand lies below its min_load; lower that or the capacity, or add storage or an "
                "export for the surplus"
            )
        period.supply(block.output, self.carrier)
        period.cost(period.total(lambda t: fuel_cost[t] * block.output[t]))
        if self.emissions:
            period.tally("emissions", self.emissions * period.total(block.output), "kg")


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Generator]
