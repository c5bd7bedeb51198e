"""`gridpact analyse`."""

import numpy as np
import pandas as pd
from helpers import make_case, run, run_json, solar, write_case
from pytest import approx

import gridpact as gp


def wind(profile):
    return {"type": "wind", "profile": np.array(profile), "capital_cost": 0}


def test_means_and_correlations_weigh_the_scenarios():
    sun, breeze, gale = [0, 1, 0, 0.5], [0.2, 0.1, 0.6, 0.3], [1, 0.4, 0.9, 0.8]
    members = {"A": {"pv": solar(np.array(sun)), "w": wind(breeze)}, "B": {"w": wind(gale)}}
    analysis = gp.analyse(
        make_case(**members, options={"scenarios": {"probabilities": [0.25, 0.75]}})
    )
    sun, breeze, gale = (values[:2] + 3 * values[2:] for values in (sun, breeze, gale))
    assert analysis.capacity_factors.capacity_factor.tolist() == approx(
        np.mean([sun, breeze, gale], axis=1)
    )
    assert analysis.site_correlations.correlation.tolist() == approx(
        [np.corrcoef(sun, breeze)[0, 1]]
    )
    assert list(analysis.type_correlations) == ["wind"]
    assert analysis.type_correlations["wind"].loc["A", "B"] == approx(
        np.corrcoef(breeze, gale)[0, 1]
    )


def test_files_keep_names_as_text_and_never_replace_the_users_own(tmp_path):
    parts = {"=1+1": solar([0, 1]), "$x^$": solar(0.5)}
    path, out = write_case(tmp_path, parts, time={"steps": 2}), tmp_path / "out"
    code, document = run_json("analyse", path, "--out", out)
    assert (code, document["site_correlations"][0]["correlation"]) == (0, None)
    assert pd.read_csv(out / "capacity_factors.csv").component.tolist() == ["'=1+1", "$x^$"]
    assert (out / "scenarios.png").read_bytes().startswith(b"\x89PNG")
    (out / "scenarios.csv").write_text("mine")
    assert "scenarios.csv" in run("analyse", path, "--out", out).stderr
    assert (out / "scenarios.csv").read_text() == "mine"


def test_a_case_without_profiles(tmp_path):
    assert "100.00%" in run("analyse", write_case(tmp_path, {}), "--out", tmp_path / "out").stdout
