"""Nash bargaining, against the paper's own figures and its Theorem 1."""

from itertools import product

import numpy as np
import pytest
from helpers import CASES, fixed_solar, grid, load, make_case, solar
from pytest import approx
from scipy.optimize import minimize

import gridpact as gp
from gridpact._games.splitting import share_plan
from gridpact_plugins.concepts.nash_bargaining import NashBargaining

EXCHANGE = {"bus": {"type": "renewable_exchange", "efficiency": 0.9}}


def plan_of(**costs):
    keys = {"site_built": True, "capacities": {}, "capacity_units": {}}
    members = {
        name: gp.MemberPlan(investment_cost=investment, operating_cost=operation, **keys)
        for name, (investment, operation) in costs.items()
    }
    return gp.Plan(microgrids=members, gap=0, proven=True)


def test_the_papers_figures():
    alone = {"KP": 147.1, "TMT": 137.1, "TC": 108.2, "WGL": 101.0}
    together = sum(alone.values()) * (1 - 0.359)

    game = gp.TableGame(alone | {"+".join(alone): together})

    # The paper gives only KP's and TMT's operating costs; the rest does not bear on their shares.
    plan = plan_of(KP=(0, 22.5), TMT=(0, 30.8), TC=(together - 53.3, 0), WGL=(0, 0))
    apart = plan_of(**{name: (0, cost) for name, cost in alone.items()})
    shares = share_plan(game, NashBargaining().split, apart, plan, 20).microgrids
    assert [round(share.saving, 1) for share in shares.values()] == [44.3] * 4
    assert [round(100 * shares[m].saving / alone[m], 1) for m in alone] == [30.1, 32.3, 40.9, 43.8]
    assert [round(shares[m].investment_share, 1) for m in ("KP", "TMT")] == [80.3, 62.0]


class TinyPaperModel:
    """The paper's problem CPP for 2 microgrids and 2 steps, written without gridpact."""

    profile = np.array([[0.9, 0.2], [0.3, 0.5]])
    base, preferred = np.array([[2.0, 3], [4, 3]]), np.array([[1.0, 2], [2, 2]])
    price, site, capital, beta, limit = np.array([1.0, 2.0]), np.array([1.0, 2.5]), 0.7, 0.4, 8.0

    def case(self, **options):
        microgrids = {}
        for i, name in enumerate("AB"):
            user = {
                "type": "elastic_demand",
                "preferred": self.preferred[i],
                "discomfort": self.beta,
            }
            pv = solar(self.profile[i], self.capital, max_capacity=self.limit)
            parts = {"pv": pv, "use": load(self.base[i]), "user": user, "grid": grid(self.price)}
            microgrids[name] = {"site_cost": self.site[i], "components": parts}
        return gp.Case(
            economics={"period_weight": 1},
            time={"steps": 2},
            microgrids=microgrids,
            network=EXCHANGE,
            **options,
        )

    def parts(self, y):
        """Capacities, grid power, elastic use, e[receiver, sender, step] and shares."""
        return y[:2], y[2:6].reshape(2, 2), y[6:10].reshape(2, 2), y[10:18].reshape(2, 2, 2), y[18:]

    def costs(self, y):
        _, bought, use, _, shares = self.parts(y)
        return shares + bought @ self.price + self.beta * ((use - self.preferred) ** 2).sum(axis=1)

    def best(self, objective, z, efficiency, start, extra=()):
        eta = np.array([[1, efficiency], [efficiency, 1]])

        def equations(y):
            size, bought, use, sent, shares = self.parts(y)
            balance = np.einsum("ij,ijt->it", eta, sent) + bought - self.base - use
            investment = z * (self.site + self.capital * size)
            clearing = [shares.sum() - investment.sum()] if efficiency else shares - investment
            return np.r_[balance.ravel(), (use - self.preferred).sum(axis=1), clearing]

        def spare_output(y):
            size, _, _, sent, _ = self.parts(y)
            return ((z * size)[:, None] * self.profile - sent.sum(axis=0)).ravel()

        constraints = [
            {"type": "eq", "fun": equations},
            {"type": "ineq", "fun": spare_output},
            *extra,
        ]
        bounds = [(0, self.limit)] * 2 + [(0, None)] * 16 + [(None, None)] * 2
        options = {"ftol": 1e-11, "maxiter": 500}
        return minimize(
            objective,
            start,
            method="SLSQP",
            bounds=bounds,
            constraints=constraints,
            options=options,
        )


@pytest.mark.parametrize("weights", [(1, 1), (3, 1)])
def test_theorem_1_maximising_the_nash_product_gives_the_two_step_answer(weights):
    model, sites = TinyPaperModel(), [np.array(z) for z in product((0, 1), repeat=2)]
    apart = [model.best(lambda y: model.costs(y).sum(), z, 0, np.ones(20)).x for z in sites]
    alone = np.min([model.costs(y) for y in apart], axis=0)

    def product_of_savings(y):
        return -np.prod((alone - model.costs(y)) ** np.array(weights))

    willing = [{"type": "ineq", "fun": lambda y: alone - model.costs(y) - 1e-3}]
    starts = [np.r_[np.ones(18), -20, -20]] * len(sites)
    runs = [
        model.best(lambda y: -np.log(max(-product_of_savings(y), 1e-30)), z, 0.9, start, willing)
        for z, start in zip(sites, starts, strict=True)
    ]
    direct = model.costs(min((run for run in runs if run.success), key=lambda run: run.fun).x)

    options = {"nash_bargaining": {"weights": dict(zip("AB", weights, strict=True))}}
    two_step = gp.solve(model.case(concepts=options))["nash_bargaining"].table()
    assert (alone - direct).min() > 0.1
    assert two_step.total_cost.tolist() == approx(direct, abs=1e-4)


def test_with_nothing_to_gain_it_says_so_and_charges_stand_alone_costs():
    result = gp.solve(gp.load_case(CASES / "no-gain"))
    sharing, alone = result["nash_bargaining"], result["noncooperative"]
    assert "nothing to gain" in sharing.note
    assert sharing.table().saving.tolist() == [0, 0]
    assert sharing.table().investment_share.tolist() == approx(
        alone.table().investment_cost.tolist()
    )


def test_a_member_that_supplies_the_others_is_paid():
    case = make_case(
        1, A={"pv": fixed_solar(1, 10)}, B={"use": load(9), "g": grid()}, network=EXCHANGE
    )
    table = gp.solve(case)["nash_bargaining"].table()
    assert table.investment_share.tolist() == approx([-4.5, 4.5])


def test_a_member_that_is_infeasible_alone_has_no_fallback_but_the_joint_plan_stands():
    result = gp.solve(make_case(1, A={"pv": solar(1, 1)}, B={"use": load(9)}, network=EXCHANGE))
    assert result.status == "infeasible"
    assert list(result.failures) == ["noncooperative", "nash_bargaining"]
    assert result["cooperative"].total_cost == approx(10)
    with pytest.raises(gp.InfeasibleError, match="microgrid B alone"):
        result["nash_bargaining"]


@pytest.mark.parametrize(
    ("weights", "advice"),
    [
        ({"A": 1}, "add B"),
        ({"A": 0, "B": 0}, "all be 0"),
        ({"A": 1, "B": 1, "b": 1}, "did you mean B"),
    ],
)
def test_bad_weights(weights, advice):
    case = make_case(A={}, B={}, options={"concepts": {"nash_bargaining": {"weights": weights}}})
    with pytest.raises(gp.InputError, match=advice):
        gp.solve(case)
