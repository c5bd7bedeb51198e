"""Short ways to make cases and run commands."""

import json
import textwrap
from pathlib import Path

import numpy as np
import pytest
import yaml
from typer.testing import CliRunner

import gridpact as gp
from gridpact._cli.app import app
from gridpact._planning.preparing.study import prepare

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
PROMISES = ROOT / "tests" / "faults" / "promises"
HONG_KONG = ROOT / "examples" / "hong-kong"
SHARED = ROOT.parent / "shared"


def needs_outside_data(test):
    """Marks a check that reads data which is not ours to commit."""
    absent = not (SHARED / "data").is_dir()
    return pytest.mark.outside_data(pytest.mark.skipif(absent, reason="no ../shared")(test))


def make_case(steps=2, site_cost=0, network=None, options=None, **members):
    """A case whose period counts once, so that costs can be worked out by hand."""
    microgrids = {name: {"components": c, "site_cost": site_cost} for name, c in members.items()}
    settings = {"economics": {"period_weight": 1}, "time": {"steps": steps}} | (options or {})
    return gp.Case(microgrids=microgrids, network=network or {}, **settings)


def grid(price=1.0, **keys):
    return {"type": "grid", "price": price, **keys}


def load(demand, **keys):
    return {"type": "load", "demand": demand, **keys}


def solar(profile, capital_cost=0.0, **keys):
    return {"type": "solar", "profile": profile, "capital_cost": capital_cost, **keys}


def fixed_solar(profile, size):
    return solar(profile, existing_capacity=size, max_capacity=size)


def joint(case, **options):
    return gp.solve(case, ["cooperative"], **options)["cooperative"]


def flow(plan, component, quantity, microgrid="A"):
    table = plan.dispatch()
    owner = table.microgrid.isna() if microgrid is None else table.microgrid == microgrid
    return table[
        owner & (table.component == component) & (table.quantity == quantity)
    ].value.tolist()


def write(path, text, encoding="utf-8"):
    path.write_bytes(textwrap.dedent(text).lstrip("\n").encode(encoding))
    return path


def write_case(folder, components, **sections):
    """A case file with one microgrid, A."""
    data = {"format": 1, "economics": {"period_weight": 1}, **sections}
    data["microgrids"] = {"A": {"components": components}}
    return write(folder / "case.yaml", yaml.safe_dump(data, sort_keys=False, allow_unicode=True))


def study_of(folder, components, **sections):
    return prepare(gp.load_case(write_case(folder, components, **sections)))


def series_of(study, position=0):
    """One of the case's series over all periods, as the model would get it."""
    rows = study.all_scenarios.of(study.data.uses[position][1])
    return np.broadcast_to(rows, (len(study.all_scenarios), rows.shape[1])).ravel()


def run(*arguments):
    return CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)


def run_json(*arguments):
    done = run(*arguments, "--json")
    return done.exit_code, json.loads(done.stdout)
