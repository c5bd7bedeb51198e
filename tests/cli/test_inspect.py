"""`gridpact inspect`, and a user's own file format."""

import json

import pandas as pd
import pytest
import yaml
from helpers import load, run, series_of, study_of, write
from pytest import approx

import gridpact as gp
from gridpact._planning.preparing.study import prepare


@pytest.fixture
def meter(tmp_path):
    """1 kW, and 3 kW from 18:00 to 19:00, from noon of one day to the end of the third."""
    stamps = pd.date_range("2023-07-03 12:00", "2023-07-05 23:45", freq="15min")
    rows = (
        f"{t:%d.%m.%Y %H:%M};in;{750 if t.hour == 18 else 250}\n{t:%d.%m.%Y %H:%M};out;0\n"
        for t in stamps
    )
    return write(
        tmp_path / "meter.csv", "Unit: Wh\nZeit (CET/CEST);Register;Wert\n" + "".join(rows)
    )


def test_it_shows_what_was_found_and_plots_it(meter, tmp_path):
    found = json.loads(run("inspect", meter, "--json", "--out", tmp_path / "plot").stdout)
    assert [found[key] for key in ("unit", "zone", "step_hours", "gaps", "peak")] == [
        "Wh",
        "Europe/Berlin",
        0.25,
        0,
        3,
    ]
    assert found["yearly_total"] == approx(8760 * 66 / 60)
    assert found["average_day"] == approx([1] * 18 + [3] + [1] * 5)
    assert (tmp_path / "plot" / "inspection.png").stat().st_size > 0


def test_its_lines_can_be_pasted_into_a_case(meter, tmp_path):
    lines = yaml.safe_load(
        run("inspect", meter).stdout.partition("For a case")[2].partition("\n\n")[0]
    )
    time = {key: str(value) for key, value in lines["time"].items()}
    study = study_of(tmp_path, {"use": load(lines["demand"])}, time=time)
    assert series_of(study) == approx(([1] * 18 + [3] + [1] * 5) * 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "zone=UTC"], "did you mean timezone"),
        (["--set", "stamp=late"], "--set stamp"),
        (["--column", "Wort"], "did you mean Wert"),
    ],
)
def test_a_wrong_option_is_named(meter, options, words):
    result = run("inspect", meter, *options)
    assert (result.exit_code, words in result.stderr) == (2, True)


class Portal(gp.FileFormat):
    type_name = "portal"

    def recognises(self, head):
        return head.startswith('{"readings"')

    def read(self, text):
        starts, values = zip(*json.loads(text)["readings"], strict=True)
        return [gp.FileSeries(name="use", starts=starts, values=values, unit="Wh")]


def with_portal(folder, content):
    write(folder / "p.json", json.dumps({"readings": content}))
    parts = {"use": load({"file": "p.json", "column": "use"})}
    case = {
        "format": 1,
        "economics": {"period_weight": 1},
        "time": {"steps": 2, "timezone": "UTC+1"},
        "microgrids": {"A": {"components": parts}},
    }
    return prepare(
        gp.load_case(write(folder / "case.yaml", yaml.safe_dump(case)), plugins=[Portal])
    )


def test_a_file_format_is_one_class(tmp_path):
    study = with_portal(tmp_path, [["2024-01-01T00:00Z", 700], ["2023-12-31T23:00Z", 500]])
    assert series_of(study) == approx([0.5, 0.7])
    assert study.data.timeline.start == pd.Timestamp("2024-01-01").timestamp()


def test_a_formats_failure_names_the_file_or_the_plugin(tmp_path):
    with pytest.raises(gp.InputError, match="p.json: cannot be read as portal"):
        with_portal(tmp_path, [[1, 2, 3]])
    with pytest.raises(gp.InputError, match="plugin 'portal' failed"):
        with_portal(tmp_path, [["yesterday", 1], ["today", 2]])
