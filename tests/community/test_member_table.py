"""A member table, as people save it. All of it is synthetic."""

import openpyxl
import pytest
from helpers import write

import gridpact as gp

CASE = """
format: 1
economics: {period_weight: 1}
time: {steps: 1}
defaults: {grid: {export_price: 0.05}}
members:
  file: members.csv
  name: Name
  kind: Type
  kinds:
    metered:
      components:
        use: {type: load, demand: {file: "{Meter}.csv", column: "{Meter}"}}
        utility: {type: grid, price: "{Price}"}
    billed:
      components:
        use: {type: load, demand: "{Use}"}
        roof: {type: solar, profile: 1, existing_capacity: {Roof}}
        utility: {type: grid, price: "{Price}"}
network:
  community: {type: energy_allotment, participation: "{Factor}"}
"""
ROWS = [
    ["Name", "Type", "Meter", "Use", "Roof", "Price", "Factor"],
    ["007", "metered", "0042", "", "", 0.25, "50%"],
    ["Müller {Use}", "Billed", "", 1200, "", 0.5, ""],
    ["NO", "billed", "", 1, 3, 0.3, ""],
]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
COSTS = {"007": 0.5, "Müller {Use}": 600, "NO": -0.1}


@pytest.fixture
def case(tmp_path):
    write(tmp_path / "0042.csv", "other,0042\n9,2\n")
    write(tmp_path / "members.csv", TEXT)
    return write(tmp_path / "case.yaml", CASE)


def alone(case, **options):
    plan = gp.solve(gp.load_case(case, **options), ["noncooperative"])["noncooperative"]
    return {name: own.total_cost for name, own in plan.microgrids.items()}


def test_rows_become_microgrids_and_cells_stay_data(case):
    assert alone(case) == pytest.approx(COSTS)
    loaded = gp.load_case(case)
    assert [list(own.components) for own in loaded.microgrids.values()][1:] == [
        ["use", "utility"],
        ["use", "roof", "utility"],
    ]
    assert loaded.network["community"].participation == {"007": 0.5}


def test_a_german_spreadsheet_with_a_title_and_a_total(case):
    text = TEXT.replace(",", ";").replace(".", ",").replace("1200", "1.200")
    text = text.replace("\n", "\n;;;kWh;kW;EUR/kWh;\n", 1)
    write(case.with_name("members.csv"), f"Stand: Mai\n\n{text}\nSumme;;;1.201;3;;\n", "cp1252")
    assert alone(case) == pytest.approx(COSTS)
    warnings = gp.solve(gp.load_case(case), ["noncooperative"]).warnings
    assert any("row 9: 'Summe' is taken for a total" in warning for warning in warnings)


def test_a_workbook_and_changes_by_path(case):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("List")
    for row in ROWS:
        sheet.append(row)
    book.save(case.with_name("members.xlsx"))
    changes = {"members.file": "members.xlsx", "microgrids.007.components.utility.price": 1}
    assert alone(case, overrides=changes) == pytest.approx(COSTS | {"007": 2})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5,", "dear,", "members.csv, row 3, column 'Price': .*'dear'"),
        (",3,", ",#REF!,", "row 4, column 'Roof'"),
        ("50%", "50", "row 2, column 'Factor'.*must be at most 1"),
        ("0042", "42", "row 2, column 'Meter'.*42.csv: does not exist"),
        ("Billed", "biled", "row 3, column 'Type': there is no kind 'biled'; did you mean billed"),
        ("NO,", "007,", "row 4, column 'Name': '007' is also in row 2"),
        ("NO,", ",", "row 4, column 'Name': is empty"),
        ("NO,billed", "NO,", "row 4, column 'Type': is empty"),
        ("0.25", "0,25", "row 2: has more cells than the header"),
        ("Price", "Prize", "has no column 'Price'; did you mean Prize"),
        ("Name", "Nome", "has no column 'Name'"),
    ],
)
def test_a_mistake_names_its_row_and_column(case, old, new, message):
    write(case.with_name("members.csv"), TEXT.replace(old, new))
    with pytest.raises(gp.InputError, match=message):
        gp.load_case(case)


def test_a_mistake_in_a_template_is_told_once(case):
    write(case, CASE.replace('demand: "{Use}"', 'demand: "{Use}", colour: red'))
    with pytest.raises(gp.InputError, match="line 16: .*colour: unknown key") as error:
        gp.load_case(case)
    assert len(error.value.mistakes) == 1


def test_last_rows_with_only_a_name_are_members_unless_they_read_as_a_note(case):
    write(
        case.with_name("members.csv"), "Name,Roof\nA,3\nB,\nAnna Maria Huber,\nSource: the town,\n"
    )
    kind = "    all:\n      components: {use: {type: load, demand: 1}, utility: {type: grid, price: 1}}\n"
    write(case, CASE.replace("  kind: Type\n", "").partition("    metered:")[0] + kind)
    assert list(alone(case)) == ["A", "B", "Anna Maria Huber"]
