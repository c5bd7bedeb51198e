"""Compares what a plan was estimated to cost with what it costs on every original scenario."""

from collections.abc import Mapping

from gridpact._compute.runner import Runner
from gridpact._contract.concepts.game import Coalition
from gridpact._contract.concepts.plan import Plan, details_of
from gridpact._contract.concepts.sharing import Sharing, plans_behind
from gridpact._ground.errors import InfeasibleError, UnboundedError
from gridpact._ground.wording import counted, listed
from gridpact._planning.coalitions.job import Job
from gridpact._planning.validation.operated import Operated
from gridpact._planning.validation.replay import Built, batches, replay
from gridpact._results.run import Outcome
from gridpact._results.validation import Validation
from gridpact._solver import Options


class Validator:
    """Validates the outcomes of one run. A plan that several rest on is operated once."""

    def __init__(self, job: Job, options: Options, runner: Runner) -> None:
        self._job, self._options, self._runner = job, options, runner
        self._known: dict[tuple[Coalition, str], Operated] = {}
        self.count = len(job.scenarios)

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
            warnings += self._unserved_warnings(name, found[name])
        return found

    def operated(self, members: Coalition, built: Built) -> Operated:
        """What a coalition has built, operated on every scenario."""
        key = (members, repr(built))
        if key not in self._known:
            common = {"members": list(members), "built": dict(built)}
            tasks = [
                (self._job, common | {"positions": part})
                for part in batches(self._job, members, built)
            ]
            answers = self._runner.map(replay, tasks, self._options, "validation run")
            self._known[key] = Operated(self._job, answers)
        return self._known[key]

    def _unserved_warnings(self, name: str, validation: Validation) -> list[str]:
        numbers, shown = (
            sorted({s.scenario for s in validation.unserved}),
            self._job.scenarios.calendar.shown,
        )
        days = listed(f"{n} from {start}" if (start := shown(n)) else n for n in numbers)
        has_extremes = self._job.case.scenarios.keep_extremes
        return [
            f"{name} rests on a plan that cannot serve {counted(len(numbers), 'scenario')} ({days}); "
            f"add scenarios.tolerance{'' if has_extremes else ' or keep_extremes'}, or raise reduce_to."
        ] * bool(numbers)

    def _validate(self, outcome: Outcome, plans: list[Plan]) -> Validation:
        operated = [self.operated(*item) for p in plans for item in details_of(p).designs.items()]
        answers = [answer for one in operated for answer in one.answers]
        costs, saving = self._costs(plans[0], outcome), None
        if isinstance(outcome, Sharing):
            alone, together = _total(self._costs(plans[1], plans[1])), _total(costs)
            saving = None if alone is None or together is None else alone - together
        return Validation(
            estimated_cost=outcome.total_cost,
            true_cost=_total(costs),
            microgrids=costs,
            unserved=tuple(dict.fromkeys(item for one in operated for item in one.unserved)),
            gap=max(answer["gap"] for answer in answers),
            proven=all(answer["proven"] for answer in answers),
            estimated_saving=outcome.saving if isinstance(outcome, Sharing) else None,
            true_saving=saving,
        )

    def _costs(self, plan: Plan, outcome: Outcome) -> dict[str, float | None]:
        """Each member's cost in `outcome`, corrected by what operating `plan` truly costs it."""
        costs: dict[str, float | None] = {}
        for members, built in details_of(plan).designs.items():
            changes = self.operated(members, built).changes(plan)
            costs |= {
                m: outcome.microgrids[m].total_cost + changes[m] if changes else None
                for m in members
            }
        return costs


def _total(costs: dict[str, float | None]) -> float | None:
    return None if None in costs.values() else sum(cost or 0.0 for cost in costs.values())
