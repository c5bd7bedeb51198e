"""Demand that cannot move."""

from typing import Self

from pydantic import model_validator

import gridpact as gp


class Load(gp.Component):
    """Demand that must be served, unless it has a value of lost load.

    Energy that is not served is tallied as `lost_load`, in kWh.
    """

    type_name = "load"
    is_stepwise = True

    demand: gp.Series | None = gp.field(
        "kW", "Power taken. For readings that go negative, use `net_demand`.", default=None, ge=0
    )
    net_demand: gp.Series | None = gp.field(
        "kW", "In place of `demand`: a net meter's reading, negative for a surplus.", default=None
    )
    value_of_lost_load: float | None = gp.field(
        "money/kWh", "Cost of not serving it.", default=None, ge=0
    )
    carrier: str = gp.field("", "What it takes.", default="electricity")

    @model_validator(mode="after")
    def _has_one_demand(self) -> Self:
        if (self.demand is None) == (self.net_demand is None):
            raise ValueError("needs either demand or net_demand, in kW; give one of them")
        if self.net_demand is not None and self.value_of_lost_load is not None:
            raise ValueError("value_of_lost_load needs demand, since a net reading hides the load")
        return self

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        if self.demand is None or self.value_of_lost_load is None:
            period.demand(self.demand or self.net_demand, self.carrier)
            return
        demand = period.series(self.demand)
        block.lost = period.variable("kW", upper=demand)
        period.demand(lambda t: demand[t] - block.lost[t], self.carrier)
        period.cost(self.value_of_lost_load * period.total(block.lost))
        period.tally("lost_load", period.total(block.lost), "kWh")


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Load]
