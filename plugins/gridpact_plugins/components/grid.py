"""The connection to the public grid."""

import gridpact as gp


class Grid(gp.Component):
    r"""Power bought from the public grid.

    $$\text{cost} = \sum_t \Delta t \cdot \text{price}_t \cdot \text{imported}_t$$
    """

    type_name = "grid"

    price: gp.Series = gp.field("money/kWh", "Price of imports.")
    max_import: float | None = gp.field("kW", "Limit on imports.", default=None, ge=0)

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        price = period.series(self.price)
        block.imported = period.variable("kW", upper=self.max_import)
        period.supply(block.imported)
        period.cost(period.total(lambda t: price[t] * block.imported[t]))


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Grid]
