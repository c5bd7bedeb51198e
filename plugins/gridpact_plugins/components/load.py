"""Demand that cannot move."""

import gridpact as gp


class Load(gp.Component):
    """Demand that must be served, unless it has a value of lost load.

    Energy that is not served is tallied as `lost_load`, in kWh.
    """

    type_name = "load"

    demand: gp.Series = gp.field("kW", "Power taken.", ge=0)
    value_of_lost_load: float | None = gp.field(
        "money/kWh", "Cost of not serving it.", default=None, ge=0
    )
    carrier: str = gp.field("", "What it takes.", default="electricity")

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        if self.value_of_lost_load is None:
            period.demand(self.demand, self.carrier)
            return
        demand = period.series(self.demand)
        block.lost = period.variable("kW", upper=demand)
        period.demand(lambda t: demand[t] - block.lost[t], self.carrier)
        period.cost(self.value_of_lost_load * period.total(block.lost))
        period.tally("lost_load", period.total(block.lost), "kWh")


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Load]
