"""Sizing under a rule of allotment, against a search over all sizes in plain arithmetic."""

import numpy as np
import pytest
from helpers import grid, joint, load, make_case, solar
from pytest import approx

import gridpact as gp

STEPS, LARGEST = 4, 12
NAMES = "BCD"
RULES = [{}, {"priorities": ["C", "B"]}, {"keys": {"B": 0.5, "C": 0.3, "D": 0.2}}, {"interval": 2}]


class Street:
    """A sizes a plant. The others have fixed readings, and A has a load only if it `uses` power."""

    def __init__(self, seed, uses=False):
        rng = np.random.default_rng(seed)
        self.rule, self.charge = RULES[seed % 4], rng.uniform(0, 0.18)
        self.sun, self.capital = rng.uniform(0, 1, STEPS), rng.uniform(0.1, 0.5)
        self.use = rng.uniform(0, 3, (4, STEPS)) * [[uses], [1], [1], [1]]
        self.prices = rng.uniform(0.18, 0.4, (4, STEPS))

    def case(self, **others):
        roof = solar(self.sun.tolist(), self.capital, max_capacity=LARGEST)
        members = {
            name: {"use": load(use.tolist()), "utility": grid(price.tolist(), export_price=0.05)}
            for name, use, price in zip("A" + NAMES, self.use, self.prices, strict=True)
        }
        members["A"]["roof"] = roof
        for name, parts in others.items():
            members[name] |= parts
        pact = {"type": "energy_allotment", "network_charge": self.charge} | self.rule
        return make_case(STEPS, **members, network={"pact": pact})

    def costs(self, sizes):
        """With a row for each size, then members and steps."""
        net = np.tile(self.use, (len(sizes), 1, 1))
        net[:, 0] -= sizes[:, None] * self.sun
        imports, length = np.maximum(net, 0), self.rule.get("interval", 1)
        needs = imports.reshape(len(sizes), 4, -1, length).sum(axis=3)
        supply = np.maximum(-net[:, 0], 0).reshape(len(sizes), -1, length).sum(axis=2)
        allotted = self._allotted(needs, supply)
        covered = (allotted / np.maximum(needs, 1e-12)).repeat(length, axis=2)
        bills = imports * (self.prices - covered * (self.prices - self.charge))
        sold = supply.sum(axis=1) - allotted.sum(axis=(1, 2))
        return self.capital * sizes + bills.sum(axis=(1, 2)) - 0.05 * sold

    def _allotted(self, needs, supply):
        if "keys" in self.rule:
            return np.minimum(needs, np.array([0, 0.5, 0.3, 0.2])[:, None] * supply[:, None])
        allotted = np.zeros_like(needs)
        for group in [[2], [1], [0, 3]] if "priorities" in self.rule else [[0, 1, 2, 3]]:
            left, need = supply - allotted.sum(axis=1), needs[:, group].sum(axis=1)
            allotted[:, group] = (
                needs[:, group] * np.minimum(left / np.maximum(need, 1e-12), 1)[:, None]
            )
        return allotted


@pytest.mark.parametrize("seed", range(16))
def test_one_plant_is_sized_exactly(seed):
    street = Street(seed, uses=seed >= 8 and seed % 4 != 3)
    plan = joint(street.case())
    size = plan.microgrids["A"].capacities["roof"]
    assert plan.proven and plan.warnings == ()
    assert plan.total_cost == approx(street.costs(np.array([size]))[0], rel=1e-6)
    assert plan.total_cost == approx(street.costs(np.linspace(0, LARGEST, 24001)).min(), rel=5e-5)


@pytest.mark.parametrize("seed", range(0, 24, 4))
def test_with_two_plants_the_gap_is_honest_and_the_plan_beats_standing_alone(seed):
    street = Street(seed, uses=True)
    street.charge = 0.03
    roof = {"roof": solar(street.sun[::-1].tolist(), 0.45, max_capacity=LARGEST)}
    plan = joint(case := street.case(B=roof))
    alone = gp.solve(case, ["noncooperative"])["noncooperative"]
    assert plan.total_cost <= alone.total_cost + 1e-6
    without_b = street.costs(np.linspace(0, LARGEST, 2401)).min()
    assert plan.total_cost * (1 - plan.gap) <= without_b + 1e-6
