"""Zones and units that a file states are used, and a key of the case still wins."""

import numpy as np
import pandas as pd
import pytest
from helpers import grid, load, series_of, study_of
from pytest import approx

import gridpact as gp

JULY = pd.date_range("2023-07-03", periods=96, freq="h")
ONE_DAY = {"timezone": "Europe/Berlin", "start": "2023-07-04", "end": "2023-07-04"}


def read(folder, head, rows, column="x", time=None, as_price=False, currency="", **keys):
    (folder / "s.csv").write_text(
        head + "\n" + "".join(f"{row}\n" for row in rows), encoding="utf-8"
    )
    source = {"file": "s.csv", "column": column, **keys}
    return study_of(
        folder,
        {"a": grid(source) if as_price else load(source)},
        time=time or {},
        currency=currency,
    )


def counted(stamps=JULY, form="{}"):
    return [f"{form.format(stamp)},{at}" for at, stamp in enumerate(stamps)]


# Berlin's midnight on the second day is 22:00 UTC, which is row 22 + the file's offset.
ZONES = {
    "HourUTC,x": 0,
    "utc_timestamp,x": 0,
    "Date (UTC+08:00),x": 8,
    "time [-05:00],x": -5,
    "MTU (EET/EEST),x": 3,
    "time (GMT/BST),x": 1,
    "datetime_beginning_ept,x": -4,
    "time (Asia/Tokyo),x": 9,
    "time,x\nUTC,": 0,
    "All times are in UTC\ntime,x": 0,
    "Time zone: America/New_York\ntime,x": -4,
    "Timezone,-3\ntime,x": -3,
    "Zeitzone,UTC+1\ntime,x": 1,
    "latitude,longitude,utc_offset_seconds,timezone\n1,2,3600,Europe/Berlin\n\ntime,x": 1,
    "Dates (month/day/year): 07/03/2023 through 07/06/2023 in UTC\ntime,x": 0,
    "Exported 2023-08-01 10:00 UTC\ntime,x": 2,
    "Site: WEST wing\ntime,x": 2,
}


@pytest.mark.parametrize(("head", "hours"), ZONES.items())
def test_a_stated_zone_is_used(tmp_path, head, hours):
    found = read(tmp_path, head, counted(), time=ONE_DAY)
    assert (series_of(found)[0], found.warnings) == (22 + hours, [])


@pytest.mark.parametrize(
    ("head", "form", "hours"),
    [("time,Time Zone,x", "{},EDT", -4), ("time,x", "{} AEST", 10), ("time,tz,x", "{},UTC", 0)],
)
def test_a_zone_in_each_row(tmp_path, head, form, hours):
    assert series_of(read(tmp_path, head, counted(form=form), time=ONE_DAY))[0] == 22 + hours


def test_a_key_wins_over_a_stated_zone_with_a_warning(tmp_path):
    found = read(tmp_path, "time (UTC),x", counted(), time=ONE_DAY, timezone="UTC+3")
    assert series_of(found)[0] == 25
    assert "says that the stamps are in UTC" in found.warnings[0]


def test_cet_alone_is_settled_by_a_clock_change_or_else_doubted(tmp_path):
    autumn = {"timezone": "UTC", "start": "2023-10-30", "end": "2023-10-30"}
    for zone, first in (("Europe/Berlin", 50), ("Etc/GMT-1", 49)):
        stamps = pd.date_range("2023-10-28", periods=96, freq="h", tz=zone).tz_localize(None)
        found = read(tmp_path, "time (CET),x", counted(stamps), time=autumn)
        assert (series_of(found)[0], found.warnings) == (first, [])
    assert (
        "`timezone: UTC+01:00`"
        in read(tmp_path, "time (CET),x", counted(), time=ONE_DAY).warnings[0]
    )
    found = read(tmp_path, "time (CET),x", counted(), time=ONE_DAY, timezone="UTC+01:00")
    assert (series_of(found)[0], found.warnings) == (23, [])


QUARTERS = pd.date_range("2023-01-02", periods=96, freq="15min")
UNITS = {
    "time,load (W)": 1e-3,
    "time,load_mw": 1e3,
    "time,load [kWh]": 4,
    "time,ConsumptionkWh": 4,
    "time,Leistung in W": 1e-3,
    "time,power_w": 1e-3,
    "time,KWH/hh (per half hour)": 4,
    "time,Energy (watt-hours)": 4e-3,
    "time,load [MWh/h]": 1e3,
    "time,heat [kJ]": 4 / 3600,
    "time,x\n,Wh\n,Avg": 4e-3,
    "Unit: MW\ntime,x": 1e3,
    "Einheit,kWh\ntime,x": 4,
    "Values in Wh\ntime,x": 4e-3,
    "x  Active power (W)\ny  Energy (kWh)\ntime,x": 1e-3,
    "Date,MW\ntime,x": 1e3,
    "time,house_w": 1,
    "time,use_kw": 1,
    "Plant size (MW):,5\ntime,x": 1,
    "A 5 MW plant\ntime,x": 1,
}


@pytest.mark.parametrize(("head", "factor"), UNITS.items())
def test_a_stated_unit_is_used_and_named(tmp_path, head, factor):
    column = next(line for line in head.split("\n") if line.startswith("time"))[5:]
    found = read(tmp_path, head, [f"{t},50" for t in QUARTERS], column)
    assert series_of(found) == approx([50 * factor] * 24)
    is_stated = factor != 1 or "kw" in head.lower()
    assert ["states no unit" in warning for warning in found.warnings] == [True] * (not is_stated)
    assert any("converted from" in note for note in found.data.notes) == (factor != 1)


def test_a_column_of_units_may_differ_by_row(tmp_path):
    rows = [f"{t},{'500,Wh' if t.minute else '0.5,kWh'}" for t in QUARTERS]
    assert series_of(read(tmp_path, "time,x,Units", rows)) == approx([2] * 24)


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("Preis in ct/kWh", 0.01),
        ("Unit rate (p/kWh)", 0.01),
        ("øre/kWh", 0.01),
        ("price_eur_mwh", 1e-3),
        ("LMP ($/MWh)", 1e-3),
        ("Price (EUR per MWh)", 1e-3),
        ("price_ct_kwh", 0.01),
        ("price_per_mwh", 1e-3),
    ],
)
def test_prices_in_cents_and_by_the_megawatt_hour(tmp_path, name, factor):
    found = read(tmp_path, name, [40] * 24, name, as_price=True)
    assert (series_of(found), found.warnings) == (approx([40 * factor] * 24), [])


@pytest.mark.parametrize(
    ("name", "keys", "value", "words"),
    [
        ("load (W)", {"unit": "kW"}, 50, "its header says W"),
        ("load (W)", {"scale": 0.001}, 0.05, "add `unit: W` to convert it as well"),
        ("PV 2 MW", {}, 50, "if it is in MW"),
        ("wind (m/s)", {}, 50, "the right column"),
        ("x", {"scale": 1e5}, 5e6, "not plausible"),
        ("x", {"as_price": True}, 50, "not plausible"),
        ("EUR/MWh", {"as_price": True, "currency": "DKK"}, 0.05, "the case is in DKK"),
    ],
)
def test_doubts_about_a_unit(tmp_path, name, keys, value, words):
    found = read(tmp_path, name, [50] * 24, name, **keys)
    assert series_of(found) == approx([value] * 24)
    assert words in found.warnings[0]


def test_a_typical_year_keeps_standard_time_when_the_case_starts_in_summer(tmp_path):
    year = pd.date_range("2001-01-01", periods=8760, freq="h")
    rows = [f"{t.month},{t.day},{t.hour},{t.hour}" for t in year]
    assert series_of(read(tmp_path, "Month,Day,Hour,x", rows, time=ONE_DAY)) == approx(
        np.roll(np.arange(24), 1)
    )


def test_open_meteo_radiation_is_the_mean_of_the_hour_before(tmp_path):
    head = (
        "latitude,longitude,elevation,utc_offset_seconds\n50,8,1,7200\n\ntime,shortwave_radiation"
    )
    assert series_of(read(tmp_path, head, counted(), "shortwave_radiation", ONE_DAY))[0] == 25


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("31.01.2024", "2024-01-31"),
        ("2024/1/5", "2024-01-05"),
        ("5th Jan 2024", "2024-01-05"),
        ("Jan 5, 2024 6:00", "2024-01-05 06:00"),
        (2024, "2024-12-31"),
        ("2024-02", "2024-02-29"),
    ],
)
def test_dates_as_people_type_them(typed, meant):
    case = gp.Case(
        economics={"period_weight": 1},
        time={"end": typed},
        microgrids={"A": {"components": {"g": grid()}}},
    )
    assert case.time.end == meant


def test_a_typed_date_with_two_readings_is_refused(tmp_path):
    with pytest.raises(gp.InputError, match="write 2024-03-04 or 2024-04-03"):
        study_of(tmp_path, {"g": grid()}, time={"start": "03/04/2024"})


def test_an_anchor_can_have_any_name(tmp_path):
    (tmp_path / "case.yaml").write_text(
        "format: 1\neconomics: {period_weight: 1}\nmicrogrids:\n"
        "  A: &küche.süd\n    components: {g: &a/b {type: grid, price: 2}}\n"
        "  B: *küche.süd\n  C: {components: {g: *a/b}}\n",
        encoding="utf-8",
    )
    grids = gp.load_case(tmp_path).microgrids
    assert grids["A"] == grids["B"] == grids["C"]


@pytest.mark.parametrize(
    "names", ["load_W,load_V", "load_J,load_K", "load_MW,load_MV", "roof (W),roof (E)"]
)
def test_a_members_letters_are_no_unit(tmp_path, names):
    found = read(tmp_path, names, ["50,1"] * 24, names.partition(",")[0])
    assert (series_of(found), found.warnings) == (approx([50] * 24), [])


def test_a_titles_unit_of_energy_leaves_prices_alone(tmp_path):
    assert series_of(read(tmp_path, "Use in MWh\nuse,x", ["1,0.3"] * 24, as_price=True)) == approx(
        [0.3] * 24
    )


def test_a_stamps_own_offset_counts_before_a_column_of_zones(tmp_path):
    assert (
        series_of(read(tmp_path, "time,timezone,x", counted(form="{}Z,Asia/Tokyo"), time=ONE_DAY))[
            0
        ]
        == 22
    )
