"""Look-alikes of real exports give their right hourly values, or advice that leads to them."""

import json

import numpy as np
import pytest
from helpers import SHARED, needs_outside_data
from pytest import approx

import gridpact as gp
from gridpact._ground.errors import short_key
from gridpact._planning.preparing.study import prepare

FOLDERS = SHARED / "faults" / "files"
DEMAND = "microgrids.m.components.l.demand"
# What the message says, and the change to the case that follows it.
ADVISED = {
    "two-usage-columns": ("give its number in place of the name: 2 or 5", {f"{DEMAND}.column": 2}),
    "fluvius-advice-followed": (
        "write `where: {Register: [Offtake Night, Offtake Day]}`",
        {f"{DEMAND}.where": {"Register": ["Offtake Night", "Offtake Day"]}},
    ),
    "entsoe-advice-followed": (
        "remove its `timezone`",
        {"microgrids.m.components.u.price.timezone": None},
    ),
}
NAMES = sorted(path.name for path in FOLDERS.glob("*") if not path.name.startswith("formulas"))


def told(folder):
    try:
        return " ".join(prepare(gp.load_case(folder)).warnings)
    except gp.InputError as error:
        return str(error)


@needs_outside_data
@pytest.mark.parametrize("name", NAMES)
def test_an_export_gives_its_hourly_values(name):
    expected = json.loads((FOLDERS / name / "expected.json").read_text())
    words, changes = ADVISED.get(name, ("", {}))
    assert not words or words in told(FOLDERS / name)
    study = prepare(gp.load_case(FOLDERS / name, overrides=changes))
    (series,) = (s for path, s, _ in study.data.uses if short_key(path) == expected["series"])
    values = np.resize(study.all_scenarios.of(series), len(expected["values"]))
    assert values == approx(expected["values"], abs=1e-6)
    if start := expected["first_hour_starts"]:
        assert f"from {start[:10]} {start[11:16]}" in study.cut


@needs_outside_data
def test_a_workbook_that_was_never_calculated_is_refused():
    assert "never calculated; open the workbook" in told(FOLDERS / "formulas-never-calculated")
