"""Reading case files, and what is said about mistakes in them."""

import pytest
from helpers import HONG_KONG, joint, run_json, write
from pytest import approx

import gridpact as gp

GOOD = """\
format: 1
name: café
economics: {period_weight: 1}
time: {steps: 2}
microgrids:
  A:
    components:
      use: {type: load, demand: [1, 2]}
      utility: {type: grid, price: 3e0}
"""


def mistakes_in(tmp_path, text):
    with pytest.raises(gp.InputError) as caught:
        gp.load_case(write(tmp_path / "case.yaml", text))
    return caught.value.mistakes


def test_all_mistakes_at_once_each_with_line_key_and_advice(tmp_path):
    write(tmp_path / "series.csv", "sun\n1\n1\n")
    text = """
        format: 1
        economics: {years: 20}
        time: {steps: 2}
        microgrids:
          A:
            site_cost: 5
            components:
              battery:
                type: storage
                capacity: 10
                depth_of_dischage: 0.8
                charge_efficiency: 95
              pv: {type: solar, profile: {file: series.csv, column: sum}, capital_cost: 1}
              use: {type: lode}
              more: {type: load, demand: [1, 2, 3]}
              more: {type: load, demand: 1}
        network:
          line: {type: line, between: [A, a]}
        """
    found = {(m.line, m.key.split(".")[-1]): m.message for m in mistakes_in(tmp_path, text)}
    expected = {
        (2, "economics"): "both years and discount_rate",
        (11, "depth_of_dischage"): "did you mean depth_of_discharge?",
        (12, "charge_efficiency"): "write 95% as 0.95",
        (13, "max_capacity"): "site_cost of A",
        (13, "profile"): "did you mean sun?",
        (14, "type"): "did you mean load?",
        (15, "demand"): "lists 3 values, but a period has 2 steps",
        (16, "more"): "given twice, first on line 15",
        (18, "between[2]"): "did you mean A?",
    }
    assert found.keys() == expected.keys()
    assert all(words in found[place] for place, words in expected.items())


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("format: 1\n", "", 1, "add the line `format: 1`"),
        ("format: 1", "format: 2", 1, "upgrade gridpact"),
        ("price: 3e0", "price: true", 9, "true or false"),
        ("price: 3e0", "price: .nan", 9, "finite"),
        ("price: 3e0", "price: 1, max_import: .inf", 9, "leave the key out"),
        ("price: 3e0", "price: 1,5", 9, "comma inside a number"),
        ("price: 3e0", "price: 5 HKD", 9, "without a unit"),
        ("price: 3e0", "prize: 3", 9, "did you mean price?"),
        ("[1, 2]", "[1, x]", 8, "must be a finite number, not 'x'"),
        ("[1, 2]", "[1, -2]", 8, "value 2 must be at least 0"),
        ("[1, 2]", "{file: gone.csv, column: x}", 8, "does not exist"),
        ("type: grid", "type: line", 9, "is a network component"),
        ("type: grid, ", "", 9, "add one of"),
        ("  A:", "\tA:", 6, "spaces, not tabs"),
        ("café", "!!python/object/apply:os.getcwd []", 2, "plain data only"),
        ("café", "*nowhere", 2, "is not defined"),
        ("name: café", "default: {}", 2, "did you mean defaults?"),
        ("name: café", "defaults: {grid: {max_imprt: 1}}", 2, "did you mean max_import?"),
        ("name: café", "files: {other.csv: {fill: zero}}", 2, "no series reads this file"),
        ("name: café", "scenarios: {probabilities: [0.5, 0.4]}", 2, "sum to 0.9"),
        ("name: café", "scenarios: {probabilities: [0.5, 0.5]}", 2, "the data has 1 scenario"),
        ("name: café", "scenarios: {method: kmedoids}", 2, "did you mean k_medoids?"),
        ("name: café", "concepts: {nash: {}}", 2, "there is no concept"),
        ("steps: 2", "steps: 2, timezone: Europe/Berln", 4, "did you mean Europe/Berlin?"),
        ("period_weight: 1", "period_weight: 1, years: 2", 3, "period_weight alone"),
        ("café", "[" * 100 + "]" * 100, 2, "nested deeper"),
    ],
)
def test_one_mistake_gives_one_message(tmp_path, old, new, line, words):
    (mistake,) = mistakes_in(tmp_path, GOOD.replace(old, new))
    assert (mistake.file, mistake.line) == (str(tmp_path / "case.yaml"), line)
    assert words in mistake.message


def test_aliases_cannot_blow_up(tmp_path):
    levels = "".join(f"l{n}: &l{n} [{f'*l{n - 1}, ' * 9}]\n" for n in range(1, 12))
    assert "counting aliases" in mistakes_in(tmp_path, "l0: &l0 [1]\n" + levels)[0].message


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    assert "limit of 10 MB" in mistakes_in(tmp_path, GOOD + "#" * 10**7)[0].message


def test_names_are_any_text(tmp_path):
    text = """
        format: 1
        currency: NO
        economics: {period_weight: 1}
        microgrids: {NO: {components: {}}, 007: {components: {}}, 1.10: {components: {}}}
        network: {on: {type: line, between: [007, 1.10]}}
        """
    case = gp.load_case(write(tmp_path / "case.yaml", text))
    assert (case.currency, list(case.microgrids)) == ("NO", ["NO", "007", "1.10"])
    assert case.network["on"].between == ("007", "1.10")


def test_own_keys_beat_merged_ones_and_those_beat_defaults(tmp_path):
    text = """
        format: 1
        economics: {period_weight: 1}
        defaults: {storage: {capacity: 1, max_charge: 1, max_discharge: 1}}
        microgrids:
          A:
            components:
              first: &first {type: storage, capacity: 2, max_charge: 2}
              second: {<<: *first, capacity: 3}
        """
    second = gp.load_case(write(tmp_path / "case.yaml", text)).microgrids["A"].components["second"]
    assert (second.capacity, second.max_charge, second.max_discharge) == (3, 2, 1)


def test_a_mistake_in_a_shared_setting_is_reported_once_where_it_stands(tmp_path):
    text = GOOD.replace("name: café", "defaults: {grid: {max_import: -1}}")
    (mistake,) = mistakes_in(tmp_path, text + "      other: {type: grid, price: 1}\n")
    assert mistake.line == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_files_from_windows_editors(tmp_path, encoding, line_end):
    path = tmp_path / "case.yaml"
    path.write_bytes(GOOD.replace("\n", line_end).encode(encoding))
    _, document = run_json("solve", path)
    assert (document["name"], document["concepts"]["cooperative"]["total_cost"]) == ("café", 9)
    assert bool(document["warnings"]) == (encoding == "cp1252")


def test_a_changed_copy_is_validated_and_keeps_its_files():
    case = gp.load_case(HONG_KONG / "case.yaml")
    with pytest.raises(ValueError, match="did you mean economics"):
        case.model_copy(update={"economic": {}})
    alone = {"KP": case.microgrids["KP"].model_copy(update={"site_cost": 1e9})}
    assert joint(case.model_copy(update={"microgrids": alone})).total_cost == approx(
        147.1e6, rel=1e-4
    )


def test_the_same_slip_in_two_places_is_reported_for_both(tmp_path):
    text = GOOD.replace("[1, 2]", "[1, 2, 3]").replace("3e0", "[1, 2, 3]")
    assert [mistake.line for mistake in mistakes_in(tmp_path, text)] == [8, 9]


def test_a_model_past_the_size_limit_is_refused(tmp_path):
    more = "".join(f"      more{n}: {{type: load, demand: 1}}\n" for n in range(3))
    text = GOOD.replace("steps: 2", "steps: 1000000").replace("[1, 2]", "1") + more
    assert (
        "pass the limit of 3,000,000"
        in run_json("solve", write(tmp_path / "case.yaml", text))[1]["message"]
    )
