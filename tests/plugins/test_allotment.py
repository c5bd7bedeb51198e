"""Allotted energy and common plants, against values worked by hand."""

import numpy as np
import pytest
from helpers import PROMISES, fixed_solar, flow, grid, joint, load, make_case
from pytest import approx

import gridpact as gp

BILLS = 2 * 3 + 6 * 3 - 4 * 1  # B takes 2 kW and C 6 kW in the first step, and A gives 4 kW


def street(price_of_b=3, **keys):
    return make_case(
        A={"roof": fixed_solar([1, 0], 4), "utility": grid(3, export_price=1)},
        B={"use": load([2, 0]), "utility": grid(price_of_b)},
        C={"use": load([6, 0]), "utility": grid(3)},
        network={"pact": {"type": "energy_allotment", "network_charge": 0.5} | keys},
    )


@pytest.mark.parametrize(
    ("keys", "to_b", "to_c"),
    [
        ({}, 1, 3),
        ({"keys": {"B": 0.75, "C": 0.25}}, 2, 1),
        ({"keys": {"B": 0.25, "C": 0.25}}, 1, 1),
        ({"priorities": ["B"]}, 2, 2),
        ({"priorities": ["C", "B"]}, 0, 4),
    ],
)
def test_each_rule_allots_its_own_way(keys, to_b, to_c):
    result = gp.solve(street(**keys), ["cooperative"], validate=True)
    plan = result["cooperative"]
    assert (result.status, result.warnings) == ("solved", ())
    assert flow(plan, "pact", "allotted[B]", None) == approx([to_b, 0], abs=1e-5)
    costs = [own.total_cost for own in plan.microgrids.values()]
    assert costs == approx([to_b + to_c - 4, 6 - 2.5 * to_b, 18 - 2.5 * to_c], abs=1e-5)
    assert result.validation["cooperative"].true_cost == approx(sum(costs))
    yearly = result.tables()["yearly"].query("quantity == 'allotted_energy'").value
    assert list(yearly) == approx([0, 4380 * to_b, 4380 * to_c], abs=0.1)


def test_unequal_prices_are_planned_by_the_true_rule():
    """Pro rata, B gets 1 kW and C 3 kW, although a kWh is worth more to B."""
    result = gp.solve(street(price_of_b=5), ["cooperative", "shapley"], validate=True)
    plan, true = result["cooperative"], BILLS + 4 - (3.5 * 1 + 1.5 * 3)
    assert (plan.total_cost, plan.gap, result.status) == (approx(true), 0, "solved")
    assert result["shapley"].total_cost == approx(true)
    assert result.validation["cooperative"].true_cost == approx(true)


def test_the_cache_does_not_outlive_a_change_of_the_true_rule(tmp_path, monkeypatch):
    class Asker(gp.Concept):
        def solve(self, planner):
            found.append(planner.cost(planner.members))
            return planner.plan(["A"])

    found = []
    gp.solve(street(price_of_b=5), [Asker()], cache=tmp_path)
    monkeypatch.setattr("gridpact_plugins.sharing.keys.pro_rata", lambda imports, _: 0 * imports)
    gp.solve(street(price_of_b=5), [Asker()], cache=tmp_path)
    assert found == approx([BILLS + 4 - 8, BILLS + 4])


def test_netting_over_an_interval():
    case = make_case(
        A={"roof": fixed_solar([1, 0], 4), "utility": grid(3, export_price=1)},
        B={"use": load([2, 6]), "utility": grid(3)},
        network={"pact": {"type": "energy_allotment", "interval": 2}},
    )
    assert flow(joint(case), "pact", "allotted[B]", None) == approx([1, 3], abs=1e-5)


@pytest.mark.parametrize("keys", [{}, {"keys": {"A": 0.5, "B": 0.5}}])
def test_a_meter_does_not_run_both_ways_for_a_larger_allotment(keys):
    roof = {"roof": fixed_solar([1, 0], 4), "use": load(1), "utility": grid(3, export_price=1)}
    case = make_case(
        A=roof,
        B={"use": load(9), "utility": grid(3)},
        network={"pact": {"type": "energy_allotment"} | keys},
    )
    plan = joint(case)
    assert flow(plan, "utility", "imported") == approx([0, 1], abs=1e-5)
    assert plan.total_cost == approx(19 * 3 - 3 - 2 * (1.5 if keys else 3))
    assert plan.warnings == ()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"keys": {"B": 0.7, "C": 0.7}}, "add up to 1 or less"),
        ({"keys": {"B": 1}, "priorities": ["B"]}, "two rules"),
        ({"priorities": ["B", "B"]}, "twice"),
        ({"priorities": ["D"]}, "no microgrid 'D'"),
    ],
)
def test_rules_that_make_no_sense(keys, message):
    with pytest.raises(gp.InputError, match=message):
        joint(street(**keys))


@pytest.mark.parametrize(
    ("tariff", "bill"),
    [
        ({"tiers": [{"above": 365, "change": 1}]}, 2 * 730 * 3 + (2 * 730 - 365)),
        ({"tiers": [{"above": 365, "change": -1}]}, 2 * 730 * 3 - (2 * 730 - 365)),
        ({"minimum_charge": 5000}, 5000),
        ({"export_price": 1, "credit_cap": "month"}, 2 * 730 * 3),
    ],
)
@pytest.mark.parametrize("store", [{}, {"store": {"type": "storage", "capacity": 1}}])
def test_a_supplier_bills_only_what_is_not_allotted(tariff, bill, store):
    """B takes 3 kW in a month of 730 h, of which 1 kW is allotted at a network charge of 0.5."""
    case = make_case(
        A={"roof": fixed_solar(1, 1), "utility": grid(3, export_price=1), **store},
        B={"use": load(3), "utility": grid(3, **tariff)},
        network={"pact": {"type": "energy_allotment", "network_charge": 0.5}},
        options={"scenarios": {"months": [1]}, "economics": {"years": 1, "discount_rate": 0}},
    )
    plan = joint(case)
    assert plan.total_cost == approx(12 * (bill + 365), rel=1e-5)
    assert plan.proven or store


def co_owners(options=None, profile=(1, 0), **keys):
    """A kW of the plant costs 2. It saves 3 while its owner uses it, and earns 1 beyond that."""
    plant = {"type": "common_plant", "profile": profile, "capital_cost": 2} | keys
    return make_case(
        A={"use": load([1, 0]), "utility": grid(3, export_price=1)},
        B={"use": load([3, 0]), "utility": grid(3, export_price=1)},
        C={},
        network={"plant": plant},
        options=options,
    )


@pytest.mark.parametrize(
    ("keys", "size", "shares", "costs"),
    [
        ({}, 4, [0.25, 0.75], [2, 6]),
        ({"fixed_cost": 2, "max_capacity": 9}, 4, [0.25, 0.75], [2.5, 7.5]),
        ({"shares": {"A": 0.4, "B": 0.6}}, 5, [0.4, 0.6], [4 - 1, 6]),
        ({"shares": {"A": 0.75, "B": 0.25}}, 4 / 3, [0.75, 0.25], [2, 2 / 3 + 8]),
    ],
)
def test_each_owner_has_its_share_of_the_output_and_of_the_cost(keys, size, shares, costs):
    plan = joint(co_owners(**keys))
    owners = [plan.microgrids[name] for name in "AB"]
    assert plan.network_capacities["plant"] == approx(size)
    assert [own.shares["plant"] for own in owners] == approx(shares)
    assert [own.total_cost for own in owners] == approx(costs)


def test_no_coalition_has_the_plant_without_its_host():
    """With C, A saves 1 and B saves 3, whoever else joins. Each halves that with C."""
    split = gp.solve(co_owners(host="C", shares={"A": 0.25, "B": 0.75}), ["shapley"])["shapley"]
    assert [own.saving for own in split.microgrids.values()] == approx([0.5, 1.5, 2])


def test_a_host_keeps_its_plant_alone():
    """It covers its 3 kW and sells 1 kW at 0.05. Together they use all 4 kW, and pay nothing."""
    result = gp.solve(gp.load_case(PROMISES / "host-keeps-plant"))
    alone, split = result["noncooperative"].microgrids, result["nash_bargaining"].microgrids
    assert [own.total_cost for own in alone.values()] == approx([-438, 2628])
    assert [own.total_cost for own in split.values()] == approx([-438 - 1095, 2628 - 1095])


@pytest.mark.parametrize("shares", [None, {"B": 0.5, "C": 0.5}])
def test_a_host_alone_may_build_the_plant(shares):
    case = co_owners(
        {"economics": {"years": 1, "discount_rate": 0}}, host="A", shares=shares, capital_cost=8760
    )
    result = gp.solve(case, "noncooperative", validate=True)
    plan = result["noncooperative"]
    assert plan.network_capacities == approx({"plant": 1})
    assert plan.microgrids["A"].finance.npv == approx(3 * 4380 - 8760)
    assert result.validation["noncooperative"].true_cost == approx(8760 + 9 * 4380)


def test_chosen_shares_stay_as_they_are_in_validation():
    """On the kept day only A has a load. B's comes on a quarter of the days, and it has no share."""
    case = make_case(
        A={"use": load(np.array([1, 1, 1, 0])), "utility": grid(3)},
        B={"use": load(np.array([0, 0, 0, 1])), "utility": grid(30)},
        network={"plant": {"type": "common_plant", "profile": 1, "capital_cost": 2}},
        options={"scenarios": {"reduce_to": 1}},
        steps=1,
    )
    checked = gp.solve(case, ["cooperative"], validate=True).validation["cooperative"]
    assert checked.true_cost == approx(2 + 30 / 4)


def test_a_plant_that_exists_needs_a_host():
    with pytest.raises(ValueError, match="needs a `host`"):
        co_owners(existing_capacity=1)


@pytest.mark.parametrize("host", [None, "A"])
def test_a_later_stage_has_the_plant(host):
    first = gp.solve(co_owners(host=host), ["cooperative"])
    assert joint(gp.next_stage(co_owners(host=host), first)).total_cost == approx(0, abs=1e-5)


def test_newcomers_do_not_have_the_plant_that_the_partners_built():
    """The partners' 4 kW are free to them. C and D would pay 2 for each of their 2 kW."""
    members = {name: {"use": load(1), "utility": grid(3)} for name in "ABCD"}
    case = make_case(
        1,
        network={"plant": {"type": "common_plant", "profile": 1, "capital_cost": 2}},
        options={"built": {"network": {"plant": 4}, "partners": ["A", "B"]}},
        **members,
    )

    class Newcomers(gp.Concept):
        def solve(self, planner):
            return gp.Plan.side_by_side(planner.plans([["A", "B"], ["C", "D"]]))

    plan = gp.solve(case, [Newcomers()])["Newcomers"]
    assert [own.total_cost for own in plan.microgrids.values()] == approx([0, 0, 2, 2], abs=1e-5)


def test_a_later_stage_chooses_the_shares_anew():
    """A kW earns 1,314 x 0.3 a year while it is used, and 66 beyond that. It costs 108 a year."""
    result = gp.solve(gp.load_case(PROMISES / "common-plant-next-stage"))
    plan = result["cooperative"]
    assert plan.network_capacities["plant"] == approx(9 / 0.3 - 16.67)
    assert [own.shares["plant"] for own in plan.microgrids.values()] == approx(
        [2 / 9, 3 / 9, 4 / 9]
    )
    assert result.status == "solved"
