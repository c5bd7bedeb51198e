"""Runs solution concepts on a case, or on a game that is given as a table."""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from gridpact._case.load import as_case
from gridpact._case.schema import Case
from gridpact._compute.runner import Runner
from gridpact._errors import InputError
from gridpact._games.game import Game
from gridpact._games.splitting import share_game
from gridpact._games.stability import stability_of
from gridpact._planning.concepts import answers, chosen_concepts
from gridpact._planning.job import Job
from gridpact._planning.planner import Planner
from gridpact._planning.record import record_of
from gridpact._planning.study import prepare
from gridpact._planning.validation import Validator
from gridpact._plugins.base import name_of
from gridpact._plugins.blame import blamed_on
from gridpact._plugins.concept import Concept, SharingRule
from gridpact._plugins.registry import available
from gridpact._results.result import Result
from gridpact._results.sharing import Sharing
from gridpact._solver.options import DEFAULT_GAP, Progress, checked_options
from gridpact._solver.routes import resolve_solver
from gridpact._wording import listed


def solve(
    case: Case | str | os.PathLike[str],
    concepts: Iterable[str | Concept] | None = None,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    solver: str = "auto",
    validate: bool = False,
    stability: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solve a case, or the case file at a path, for some concepts, given by name or as objects.

    `gap` is the relative optimality gap to prove for each plan. After `time_limit` seconds,
    each plan stops at the best found, and the result's status is "limit". `validate` also
    operates the plans on every scenario that a reduction dropped. `stability` checks each split
    against all coalitions; by default that is done for up to 5 members.

    Batches of solves run on `workers` local processes, or on the Dask `scheduler` at an address,
    and are kept in the folder `cache`. `progress` is called with lines of text.

    Bad input raises InputError. A concept that has no answer raises its error when the result is
    asked for it.
    """
    case = as_case(case)
    options = resolve_solver(checked_options(gap, time_limit, solver, workers))
    chosen = chosen_concepts(concepts, case._registry, case.concepts, list(case.microgrids))
    study = prepare(case)
    with Runner(options, progress, workers, scheduler, cache) as runner:
        planner = Planner(Job(case, study.scenarios), runner)
        outcomes, failures = answers(planner, chosen, stability)
        raised = [warning for outcome in outcomes.values() for warning in outcome.warnings]
        raised += planner._warnings
        validation = (
            Validator(Job(case, study.all_scenarios), runner).validate_all(outcomes, raised)
            if validate
            else {}
        )
    warnings = [*case._registry.failures, *study.warnings, *raised, *runner.cache.warnings]
    return Result(
        name=case.name,
        currency=case.currency,
        scenarios=study.cut,
        concepts=outcomes,
        failures=failures,
        reduction=study.reduction_report,
        validation=validation,
        notes=tuple(study.data.notes),
        warnings=tuple(dict.fromkeys(warnings)),
        _built=case.built.model_dump(mode="json", exclude_defaults=True),
        _record=partial(record_of, case, chosen, case._source.sha256 | study.data.sha256, options),
        _gap=options.gap,
        _series=study.varying_series,
        _shared=next(
            (
                (o._plans[0], o._plans[1])
                for o in outcomes.values()
                if isinstance(o, Sharing) and o._plans
            ),
            (None, None),
        ),
    )


def share(game: Game, concepts: Iterable[str | Concept] | None = None) -> Result:
    """Split a game by some sharing rules, and check each split's stability."""
    registry = available()
    chosen = chosen_concepts(concepts, registry, {}, game.members)
    rules = [concept for concept in chosen if isinstance(concept, SharingRule)]
    if concepts is not None and len(rules) < len(chosen):
        known = [
            name for name, c in registry.of_kind(Concept).items() if issubclass(c, SharingRule)
        ]
        raise InputError(f"only a sharing rule can split a game; choose from {listed(known)}")
    outcomes = {}
    for rule in rules:
        with blamed_on(rule):
            sharing = share_game(game, rule.split)
        costs = {name: member.total_cost for name, member in sharing.microgrids.items()}
        outcomes[name_of(rule)] = replace(sharing, stability=stability_of(game, costs))
    return Result(
        name="", currency=None, scenarios=None, concepts=outcomes, warnings=registry.failures
    )
