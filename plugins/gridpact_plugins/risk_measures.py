"""Aversion to costly scenarios."""

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

import gridpact as gp


class ConditionalValueAtRisk(gp.RiskMeasure):
    r"""Mixes the expected operating cost with that of the costliest scenarios.

    $$(1 - \text{weight}) \, E + \text{weight} \cdot \text{CVaR}_\text{level}$$

    It is the measure of a `risk` that has no `type`.
    """

    type_name = "cvar"

    weight: float = gp.field(
        "", "Weight of the costliest scenarios. 0 is neutral.", default=0, ge=0, le=0.999
    )
    level: float = gp.field(
        "", "0.9 takes the costliest 10% of the probability.", default=0.9, ge=0, le=0.9999
    )

    @property
    def is_neutral(self) -> bool:
        return not self.weight

    def measure(self, block: gp.Block, costs: Sequence[Any], probabilities: Sequence[float]) -> Any:
        excess = _mean_excess(block, costs, probabilities)
        tail = block.threshold + excess / (1 - self.level)  # Rockafellar and Uryasev's form
        mean = sum(chance * cost for chance, cost in zip(probabilities, costs, strict=True))
        return (1 - self.weight) * mean + self.weight * tail


class TotalVariation(gp.RiskMeasure):
    r"""The operating cost under the worst probabilities near the given ones.

    $$\max_p \sum_s p_s \, \text{cost}_s \quad \text{with} \quad
    \tfrac{1}{2} \sum_s |p_s - \text{given}_s| \le \text{radius}$$

    So much probability moves from the cheapest scenarios to the costliest one.
    """

    type_name = "total_variation"

    radius: float = gp.field("", "0 is neutral, and 1 plans for the worst case.", ge=0, le=1)

    @property
    def is_neutral(self) -> bool:
        return not self.radius

    def measure(self, block: gp.Block, costs: Sequence[Any], probabilities: Sequence[float]) -> Any:
        excess = _mean_excess(block, costs, probabilities)
        block.largest = pyo.Var(bounds=(0, None))
        block.below = pyo.Constraint(
            range(len(costs)), rule=lambda _, s: block.excess[s] <= block.largest
        )
        return block.threshold + excess + self.radius * block.largest


def _mean_excess(block: gp.Block, costs: Sequence[Any], probabilities: Sequence[float]) -> Any:
    """By how much the costs pass a threshold that the plan chooses."""
    block.threshold = pyo.Var()
    block.excess = pyo.Var(range(len(costs)), bounds=(0, None))
    block.tail = pyo.Constraint(
        range(len(costs)), rule=lambda _, s: costs[s] <= block.threshold + block.excess[s]
    )
    return sum(chance * block.excess[s] for s, chance in enumerate(probabilities))


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [ConditionalValueAtRisk, TotalVariation]
