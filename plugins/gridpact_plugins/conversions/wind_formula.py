"""The paper's formula for wind power."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

import gridpact as gp


class WindFormula(gp.Conversion):
    r"""Output per kW from wind speed, by Wang and Huang's formula.

    $$\text{profile} = \min\Big(1, \frac{\tfrac12 \rho \, C_p \, A \, V^3}
    {1000 \cdot \text{rated power}}\Big)$$

    It is 0 below `cut_in` and above `cut_out`. The paper gives neither of those, nor a rated
    power. The other defaults are its own, and with them output is full from 7.65 m/s.
    """

    type_name = "wind_formula"

    speed: gp.Series = gp.field("m/s", "Wind speed $V$.", ge=0)
    air_density: float = gp.field("kg/m³", r"$\rho$.", default=1.225, gt=0)
    power_coefficient: float = gp.field("", "$C_p$.", default=0.593, gt=0, le=1)
    swept_area: float = gp.field("m²", "Area $A$ of one unit.", default=6.15, gt=0)
    cut_in: float = gp.field("m/s", "Least speed that gives power.", default=3, ge=0)
    cut_out: float = gp.field("m/s", "Highest speed that gives power.", default=25, gt=0)
    rated_power: float = gp.field("kW", "Capacity of one unit.", default=1, gt=0)

    @model_validator(mode="after")
    def _has_a_working_range(self) -> Self:
        if self.cut_in >= self.cut_out:
            raise ValueError("cut_in must be below cut_out")
        return self

    def convert(self, inputs: gp.SeriesInputs) -> NDArray[np.float64]:
        speed = inputs.values(self.speed)
        watts = self.air_density * self.power_coefficient * self.swept_area * speed**3 / 2
        turning = (speed >= self.cut_in) & (speed <= self.cut_out)
        return np.where(turning, np.minimum(watts / 1000 / self.rated_power, 1), 0.0)


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [WindFormula]
