"""A saved design, operated on all of a case's data."""

from helpers import ROOT, run_json

FAULTS = ROOT / "tests" / "faults" / "accounts"
QUARTERS = FAULTS / "hourly-hides-quarter-hours"


def test_a_rule_that_nets_over_longer_steps_than_the_readings_is_warned_of():
    (warning,) = run_json("solve", QUARTERS)[1]["warnings"]
    assert "network.eeg" in warning
    assert "`time.steps: 96` and `time.step_hours: 0.25`" in warning
    assert run_json("solve", QUARTERS, "--set", "network.eeg.interval=1")[1]["warnings"] == []
