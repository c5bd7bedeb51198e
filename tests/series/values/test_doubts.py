"""What a run shows of each series, and its warnings where one cannot be what it is used as."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from helpers import grid, load, run, run_json, series_of, solar, study_of, write_case
from pytest import approx

import gridpact as gp

QUARTERS = pd.date_range("2025-03-03", periods=8 * 96, freq="15min")
HOURS = QUARTERS[::4]
USE = np.random.default_rng(1).uniform(0.1, 0.4, len(QUARTERS)).round(3)  # kWh in each
KW = USE.reshape(-1, 4).sum(axis=1)
YEARLY = KW.mean() * 8760
SUN = np.maximum(np.sin((np.arange(len(USE)) % 96 - 26) / 48 * np.pi), 0) * USE


def save(folder, header, *columns):
    rows = (",".join(map(str, cells)) for cells in zip(*columns, strict=True))
    (folder / "s.csv").write_text("\n".join([header, *rows]), encoding="utf-8")


def demand(folder, column="x", bill=None, time=None, **keys):
    use = load({"file": "s.csv", "column": column, **keys}, yearly_energy=bill and float(bill))
    return study_of(folder, {"use": use}, time=time or {})


def advised(folder, **keys):
    """The keys of the first fix that the error gives."""
    with pytest.raises(gp.InputError) as refusal:
        demand(folder, **keys)
    return yaml.safe_load(re.search(r"(?:add|write) `([^`]+)`", str(refusal.value))[1])


def test_check_a_result_and_its_report_show_what_was_read(tmp_path):
    save(tmp_path, "time,x (kWh)", QUARTERS[:192], [0.5] * 3 + [""] * 3 + [0.5] * 185 + [2.5])
    use = load({"file": "s.csv", "column": 2, "fill": "previous"})
    case = write_case(tmp_path, {"use": use, "utility": grid()})
    result = gp.solve(gp.load_case(case), ["cooperative"])
    read = result.series["A.use.demand"]
    assert [read[key] for key in ("yearly_total", "max", "filled")] == approx(
        [98 / 48 * 8760, 4, 3 / 192]
    )
    assert run_json("check", case)[1]["series"] == result.to_dict()["series"]
    result.save(tmp_path / "out")
    assert gp.load_result(tmp_path / "out").series == result.series
    for text in (run("check", case).stdout, (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert all(cell in text for cell in ("17,885 kWh", "2025-03-03 to 2025-03-04", "1.56%"))


def test_the_yearly_energy_weighs_the_scenarios(tmp_path):
    use = load(np.repeat([1.0, 5.0], 24), yearly_energy=2 * 8760)
    case = gp.Case(
        microgrids={"A": {"components": {"use": use, "utility": grid()}}},
        economics={"period_weight": 1},
        scenarios={"probabilities": [0.75, 0.25]},
    )
    assert gp.solve(case, ["cooperative"]).warnings == ()


def test_a_file_without_a_unit_draws_one_warning_with_both_energies(tmp_path):
    save(tmp_path, "time,x,y", QUARTERS, [0.5] * len(USE), USE)
    parts = {name: load({"file": "s.csv", "column": name}) for name in "xy"}
    (warning,) = study_of(tmp_path, parts).warnings
    assert re.search("4,380 kWh a year.* 17,520, .*1 more column", warning)
    for keys in ({"unit": "kW"}, {"unit": "kWh"}, {"scale": 4}):
        assert demand(tmp_path, **keys).warnings == []
    save(tmp_path, "time,x", HOURS, KW)
    assert demand(tmp_path).warnings == []


@pytest.mark.parametrize(
    ("values", "unit", "words", "fix"),
    [
        (USE, "kW", "factor of 4.0, as when kWh are read as kW", {"unit": "kWh"}),
        (4 * USE, "kWh", "factor of 4.0, as when kW are read as kWh", {"unit": "kW"}),
        (1000 * USE, "kW", "Wh are read as kW", {"unit": "Wh"}),
        (1000 * USE, "kWh", "Wh are read as kWh", {"unit": "Wh"}),
        (USE.cumsum(), "kWh", "running total, add `cumulative: true`", None),
        (SUN, "kWh", "flows only by day", None),
        (USE * 0.6, "kWh", "its 8 days may not stand for the year", None),
    ],
)
def test_a_miss_of_the_bill_names_its_cause(tmp_path, values, unit, words, fix):
    save(tmp_path, "time,x", QUARTERS, values)
    assert words in " ".join(
        w for w in demand(tmp_path, bill=YEARLY, unit=unit).warnings if "takes" in w
    )
    assert not fix or demand(tmp_path, bill=YEARLY * 1.09, **fix).warnings == []


@pytest.mark.parametrize(
    ("name", "values", "is_doubted"),
    [
        ("Einspeisung kWh", USE, True),
        ("1-1:2.8.0 kWh", USE, True),
        ("x kWh", SUN, True),
        ("Consumption from generation kWh", USE, False),
        ("workshop kWh", SUN * (QUARTERS.day_of_week < 5), False),
    ],
)
def test_an_export_is_no_demand_unless_the_bill_confirms_it(tmp_path, name, values, is_doubted):
    save(tmp_path, f"time,{name}", QUARTERS, values)
    assert ["is used as demand" in w for w in demand(tmp_path, name).warnings] == [
        True
    ] * is_doubted
    assert demand(tmp_path, name, bill=values.mean() * 4 * 8760).warnings == []


def test_inspect_offers_an_export_only_as_a_surplus(tmp_path):
    save(tmp_path, "time,Export (kWh),Import", QUARTERS, SUN, USE)
    assert run_json("inspect", tmp_path / "s.csv")[1]["case"]["demand"]["column"] == "Import"
    lines = run_json("inspect", tmp_path / "s.csv", "--column", "2")[1]["case"]
    found = study_of(tmp_path, {"use": {"type": "load", **lines}})
    assert series_of(found) == approx(-SUN.reshape(-1, 4).sum(axis=1))


def test_a_register_with_dips_and_no_unit_is_doubted(tmp_path):
    readings = 7000 + KW.cumsum()
    readings[5::17] -= 1.9
    save(tmp_path, "time,x", HOURS, readings)
    assert "keeps rising" in demand(tmp_path).warnings[0]


@pytest.mark.parametrize("rows", [24, len(KW)])
def test_totals_in_place_of_rows_are_doubted(tmp_path, rows):
    values = KW.reshape(-1, rows).copy()
    values[:, -1] = values.sum(axis=1)
    save(tmp_path, "time,x", HOURS, values.ravel())
    assert f"a total of other rows in line {rows + 1} " in demand(tmp_path).warnings[0]


def test_the_advice_for_a_total_with_a_rows_stamp_drops_the_total(tmp_path):
    save(tmp_path, "time,x", [*HOURS, HOURS[0]], [*KW, KW.sum()])
    found = demand(tmp_path, **advised(tmp_path))
    assert (series_of(found), found.warnings) == (approx(KW), [])
    assert "looks like a total" in demand(tmp_path, duplicates="mean").warnings[0]


@pytest.mark.parametrize("order", [1, -1])
def test_the_advice_for_unknown_start_and_end_columns_names_the_start(tmp_path, order):
    pairs = [("A", QUARTERS), ("B", QUARTERS + pd.Timedelta("15min"))][::order]
    header = ",".join(f"{name} dia,{name} vez" for name, _ in pairs)
    save(tmp_path, f"{header},x", *(at.strftime("%Y-%m-%d,%H:%M") for _, at in pairs), USE)
    assert advised(tmp_path) == {"time": ["A dia", "A vez"]}
    use = load({"file": "s.csv", "column": "x", "unit": "kWh", "time": ["A dia", "A vez"]})
    assert series_of(study_of(tmp_path, {"use": use})) == approx(KW)


def test_the_advice_for_a_date_alone_adds_its_time_of_day(tmp_path):
    save(tmp_path, "Day,At,x", HOURS.strftime("%Y-%m-%d,%H:%M"), KW)
    use = {"file": "s.csv", "column": "x", "time": "Day"}
    with pytest.raises(gp.InputError, match=r"write `time: \[Day, At\]`"):
        study_of(tmp_path, {"use": load(use)})


def test_date_parts_under_any_names_can_be_listed(tmp_path):
    save(tmp_path, "vuosi,kk,pv,klo,x", HOURS.strftime("%Y,%m,%d,%H:%M"), KW)
    use = load({"file": "s.csv", "column": "x", "time": ["vuosi", "kk", "pv", "klo"]})
    found = study_of(tmp_path, {"use": use})
    assert (series_of(found), "from 2025-03-03 00:00" in found.cut) == (approx(KW), True)


def test_a_gap_is_named_by_the_stamp_that_is_missing(tmp_path):
    save(tmp_path, "End time,x", (HOURS + pd.Timedelta("1h")).delete(30), KW[1:])
    with pytest.raises(gp.InputError, match="no row for 2025-03-04 07:00"):
        demand(tmp_path)


def test_a_slipped_cell_is_no_remark(tmp_path):
    save(tmp_path, "time,x,state,", HOURS, ["1,5,ok,"] + ["1,ok,"] * (len(KW) - 1))
    with pytest.raises(gp.InputError, match="line 2: has more cells"):
        demand(tmp_path)


def test_sun_that_is_hours_late_is_doubted(tmp_path):
    save(tmp_path, "time,x", QUARTERS, np.roll(SUN, 19))
    (warning,) = study_of(tmp_path, {"pv": solar({"file": "s.csv", "column": "x"})}).warnings
    assert "check the profile's time zone" in warning


def test_a_load_from_another_year_keeps_every_weekday(tmp_path):
    days = pd.date_range("2016-01-01", "2016-12-31")
    save(tmp_path, "time,x (kW),y (kW)", days, days.day_of_week, days.day_of_year)
    time, wanted = {"start": "2025-01-01", "end": "2025-12-31"}, np.arange(365)
    weekdays, numbers = (
        series_of(demand(tmp_path, name, time=time, typical_year=True))[::24] for name in "23"
    )
    assert weekdays.tolist() == ((wanted + 2) % 7).tolist()  # 2025 began on a Wednesday
    assert np.abs(numbers - 1 - wanted).max() <= 7


def turbine(folder, column, **keys):
    curve = {"speeds": [0, 30], "power": [0, 30]}
    profile = {"type": "wind_turbine", "power_curve": curve, "hub_height": 100, **keys}
    profile["speed"] = {"file": "s.csv", "column": column}
    return study_of(folder, {"mill": {"type": "wind", "capital_cost": 1, "profile": profile}})


@pytest.mark.parametrize(
    "name", ["wind_speed_100m", "WS100M", "Wind at 100 metres (m/s)", "ws_100"]
)
def test_a_wind_speed_has_the_height_of_its_column(tmp_path, name):
    save(tmp_path, f"time,{name}", HOURS, [6] * len(KW))
    found = turbine(tmp_path, name)
    assert (series_of(found), found.warnings) == (approx(6 / 30), [])
    assert "is at 100 m" in turbine(tmp_path, name, measurement_height=10).warnings[0]


@pytest.mark.parametrize("name", ["wind (m/s)", "Wind 10 min mean", "station 12 m/s"])
def test_a_height_that_no_file_names_is_asked_for(tmp_path, name):
    save(tmp_path, f"time,{name}", HOURS, [6] * len(KW))
    assert "add `measurement_height`" in turbine(tmp_path, name).warnings[0]
    found = turbine(tmp_path, name, measurement_height=10)
    assert (series_of(found), found.warnings) == (approx(6 * 1.5 / 30), [])  # ln 1000 / ln 100


def test_each_site_of_a_file_has_its_own_clock(tmp_path):
    head = "location_id,latitude,longitude,elevation,utc_offset_seconds\n0,52,13,38,3600\n1,38,24,9,7200\n"
    save(tmp_path, f"{head}\nlocation_id,time,x", [0] * 48 + [1] * 48, [*HOURS[:48]] * 2, KW[:96])
    assert "(UTC+02:00)" in demand(tmp_path, where={"location_id": 1}).cut


def test_a_format_reads_a_workbook(tmp_path):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet("data")
    sheet.append([200, "NMI1", "E1", "E1", "E1", "N1", "S1", "kWh", 15])
    sheet.append([300, 20250303, *USE[:96], "A"])
    book.save(data)
    (tmp_path / "s.csv").write_bytes(data.getvalue())
    assert series_of(demand(tmp_path, "E1")) == approx(KW[:24])


def test_a_zone_that_is_not_known_is_asked_for(tmp_path):
    save(tmp_path, "time,Time zone,x", HOURS, ["Mitteleuropa"] * len(KW), KW)
    assert "gives 'Mitteleuropa' as its zone" in demand(tmp_path).warnings[0]
    assert demand(tmp_path, timezone="UTC+1").warnings == []


@pytest.mark.parametrize("offset", ["3600", "3600.0", "3.6E+03", "3\u202f600", '"3,600"'])
def test_a_service_is_known_after_a_spreadsheet_has_saved_its_file(tmp_path, offset):
    head = f"UTC Offset Seconds,Elevation,Longitude,Latitude\n{offset},38,13,52\n\ntime,radiation"
    save(tmp_path, head, HOURS + pd.Timedelta("1h"), KW)
    assert "from 2025-03-03 00:00 (UTC+01:00)" in demand(tmp_path, "radiation").cut
