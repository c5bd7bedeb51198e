"""Runs solution concepts on a case."""

from collections.abc import Iterable
from dataclasses import replace

from pydantic import ValidationError

from gridpact._case.schema import Case
from gridpact._errors import GridpactError, InfeasibleError, InputError, UnboundedError
from gridpact._planning.planner import Planner
from gridpact._planning.study import prepare
from gridpact._planning.validation import Validator
from gridpact._plugins.base import name_of
from gridpact._plugins.blame import blamed_on, plugin_error
from gridpact._plugins.concept import Concept
from gridpact._results.plan import Plan
from gridpact._results.result import Outcome, Result
from gridpact._results.sharing import Sharing
from gridpact._solver.options import DEFAULT_GAP, Progress, checked_options
from gridpact._solver.routes import resolve_solver


def solve(
    case: Case,
    concepts: Iterable[str | Concept] | None = None,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    solver: str = "auto",
    validate: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Solve a case for some concepts, given by name or as objects.

    `gap` is the relative optimality gap to prove for each plan. After `time_limit` seconds,
    each plan stops at the best found, and the result's status is "limit". `validate` also
    operates the plans on every scenario that a reduction dropped. `progress` is called with
    a line of text as the work goes on. Bad input raises InputError. A concept that has no
    answer raises its error when the result is asked for it.
    """
    options = resolve_solver(checked_options(gap, time_limit, solver))
    chosen = _chosen(case, concepts)
    study = prepare(case)
    progress = progress or (lambda _: None)
    planner = Planner(study, options, progress)
    outcomes: dict[str, Outcome] = {}
    failures: dict[str, GridpactError] = {}
    for concept in chosen:
        try:
            with case._source.locating():
                outcomes[name_of(concept)] = _outcome(concept, planner)
        except (InfeasibleError, UnboundedError) as error:
            failures[name_of(concept)] = error
    raised = [warning for outcome in outcomes.values() for warning in outcome.warnings]
    validation = (
        Validator(study, options, progress).validate_all(outcomes, raised) if validate else {}
    )
    return Result(
        name=case.name,
        currency=case.currency,
        scenarios=study.cut,
        concepts=outcomes,
        failures=failures,
        reduction=study.reduction_report,
        validation=validation,
        notes=tuple(study.data.notes),
        warnings=tuple(dict.fromkeys([*case._registry.failures, *study.warnings, *raised])),
    )


def _chosen(case: Case, concepts: Iterable[str | Concept] | None) -> list[Concept]:
    if concepts is None:
        known = case._registry.of_kind(Concept)
        positions = {
            n: c.default_position for n, c in known.items() if c.default_position is not None
        }
        concepts = sorted(positions, key=positions.__getitem__)
    asked = [concepts] if isinstance(concepts, str | Concept) else concepts
    chosen: dict[str, Concept] = {}
    for item in asked:
        concept = item if isinstance(item, Concept) else _configured(case, item)
        if chosen.setdefault(name_of(concept), concept) != concept:
            raise InputError(f"'{name_of(concept)}' is asked for with two sets of options")
        try:
            concept.check(list(case.microgrids))
        except ValueError as error:
            raise InputError(f"{name_of(concept)}: {error}") from None
    return list(chosen.values())


def _configured(case: Case, name: str) -> Concept:
    try:
        return case.concepts.get(name) or case._registry.lookup(Concept, name)()
    except ValidationError:
        raise InputError(f"'{name}' needs options; give them under `concepts: {name}:`") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _outcome(concept: Concept, planner: Planner) -> Outcome:
    """The concept's answer, which is proven only if every plan that it asked for is."""
    planner._served.clear()
    with blamed_on(concept):
        outcome = concept.solve(planner)
    if not isinstance(outcome, Plan | Sharing):
        raise plugin_error(concept, (), "must return a Plan or a Sharing")
    gap = max([outcome.gap, *(plan.gap for plan in planner._served)])
    return replace(outcome, gap=gap, proven=all(p.proven for p in [outcome, *planner._served]))
