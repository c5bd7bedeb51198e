"""Stamps, zones, clock changes, leap days, gaps and resampling."""

import numpy as np
import pandas as pd
import pytest
from helpers import load, series_of, solar, study_of
from pytest import approx

import gridpact as gp

DAYS = pd.date_range("2024-01-30", periods=72, freq="h")
COUNT = np.arange(72.0)


def save(folder, stamps, values=None, header="time", name="s.csv"):
    values = np.arange(len(stamps)) if values is None else values
    rows = "".join(f"{stamp},{value}\n" for stamp, value in zip(stamps, values, strict=True))
    (folder / name).write_text(f"{header},load\n{rows}", encoding="utf-8")


def use(name="s.csv", **keys):
    return load({"file": name, "column": "load", **keys})


def study(folder, time=None, **keys):
    return study_of(folder, {"use": use(**keys)}, time=time or {})


def spelt(pattern):
    return "time", DAYS.strftime(pattern)


SPELLINGS = {
    "ISO": spelt("%Y-%m-%dT%H:%M:%S"),
    "offset": spelt("%Y-%m-%d %H:%M-05:00"),
    "day first": spelt("%d/%m/%Y %H:%M"),
    "month first": spelt("%m/%d/%y %I:%M %p"),
    "dots": spelt("%d.%m.%Y %H:%M"),
    "month names": spelt("%a %d %b %Y %H:%M"),
    "American": spelt('"%B %d, %Y %H:%M"'),
    "Chinese": spelt("%Y年%m月%d日 %H:%M"),
    "compact": spelt("%Y%m%d%H%M"),
    "range": (
        "interval",
        [f"{t:%d.%m.%Y %H:%M} - {t + pd.Timedelta('1h'):%d.%m.%Y %H:%M}" for t in DAYS],
    ),
    "serial": ("date", [f"{45321 + hour / 24:.5f}" for hour in range(72)]),
    "Unix": ("timestamp", [1706572800 + 3600 * hour for hour in range(72)]),
    "date and time": ("Date,Time", DAYS.strftime("%d/%m/%Y,%H:%M")),
    "split": ("Year,Month,Day,Hour", DAYS.strftime("%Y,%m,%d,%H")),
    "hours 1 to 24": ("date,hour", [f"{t:%Y-%m-%d},{t.hour + 1}" for t in DAYS]),
    "24:00": ("time", [f"{t:%Y-%m-%d} {t.hour + 1:02}:00" for t in DAYS]),
    "ends": ("Interval End", DAYS + pd.Timedelta("1h")),
    "end and start": ("end,start", [f"{t + pd.Timedelta('1h')},{t}" for t in DAYS]),
}


@pytest.mark.parametrize(("header", "stamps"), SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_of_time_with_the_newest_row_first(tmp_path, header, stamps):
    save(tmp_path, stamps[::-1], COUNT[::-1], header)
    found = study(tmp_path)
    assert series_of(found).tolist() == COUNT.tolist()
    assert found.cut.startswith("3 scenarios of 24 steps from 2024-01-30 00:00")


def test_an_ambiguous_date_names_the_setting(tmp_path):
    save(tmp_path, [f"03/04/2024 {hour}:00" for hour in range(24)])
    with pytest.raises(
        gp.InputError, match=r"line 2: the date 03/04/2024 .* `date_order: day_first`"
    ):
        study(tmp_path)
    assert "2024-03-04" in study(tmp_path, date_order="month_first").cut


def test_consecutive_days_settle_the_date_order_and_the_run_says_so(tmp_path):
    save(tmp_path, pd.date_range("2024-04-03", periods=48, freq="h").strftime("%d/%m/%Y %H:%M"))
    found = study(tmp_path)
    assert "2024-04-03" in found.cut
    assert "read day first" in found.data.notes[0]


def test_resampling_keeps_energy_in_both_directions(tmp_path):
    save(tmp_path, pd.date_range("2024-01-01", periods=144, freq="20min"))
    assert series_of(study(tmp_path, unit="kWh")) == approx(9 * np.arange(48) + 3)
    halves = series_of(study(tmp_path, {"steps": 48, "step_hours": 0.5}))
    assert halves[:2] == approx([1 / 3, 5 / 3])
    assert halves.sum() / 2 == approx(np.arange(144).sum() / 3)


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_year_of_local_clock_time_equals_the_same_year_in_utc(tmp_path, stamp, order):
    moments = pd.date_range("2023-01-01", periods=2 * 8760, freq="30min", tz="Europe/Berlin")
    moments += pd.Timedelta("30min") * int(stamp == "end")
    save(tmp_path, moments.tz_localize(None)[::order], np.arange(2 * 8760)[::order])
    found = study(tmp_path, {"timezone": "Europe/Berlin"}, stamp=stamp)
    assert series_of(found) == approx(2 * np.arange(8760) + 0.5)


@pytest.mark.parametrize(
    ("day", "words"), [("03-25", "clocks went forward"), ("10-28", "clocks went back")]
)
def test_a_clock_change_without_a_zone_is_explained(tmp_path, day, words):
    save(
        tmp_path,
        pd.date_range(f"2023-{day}", periods=72, freq="h", tz="Europe/Berlin").tz_localize(None),
    )
    with pytest.raises(gp.InputError, match=f"{words}, add `timezone:`"):
        study(tmp_path)


def test_files_in_other_zones_and_spans_are_aligned_once_the_case_says_how(tmp_path):
    save(tmp_path, DAYS)
    save(tmp_path, DAYS.tz_localize("UTC"), name="utc.csv")
    parts = {"local": use(), "utc": use("utc.csv")}
    with pytest.raises(gp.InputError, match="names no zone and utc.csv is on UTC; add `timezone:`"):
        study_of(tmp_path, parts)
    with pytest.raises(
        gp.InputError, match="`start: 2024-01-31 00:00` and `end: 2024-02-02 00:00`"
    ):
        study_of(tmp_path, parts, time={"timezone": "Asia/Kolkata"})
    found = study_of(
        tmp_path,
        parts,
        time={"timezone": "Asia/Kolkata", "start": "2024-01-31", "end": "2024-02-01"},
    )
    assert series_of(found, 0) == approx(COUNT[24:])
    assert series_of(found, 1) == approx(COUNT[24:] - 5.5)


def test_data_that_starts_after_midnight_is_not_shifted_against_a_tariff(tmp_path):
    save(tmp_path, DAYS + pd.Timedelta("6h"))
    with pytest.raises(gp.InputError, match="periods begin at midnight"):
        study(tmp_path)
    assert series_of(study(tmp_path, {"start": "2024-01-30 06:00"})) == approx(COUNT)


def test_one_stamped_day_stands_for_every_day(tmp_path):
    save(tmp_path, DAYS)
    save(
        tmp_path,
        [f"{hour:02}:{minute}" for hour in range(24) for minute in ("00", "30")],
        name="day.csv",
    )
    found = study_of(tmp_path, {"long": use(), "day": use("day.csv")})
    assert series_of(found, 1) == approx(np.tile(2 * np.arange(24) + 0.5, 3))


def test_leap_days_are_kept_or_dropped(tmp_path):
    year = pd.date_range("2024-01-01", periods=8784, freq="h")
    common = (year.month != 2) | (year.day != 29)
    save(tmp_path, year)
    assert "366 scenarios" in study(tmp_path).cut
    with pytest.raises(gp.InputError, match="leap_day: drop"):
        study(tmp_path, {"steps": 8760})
    assert series_of(study(tmp_path, {"steps": 8760, "leap_day": "drop"})) == approx(
        np.flatnonzero(common)
    )
    save(tmp_path, year[common])
    with pytest.raises(gp.InputError, match=r"no row for 2024-02-29 00:00.*leap_day: drop"):
        study(tmp_path)
    assert series_of(study(tmp_path, {"leap_day": "drop"})) == approx(np.arange(8760))


def test_a_typical_year_is_laid_on_the_dates_of_the_other_data(tmp_path):
    save(tmp_path, pd.date_range("2024-02-28", periods=72, freq="h"))
    save(tmp_path, pd.date_range("2019-01-01", periods=8760, freq="h"), name="old.csv")
    with pytest.raises(gp.InputError, match="typical_year: true"):
        study_of(tmp_path, {"new": use(), "old": use("old.csv")})
    found = study_of(tmp_path, {"new": use(), "old": use("old.csv", typical_year=True)})
    # Wednesday to Friday were 27 February to 1 March in 2019.
    assert series_of(found, 1)[::24].tolist() == [57 * 24, 58 * 24, 59 * 24]
    weather = {
        "type": "wind",
        "capital_cost": 1,
        "profile": use("old.csv", typical_year=True)["demand"],
    }
    found = study_of(tmp_path, {"new": use(), "old": weather})
    assert series_of(found, 1)[::24].tolist() == [58 * 24, 58 * 24, 59 * 24]


@pytest.mark.parametrize(
    ("fill", "values"),
    [("interpolate", [30, 31]), ("previous", [29, 29]), ("previous_day", [6, 7]), ("zero", [0, 0])],
)
def test_gaps_are_errors_unless_filled_and_then_counted(tmp_path, fill, values):
    save(tmp_path, DAYS.delete(30), ["" if n == 31 else n for n in range(72) if n != 30])
    with pytest.raises(
        gp.InputError, match=r"line 32: no row for 2024-01-31 06:00 .*\(2 gaps in all\)"
    ):
        study(tmp_path)
    found = study(tmp_path, fill=fill)
    assert series_of(found)[30:32].tolist() == values
    assert f"filled 2 missing values by `{fill}`" in found.data.notes[0]


@pytest.mark.parametrize(("rule", "value"), [("first", 5), ("last", 9), ("mean", 7)])
def test_repeated_rows_merge_if_equal_and_otherwise_need_a_rule(tmp_path, rule, value):
    save(tmp_path, [*DAYS, DAYS[5]], [*COUNT, 5])
    assert series_of(study(tmp_path)) == approx(COUNT)
    save(tmp_path, [*DAYS, DAYS[5]], [*COUNT, 9])
    with pytest.raises(gp.InputError, match="line 74: has the same time as line 7"):
        study(tmp_path)
    assert series_of(study(tmp_path, duplicates=rule))[5] == value


@pytest.mark.parametrize(
    ("stamp", "words"),
    [
        ("2024-01-30 10:20", "line 12: comes 80 min after line 11"),
        ("2024-02-31 10:00", "line 12: .* is not a date"),
        ("", "line 12"),
    ],
)
def test_a_bad_stamp_names_its_row(tmp_path, stamp, words):
    save(tmp_path, [*DAYS[:10], stamp, *DAYS[11:]])
    with pytest.raises(gp.InputError, match=words):
        study(tmp_path)
    assert series_of(study_of(tmp_path, {"use": use(time=False)})) == approx(COUNT)


def test_renewables_ninja_stamps_are_utc(tmp_path):
    stamps = [f"{t},{t + pd.Timedelta('2h')}" for t in DAYS]
    save(
        tmp_path,
        stamps,
        header='# Renewables.ninja Solar PV\n# Units: time in UTC\n# {"a": 1, "b": 2}\ntime,local_time',
    )
    found = study(tmp_path, {"timezone": "UTC+2", "start": "2024-01-31", "end": "2024-01-31"})
    assert series_of(found)[0] == 22


def test_suspect_profiles_are_warned_of(tmp_path):
    noon = [0] * 8 + [0.5] * 8 + [0] * 8
    assert study_of(tmp_path, {"pv": solar(noon)}).warnings == []
    assert "around midnight" in study_of(tmp_path, {"pv": solar(noon[8:] + noon[:8])}).warnings[0]
    assert (
        "rarely above 1" in study_of(tmp_path, {"pv": solar([100 * v for v in noon])}).warnings[0]
    )


def test_a_time_column_that_cannot_be_read_is_not_passed_over_in_silence(tmp_path):
    save(tmp_path, [f"3 janvier 2024 {hour}h" for hour in range(24)], header="Date")
    assert "'Date' gives no date and time that can be read" in study(tmp_path).warnings[0]
