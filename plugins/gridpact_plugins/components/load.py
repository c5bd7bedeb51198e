"""Demand that cannot move."""

import gridpact as gp


class Load(gp.Component):
    """Demand that must be served."""

    type_name = "load"

    demand: gp.Series = gp.field("kW", "Power taken.", ge=0)

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        period.demand(self.demand)


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Load]
