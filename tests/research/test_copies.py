"""Copies of a case with changed values, and sweeps over them."""

import numpy as np
import pytest
from helpers import grid, joint, load, make_case, write, write_case
from pytest import approx

import gridpact as gp

USE = "microgrids.A.components.use"


class Fee(gp.Component):
    type_name = "fee"
    amount: float

    def operate(self, block, period):
        period.cost(self.amount)


@pytest.fixture
def case(tmp_path, monkeypatch):
    """It is loaded by a relative path, and then used beside another file of the same name."""
    for name, rows in (("own", "10,1\n100,3\n"), ("other", "7,7\n7,7\n")):
        (tmp_path / name).mkdir()
        write(tmp_path / name / "d.csv", f"d,e\n{rows}")
    parts = {"use": load({"file": "d.csv", "column": "d"}), "g": grid()}
    write_case(tmp_path / "own", parts, time={"steps": 1})
    monkeypatch.chdir(tmp_path)
    loaded = gp.load_case("own/case.yaml", plugins=[Fee])
    monkeypatch.chdir(tmp_path / "other")
    return loaded


@pytest.mark.parametrize(
    ("values", "cost"),
    [
        ({}, 55),
        ({"microgrids.*.components.g.price": 2}, 110),
        ({f"{USE}.demand.scale": 3}, 165),
        ({f"{USE}.demand": {"file": "d.csv", "column": "e"}}, 2),
        ({f"{USE}.demand": np.array([1, 2, 6])}, 3),
        ({"microgrids.A.components.fee": {"type": "fee", "amount": 5}}, 60),
        ({"risk.type": "total_variation", "risk.radius": 1}, 100),
        ({"economics": {"years": 1}, "economics.discount_rate": 0}, 55 * 8760),
    ],
)
def test_a_copy_keeps_the_folder_and_the_plugins(case, values, cost):
    assert joint(case.changed(values)).total_cost == approx(cost)
    assert joint(case).total_cost == approx(55)


def test_a_dump_keeps_the_folder_and_a_record_does_not_name_it(case):
    assert joint(gp.Case(**case.model_dump())).total_cost == approx(55)
    assert '"file":"d.csv"' in case.model_dump_json()


def test_what_exists_does_not_become_free_to_build():
    parts = {"pv": {"type": "solar", "profile": 1, "existing_capacity": 8}}
    case = make_case(1, A=parts | {"use": load(10), "g": grid()})
    for size in (3, 9):
        copy = case.changed({"microgrids.A.components.pv.existing_capacity": size})
        assert joint(copy).total_cost == approx(10 - size)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("microgrids.A.site_cost", r"microgrids\.A\.site_cost: must be at least 0"),
        ("microgrids.A.components.g.prize", "did you mean price"),
        ("microgrids.Z.site_cost", "there is no 'Z'"),
        ("defaults.grid.price", "set the values where they apply"),
    ],
)
def test_a_bad_change_is_named(case, path, words):
    with pytest.raises(gp.InputError, match=words):
        case.changed({path: -1})


def test_a_case_from_code_is_swept():
    class Unregistered(Fee):
        pass

    case = make_case(A={"fee": Unregistered(amount=1)})
    vary = {"microgrids.A.components.fee.amount": np.array([2, 3])}
    swept = gp.sweep(case, vary, ["cooperative"], workers=1)
    assert swept.table().query("quantity == 'total_cost'").value.tolist() == approx([2, 2, 3, 3])
    with pytest.raises(gp.InputError, match="need a case file"):
        gp.sweep(case, vary, variants=["cheap"])
