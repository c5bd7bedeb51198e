"""The least core."""

from typing import Literal

import numpy as np

import gridpact as gp
from gridpact_plugins.concepts._savings import Savings, least_excess

_SOLVES_A_ROUND = 2


class LeastCore(gp.SharingRule):
    """Makes the most that any coalition could gain by leaving as small as possible.

    Among all such splits, it takes the one nearest to equal savings. Above 12 members it
    searches for the worst-treated coalitions in place of listing all. If that search stops at its
    limit, the answer is the split with the best proven bound, and the status is `limit`.
    """

    type_name = "least_core"

    method: Literal["auto", "list", "search"] = gp.field(
        "", "`auto` lists all coalitions of up to 12 members.", default="auto"
    )
    max_rounds: int = gp.field(
        "", "Limit on the search. A round solves 2 coalitions.", default=30, ge=0
    )

    def split(self, game: gp.Game) -> dict[str, float] | gp.Split:
        if len(game.members) == 1:
            return {game.members[0]: game.cost(game.members)}
        if self.method == "list" or (self.method == "auto" and game.is_small):
            return _least_core(Savings(game, game.coalitions()[:-1]))[0]
        return self._searched(game)

    def _searched(self, game: gp.Game) -> dict[str, float] | gp.Split:
        """Add the worst-treated coalition to those that count, until it is no worse than they."""
        most = _SOLVES_A_ROUND * self.max_rounds
        game.announce(f"The search for the least core solves up to {most:,} coalition plans.")
        known: list[tuple[str, ...]] = [(member,) for member in game.members]
        costs, least = _least_core(Savings(game, known))
        for _ in range(self.max_rounds):
            objection = game.objection(costs, _SOLVES_A_ROUND)
            if objection.bound <= least + game.tolerance:
                return costs
            if objection.coalition not in known:
                known.append(objection.coalition)
                costs, least = _least_core(Savings(game, known))
        candidates = [costs, game.priced_split() or costs]
        best = min(candidates, key=lambda candidate: game.objection(candidate, 0).bound)
        note = (
            "The search stopped before it proved the least core. This split has the best proven "
            "bound on any coalition's gain."
        )
        return gp.Split(costs=best, proven=False, note=note)


def _least_core(savings: Savings) -> tuple[dict[str, float], float]:
    """The point nearest to equal savings, and the most that a coalition gains there."""
    from scipy.optimize import nnls

    rows, count = savings.rows, savings.rows.shape[1]
    found = least_excess(rows, savings.values, np.ones((1, count)), np.array([savings.gain]), None)
    excess, equal = (
        (savings.values - rows @ found.x[:-1]).max(),
        np.full(count, savings.gain / count),
    )
    # The shortest move that keeps the total and lifts every row far enough, by Lawson and
    # Hanson's reduction to non-negative least squares. It is exact, where an interior point is not.
    for slack in (1e-14, 1e-11):  # a small member would notice the larger one
        lifts = savings.values - excess - slack - rows @ equal
        system = np.vstack([(rows - rows.mean(axis=1, keepdims=True)).T, lifts])
        target = np.append(np.zeros(count), 1)
        residual = system @ nnls(system, target, maxiter=100 * len(lifts))[0] - target
        point = equal - residual[:-1] / min(residual[-1], -1e-100)
        if (savings.values - rows @ point).max() <= excess + 1e4 * slack:
            break
    else:
        raise gp.SolverError("the least core's nearest point could not be computed")
    return savings.costs(point), float(excess * savings.unit)


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [LeastCore]
