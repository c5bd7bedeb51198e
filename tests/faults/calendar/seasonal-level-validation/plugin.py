import pyomo.environ as pyo

import gridpact as gp


class SeasonalHydrogen(gp.Component):
    """Electrolyser, tank and fuel cell. The tank's level is tracked from season to season."""

    type_name = "seasonal_hydrogen"

    seasons: list[gp.Series] = gp.field("", "For each season in order: 1 on its days, and else 0.")
    tank: gp.Size = gp.field("kWh", "Hydrogen that it holds.")
    to_hydrogen: float = gp.field("", "Electrolyser's efficiency.", default=0.7, gt=0, le=1)
    to_power: float = gp.field("", "Fuel cell's efficiency.", default=0.5, gt=0, le=1)

    def invest(self, block, design):
        order, tank = range(len(self.seasons)), design.capacity(self.tank, "kWh")
        block.level = pyo.Var(order, domain=pyo.NonNegativeReals)
        block.fits = pyo.Constraint(order, rule=lambda b, k: b.level[k] <= tank)

        @block.Constraint(order)
        def carried(b, k):
            return b.level[k] == b.level[(k - 1) % len(order)] + design.yearly(
                f"stored_in_season_{k + 1}"
            )

    def operate(self, block, period):
        block.taken, block.given = period.variable("kW"), period.variable("kW")
        period.demand(block.taken)
        period.supply(block.given)
        for k, season in enumerate(map(period.series, self.seasons)):
            net = {
                t: season[t] * (self.to_hydrogen * block.taken[t] - block.given[t] / self.to_power)
                for t in period.steps
            }
            period.tally(f"stored_in_season_{k + 1}", period.total(net), "kWh")
