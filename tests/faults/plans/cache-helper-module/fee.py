import rates

import gridpact as gp


class MeterFee(gp.Component):
    """A fee for each period."""

    type_name = "meter_fee"

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        period.cost(rates.FEE)
