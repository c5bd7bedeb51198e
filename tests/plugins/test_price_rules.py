"""Prices within a community, against values worked by hand and those of INESC TEC's tests."""

import numpy as np
import pytest
from generated import random_case
from helpers import ROOT, fixed_solar, grid, load, make_case, solar
from pytest import approx

import gridpact as gp
from gridpact_plugins.concepts.price_rules import FixedPrice
from gridpact_plugins.concepts.simple_tariff import SimpleTariff

EXCHANGE = {"bus": {"type": "renewable_exchange"}}


def street(supply=4, demand=10, buying=0.3, selling=0.1, network=EXCHANGE, **more):
    """A sells, and B and C buy 70% and 30% of the demand."""
    utility = grid(buying, export_price=selling)
    members = {
        "A": {"roof": fixed_solar(1, supply), "utility": utility},
        "B": {"use": load(0.7 * demand), "utility": utility},
        "C": {"use": load(0.3 * demand), "utility": utility},
    }
    return make_case(1, network=network, **members | more)


def split_of(case, concept, **options):
    (sharing,) = gp.solve(case, [concept], **options).concepts.values()
    return sharing, [own.total_cost for own in sharing.microgrids.values()]


@pytest.mark.parametrize("network", [EXCHANGE, {"all": {"type": "energy_sharing", "reward": 0.2}}])
@pytest.mark.parametrize(
    ("concept", "buying", "selling", "is_stable"),
    [
        ("bill_sharing", 0.18, 0, False),
        ("mid_market", 0.26, 0.20, False),
        ("supply_demand_ratio", 0.74 / 3, 0.5 / 3, False),
        ("marginal_prices", 0.30, 0.30, True),
        (FixedPrice(buying=0.25), 0.28, 0.25, False),
    ],
)
def test_the_usual_rules(network, concept, buying, selling, is_stable):
    sharing, costs = split_of(street(network=network), concept)
    assert costs == approx([-4 * selling, 7 * buying, 3 * buying], abs=1e-5)
    assert (sharing.prices[0].buying, sharing.prices[0].selling) == approx(
        (buying, selling), abs=1e-5
    )
    assert sharing.stability.in_core is is_stable
    assert sharing.worse_off == (("A",) if concept == "bill_sharing" else ())


@pytest.mark.parametrize(
    ("concept", "supply", "selling"),
    [
        ("mid_market", 1400, 25),
        ("supply_demand_ratio", 1400, 15.594),
        ("supply_demand_ratio", 1250, 16.579),
        ("supply_demand_ratio", 2000, 15),
        ("bill_sharing", 2000, 15 / 4),
    ],
)
def test_selling_prices(concept, supply, selling):
    sharing, _ = split_of(street(supply, 1500, 35, 15), concept)
    assert sharing.prices[0].selling == approx(selling, abs=5e-4)


def test_a_surplus_from_two_fixed_prices_goes_back_by_the_energy_traded():
    """4 kWh leave 0.2. A trades 4 of 8, B 2.8 and C 1.2."""
    _, costs = split_of(street(), FixedPrice(buying=0.25, selling=0.2))
    assert costs == approx([-0.8 - 0.1, 7 * 0.28 - 0.07, 3 * 0.28 - 0.03], abs=1e-5)


def test_each_pays_for_its_own_assets():
    """A builds 10 kW for 1.8, which only pays at marginal prices of 0.18."""
    case = street(A={"roof": solar(1, 0.18), "utility": grid(0.3, export_price=0.1)})
    assert split_of(case, "mid_market")[1] == approx([1.8 - 2, 1.4, 0.6], abs=1e-4)
    assert split_of(case, "marginal_prices")[1] == approx([0, 1.26, 0.54], abs=1e-4)


def test_energy_is_matched_over_the_netting_interval():
    case = make_case(
        A={"roof": fixed_solar([1, 0], 4), "utility": grid(0.3, export_price=0.1)},
        B={"use": load([0, 10]), "utility": grid(0.3)},
        network={"all": {"type": "energy_sharing", "reward": 0.1, "interval": 2}},
    )
    assert split_of(case, "mid_market")[1] == approx([-0.4 - 0.2, 3 - 0.2], abs=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"network": {"wire": {"type": "line", "between": ["A", "B"]}}},
            "network.wire: this line is no pool",
        ),
        (
            {"C": {"use": load(1), "one": grid(), "two": grid()}},
            "microgrids.C: has 2 grid connections",
        ),
    ],
)
def test_a_rule_is_refused_where_it_means_nothing(change, message):
    with pytest.raises(gp.InputError, match=message):
        gp.solve(street(**change), "mid_market")


def test_a_congested_line_earns_for_its_ends():
    """Its 2 kW earn 0.2 each."""
    case = street(network={"wire": {"type": "line", "between": ["A", "B"], "capacity": 2}})
    assert split_of(case, "marginal_prices")[1] == approx([-0.4 - 0.2, 2.1 - 0.2, 0.9], abs=1e-5)


def test_pooled_allowances_are_traded_at_their_marginal_price():
    """B may emit nothing, and saves 2 for each of the 3 kg that A leaves it."""

    def member(limit, **parts):
        return parts | {"cap": {"type": "emissions_cap", "limit": 8760 * limit, "pooled": True}}

    buyer = member(0, use=load(5), dirty=grid(1, emissions=1), clean=grid(3))
    _, costs = split_of(make_case(1, A=member(3), B=buyer), "marginal_prices")
    assert costs == approx([-6, 15], abs=1e-4)


def convex_case(seed, count):
    """Members of sizes from 1e-2 to 1e2 times the usual, on every kind of network."""
    rng, data = np.random.default_rng(seed), random_case(seed)
    drawn = (
        random_case(seed, rng.uniform(0.7, 1.3), 10 ** rng.uniform(-2, 2)) for _ in range(count)
    )
    members = [
        list(case["microgrids"].values())[at % 2] | {"site_cost": 0}
        for at, case in enumerate(drawn)
    ]
    if seed % 3 == 1:
        data["network"] = {"all": {"type": "energy_sharing", "reward": 0.15}}
        for member in members:
            member["components"]["grid"]["export_price"] = 0.1
            for plant in ("solar", "wind"):
                member["components"][plant]["max_capacity"] = (
                    2 * member["components"]["use"]["demand"].max()
                    + member["components"][plant]["existing_capacity"]
                )
    risk = {"weight": 0.4, "level": 0.7} if seed % 4 == 3 else {}
    return gp.Case(
        **data | {"microgrids": dict(zip("ABCDEFG", members, strict=False)), "risk": risk}
    )


class EveryCost(gp.Concept):
    found: dict

    def solve(self, planner):
        self.found.update(
            zip(planner.coalitions(), planner.costs(planner.coalitions()), strict=True)
        )
        return planner.plan(planner.members)


@pytest.mark.parametrize(("seed", "count"), [(0, 4), (1, 4), (3, 4), (5, 4), (7, 6), (2, 7)])
@pytest.mark.slow
def test_marginal_prices_are_in_the_core_of_convex_cases(seed, count):
    case, every = convex_case(seed, count), EveryCost(found={})
    result = gp.solve(case, ["marginal_prices", every], workers=1)
    shares = result["marginal_prices"].microgrids
    assert result["marginal_prices"].stability.in_core
    for members, cost in every.found.items():
        scale = sum(abs(every.found[m,]) for m in members)
        assert sum(shares[m].total_cost for m in members) <= cost + 1e-5 * scale


def test_the_proof_needs_no_further_coalition():
    lines, others = [], {f"D{n}": {"use": load(n), "utility": grid(0.3)} for n in range(1, 14)}
    sharing, _ = split_of(
        street(**others), "marginal_prices", stability=True, progress=lines.append
    )
    assert sharing.stability.in_core
    assert not [line for line in lines if "coalition plan" in line or "Searching" in line]


def test_a_site_cost_gives_a_true_bound_and_no_false_proof():
    """The price falls to 0.1, at which A does not earn back its site."""
    others = {f"D{n}": {"use": load(n), "utility": grid(0.3)} for n in range(1, 4)}
    case = street(A={"roof": solar(1, 0.1, max_capacity=100)}, **others).model_dump(mode="json")
    case["microgrids"]["A"]["site_cost"] = 0.5
    sharing, costs = split_of(gp.Case(**case), "marginal_prices")
    assert (costs[0], sharing.worse_off) == (approx(0.5, abs=1e-4), ("A",))
    assert (sharing.stability.in_core, sharing.stability.bound) == (False, approx(0.5, abs=1e-4))


def test_prices_by_season_and_hour():
    """Only July's noon has more sun than demand."""
    case = make_case(
        A={
            "roof": fixed_solar(np.array([0, 0.2, 0, 1]), 20),
            "utility": grid(0.3, export_price=0.1),
        },
        B={"use": load(10), "utility": grid(0.3)},
        network=EXCHANGE,
        options={"time": {"steps": 2, "step_hours": 12}, "scenarios": {"months": [1, 7]}},
    )
    found = {(p.season, p.hours): p.buying for p in split_of(case, "marginal_prices")[0].prices}
    expected = {(s, h): 0.3 for s in ("Dec-Feb", "Jun-Aug") for h in ("00-12", "12-24")}
    assert found == approx(expected | {("Jun-Aug", "12-24"): 0.1}, abs=1e-5)


@pytest.mark.parametrize("method", ["list", "prices"])
def test_a_simple_tariff_is_stable_and_adds_up(method):
    """Sun is scarce at noon and plentiful later, so one flat price needs fees and two do not."""
    utility = grid(0.3, export_price=0.1)
    members = {
        "A": {"roof": fixed_solar([0.2, 1], 10), "utility": utility},
        "A2": {"roof": fixed_solar([0, 1], 10), "utility": utility},
        "B": {"use": load([5, 0]), "utility": utility},
        "C": {"use": load([5, 4]), "utility": utility},
    }
    case = make_case(network=EXCHANGE, **members)
    timed, costs = split_of(case, SimpleTariff(hours=(0, 1), method=method))
    assert [(p.buying, p.selling) for p in timed.prices] == [
        approx((0.3, 0.3), abs=1e-3),
        approx((0.1, 0.1), abs=1e-3),
    ]
    assert (timed.stability.in_core, costs) == (True, approx([-1.6, -1, 1.5, 1.9], abs=1e-4))
    flat, costs = split_of(case, SimpleTariff(method=method))
    (price,), fee = flat.prices, flat.microgrids["B"].fee
    assert costs[2] == approx(price.buying + 4 * 0.3 + fee * 2 / 8760, abs=1e-5)
    assert flat.stability.in_core
    assert split_of(case, SimpleTariff(fees="equal", method=method))[0].stability.in_core is False


def test_price_rules_in_a_later_stage_and_under_validation():
    case = street().model_copy(update={"built": {"partners": ["A", "B"]}}).model_dump(mode="json")
    case["microgrids"]["A"]["components"]["roof"] |= {"existing_capacity": 9, "max_capacity": 9}
    result = gp.solve(gp.Case(**case), ["mid_market", "marginal_prices", "simple_tariff"])
    assert [s.total_cost for s in result.concepts.values()] == approx([0.3] * 3, abs=1e-5)
    assert result["simple_tariff"].stability.in_core
    checked = gp.solve(street(), "mid_market", validate=True).validation["mid_market"]
    assert checked.microgrids["A"] == approx(-0.8, abs=1e-5)


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_a_tie_that_moves_the_charges_is_told(solver):
    """The battery can serve a at dusk, which frees its sun for b, or at night."""
    case = ROOT / "tests" / "faults" / "accounts" / "price-rule-tie"
    (warning,) = gp.solve(case, ["mid_market"], solver=solver).warnings
    assert "equally cheap plans" in warning


def test_a_tie_in_who_builds_is_told_and_a_unique_plan_is_not():
    def warnings(other_cost):
        homes = {
            name: {"roof": solar(1, cost), "utility": grid(0.3, export_price=0.1)}
            for name, cost in (("A", 0.18), ("D", other_cost))
        }
        return gp.solve(street(**homes), ["mid_market"]).warnings

    assert "by 0.20 or more" in warnings(0.18)[0]  # 10 kW that earn 0.20 and cost 0.18
    assert warnings(0.181) == ()
