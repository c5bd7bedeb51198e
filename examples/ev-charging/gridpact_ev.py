"""Electric-vehicle charging for gridpact."""

import gridpact as gp


class EvCharging(gp.Component):
    """A vehicle that must be charged between its arrival and its departure, once in each period."""

    type_name = "ev_charging"

    arrival: float = gp.field("h", "Hours into the period at which it is plugged in.", ge=0)
    departure: float = gp.field("h", "When it leaves. Before `arrival` means overnight.", ge=0)
    energy: float = gp.field("kWh", "What the battery needs by then.", ge=0)
    max_power: float = gp.field("kW", "Limit of the charger.", gt=0)
    efficiency: float = gp.field("", "Share that reaches the battery.", default=0.9, gt=0, le=1)

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        limit = {t: self.max_power * self._plugged_in(t, period) for t in period.steps}
        block.charge = period.variable("kW", upper=limit)

        @block.Constraint()
        def energy_by_departure(_: gp.Block) -> object:
            return self.efficiency * period.total(block.charge) == self.energy

        period.demand(block.charge)

    def _plugged_in(self, step: int, period: gp.Period) -> float:
        """The share of the step that falls within the stay, which may run into the next period."""
        length, end = len(period.steps) * period.step_hours, step * period.step_hours
        leaves = self.departure + length * (self.departure <= self.arrival)
        ends = (end, end + length)
        hours = (min(e, leaves) - max(e - period.step_hours, self.arrival) for e in ends)
        return sum(max(overlap, 0) for overlap in hours) / period.step_hours


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [EvCharging]
