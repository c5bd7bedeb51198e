"""Compares what a plan was estimated to cost with what it costs on every original scenario."""

from collections.abc import Mapping
from typing import Any

from gridpact._compute.runner import Runner
from gridpact._contract.game import Coalition
from gridpact._contract.plan import Plan, details_of
from gridpact._contract.sharing import Sharing, plans_behind
from gridpact._ground.arrays import Floats
from gridpact._ground.errors import InfeasibleError, UnboundedError
from gridpact._ground.wording import counted, listed
from gridpact._planning.coalitions.job import Job
from gridpact._planning.validation.replay import batches, replay, true_costs
from gridpact._results.run import Outcome
from gridpact._results.validation import Shortfall, Validation
from gridpact._solver.options import Options


class Validator:
    """Validates the outcomes of one run. A plan that several rest on is operated once."""

    def __init__(self, job: Job, options: Options, runner: Runner) -> None:
        self._job, self._options, self._runner = job, options, runner
        self._known: dict[tuple[Coalition, bytes], list[dict[str, Any]]] = {}

    def validate_all(
        self, outcomes: Mapping[str, Outcome], warnings: list[str]
    ) -> dict[str, Validation]:
        """Each outcome's validation. Adds to `warnings` where a plan fails or has none."""
        found = {}
        for name, outcome in outcomes.items():
            plans = [outcome] if isinstance(outcome, Plan) else list(plans_behind(outcome))
            if not plans or any(
                set(sum(details_of(p).designs, ())) != set(p.microgrids) for p in plans
            ):
                warnings.append(
                    f"{name} cannot be validated, since it does not rest on whole plans."
                )
                continue
            try:
                found[name] = self._validate(outcome, plans)
            except (InfeasibleError, UnboundedError) as error:
                warnings.append(f"{name} fails on the full data. {error}")
                continue
            if days := sorted({shortfall.scenario for shortfall in found[name].unserved}):
                warnings.append(
                    f"{name} rests on a plan that cannot serve {counted(len(days), 'scenario')} "
                    f"({listed(days)}); try scenarios.keep_extremes or a higher reduce_to."
                )
        return found

    def _validate(self, outcome: Outcome, plans: list[Plan]) -> Validation:
        answers = [
            a
            for plan in plans
            for item in details_of(plan).designs.items()
            for a in self._replayed(*item)
        ]
        costs, saving = self._costs(plans[0], outcome), None
        if isinstance(outcome, Sharing):
            alone, together = _total(self._costs(plans[1], plans[1])), _total(costs)
            saving = None if alone is None or together is None else alone - together
        return Validation(
            estimated_cost=outcome.total_cost,
            true_cost=_total(costs),
            microgrids=costs,
            unserved=tuple(
                dict.fromkeys(Shortfall(**item) for a in answers for item in a["unserved"])
            ),
            gap=max(answer["gap"] for answer in answers),
            proven=all(answer["proven"] for answer in answers),
            estimated_saving=outcome.saving if isinstance(outcome, Sharing) else None,
            true_saving=saving,
        )

    def _costs(self, plan: Plan, outcome: Outcome) -> dict[str, float | None]:
        """Each member's cost in `outcome`, corrected by what operating `plan` truly costs it."""
        costs: dict[str, float | None] = {}
        for members, design in details_of(plan).designs.items():
            true = true_costs(self._job, self._replayed(members, design))
            for member in members:
                rest = (
                    outcome.microgrids[member].total_cost - plan.microgrids[member].operating_cost
                )
                costs[member] = rest + true[member] if true else None
        return costs

    def _replayed(self, members: Coalition, design: Floats) -> list[dict[str, Any]]:
        key = (members, design.tobytes())
        if key not in self._known:
            common = {"members": list(members), "design": design.tolist()}
            tasks = [
                (self._job, common | {"positions": part}) for part in batches(self._job, members)
            ]
            self._known[key] = self._runner.map(replay, tasks, self._options, "validation run")
        return self._known[key]


def _total(costs: dict[str, float | None]) -> float | None:
    return None if None in costs.values() else sum(cost or 0.0 for cost in costs.values())
