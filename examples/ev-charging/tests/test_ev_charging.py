from gridpact_ev import EvCharging
from pytest import approx

import gridpact as gp
from gridpact.testing import check_component

VAN = EvCharging(arrival=21, departure=6, energy=45, max_power=10)


def test_it_keeps_the_plugin_contract():
    check_component(VAN)


def test_it_charges_in_the_cheapest_hours_of_its_stay():
    # It needs 50 kWh. The last step is cheapest, but the van is there for only 3 of its 6 hours.
    utility = {"type": "grid", "price": [0.3, 0.01, 0.01, 0.1]}
    case = gp.Case(
        economics={"period_weight": 1},
        time={"steps": 4, "step_hours": 6},
        microgrids={"depot": {"components": {"van": VAN, "utility": utility}}},
    )
    assert gp.solve(case)["cooperative"].total_cost == approx(30 * 0.1 + 20 * 0.3)
