"""Weather to power, against the paper's formulas and direct runs of pvlib and windpowerlib."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest
import windpowerlib
from helpers import ROOT, SHARED, load, needs_outside_data, series_of, study_of
from pytest import approx

import gridpact as gp
from gridpact._planning.preparing.study import prepare

TMY3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
RAW = SHARED / "data" / "hong-kong" / "raw"


def column(name, file=TMY3, **keys):
    return {"file": str(file), "column": name, **keys}


def converted(folder, profile, **time):
    return study_of(
        folder, {"x": {"type": "wind", "profile": profile, "capital_cost": 0}}, time=time
    )


def weather_input(folder, source, key="irradiance", **time):
    """A weather column in the unit of the model, seen through a conversion that changes nothing."""
    formula = {"type": "solar_formula", key: source, "area": 1, "rated_power": 10}
    formula |= dict.fromkeys(["module_efficiency", "packing_factor", "conditioning_efficiency"], 1)
    study = converted(folder, formula, **time)
    return 1e4 * series_of(study), study


@pytest.fixture(scope="module")
def greensboro():
    data, _ = pvlib.iotools.read_tmy3(TMY3, coerce_year=2001)
    return data.shift(freq="-30min")


def test_the_papers_solar_formula(tmp_path):
    study = converted(
        tmp_path, {"type": "solar_formula", "irradiance": [-2, 500, 734.2, 900]}, steps=4
    )
    assert series_of(study) == approx([0, 16 * 0.11 * 0.9 * 0.86 * 0.5, 1, 1])


@pytest.mark.parametrize(("unit", "factor"), [("m/s", 1), ("km/h", 3.6), ("knots", 1.943844)])
def test_the_papers_wind_formula(tmp_path, unit, factor):
    (tmp_path / "w.csv").write_text(
        "v\n" + "".join(f"{v * factor}\n" for v in (2.9, 5, 7.66, 24.9, 25.1))
    )
    study = converted(
        tmp_path, {"type": "wind_formula", "speed": column("v", "w.csv", unit=unit)}, steps=5
    )
    assert series_of(study) == approx([0, 0.5 * 1.225 * 0.593 * 6.15 * 0.125, 1, 1, 0], rel=1e-5)


def test_wind_is_converted_before_it_is_averaged(tmp_path):
    (tmp_path / "w.csv").write_text("time,v\n2024-01-01 00:00,0\n2024-01-01 00:30,10\n")
    study = converted(tmp_path, {"type": "wind_formula", "speed": column("v", "w.csv")}, steps=1)
    assert series_of(study) == approx([0.5])


@pytest.mark.parametrize("parts", [("ghi", "dni", "dhi"), ("ghi",)])
def test_solar_agrees_with_a_pvlib_model_chain(tmp_path, greensboro, parts):
    site = pvlib.location.Location(36.1, -79.95, altitude=0)
    weather = greensboro[[*parts, "temp_air", "wind_speed"]]
    if parts == ("ghi",):
        zenith = site.get_solarposition(weather.index).zenith
        weather = weather.join(
            pvlib.irradiance.erbs(weather.ghi, zenith, weather.index)[["dni", "dhi"]]
        )
    system = pvlib.pvsystem.PVSystem(
        surface_tilt=30,
        surface_azimuth=200,
        albedo=0.2,
        module_parameters={"pdc0": 1, "gamma_pdc": -0.004},
        inverter_parameters={"pdc0": 1},
        temperature_model_parameters={"u0": 25.0, "u1": 6.84},
    )
    chain = pvlib.modelchain.ModelChain(
        system,
        site,
        aoi_model="physical",
        spectral_model="no_loss",
        transposition_model="haydavies",
    )
    expected = 0.86 * chain.run_model(weather).results.dc.to_numpy()
    inputs = {name: column(name) for name in (*parts, "temp_air", "wind_speed")}
    study = converted(tmp_path, {"type": "pv_system", "tilt": 30, "azimuth": 200, **inputs})
    assert study.warnings == []
    # The chain bends the sun's rays by each hour's temperature, which shows at dawn.
    assert series_of(study) == approx(expected, abs=3e-3)
    assert series_of(study).sum() == approx(expected.sum(), rel=1e-4)


def test_wind_agrees_with_a_windpowerlib_model_chain(tmp_path, greensboro):
    weather = pd.DataFrame(
        {("wind_speed", 10): greensboro.wind_speed, ("roughness_length", 0): 0.3}
    )
    turbine = windpowerlib.WindTurbine(hub_height=73, turbine_type="E-53/800")
    expected = windpowerlib.ModelChain(turbine).run_model(weather).power_output / 800e3
    profile = {
        "type": "wind_turbine",
        "speed": column("wind_speed"),
        "hub_height": 73,
        "roughness": 0.3,
    }
    assert series_of(converted(tmp_path, profile | {"turbine": "E-53/800"})) == approx(
        expected.to_numpy()
    )
    with pytest.raises(gp.InputError, match="the nearest are E-53/800"):
        converted(tmp_path, profile | {"turbine": "E53/800"})


def test_a_power_curve_in_the_case(tmp_path):
    # ln(100 / 0.1) / ln(10 / 0.1) is 1.5.
    curve = {"speeds": [3, 12, 25], "power": [0, 90, 90]}
    profile = {
        "type": "wind_turbine",
        "speed": [1, 4, 10, 20],
        "hub_height": 100,
        "power_curve": curve,
    }
    assert series_of(converted(tmp_path, profile | {"losses": 0.1}, steps=4)) == approx(
        [0, 0.3, 0.9, 0]
    )


def test_a_wrong_place_shows_as_sun_at_night(tmp_path):
    profile = {"type": "pv_system", "ghi": column("ghi"), "latitude": 36, "longitude": 80}
    assert "while the sun is down" in converted(tmp_path, profile).warnings[0]


@pytest.mark.parametrize("keys", [{"timezone": "Europe/Rome"}, {"stamp": "middle"}])
def test_a_weather_file_keeps_its_own_clock_and_says_so(tmp_path, keys):
    values, study = weather_input(tmp_path, column("GHI", **keys), timezone="UTC-5")
    assert values == approx(pd.read_csv(TMY3, header=1)["GHI (W/m^2)"].to_numpy())
    assert f"`{next(iter(keys))}` is not used" in study.warnings[0]


def test_an_array_that_faces_the_pole_and_a_short_power_curve_are_warned_of(tmp_path):
    profile = {"type": "pv_system", "ghi": column("ghi"), "tilt": 30, "azimuth": 0}
    assert "faces the pole" in converted(tmp_path, profile).warnings[0]
    profile = {"type": "wind_turbine", "speed": 5, "hub_height": 90, "turbine": "V90/2000"}
    assert "ends at 16.5 m/s" in converted(tmp_path, profile).warnings[0]


def test_a_list_among_the_inputs_leaves_a_conversion_on_the_files_intervals(tmp_path):
    profile = {"type": "pv_system", "ghi": column("ghi"), "tilt": 40, "azimuth": 90}
    hourly = series_of(converted(tmp_path, profile | {"temp_air": 10}))
    coarse = series_of(converted(tmp_path, profile | {"temp_air": [10] * 4}, steps=4, step_hours=6))
    assert coarse == approx(hourly.reshape(-1, 6).mean(axis=1))


def test_pvlib_needs_dates_and_a_zone(tmp_path):
    profile = {"type": "pv_system", "ghi": 0, "latitude": 50, "longitude": 8}
    with pytest.raises(gp.InputError, match=r"components.x.profile: needs dates"):
        converted(tmp_path, profile)
    with pytest.raises(gp.InputError, match="needs the time zone"):
        converted(tmp_path, profile, start="2024-06-01")


def test_tmy3_stamps_mark_the_end_of_the_hour(tmp_path):
    values, study = weather_input(tmp_path, column("ghi"))
    assert values == approx(pd.read_csv(TMY3, header=1)["GHI (W/m^2)"].to_numpy())
    assert study.cut == "365 scenarios of 24 steps in a typical year (UTC-05:00)"


def test_tmy3_saved_as_a_workbook_with_cells_for_dates_and_times(tmp_path):
    site, header, *rows = (line.split(",") for line in TMY3.read_text().splitlines())
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(site)
    sheet.append(header[:5])
    for day, hour, *cells in rows:
        clock = datetime.strptime(hour, "%H:%M").time() if hour < "24" else timedelta(days=1)
        sheet.append([datetime.strptime(day, "%m/%d/%Y"), clock, *map(float, cells[:3])])
    book.save(tmp_path / "t.xlsx")
    values, study = weather_input(tmp_path, column("ghi", "t.xlsx"))
    assert (values, "UTC-05:00" in study.cut) == (approx([float(row[4]) for row in rows]), True)


@pytest.mark.parametrize(("clock", "zone"), [("LST", "UTC-04:00"), ("UTC", "UTC")])
def test_nasa_power_has_the_clock_that_it_names_and_marks_its_gaps(tmp_path, clock, zone):
    text = (ROOT / "tests/faults/exports/nasa-power-lst/power.csv").read_text()
    text = text.replace("in LST", f"in {clock}").replace("2023,6,5,1,0.0", "2023,6,5,1,-999")
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(gp.InputError, match="line 13: column 'ALLSKY_SFC_SW_DWN' has no value"):
        weather_input(tmp_path, column("ALLSKY_SFC_SW_DWN", "p.csv"))
    _, study = weather_input(tmp_path, column("ALLSKY_SFC_SW_DWN", "p.csv", fill="zero"))
    assert f"from 2023-06-05 00:00 ({zone}" in study.cut


def test_tmy3_saved_by_a_spreadsheet_with_decimal_commas(tmp_path):
    (tmp_path / "t.csv").write_text(
        TMY3.read_text().replace(",", ";").replace(".", ","), encoding="utf-16"
    )
    assert weather_input(tmp_path, column("ghi", "t.csv"))[0] == approx(
        weather_input(tmp_path, column("ghi"))[0]
    )


YEAR = pd.date_range("2001-01-01", periods=8760, freq="h")
MARKED = np.arange(8760) % 997  # tells which row a value came from


def test_epw_hours_1_to_24_mixed_years_and_missing_values(tmp_path):
    head = (
        "LOCATION,Town,,,,,22.3,114.2,8,65\nDESIGN CONDITIONS,0\n"
        + "OTHER,0\n" * 5
        + "DATA PERIODS,1\n"
    )
    ghi = np.where(np.arange(8760) == 5, 9999, MARKED)
    rows = (
        f"{1988 + t.month},{t.month},{t.day},{t.hour + 1},60,?,{'0,' * 7}{v}{',0' * 21}\n"
        for t, v in zip(YEAR, ghi, strict=True)
    )
    (tmp_path / "http.epw").write_text(head + "".join(rows))
    with pytest.raises(gp.InputError, match="line 14: column 'ghi' has no value"):
        weather_input(tmp_path, column("ghi", "http.epw"))
    assert weather_input(tmp_path, column("ghi", "http.epw", fill="interpolate"))[0] == approx(
        MARKED
    )


PVGIS_HEAD = (
    "Latitude (decimal degrees): 45.0\nLongitude (decimal degrees): 8.0\nElevation (m): 250\n"
)


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_a_pvgis_typical_year_is_turned_from_utc_to_local_time(tmp_path, kind):
    stamps = [f"{2005 + t.month}{t:%m%d:%H%M}" for t in YEAR]
    months = "month,year\n" + "".join(f"{month},{2005 + month}\n" for month in range(1, 13))
    text = (
        PVGIS_HEAD
        + months
        + "time(UTC),G(h)\n"
        + "".join(f"{t},{v}\n" for t, v in zip(stamps, MARKED, strict=True))
    )
    if kind == "json":
        hourly = [{"time(UTC)": t, "G(h)": int(v)} for t, v in zip(stamps, MARKED, strict=True)]
        inputs = {"location": {"latitude": 45, "longitude": 8}}
        text = json.dumps(
            {
                "inputs": inputs,
                "outputs": {"months_selected": [], "tmy_hourly": hourly},
                "meta": {"inputs": {}},
            }
        )
    (tmp_path / "t").write_text(text)
    assert weather_input(tmp_path, column("ghi", "t"), timezone="Europe/Rome")[0] == approx(
        np.roll(MARKED, 1)
    )


def test_pvgis_hourly_values_are_instants_within_their_hour(tmp_path):
    class Minute(gp.Conversion):
        type_name = "minute"
        source: gp.Series

        def convert(self, inputs):
            return inputs.times().minute + 0 * inputs.values(self.source)

    rows = "".join(f"20160101:{hour:02}10,0,0\n" for hour in range(24))
    (tmp_path / "h.csv").write_text(
        f"{PVGIS_HEAD}Radiation database: SARAH\n\ntime,G(i),Int\n{rows}\nG(i): Global\n"
    )
    parts = {
        "use": load(Minute(source=column("poa_global", tmp_path / "h.csv"))),
        "g": {"type": "grid", "price": 1},
    }
    case = gp.Case(economics={"period_weight": 1}, microgrids={"A": {"components": parts}})
    assert gp.solve(case)["cooperative"].total_cost == approx(24 * 10)


class Instant(gp.Conversion):
    """The UTC hour, with its fraction, at which each value was sampled."""

    source: gp.Series

    def convert(self, inputs):
        times = inputs.times().tz_convert("UTC")
        return times.hour + times.minute / 60 + 100 * inputs.values(self.source)


def instants(source, **time):
    parts = {"use": load(Instant(source=source))}
    return series_of(
        prepare(
            gp.Case(
                economics={"period_weight": 1}, time=time, microgrids={"A": {"components": parts}}
            )
        )
    )


def test_pvgis_epw_rows_are_utc_instants(tmp_path):
    head = (
        "LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,46,7,1,400\nDESIGN CONDITIONS,0\n"
        + "OTHER,0\n" * 4
    )
    head += "COMMENTS 2,Irradiance Time Offset (h):-0.75\nDATA PERIODS,1\n"
    rows = (f"2018,3,20,{hour + 1},0,?,{'0,' * 7}{hour}{',0' * 21}\n" for hour in range(24))
    (tmp_path / "t.epw").write_text(head + "".join(rows))
    assert instants(column("ghi", tmp_path / "t.epw")) == approx(101 * np.arange(24) + 0.25)


def test_an_nsrdb_typical_year_has_instants_at_minute_30(tmp_path):
    head = (
        "Source,Latitude,Longitude,Time "
        "Zone,Elevation\nNSRDB,19,73,5.5,8.5\nYear,Month,Day,Hour,Minute,GHI\n"
    )
    rows = (
        f"{2000 + 2 * t.month % 13},{t.month},{t.day},{t.hour},30,{v}\n"
        for t, v in zip(YEAR, MARKED, strict=True)
    )
    (tmp_path / "n.csv").write_text(head + "".join(rows))
    assert instants(column("GHI", tmp_path / "n.csv")) == approx(
        100 * MARKED + (YEAR.hour.to_numpy() - 5) % 24
    )


def test_the_example_on_measured_weather_solves():
    result = gp.solve(gp.load_case(ROOT / "examples" / "greensboro"))
    assert (result.status, result.warnings) == ("solved", ())
    assert result["nash_bargaining"].saving > 0


@needs_outside_data
def test_the_published_epw_file(tmp_path):
    (file,) = RAW.glob("*.epw")
    assert round(weather_input(tmp_path, column("ghi", file))[0].sum() / 1000) == 1306
    line = {"speeds": [0, 100], "power": [0, 100]}
    wind = {
        "type": "wind_turbine",
        "speed": column("wind_speed", file),
        "hub_height": 10,
        "power_curve": line,
    }
    assert round(100 * series_of(converted(tmp_path, wind)).mean(), 2) == 3.08


@needs_outside_data
def test_the_observatorys_daily_file(tmp_path):
    file = RAW / "daily_KP_GSR_ALL.csv"
    values, _ = weather_input(tmp_path, column("Value", file, unit="MJ/m²"), steps=1, step_hours=24)
    published = pd.read_csv(file, encoding="utf-8-sig").iloc[:, 3].dropna().to_numpy()
    assert values * 24 * 3600 / 1e6 == approx(published)
    year, _ = weather_input(
        tmp_path, column("Value", file, unit="MJ/m2"), start="2024-01-01", end="2024-12-31"
    )
    assert year.sum() / 1000 == approx(1384, rel=0.01)  # the hourly record's total


@needs_outside_data
def test_the_observatorys_ten_minute_feed(tmp_path):
    file, name = RAW / "solar_combined_20240101.csv", "Global Solar Radiation(watt/square meter)"
    with pytest.raises(gp.InputError, match="add `where: {Automatic Weather Station: "):
        weather_input(tmp_path, column(name, file))
    source = column(
        name, file, where={"Automatic Weather Station": "King's Park"}, fill="interpolate"
    )
    values, _ = weather_input(tmp_path, source, start="2024-01-01", end="2024-01-31")
    hourly = pd.read_csv(RAW.parent / "kp_ghi_hourly.csv").ghi_wm2[: 31 * 24]
    assert values.sum() == approx(hourly.sum(), rel=1e-3)
