"""A table gives the same numbers however it was saved, or a message that names the doubt."""

import datetime as dt
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import load, series_of, study_of
from pytest import approx

import gridpact as gp
from gridpact._files.raw import binary

VALUES = [1200.5, 0.25, 900.0]


def read(folder, content, column="load", name="s.csv", steps=3, **keys):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    demand = {"file": name, "column": column, **keys}
    return series_of(study_of(folder, {"use": load(demand)}, time={"steps": steps})).tolist()


CLEAN = "sun,load\n0,1200.5\n0.5,0.25\n1,900\n"
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": ("Zähler 7\n" + CLEAN).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "decimal commas": "sun;load\n0;1.200,5\n0,5;0,25\n1;900\n",
    "one column of decimal commas": "load\n1200,5\n0,25\n900\n",
    "quoted decimal commas": 'sun,load\n0,"1200,5"\n0,"0,25"\n1,900\n',
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "thousands spaces": "sun;load\n0;1\u202f200,5\n0;0,25\n1;900\n",
    "thousands apostrophes": CLEAN.replace("1200.5", "1'200.5"),
    "spaces": "sun   load\n0   1200.5\n0.5   0.25\n1   900\n",
    "title and details": "load\nload,kW\nexported,2024-01-01\n\n" + CLEAN,
    "legend": CLEAN + "\n*** unavailable\nSource: the meter, 2024\n",
    "totals": CLEAN + "Total,2100.75\n",
    "units row": CLEAN.replace("load\n", "load\n-,kW\n"),
    "dashes for units": CLEAN.replace("load\n", "load\n-,-\n"),
    "empty rows": CLEAN.replace("\n0.5", "\n\n,\n  \n0.5") + ",\n,\n",
    "header case": CLEAN.replace("load", " LOAD "),
    "numpy header": "# load,sun\n1200.5,0\n0.25,0\n900,0\n",
    "padding": CLEAN.replace("\n", ",,\n"),
    "joined exports": CLEAN.replace("1,900", "sun,load\n1,900"),
    "numbered and reversed": "hour,load\n3,900\n2,0.25\n1,1200.5\n",
    "index column": ",load\n0,1200.5\n1,0.25\n2,900\n",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_ways_to_save_a_table(tmp_path, content):
    assert read(tmp_path, content) == VALUES


@pytest.mark.parametrize(
    ("name", "page"), [("нагрузка", "cp1251"), ("負荷", "cp932"), ("负荷", "gbk")]
)
def test_a_code_page_is_recognised_by_the_columns_name(tmp_path, name, page):
    assert read(tmp_path, CLEAN.replace("load", name).encode(page), name) == VALUES


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("sun;load\n0;1.200\n0;950\n1;900\n", r"line 2: '1.200' .* is 1.2 or 1200; add `decimal"),
        ('sun,load\n0,"1,200"\n0,950\n1,900\n', r"is 1200 or 1.2"),
        ("sun;load\n0;1.5\n0;2,5\n1;9\n", "line 3: '2,5' .* decimal comma"),
        (CLEAN.replace("0.25", "0,25"), "line 3: has more cells than the header"),
        ("a,load,b\n1,2,3\n1,3\n1,2,3\n", "line 3: has fewer cells"),
        (CLEAN.replace("0.25", "about 3"), "line 3: 'about 3' .* not a finite number"),
        (CLEAN.replace("0.25", "inf"), "line 3: 'inf'"),
        (CLEAN.replace("0.25", "#N/A"), "line 3: .* no value .* `fill"),
        (CLEAN.replace("0.25", "-999"), "line 3: .* at least 0.* `missing:`"),
        (CLEAN.replace("sun", "load"), "2 columns named 'load'"),
        (CLEAN.replace("load", "loads"), "did you mean loads"),
        (CLEAN + "1,1\n", "4 rows, which is 1 period of 3 steps and 1 over"),
        ("1\n2\n3\n", "has no header"),
        ("sun,load\n", "no data"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"PAR1 broken", "not a readable Parquet"),
    ],
)
def test_doubts_and_faults_name_the_place_and_the_fix(tmp_path, content, words):
    with pytest.raises(gp.InputError, match=words):
        read(tmp_path, content)


def test_a_declared_or_proven_decimal_mark_settles_the_doubt(tmp_path):
    table = "sun;load\n{};1.200\n0;950\n1;900\n"
    assert read(tmp_path, table.format("0"), decimal="comma")[0] == 1200
    assert read(tmp_path, table.format("0,5"))[0] == 1200
    assert read(tmp_path, table.format("0.5"))[0] == 1.2


def test_a_long_table_is_filtered_by_a_column(tmp_path):
    rows = "".join(
        f"{site},{value * k}\n"
        for value in VALUES
        for site, k in (("Kau Sai", 2), ("King’s Park", 1))
    )
    assert read(tmp_path, "station,load\n" + rows, where={"Station": "King's Park"}) == VALUES


def test_columns_of_different_lengths_are_an_error(tmp_path):
    (tmp_path / "a.csv").write_text("x\n" + "1\n" * 48)
    (tmp_path / "b.csv").write_text("x\n" + "1\n" * 72)
    with pytest.raises(gp.InputError, match=r"b.csv has 72 rows, but .* 48 steps"):
        study_of(tmp_path, {name: load({"file": f"{name}.csv", "column": "x"}) for name in "ab"})


def workbook(**pages):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(saved)
    return saved.getvalue()


def test_a_workbook_with_a_title_dates_and_numbers_as_text(tmp_path):
    day = dt.datetime(2024, 4, 3)
    rows = [[day, dt.time(hour), value] for hour, value in enumerate([1200.5, "0,25", 900])]
    content = workbook(
        notes=[["Read me"]], data=[["Meter 7"], [], ["Date", "Time", "Load"], *rows[::-1]]
    )
    assert read(tmp_path, content, name="s.xlsx") == VALUES


def test_a_column_on_two_sheets_needs_a_choice(tmp_path):
    content = workbook(
        old=[["load"], [1], [1], [1]], new=[["load"], *([value] for value in VALUES)]
    )
    with pytest.raises(gp.InputError, match=r"old \(3 rows\), new \(3 rows\); add `sheet:`"):
        read(tmp_path, content, name="s.xlsx")
    assert read(tmp_path, content, name="s.xlsx", sheet="New") == VALUES


def test_parquet_with_a_zoned_index(tmp_path):
    index = pd.date_range("2024-01-01", periods=3, freq="h", tz="Asia/Hong_Kong")
    content = pd.DataFrame({"load": VALUES}, index)[::-1].to_parquet()
    assert read(tmp_path, content, name="s.parquet") == VALUES


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(binary, "MAX_BYTES", 10**6)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(2 * 10**6))
    with pytest.raises(gp.InputError, match="unpacks to more than the limit"):
        read(tmp_path, packed.getvalue(), name="s.xlsx")


@pytest.mark.parametrize(("unit", "factor"), [("W", 1e-3), ("MW", 1e3), ("kWh", 4), ("Wh", 4e-3)])
def test_units_of_power_and_of_energy_per_interval(tmp_path, unit, factor):
    (tmp_path / "s.csv").write_text(CLEAN)
    demand = {"file": "s.csv", "column": "load", "unit": unit}
    study = study_of(tmp_path, {"use": load(demand)}, time={"steps": 3, "step_hours": 0.25})
    assert series_of(study) == approx(factor * np.array(VALUES))


@pytest.mark.parametrize("unit", ["mW", "m/s", "furlongs"])
def test_a_unit_that_does_not_fit_is_refused(tmp_path, unit):
    with pytest.raises(gp.InputError, match=f"'{unit}' cannot be converted to kW; choose from W"):
        read(tmp_path, CLEAN, unit=unit)


@pytest.mark.parametrize("rest", [",\n", "\n"])
def test_a_column_of_one_period_may_stand_beside_longer_ones(tmp_path, rest):
    assert read(tmp_path, CLEAN + f"1{rest}" * 6) == VALUES
