"""One file holds a column for each of many members."""

import numpy as np
import pandas as pd
import pytest
from helpers import load, series_of, study_of, write_case

import gridpact as gp
from gridpact._files import reader
from gridpact._files.layouts import headers
from gridpact._planning.preparing.study import prepare

STAMPS = pd.date_range("2025-01-01", periods=240, freq="h")
VALUES = np.random.default_rng(0).integers(1, 999, (240, 24)) / 1000


def members(folder, names, values=VALUES, **saving):
    pd.DataFrame(values, STAMPS, names).to_csv(folder / "all.csv", index_label="time", **saving)
    return {f"use {name}": load({"file": "all.csv", "column": name}) for name in names}


@pytest.mark.parametrize("name", ["{}", "m{}", "H{}", "AT{} [kWh]"])
@pytest.mark.parametrize("saving", [{}, {"sep": ";", "decimal": ","}, {"quoting": 1}])
def test_each_member_gets_its_own_column(tmp_path, name, saving):
    study = study_of(tmp_path, members(tmp_path, [name.format(n + 1) for n in range(24)], **saving))
    assert np.array_equal(np.transpose([series_of(study, at) for at in range(24)]), VALUES)


def test_gaps_far_down_are_found_in_their_line(tmp_path):
    values = VALUES.copy()
    values[230:233, 20] = np.nan
    with pytest.raises(gp.InputError, match=r"232\D+column 'm20' has no value \(3 gaps"):
        study_of(tmp_path, members(tmp_path, [f"m{n}" for n in range(24)], values))


def test_a_file_is_parsed_once_and_again_when_it_changes(tmp_path, monkeypatch):
    names, parsed, splitting = [f"m{n}" for n in range(24)], [], headers.text_sheet
    monkeypatch.setattr(reader, "_kept", {})
    monkeypatch.setattr(
        headers, "text_sheet", lambda *a: parsed.append(splitting(*a)) or parsed[-1]
    )
    case = gp.load_case(write_case(tmp_path, members(tmp_path, names)))
    prepare(case)
    assert len(set(map(id, parsed))) == 1
    members(tmp_path, names, 2 * VALUES)
    assert np.array_equal(series_of(prepare(case), 3), 2 * VALUES[:, 3])
