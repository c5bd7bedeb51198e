"""Packages that are really built and installed, into a folder of their own and offline."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, run, write


def install(source, target):
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--quiet"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, "--target", target, source], check=True
    )


def python(target, *arguments):
    environment = os.environ | {"PYTHONPATH": str(target)}
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, env=environment, cwd=target.parent, capture_output=True, text=True, check=True
    )


def test_the_exchange_carries_a_renewable_from_another_package(tmp_path):
    target = tmp_path / "site"
    install(ROOT / "tests" / "fixtures" / "tidal_plugin", target)
    case = """
        format: 1
        economics: {period_weight: 1}
        time: {steps: 1}
        microgrids:
          coast:
            site_cost: 1
            components:
              turbine: {type: tidal, current: 0.5, capital_cost: 0.1, max_capacity: 100}
          town:
            components:
              use: {type: load, demand: 8}
              utility: {type: grid, price: 1}
        network:
          bus: {type: renewable_exchange, efficiency: 0.8}
        """
    write(tmp_path / "case.yaml", case)
    document = json.loads(python(target, "-m", "gridpact", "solve", "case.yaml", "--json").stdout)
    # 20 kW send 10, of which 8 arrive. That costs 1 + 2, and saves 5.
    concepts = document["concepts"]
    assert concepts["cooperative"]["microgrids"]["coast"]["capacities"] == {
        "turbine": pytest.approx(20)
    }
    assert concepts["nash_bargaining"]["microgrids"]["coast"]["saving"] == pytest.approx(2.5)
    assert "'broken' of gridpact-tidal 1.0 did not load" in document["warnings"][0]
    assert "gridpact-tidal 1.0" in python(target, "-m", "gridpact", "plugins").stdout


def test_a_wheel_holds_the_plugins_and_the_example(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    target = tmp_path / "site"
    install(next(tmp_path.glob("*.whl")), target)
    where = python(
        target, "-c", "import gridpact_plugins as p, gridpact as g; print(p.__file__, g.__file__)"
    )
    assert where.stdout.count(str(target)) == 2
    python(target, "-m", "gridpact", "example", "hong-kong", "hk")
    shutil.rmtree(target / "gridpact" / "_examples")
    printed = python(target, "-m", "gridpact", "solve", "hk/case.yaml").stdout
    assert all(
        f"\n{name} (gap" in printed for name in ("noncooperative", "cooperative", "nash_bargaining")
    )


@pytest.mark.parametrize("options", [[], ["--concept"]], ids=["component", "concept"])
def test_the_scaffold_installs_passes_its_tests_and_is_found(tmp_path, options):
    target, package = tmp_path / "site", tmp_path / "package"
    assert run("new-plugin", "sea-wave", package, *options).exit_code == 0
    install(package, target)
    assert "2 passed" in python(target, "-m", "pytest", package).stdout
    assert "gridpact-sea-wave 0.1.0" in python(target, "-m", "gridpact", "plugins").stdout


def test_the_tutorials_package_installs_and_passes_its_tests(tmp_path):
    target, package = tmp_path / "site", tmp_path / "package"
    assert run("example", "ev-charging", package).exit_code == 0
    install(package, target)
    assert "2 passed" in python(target, "-m", "pytest", package).stdout
    assert "nash_bargaining" in python(target, "-m", "gridpact", "solve", package).stdout
