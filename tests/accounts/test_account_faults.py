"""Cases whose money is easy to get wrong. Each `expected.json` says how its value is known."""

import json
from functools import reduce

import pytest
from helpers import ROOT, run_json
from pytest import approx

FAULTS = ROOT / "tests" / "faults"
# These end in a warning or a refusal, and have tests of their own.
OTHERS = {
    "hourly-hides-quarter-hours",
    "price-rule-tie",
    "reduced-days-monthly-bill",
    "urdb-buy-all-sell-all",
}
FOLDERS = [
    file.parent
    for kind in ("accounts", "tariffs")
    for file in sorted((FAULTS / kind).glob("*/expected.json"))
    if file.parent.name not in OTHERS
]


def at(document, path):
    return reduce(
        lambda part, key: part[int(key) if isinstance(part, list) else key],
        path.split("."),
        document,
    )


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_the_right_value(folder):
    expected = json.loads((folder / "expected.json").read_text())
    concept = expected["concept"]
    status, document = run_json("solve", folder / "case.yaml", "--concept", concept)
    values = {
        expected.get("path", f"concepts.{concept}.total_cost"): expected.get(
            "value", expected.get("total_cost")
        )
    }
    values |= expected.get("also", {})
    assert (status, document["warnings"]) == (0, [])
    assert {path: at(document, path) for path in values} == approx(values, rel=1e-6, abs=1e-4)


def test_buying_all_and_selling_all_is_refused_by_name():
    status, document = run_json("solve", FAULTS / "tariffs" / "urdb-buy-all-sell-all" / "case.yaml")
    assert status == 2 and "Buy All Sell All" in document["message"]
