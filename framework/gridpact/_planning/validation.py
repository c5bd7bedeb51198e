"""Operates fixed investments on every original scenario."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gridpact._arrays import Floats, Ints
from gridpact._case.schema import Case
from gridpact._errors import InfeasibleError, UnboundedError
from gridpact._model.compile import Compiled
from gridpact._model.template import Template
from gridpact._planning.coalition import checked_plan, solved
from gridpact._planning.diagnosis import coalition_name, imbalances
from gridpact._planning.study import Study
from gridpact._results.plan import Plan
from gridpact._results.result import Outcome
from gridpact._results.sharing import Sharing
from gridpact._results.validation import Shortfall, Validation
from gridpact._series.scenarios import Scenarios
from gridpact._solver.options import Options, Progress
from gridpact._solver.problem import NoSolutionError, Problem
from gridpact._wording import counted, listed

_COLUMNS_A_BATCH = 10_000

Members = tuple[str, ...]


@dataclass(frozen=True)
class _Batch:
    """Some scenarios, operated. `plan` covers those that are served, with weight `probability`."""

    plan: Plan | None
    probability: float
    unserved: list[Shortfall]


class Validator:
    """Validates the outcomes of one run. A plan that several rest on is operated once."""

    def __init__(self, study: Study, options: Options, progress: Progress) -> None:
        self._study, self._options, self._progress = study, options, progress
        self._known: dict[tuple[Members, bytes], list[_Batch]] = {}

    def validate_all(
        self, outcomes: Mapping[str, Outcome], warnings: list[str]
    ) -> dict[str, Validation]:
        """Each outcome's validation. Adds to `warnings` where a plan fails or has none."""
        found = {}
        for name, outcome in outcomes.items():
            try:
                validation = self._validate(outcome)
            except (InfeasibleError, UnboundedError) as error:
                warnings.append(f"{name} fails on the full data. {error}")
                continue
            if validation is None:
                warnings.append(f"{name} cannot be validated, since it hands on no plan.")
                continue
            found[name] = validation
            if days := sorted({shortfall.scenario for shortfall in validation.unserved}):
                warnings.append(
                    f"{name} rests on a plan that cannot serve {counted(len(days), 'scenario')} "
                    f"({listed(days)}); try scenarios.keep_extremes or a higher reduce_to."
                )
        return found

    def _validate(self, outcome: Outcome) -> Validation | None:
        """The true costs, or None for an outcome that does not say which plans it rests on."""
        plans = [outcome] if isinstance(outcome, Plan) else list(outcome._plans)
        if not plans or not all(plan._designs for plan in plans):
            return None
        batches = [
            batch
            for plan in plans
            for item in plan._designs.items()
            for batch in self._operated(*item)
        ]
        operated = [batch.plan for batch in batches if batch.plan]
        costs, saving = self._costs(plans[0], outcome), None
        if isinstance(outcome, Sharing):
            alone, together = _total(self._costs(plans[1], plans[1])), _total(costs)
            saving = None if alone is None or together is None else alone - together
        return Validation(
            estimated_cost=outcome.total_cost,
            true_cost=_total(costs),
            microgrids=costs,
            unserved=tuple(dict.fromkeys(item for batch in batches for item in batch.unserved)),
            gap=max((plan.gap for plan in operated), default=0.0),
            proven=all(plan.proven for plan in operated),
            estimated_saving=outcome.saving if isinstance(outcome, Sharing) else None,
            true_saving=saving,
        )

    def _costs(self, plan: Plan, outcome: Outcome) -> dict[str, float | None]:
        """Each member's cost in `outcome`, corrected by what `plan` truly costs it."""
        costs: dict[str, float | None] = {}
        for members, design in plan._designs.items():
            served = [(b.probability, b.plan) for b in self._operated(members, design) if b.plan]
            weight = sum(probability for probability, _ in served)
            for member in members:
                true = sum(chance * own.microgrids[member].total_cost for chance, own in served)
                payment = outcome.microgrids[member].total_cost - plan.microgrids[member].total_cost
                costs[member] = true / weight + payment if weight else None
        return costs

    def _operated(self, members: Members, design: Floats) -> list[_Batch]:
        key = (members, design.tobytes())
        if key not in self._known:
            case, full = self._study.case, self._study.all_scenarios
            batches = []
            for positions in _batches(case, full, members):
                self._progress(
                    f"Operating {coalition_name(members)} on scenario {positions[0] + 1}"
                )
                batches.append(_operate(case, full, positions, members, design, self._options))
            self._known[key] = batches
        return self._known[key]


def _total(costs: dict[str, float | None]) -> float | None:
    return None if None in costs.values() else sum(cost or 0.0 for cost in costs.values())


def _batches(case: Case, full: Scenarios, members: Members) -> list[Ints]:
    """Scenarios are independent once the design is fixed, unless a yearly total ties them."""
    everyone = np.arange(len(full))
    sample = Compiled(Template(case, full.subset([0], np.ones(1)), members))
    if sample.template.design.yearly:
        return [everyone]
    has_switches = sample.problem.integer[len(sample.design_variables) :].any()
    size = 1 if has_switches else max(1, _COLUMNS_A_BATCH // max(sample.width, 1))
    return [everyone[first : first + size] for first in range(0, len(full), size)]


def _operate(
    case: Case, full: Scenarios, positions: Ints, members: Members, design: Floats, options: Options
) -> _Batch:
    unserved: list[Shortfall] = []
    while len(positions):
        chances = full.probabilities[positions]
        weights = (
            chances / chances.sum() if chances.any() else np.full(len(chances), 1 / len(chances))
        )
        compiled = Compiled(Template(case, full.subset(positions, weights), members))
        problem = _with_design(compiled, design)
        try:
            solution = solved(compiled, problem, options, lambda _: None)
        except InfeasibleError:
            if not (worst := _worst_shortfalls(compiled, problem)):
                raise
            unserved += worst.values()
            positions = np.delete(positions, list(worst))
        else:
            return _Batch(checked_plan(compiled, solution, options, False), chances.sum(), unserved)
    return _Batch(None, 0.0, unserved)


def _with_design(compiled: Compiled, design: Floats) -> Problem:
    totals = {compiled.column_of[id(total)] for total in compiled.template.design.yearly.values()}
    decided = np.array([at for at in range(len(design)) if at not in totals], dtype=np.intp)
    return compiled.problem.bounded(decided, design[decided], design[decided])


def _worst_shortfalls(compiled: Compiled, problem: Problem) -> dict[int, Shortfall]:
    """By each unserved scenario's position in the model. Empty if no balance is to blame."""
    try:
        found = imbalances(compiled, problem)
    except NoSolutionError:
        return {}
    worst = {
        item.scenario: Shortfall(
            scenario=int(compiled.template.scenarios.numbers[item.scenario]),
            step=item.step,
            microgrid=item.member,
            carrier=item.carrier,
            power_kw=item.power,
        )
        for item in reversed(found)
    }
    return dict(sorted(worst.items()))
