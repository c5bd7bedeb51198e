"""Sharing the gain by Nash bargaining."""

from collections.abc import Sequence

import gridpact as gp


class NashBargaining(gp.SharingRule):
    r"""The split that maximises the product of the members' savings.

    This is the paper's cost sharing problem (CSP). Money can be transferred freely, so each
    member saves the same, or in proportion to its weight $w_i$:

    $$\text{saving}_i = \frac{w_i}{\sum_j w_j}
    \Big(\sum_j \text{cost}(\{j\}) - \text{cost}(\text{all})\Big)$$
    """

    type_name = "nash_bargaining"
    default_position = 3

    weights: dict[gp.MicrogridName, float] | None = gp.field(
        "", "Bargaining power of every member. Without it, all are equal.", default=None, ge=0
    )

    def check(self, members: Sequence[str]) -> None:
        if self.weights is None:
            return
        if missing := [member for member in members if member not in self.weights]:
            raise ValueError(f"weights must name every member; add {', '.join(missing)}")
        if not any(self.weights.get(gp.MicrogridName(member)) for member in members):
            raise ValueError("weights must not all be 0")

    def split(self, game: gp.Game) -> dict[str, float]:
        alone = {member: game.cost([member]) for member in game.members}
        gain = max(sum(alone.values()) - game.cost(game.members), 0)
        weights = {m: self.weights[gp.MicrogridName(m)] if self.weights else 1 for m in alone}
        return {m: alone[m] - gain * weights[m] / sum(weights.values()) for m in alone}


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [NashBargaining]
