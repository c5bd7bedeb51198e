"""The paper's formula for solar power."""

import numpy as np
from numpy.typing import NDArray

import gridpact as gp


class SolarFormula(gp.Conversion):
    r"""Output per kW from irradiance, by Wang and Huang's formula. The defaults are theirs.

    $$\text{profile} = \min\Big(1, \frac{A_m \, \eta_m \, P_f \, \eta_c \, I}
    {1000 \cdot \text{rated power}}\Big)$$

    The paper gives no rated power. At the default, output is full from 734 W/m².
    """

    type_name = "solar_formula"

    irradiance: gp.Series = gp.field("W/m²", "Irradiance $I$. Night offsets count as 0.", ge=-50)
    area: float = gp.field("m²", "Array area $A_m$ of one unit.", default=16, gt=0)
    module_efficiency: float = gp.field("", r"$\eta_m$.", default=0.11, gt=0, le=1)
    packing_factor: float = gp.field("", "$P_f$.", default=0.9, gt=0, le=1)
    conditioning_efficiency: float = gp.field("", r"$\eta_c$.", default=0.86, gt=0, le=1)
    rated_power: float = gp.field("kW", "Capacity of one unit.", default=1, gt=0)

    def convert(self, inputs: gp.SeriesInputs) -> NDArray[np.float64]:
        efficiency = self.module_efficiency * self.packing_factor * self.conditioning_efficiency
        watts = self.area * efficiency * inputs.values(self.irradiance)
        return np.clip(watts / 1000 / self.rated_power, 0, 1)


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [SolarFormula]
