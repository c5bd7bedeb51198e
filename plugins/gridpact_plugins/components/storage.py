"""A battery or other store of energy."""

from typing import Any

import gridpact as gp


class Storage(gp.Component):
    r"""A store that ends each period at the level where it began. That level is free.

    $$\text{level}_t = \text{level}_{t-1} + \Delta t \, (\eta_c \, \text{charge}_t
    - \text{discharge}_t / \eta_d)$$
    """

    type_name = "storage"

    capacity: float = gp.field("kWh", "Energy capacity.", ge=0)
    depth_of_discharge: float = gp.field("", "Usable share of the capacity.", default=1, ge=0, le=1)
    max_charge: float | None = gp.field("kW", "Limit on power taken.", default=None, ge=0)
    max_discharge: float | None = gp.field("kW", "Limit on power given.", default=None, ge=0)
    charge_efficiency: float = gp.field("", "Share that is stored.", default=1, gt=0, le=1)
    discharge_efficiency: float = gp.field("", "Share that comes out.", default=1, gt=0, le=1)
    throughput_cost: float = gp.field(
        "money/kWh", "Wear, paid on charging and on discharging.", default=0, ge=0
    )

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        floor = self.capacity * (1 - self.depth_of_discharge)
        block.charge = period.variable("kW", upper=self.max_charge)
        block.discharge = period.variable("kW", upper=self.max_discharge)
        block.level = period.variable("kWh", lower=floor, upper=self.capacity)

        @block.Constraint(period.steps)
        def continuity(_: gp.Block, t: int) -> Any:
            stored = self.charge_efficiency * block.charge[t]
            drawn = block.discharge[t] / self.discharge_efficiency
            before = block.level[period.previous(t)]
            return block.level[t] == before + period.step_hours * (stored - drawn)

        period.demand(block.charge)
        period.supply(block.discharge)
        period.cost(
            self.throughput_cost * (period.total(block.charge) + period.total(block.discharge))
        )
        period.one_way(block.charge, block.discharge, "charges and discharges")


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Storage]
