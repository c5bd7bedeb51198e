"""Each built-in component on a case that is worked out by hand."""

import numpy as np
import pytest
from helpers import fixed_solar, flow, grid, joint, load, make_case, solar
from pytest import approx

import gridpact as gp

EXCHANGE = {"bus": {"type": "renewable_exchange", "efficiency": 0.8}}


def test_theta_is_the_discounted_count_of_periods():
    def theta(**options):
        return make_case(A={}, options=options).period_weight

    daily = 1.01 ** (-1 / 365)
    series = daily * (1 - daily**7300) / (1 - daily)
    assert theta(economics={"years": 20, "discount_rate": 0.01}, time={}) == approx(series)
    assert round(series) == 6619
    two_days = {"steps": 24, "step_hours": 2}
    assert theta(economics={"years": 2, "discount_rate": 0}, time=two_days) == 365


@pytest.mark.parametrize(("site_cost", "cost", "size"), [(3, 10 + 3 + 6, 20), (5, 20, 0)])
def test_a_site_is_built_only_if_it_pays(site_cost, cost, size):
    # 20 kW at 0.3 covers the sunny step and saves 10, so the site is worth 4.
    parts = {"pv": solar([0.5, 0], 0.3, max_capacity=100), "use": load(10), "grid": grid()}
    member = gp.solve(make_case(A=parts, site_cost=site_cost))["noncooperative"].microgrids["A"]
    assert member.total_cost == approx(cost)
    assert member.capacities == {"pv": approx(size)}
    assert member.site_built == (size > 0)
    assert member.alternatives["without_building"].total_cost == approx(20)
    assert member.alternatives["with_building"].total_cost == approx(16 + site_cost)


def test_existing_capacity_is_free_needs_no_site_and_counts_towards_the_limit():
    def member(site_cost):
        pv = solar(1, 0.1, existing_capacity=4, max_capacity=7)
        case = make_case(A={"pv": pv, "use": load(10), "grid": grid()}, site_cost=site_cost)
        return joint(case).microgrids["A"]

    assert (member(100).total_cost, member(100).site_built) == (approx(12), False)
    assert (member(1).total_cost, member(1).capacities) == (approx(1.3 + 6), {"pv": approx(3)})


def test_storage_limits_losses_and_wear():
    # 8 kWh are usable: 10 kW go in and 4 come out. Wear is paid on both.
    battery = {"type": "storage", "capacity": 10, "depth_of_discharge": 0.8, "throughput_cost": 0.1}
    battery |= {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}
    plan = joint(make_case(A={"b": battery, "use": load([0, 10]), "grid": grid([1, 10])}))
    assert plan.total_cost == approx(10 * 1 + 6 * 10 + 1.4)
    assert flow(plan, "b", "level") == approx([10, 2])


def test_storage_power_limits_apply_at_the_bus_and_with_the_step_length():
    battery = {"type": "storage", "capacity": 100, "max_charge": 4, "charge_efficiency": 0.5}
    time = {"time": {"steps": 2, "step_hours": 0.5}}
    plan = joint(
        make_case(A={"b": battery, "use": load([0, 10]), "grid": grid([1, 10])}, options=time)
    )
    assert plan.total_cost == approx(0.5 * (4 * 1 + 8 * 10))


def test_an_empty_battery_gives_nothing_for_free():
    battery = {"type": "storage", "capacity": 10}
    assert joint(make_case(A={"b": battery, "use": load(3), "grid": grid()})).total_cost == approx(
        6
    )


@pytest.mark.parametrize(
    ("keys", "use"), [({}, [7, 3]), ({"max": 6}, [6, 4]), ({"energy": 14}, [9, 5])]
)
def test_elastic_demand_moves_until_discomfort_meets_the_price_difference(keys, use):
    # Moving d kW saves 2 d and costs 0.25 * 2 d², so d = 2.
    user = {"type": "elastic_demand", "preferred": 5, "discomfort": 0.25, **keys}
    plan = joint(make_case(A={"u": user, "grid": grid([1, 3])}))
    assert flow(plan, "u", "use") == approx(use)
    assert plan.total_cost == approx(use[0] + 3 * use[1] + sum(0.25 * (x - 5) ** 2 for x in use))


def test_a_very_steep_discomfort_loses_no_digits():
    user = {"type": "elastic_demand", "preferred": [512.3, 498.7], "discomfort": 1e7}
    plan = joint(make_case(A={"u": user, "grid": grid([1, 3])}))
    assert plan.proven
    assert plan.total_cost == approx(512.3 + 3 * 498.7, rel=1e-7)


def test_scenarios_share_the_investment_and_are_weighted():
    # Each kW up to 10 saves 0.25 + 0.75 * 0.5, and beyond that only 0.375.
    parts = {"pv": solar(np.array([1, 0.5]), 0.5), "use": load(10), "grid": grid()}
    plan = joint(make_case(1, A=parts, options={"scenarios": {"probabilities": [0.25, 0.75]}}))
    assert plan.microgrids["A"].capacities["pv"] == approx(10)
    assert plan.total_cost == approx(5 + 0.75 * 5)


@pytest.mark.parametrize("bystanders", [{}, {"C": {}}], ids=["pairwise", "pooled"])
def test_the_exchange_carries_only_that_steps_renewable_output(bystanders):
    sender = {
        "pv": fixed_solar([1, 0], 10),
        "b": {"type": "storage", "capacity": 99},
        "g": grid(0.01),
    }
    case = make_case(A=sender, B={"use": load(20), "grid": grid()}, network=EXCHANGE, **bystanders)
    assert joint(case).total_cost == approx(40 - 8)


def test_two_exchanges_cannot_send_the_same_output_twice():
    network = EXCHANGE | {"second": EXCHANGE["bus"]}
    sender = {"pv": fixed_solar(1, 10), "g": grid(0.01)}
    case = make_case(1, A=sender, B={"use": load(20), "grid": grid()}, network=network)
    assert joint(case).total_cost == approx(12)


@pytest.mark.parametrize(
    ("pairs", "arrives"),
    [
        ([{"between": ["C", "A"], "efficiency": 0.1}], 1),  # and not 6.4 by way of B
        ([{"from": "A", "to": "C", "efficiency": 0.5}], 5),
        ([{"from": "C", "to": "A", "efficiency": 0.5}], 8),
        (
            [{"from": "A", "to": "C", "efficiency": 0.5}, {"between": ["A", "C"], "efficiency": 0}],
            5,
        ),
        ([{"between": ["A", "C"], "efficiency": 0}], 0),
    ],
)
def test_pair_efficiencies(pairs, arrives):
    network = {"bus": EXCHANGE["bus"] | {"pairs": pairs}}
    receiver = {"use": load(20), "grid": grid()}
    case = make_case(1, A={"pv": fixed_solar(1, 10)}, B={}, C=receiver, network=network)
    assert joint(case).total_cost == approx(20 - arrives)


def test_lines_carry_grid_power_onward_within_the_limit_on_sending():
    network = {
        "ab": {"type": "line", "between": ["A", "B"], "capacity": 10, "efficiency": 0.9},
        "cb": {"type": "line", "between": ["C", "B"], "efficiency": 0.5},
    }
    case = make_case(1, A={"g": grid(1)}, B={}, C={"use": load(20), "g": grid(10)}, network=network)
    plan = joint(case)
    assert plan.total_cost == approx(10 + 10 * (20 - 4.5))
    assert flow(plan, "cb", "backward", None) == approx([9])


def test_free_surplus_does_not_circle_through_batteries_and_lines():
    battery = {"type": "storage", "capacity": 10, "max_charge": 5, "charge_efficiency": 0.9}
    line = {"l": {"type": "line", "between": ["A", "B"], "capacity": 50, "efficiency": 0.9}}
    plan = joint(
        make_case(A={"pv": fixed_solar(1, 100), "b": battery}, B={"use": load(9)}, network=line)
    )
    assert plan.warnings == ()
    assert flow(plan, "b", "charge") == flow(plan, "l", "backward", None) == [0, 0]
    assert flow(plan, "l", "forward", None) == approx([10, 10])


def test_wasting_energy_at_a_negative_price_is_warned_of():
    battery = {"type": "storage", "capacity": 10, "max_charge": 5, "charge_efficiency": 0.5}
    line = {"l": {"type": "line", "between": ["A", "B"], "capacity": 4, "efficiency": 0.5}}
    result = gp.solve(
        make_case(1, A={"g": grid(-1), "b": battery}, B={}, network=line), "cooperative"
    )
    assert result["cooperative"].total_cost == approx(-2.5)  # the line runs one way only
    assert "'b' in microgrid A charges and discharges at once" in result.warnings[0]
    burner = {"A": {"pv": fixed_solar(1, 9) | {"running_cost": -1}}, "B": {}}
    (warning,) = gp.solve(make_case(1, network=line, **burner), "cooperative").warnings
    assert "'l' in the network carries power both ways" in warning


def test_equal_members_get_an_equal_split_of_scarce_power():
    buyer = {"use": load(10), "grid": grid()}
    plan = joint(make_case(1, A={"pv": fixed_solar(1, 10)}, B=buyer, C=buyer, network=EXCHANGE))
    assert [m.operating_cost for m in plan.microgrids.values()] == approx([0, 6, 6])
