"""What the prices and flows of the joint plan say about all members and coalitions."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from pyomo.common.gc_manager import PauseGC

from gridpact._contract.game import Coalition, Split
from gridpact._contract.market import Market
from gridpact._games.room import CostCut
from gridpact._ground.arrays import Floats, Ints, Mask
from gridpact._model.compile import Compiled
from gridpact._model.template import Template
from gridpact._planning.coalitions.diagnosis import coalition_name
from gridpact._planning.coalitions.idling import coalition_that_differs
from gridpact._planning.coalitions.job import Job
from gridpact._planning.coalitions.own_model import Found
from gridpact._planning.coalitions.parties import Parties
from gridpact._planning.coalitions.price_bounds import PricedPoint, relaxed_point
from gridpact._planning.coalitions.trading import marginal_prices, market_of
from gridpact._solver.options import Options


class Pricing:
    """The model of all members. It adds to `warnings` where a plugin breaks its promise."""

    def __init__(self, job: Job, options: Options, warnings: list[str]) -> None:
        self._job, self._options, self._warnings = job, replace(options, care=job.care), warnings
        with PauseGC():
            self._compiled = Compiled(Template(job.case, job.scenarios, list(job.case.microgrids)))
        self._parties = Parties(self._compiled)

    def market(self, joint: Found) -> Market:
        """Who buys and sells in the joint plan."""
        assert joint.x is not None
        leaves = self._compiled.leaves(joint.x)
        return market_of(self._compiled, self._parties, leaves, joint.plan.total_cost)

    def split(self, joint: Found, alone: Floats) -> Split:
        """The split at the joint plan's marginal prices."""
        assert joint.solution is not None and joint.solution.duals is not None
        costs = PricedPoint(self._compiled, self._parties, joint.solution).charges()
        savings = np.maximum(alone - costs, 0)
        savings = savings if savings.any() else np.ones(len(savings))
        costs += (joint.plan.total_cost - costs.sum()) * savings / savings.sum()
        market = self.market(joint)
        prices = market.mean_prices(
            *marginal_prices(self._compiled, self._parties, joint.solution.duals)
        )
        return Split(costs=dict(zip(market.members, costs.tolist(), strict=True)), prices=prices)

    def first_cuts(self, joint: Found, alone: Floats, like: Ints) -> list[CostCut]:
        """From the joint plan's prices and, if it has integers, before that from its relaxation's."""
        if not self._is_trusted:
            return []
        assert joint.solution is not None
        has_integers = self._compiled.problem.undecided.any()
        relaxed = (
            self.cut_at(np.ones(len(alone), dtype=bool), alone, like) if has_integers else None
        )
        own = PricedPoint(self._compiled, self._parties, joint.solution).cut(
            alone, like, self._options
        )
        return [cut for cut in (relaxed, own) if cut and _is_finite(cut)]

    def cut_at(self, inside: Mask, alone: Floats, like: Ints) -> CostCut | None:
        """A bound on every coalition's cost, from the prices at which this one trades."""
        point = relaxed_point(self._compiled, self._parties, inside)
        cut = point and point.cut(alone, like, self._options)
        return cut if cut and _is_finite(cut) else None

    def distrust(self, members: Coalition) -> None:
        """Tell the user of a coalition that refutes the bounds."""
        self._warnings.append(
            f"A network plugin declares can_idle, but {coalition_name(members)} does better on "
            "its own than with the others idle. So coalitions cannot be searched with proof."
        )

    @cached_property
    def _is_trusted(self) -> bool:
        if not self._parties.are_separable:
            return False
        size = self._compiled.problem.size_range[1]
        if differing := coalition_that_differs(self._job.case, self._job.scenarios, size):
            self.distrust(differing)
        return not differing


def _is_finite(cut: CostCut) -> bool:
    return bool(np.isfinite(cut[0]) and np.isfinite(cut[1]).all())
