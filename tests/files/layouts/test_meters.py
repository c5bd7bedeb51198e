"""The layouts of meters and markets, and advice that leads to the right values."""

import datetime as dt
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from helpers import load, series_of, study_of
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pytest import approx

import gridpact as gp

HOURS = pd.date_range("2023-02-20", periods=48, freq="h")
USE = np.array([0.5 + (7 * n % 23) / 10 for n in range(48)]).round(1)
BERLIN = {"timezone": "Europe/Berlin"}


def study(folder, content, column="x", time=None, **keys):
    data = content if isinstance(content, bytes) else "\n".join(content).encode()
    (folder / "s").write_bytes(data)
    return study_of(folder, {"use": load({"file": "s", "column": column, **keys})}, time=time or {})


def read(*arguments, **keys):
    return series_of(study(*arguments, **keys))


def following(folder, content, **keys):
    """The values, after adding the keys in the first fix that the error advises."""
    with pytest.raises(gp.InputError) as refusal:
        study(folder, content, **keys)
    fix = re.search(r"(?:add|write) (`[^`]+`(?: and `[^`]+`)?)", str(refusal.value))[1]
    return read(folder, content, **keys | yaml.safe_load("\n".join(re.findall("`([^`]+)`", fix))))


def rows(form, stamps=HOURS, values=USE):
    return [form.format(t=t, v=v, n=t.hour + 1) for t, v in zip(stamps, values, strict=True)]


def across(labels, lead="Date", days=("2023-02-20", "2023-02-21"), values=USE):
    return [",".join([lead, *labels])] + [
        ",".join([day, *map(str, row)])
        for day, row in zip(days, values.reshape(2, -1), strict=True)
    ]


PLAIN = rows("{t},{v}")
LAYOUTS = {
    "hours from 1": ["Data;Ora;x", *rows("{t:%d/%m/%Y};{n};{v}")],
    "periods under any name": ["Settlement Date,SP,x"]
    + [
        f"{t:%Y-%m-%d},{2 * t.hour + k},{v}"
        for t, v in zip(HOURS, USE, strict=True)
        for k in (1, 2)
    ],
    "quarters within hours": ["Date,Delivery Hour,Interval,x"]
    + [
        f"{t:%m/%d/%Y},{t.hour + 1},{k},{v}"
        for t, v in zip(HOURS, USE, strict=True)
        for k in (1, 2, 3, 4)
    ],
    "hour ranges": ["Date,Hours,x", *rows("{t:%d-%m-%Y},{t:%H} - {n:02},{v}")],
    "hhmm": ["Date,Time,x", *rows("{t:%Y%m%d},{t.hour}00,{v}")],
    "no year": ["Date/Time,x", *rows(" {t:%m/%d}  {n:02}:00:00,{v}")],
    "no year, by name": ["Time stamp,x", *rows('"{t:%b %d, %I:%M %p}",{v}')],
    "midnight closes its day": ["Date,Time,x"]
    + [f"{t:%Y-%m-%d},{(t.hour + 1) % 24}:00,{v}" for t, v in zip(HOURS, USE, strict=True)],
    "date only in the first row": ["Date,Time,x"]
    + [f"{'' if t.hour else t.date()},{t:%H:%M},{v}" for t, v in zip(HOURS, USE, strict=True)],
    "text rows": ["time,x", "TS,Site A", "Meter,4711", *PLAIN],
    "rules": ["time | x", "-----+----", *rows("{t} | {v}"), "-----+----"],
    "unlabelled total": ["time,x", *PLAIN, f",{USE.sum()}"],
    "unlabelled total without stamps": ["x", *map(str, USE), f"{USE.sum()}"],
    "daily totals": ["time,x", *PLAIN[:24], "Total,30", *PLAIN[24:], "Total,31"],
    "repeated titles": [
        "Meter,1",
        "Day one",
        "time,x",
        *PLAIN[:24],
        "Meter,1",
        "Day two",
        "time,x",
        *PLAIN[24:],
    ],
    "page titles": ["time,x", *PLAIN[:10], "Page 2 of 2", *PLAIN[10:]],
    "jitter": ["time,x", *rows("{t},{v}", HOURS + pd.to_timedelta(np.arange(48) * 7 % 40, "s"))],
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(tmp_path, content):
    assert read(tmp_path, content) == approx(USE)


@pytest.mark.parametrize(
    ("labels", "column"),
    [
        ([f"{h}:00" for h in range(24)], "value"),
        ([f"{h % 24}:00" for h in range(1, 25)], "1:00"),
        ([f"H{h:02}" for h in range(1, 25)], "H01"),
        ([str(h) for h in range(1, 25)], "value"),
    ],
)
def test_one_row_a_day(tmp_path, labels, column):
    assert read(tmp_path, across(labels), column) == approx(USE)


def test_members_that_are_numbered_are_no_intervals(tmp_path):
    content = [",".join(["time", *map(str, range(1, 25))])] + [
        f"{t}" + f",{v},9" * 12 for t, v in zip(HOURS, USE, strict=True)
    ]
    assert read(tmp_path, content, "3") == approx(USE)


@pytest.mark.parametrize(
    ("content", "column"), [(map(str, [1, *USE[1:]]), 1), (PLAIN, 2), (rows("{n};{v}"), 2)]
)
def test_files_without_a_header(tmp_path, content, column):
    assert read(tmp_path, list(content), column)[1:] == approx(USE[1:])


@pytest.mark.parametrize("day", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize("is_across", [False, True])
def test_numbered_hours_of_a_short_or_long_day_count_time_passed(tmp_path, day, is_across):
    stamps = pd.date_range(day, periods=96, freq="h", tz="Europe/Berlin")
    days = pd.Series(np.arange(96) % 11).groupby(stamps.date)
    content = ["Fecha;Hora;x"] + [
        f"{date};{n};{v}" for date, values in days for n, v in enumerate(values, 1)
    ]
    if is_across:
        content = [";".join(["Fecha", *(f"H{n}" for n in range(1, 26))])] + [
            ";".join([str(date), *map(str, values)]) for date, values in days
        ]
    time = BERLIN | {"start": day, "end": str(stamps[60].date())}
    assert read(tmp_path, content, "H1" if is_across else "x", time) == approx(np.arange(72) % 11)


def test_a_file_may_change_its_step(tmp_path):
    quarters = pd.date_range(HOURS[24], periods=96, freq="15min")
    content = ["time,x", *PLAIN[:24], *rows("{t},{v}", quarters, USE[24:].repeat(4) / 4)]
    assert read(tmp_path, content, unit="kWh") == approx(USE)


@pytest.mark.parametrize(
    "fault",
    [
        "2023-02-23 00:00,broken",
        "2023-02-23 00:07,1",
        "2023-02-31 00:00,1",
        "2023-02-22 05:00,77",
        "2023-02-23 00:00,1,2",
    ],
)
def test_faults_outside_the_cases_dates_do_not_matter(tmp_path, fault):
    content = ["time,x", *PLAIN, *rows("{t},1", HOURS[:24] + pd.Timedelta("2D"), USE[:24]), fault]
    assert read(tmp_path, content, time={"start": "2023-02-20", "end": "2023-02-21"}) == approx(USE)
    with pytest.raises(gp.InputError):
        read(tmp_path, content)


ENDS = pd.date_range(HOURS[0], periods=49, freq="h")
TOTAL = np.append(0, USE.cumsum())


def test_a_running_total_is_detected_or_else_doubted(tmp_path):
    found = study(tmp_path, ["time,x", *rows("{t},{v}", ENDS, 5000 + TOTAL)], unit="kWh")
    assert (series_of(found), "running total" in found.data.notes[0]) == (approx(USE), True)
    from_zero = ["time,x", *rows("{t},{v}", ENDS, TOTAL)]
    days = {"start": "2023-02-20", "end": "2023-02-21"}
    assert "add `cumulative: true`" in study(tmp_path, from_zero, time=days).warnings[0]
    assert read(tmp_path, from_zero, time=days, unit="kWh", cumulative=True) == approx(USE)


def test_uneven_readings_are_interpolated(tmp_path):
    minutes = np.unique([*np.cumsum(np.arange(300) * 7 % 13 + 4).clip(max=2880), 0])
    stamps = HOURS[0] + pd.to_timedelta(minutes, "min")
    content = ["time,x", *rows("{t},{v}", stamps, minutes / 30)]
    assert following(tmp_path, content, unit="kWh") == approx([2] * 48)


def test_a_counter_may_restart_or_drop_out_but_not_fall(tmp_path):
    def total(values, **keys):
        return read(
            tmp_path,
            ["time,x", *rows("{t},{v}", ENDS, values)],
            unit="kWh",
            cumulative=True,
            **keys,
        )

    at = np.arange(49)
    assert total(np.where(at > 24, TOTAL - TOTAL[24], TOTAL)) == approx(USE)
    assert total(np.where(at == 9, 0, 900 + TOTAL)).sum() == approx(USE.sum())
    with pytest.raises(gp.InputError, match="line 32: the running total .* falls"):
        total(np.where(at >= 30, 700, 900) + TOTAL)


def test_advice_on_registers_leads_to_their_sum(tmp_path):
    content = ["time,Register,x"]
    for t, v in zip(HOURS, USE, strict=True):
        band = "Day" if 7 <= t.hour < 10 else "Night"
        content += [f"{t},Offtake {band},{v}", f"{t},Injection {band},0"]
    assert following(tmp_path, content) == approx(USE)
    assert following(tmp_path, content, where={"Register": "Offtake Night"}) == approx(USE)
    filled = study(tmp_path, content, where={"Register": "Offtake Night"}, fill="zero")
    assert "under Offtake Day" in filled.warnings[0]


def test_registers_that_run_together_are_summed(tmp_path):
    content = ["time,phase,x", *rows("{t},1,{v}"), *rows("{t},2,{v}"), *rows("{t},3,9")]
    assert read(tmp_path, content, where={"phase": [1, 2]}) == approx(2 * USE)
    with pytest.raises(gp.InputError, match="1 gap"):
        read(tmp_path, content[:5] + content[6:], where={"phase": [1, 2]})


def test_many_rows_for_each_date_are_never_called_duplicates(tmp_path):
    content = ["date,x", *rows("{t:%Y-%m-%d},{v}")]
    with pytest.raises(gp.InputError, match=r"several rows, so name .* or add `time: false`[^`]*$"):
        study(tmp_path, content)
    source = {"file": "s", "column": "x", "time": False}
    assert series_of(study_of(tmp_path, {"use": load(source)})) == approx(USE)
    assert "`duplicates` hides" in study(tmp_path, content, duplicates="mean").warnings[0]


def test_a_large_share_is_filled_only_if_the_case_accepts_it(tmp_path):
    by_day = (HOURS.hour > 6) & (HOURS.hour < 18)
    content = ["time,x", *rows("{t},{v}", values=np.where(by_day, USE.astype(str), ""))]
    with pytest.raises(gp.InputError, match="would invent 54%"):
        read(tmp_path, content, fill="interpolate")
    assert following(tmp_path, content) == approx(USE * by_day)


def test_a_fixed_offset_is_advised_only_where_the_file_can_keep_one(tmp_path):
    year = pd.date_range("2023-01-01", periods=8760, freq="h")
    values = np.arange(8760) % 11 + 1
    new_york = {"timezone": "America/New_York"}
    assert following(tmp_path, ["time,x", *rows("{t},{v}", year, values)], time=new_york) == approx(
        values
    )
    local = [
        "time,x",
        *rows(
            "{t},{v}",
            year.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin").tz_localize(None),
            values,
        ),
    ]
    for nothing in ("", "0"):
        assert read(tmp_path, [*local, f"2023-03-26 02:00,{nothing}"], time=BERLIN) == approx(
            values
        )
    with pytest.raises(gp.InputError, match="follows the clocks elsewhere; remove the row"):
        read(tmp_path, [*local, "2023-03-26 02:00,5"], time=BERLIN)


def test_days_begin_where_a_column_of_hours_says(tmp_path):
    content = ["month,hour,x", *rows("2,{n},{v}", HOURS - pd.Timedelta("1h"), np.roll(USE, 1))]
    assert "`first_row: 2`" in study(tmp_path, content).warnings[0]
    found = study(tmp_path, content, first_row=2)
    assert (series_of(found), found.warnings) == (approx(USE), [])


def workbook(table, change=lambda book: None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    change(book)
    for row in table:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


def test_a_workbook_with_merged_dates_and_24_00(tmp_path):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Date", "Time", "x"])
    for t, v in zip(HOURS, USE, strict=True):
        book.active.append([t.date(), (t.hour + 1) / 24, v])
        book.active.cell(book.active.max_row, 2).number_format = "h:mm"
    book.active.merge_cells("A2:A25")
    book.active.merge_cells("A26:A49")
    book.save(saved)
    found = study(tmp_path, saved.getvalue())
    assert (series_of(found), "from 2023-02-20 00:00" in found.cut) == (approx(USE), True)


def test_serial_dates_count_from_the_workbooks_own_epoch(tmp_path):
    table = [["Date", "x"]] + [
        [(t - dt.datetime(1904, 1, 1)) / dt.timedelta(1), v]
        for t, v in zip(HOURS, USE, strict=True)
    ]
    content = workbook(table, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    assert "from 2023-02-20 00:00" in study(tmp_path, content).cut


def test_only_formulas_that_are_needed_must_be_calculated(tmp_path):
    content = workbook([["w", "x"]] + [[v, f"=A{n}/1000"] for n, v in enumerate(USE, 2)])
    assert read(tmp_path, content, "w") == approx(USE)
    with pytest.raises(gp.InputError, match="line 2: .* never calculated"):
        read(tmp_path, content, fill="zero")


def nem12(meter, suffix, values, quality="A"):
    days = [
        f"300,2023022{n},{','.join(map(str, day))},{quality},,,"
        for n, day in enumerate(values.repeat(2).reshape(2, -1) / 2)
    ]
    return [f"200,{meter},E1B1,1,{suffix},N1,7,KWH,30,", *days]


def test_nem12_with_two_meters_and_null_intervals(tmp_path):
    content = [
        "100,NEM12,202302221200,A,B",
        *nem12("61", "E1", USE),
        *nem12("61", "B1", 0 * USE),
        *nem12("62", "E1", 2 * USE, "V"),
    ]
    assert following(tmp_path, content, column="E1") == approx(USE)
    assert read(tmp_path, content, "E1", where={"NMI": [61, 62]}) == approx(3 * USE)
    with pytest.raises(gp.InputError, match=r"line 10: .*\(2 gaps"):
        read(tmp_path, [*content, "400,1,2,N,,"], "E1", where={"NMI": 62})


def green_button(number, direction, power, values):
    readings = "".join(
        f"<e:IntervalReading><e:timePeriod><e:duration>3600</e:duration><e:start>{t.timestamp():.0f}</e:start>"
        f"</e:timePeriod><e:value>{v:.0f}</e:value></e:IntervalReading>"
        for t, v in zip(HOURS, values, strict=True)
    )
    return (
        f'<entry><link rel="self" href="M/{number}"/><link rel="related" '
        f'href="R/{number}"/><content><e:MeterReading/></content></entry>'
        '<entry><link rel="self" '
        f'href="R/{number}"/><content><e:ReadingType><e:flowDirection>{direction}</e:flowDirection>'
        f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>72</e:uom></e:ReadingType></content></entry>"
        '<entry><link rel="self" '
        f'href="M/{number}/IntervalBlock/1"/><content><e:IntervalBlock>{readings}</e:IntervalBlock></content></entry>'
    )


def test_green_button_with_import_export_and_powers_of_ten(tmp_path):
    content = [
        '<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">',
        green_button(1, 1, -3, 1e6 * USE),
        green_button(10, 19, 2, 20 * USE),
        "</feed>",
    ]
    assert following(tmp_path, content, column="value") == approx(USE)
    assert read(tmp_path, content, "value", where={"direction": "export"}) == approx(2 * USE)


def test_other_counts_beside_a_date_are_no_hours(tmp_path):
    daily = ["date,hours,x", "2023-02-20,7,1", "2023-02-21,3,2", "2023-02-22,5,3"]
    assert read(tmp_path, daily) == approx(np.repeat([1, 2, 3], 24))
    with pytest.raises(gp.InputError, match="has the same time"):
        read(tmp_path, ["date,member id,x", *rows("{t:%Y-%m-%d},{n},{v}")])


def test_a_logger_that_often_writes_zero_loses_no_energy(tmp_path):
    stamps = pd.date_range(HOURS[0], periods=49, freq="h")
    readings = np.where(np.arange(49) % 4 == 2, 0, 900 + np.append(0, USE.cumsum()))
    values = read(tmp_path, ["time,x", *rows("{t},{v}", stamps, readings)], unit="kWh")
    assert values.sum() == approx(USE.sum())


def test_an_end_date_without_a_time_makes_no_row_a_total(tmp_path):
    ends = HOURS + pd.Timedelta("1h")
    lines = [
        f"{t:%Y-%m-%d,%H:%M},{e:%Y-%m-%d},{v}" for t, e, v in zip(HOURS, ends, USE, strict=True)
    ]
    assert read(tmp_path, ["Start date,Start time,End date,x", *lines]) == approx(USE)
