"""One coalition's plan, operated on every original scenario."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridpact._contract.concepts.plan import Plan
from gridpact._ground.arrays import Floats, dot
from gridpact._model.terms.risk_form import RiskForm
from gridpact._planning.coalitions.job import Job
from gridpact._results.validation import Shortfall


@dataclass(frozen=True)
class Operated:
    """The answers of all its batches."""

    job: Job
    answers: list[dict[str, Any]]

    @property
    def unserved(self) -> list[Shortfall]:
        """The largest imbalance of each scenario that cannot be served."""
        return [Shortfall(**item) for answer in self.answers for item in answer["unserved"]]

    def changes(self, plan: Plan) -> dict[str, float] | None:
        """By how much each member's true cost exceeds its cost in `plan`, if any day is served."""
        chances = self.job.scenarios.probabilities[self._positions]
        if not chances.sum():
            return None
        case, costs = self.job.case, self._costs
        weights = chances / chances.sum()
        if not case.risk.is_neutral:
            weights = RiskForm(case.risk, weights).weights_at(np.sum(list(costs.values()), axis=0))
        once = self._served[0]["investment"]  # a peak may be paid for as an investment
        return {
            member: case.period_weight * dot(weights, own)
            + once[member]
            - plan.microgrids[member].total_cost
            for member, own in costs.items()
        }

    def effects(self) -> Floats:
        """A row for each scenario: its cost, and what each capacity or peak is worth in it."""
        if not self._served:
            return np.zeros((len(self.job.scenarios), 1))
        rents = np.vstack([np.array(answer["rents"]) for answer in self._served])
        known = np.column_stack([np.sum(list(self._costs.values()), axis=0), rents])
        effects = np.tile(known.max(axis=0), (len(self.job.scenarios), 1))  # for the unserved
        effects[self._positions] = known
        return self.job.case.period_weight * effects

    @property
    def _served(self) -> list[dict[str, Any]]:
        return [answer for answer in self.answers if answer["served"]]

    @property
    def _positions(self) -> list[int]:
        return [position for answer in self.answers for position in answer["served"]]

    @property
    def _costs(self) -> dict[str, Floats]:
        served = self._served
        return {
            m: np.concatenate([answer["costs"][m] for answer in served]) for m in served[0]["costs"]
        }
