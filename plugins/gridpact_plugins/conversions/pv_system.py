"""Solar power from weather, through pvlib."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

import gridpact as gp

_DEEP_NIGHT = 98  # degrees of zenith angle; no part of an hour around it has sun


class PvSystem(gp.Conversion):
    """Output per kW of a tilted array, through pvlib.

    The sun's position is taken in the middle of each interval. Global irradiance alone is split
    by the Erbs model. It is turned to the array's plane by Hay and Davies, with reflection
    losses on the beam. Cell temperature follows Faiman, and DC power PVWatts. Output is capped
    at 1 kW per kW.
    """

    type_name = "pv_system"

    ghi: gp.Series = gp.field("W/m²", "Global horizontal irradiance.", ge=-50)
    dni: gp.Series | None = gp.field("W/m²", "Direct normal irradiance.", default=None, ge=-50)
    dhi: gp.Series | None = gp.field("W/m²", "Diffuse horizontal irradiance.", default=None, ge=-50)
    temp_air: gp.Series = gp.field("°C", "Air temperature.", default=20, ge=-90)
    wind_speed: gp.Series = gp.field("m/s", "Wind that cools the modules.", default=1, ge=0)
    latitude: float | None = gp.field(
        "°", "North is positive. Without it, the weather file's.", default=None, ge=-90, le=90
    )
    longitude: float | None = gp.field(
        "°", "East is positive. Without it, the weather file's.", default=None, ge=-180, le=180
    )
    tilt: float = gp.field("°", "From horizontal.", default=0, ge=0, le=90)
    azimuth: float | None = gp.field(
        "°",
        "Clockwise from north: 180 is south. Without it, towards the equator.",
        default=None,
        ge=0,
        le=360,
    )
    albedo: float = gp.field("", "Reflectance of the ground.", default=0.2, ge=0, le=1)
    temperature_coefficient: float = gp.field(
        "1/°C", "Change of power with cell temperature.", default=-0.004, ge=-0.02, le=0
    )
    losses: float = gp.field(
        "", "Share lost in soiling, wiring and inverter.", default=0.14, ge=0, le=1
    )

    @model_validator(mode="after")
    def _pairs_are_whole(self) -> Self:
        for first, second in (("dni", "dhi"), ("latitude", "longitude")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"give both {first} and {second}, or neither")
        return self

    def convert(self, inputs: gp.SeriesInputs) -> NDArray[np.float64]:
        import pvlib

        latitude, longitude = self._place(inputs)
        sun = pvlib.solarposition.get_solarposition(inputs.times(), latitude, longitude)
        azimuth = (180 if latitude >= 0 else 0) if self.azimuth is None else self.azimuth
        from_pole = abs((azimuth + 180 * (latitude > 0)) % 360 - 180)
        if self.tilt >= 5 and abs(latitude) > 10 and from_pole < 60:
            inputs.warn(
                f"azimuth {azimuth:g} faces the pole; it counts clockwise from north, so 180 is south, "
                "unlike in PVGIS"
            )
        angles = (self.tilt, azimuth, sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy())
        plane = pvlib.irradiance.get_total_irradiance(
            *angles,
            **self._irradiance(inputs, sun),
            dni_extra=pvlib.irradiance.get_extra_radiation(sun.index).to_numpy(),
            albedo=self.albedo,
            model="haydavies",
        )
        transmitted = pvlib.iam.physical(pvlib.irradiance.aoi(*angles))
        absorbed = plane["poa_direct"] * transmitted + plane["poa_diffuse"]
        air, wind = inputs.values(self.temp_air), inputs.values(self.wind_speed)
        cells = pvlib.temperature.faiman(plane["poa_global"], air, wind)
        power = pvlib.pvsystem.pvwatts_dc(absorbed, cells, 1.0, self.temperature_coefficient)
        return np.clip(power * (1 - self.losses), 0, 1)

    def _place(self, inputs: gp.SeriesInputs) -> tuple[float, float]:
        if self.latitude is not None and self.longitude is not None:
            return self.latitude, self.longitude
        if (location := inputs.location()) is None:
            raise gp.InputError("needs latitude and longitude, which its files do not state")
        return location

    def _irradiance(self, inputs: gp.SeriesInputs, sun: Any) -> dict[str, Any]:
        import pvlib

        ghi, zenith = np.maximum(inputs.values(self.ghi), 0), sun["zenith"].to_numpy()
        in_darkness = ghi[zenith > _DEEP_NIGHT].sum()
        if in_darkness > 0.005 * ghi.sum():
            inputs.warn(
                f"{in_darkness / ghi.sum():.1%} of the irradiance comes while the sun is down; check "
                "the time zone, `stamp` and longitude, and that intervals are an hour or less"
            )
        if self.dni is None or self.dhi is None:
            parts = pvlib.irradiance.erbs(ghi, zenith, sun.index.day_of_year.to_numpy())
        else:
            parts = {"dni": inputs.values(self.dni), "dhi": inputs.values(self.dhi)}
        return {"ghi": ghi, **{name: np.maximum(parts[name], 0) for name in ("dni", "dhi")}}


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [PvSystem]
