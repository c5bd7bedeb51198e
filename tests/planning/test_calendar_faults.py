"""Cases that go wrong without dates and an order: the right value with a key, a warning without."""

import json

import pytest
from helpers import ROOT, run_json
from pytest import approx

CALENDAR = ROOT / "tests" / "faults" / "calendar"
PRICE = "microgrids.site.components.utility.price"
EVENING = "{type: schedule, default: 0.1, rules: [{from: '17:00', to: '20:00', value: 0.5}]}"
CURES = [
    ("outage-over-midnight", ["time.linked=true"]),
    ("outage-lost-in-reduction", []),
    ("outage-lost-in-reduction", ["scenarios.keep_extremes=false", "scenarios.tolerance=1e-6"]),
    ("peak-lost-in-reduction", ["scenarios.keep_extremes=true"]),
    ("peak-lost-in-reduction", ["scenarios.tolerance=1e-6"]),
    ("means-rescale-extreme", []),
    ("peak-15min-default-steps", ["time.steps=96", "time.step_hours=0.25"]),
    ("quarter-hours-default-steps", ["time.steps=96"]),
    ("summer-time-list", [f"{PRICE}={EVENING}"]),
]


def solved(name, settings, *more):
    options = [part for setting in settings for part in ("--set", setting)]
    code, result = run_json("solve", CALENDAR / name, "--concept", "cooperative", *options, *more)
    assert code == 0, result
    return result


@pytest.mark.parametrize(("name", "settings"), CURES)
def test_the_right_value_with_the_key(name, settings):
    right = json.loads((CALENDAR / name / "expected.json").read_text())
    result = solved(name, settings, "--validate")
    plan = result["concepts"]["cooperative"]
    assert plan["total_cost"] == approx(right["total_cost"], rel=1e-5)
    assert result["validation"]["cooperative"]["true_cost"] == approx(right["total_cost"], rel=1e-5)
    for component, size in right.get("capacities", {}).items():
        assert plan["microgrids"]["site"]["capacities"][component] == approx(size, rel=1e-4)
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("name", "settings", "advice"),
    [
        ("outage-over-midnight", [], "time.linked: true"),
        ("outage-lost-in-reduction", ["scenarios.keep_extremes=false"], "keep_extremes: true"),
        ("peak-lost-in-reduction", [], "keep_extremes: true"),
        ("peak-15min-default-steps", [], "time.steps: 96"),
        ("quarter-hours-default-steps", [], "time.steps: 96"),
        ("summer-time-list", [], "type: schedule"),
    ],
)
def test_a_warning_names_the_key(name, settings, advice):
    (warning,) = solved(name, settings)["warnings"]
    assert advice in warning


def test_validation_lets_a_level_between_seasons_adjust():
    """61,465 is the cost on all four days with only the roof and the tank held."""
    name = "seasonal-level-validation"
    result = solved(name, [], "--validate", "--plugin", CALENDAR / name / "plugin.py")
    assert result["validation"]["cooperative"]["true_cost"] == approx(61_465, abs=1)
