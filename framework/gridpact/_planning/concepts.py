"""Chooses the concepts of a run, and asks each for its answer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from pydantic import ValidationError

from gridpact._errors import GridpactError, InfeasibleError, InputError, UnboundedError
from gridpact._games.stability import stability_of
from gridpact._planning.planner import Planner
from gridpact._plugins.base import name_of
from gridpact._plugins.blame import blamed_on, plugin_error
from gridpact._plugins.concept import Concept
from gridpact._plugins.registry import Registry
from gridpact._results.plan import Plan
from gridpact._results.result import Outcome
from gridpact._results.sharing import Sharing

Asked = Iterable[str | Concept] | None
ALWAYS_CHECKED = 5  # members, up to which stability is checked unasked


def chosen_concepts(
    asked: Asked, registry: Registry, configured: Mapping[str, Concept], members: Sequence[str]
) -> list[Concept]:
    """The concepts with their options. By default, those that have a default position."""
    if asked is None:
        positions = {name: c.default_position for name, c in registry.of_kind(Concept).items()}
        asked = [
            name
            for _, name in sorted((at, name) for name, at in positions.items() if at is not None)
        ]
    chosen: dict[str, Concept] = {}
    for item in [asked] if isinstance(asked, str | Concept) else asked:
        concept = (
            item if isinstance(item, Concept) else configured.get(item) or _plain(registry, item)
        )
        if chosen.setdefault(name_of(concept), concept) != concept:
            raise InputError(f"'{name_of(concept)}' is asked for with two sets of options")
        try:
            concept.check(members)
        except ValueError as error:
            raise InputError(f"{name_of(concept)}: {error}") from None
    return list(chosen.values())


def _plain(registry: Registry, name: str) -> Concept:
    try:
        return registry.lookup(Concept, name)()
    except ValidationError:
        raise InputError(f"'{name}' needs options; give them under `concepts: {name}:`") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def answers(
    planner: Planner, concepts: Sequence[Concept], stability: bool | None
) -> tuple[dict[str, Outcome], dict[str, GridpactError]]:
    """The outcome of each concept that has one, and the reason why any other has none."""
    checked = 1 < len(planner.members) <= ALWAYS_CHECKED if stability is None else stability
    found = _answers(planner, concepts, checked)
    # A later concept's plans may have improved the joint plan that an earlier one was given.
    return _answers(planner, concepts, checked) if planner._revisions else found


def _answers(
    planner: Planner, concepts: Sequence[Concept], checked: bool
) -> tuple[dict[str, Outcome], dict[str, GridpactError]]:
    outcomes: dict[str, Outcome] = {}
    failures: dict[str, GridpactError] = {}
    for concept in concepts:
        try:
            with planner._case._source.locating():
                outcome = _outcome(concept, planner)
                if checked and isinstance(outcome, Sharing):
                    costs = {name: share.total_cost for name, share in outcome.microgrids.items()}
                    outcome = replace(outcome, stability=stability_of(planner._game(), costs))
            outcomes[name_of(concept)] = outcome
        except (InfeasibleError, UnboundedError) as error:
            failures[name_of(concept)] = error
    return outcomes, failures


def _outcome(concept: Concept, planner: Planner) -> Outcome:
    """The concept's answer, which is proven only if every plan that it asked for is."""
    planner._gaps_served.clear()
    with blamed_on(concept):
        outcome = concept.solve(planner)
    if not isinstance(outcome, Plan | Sharing):
        raise plugin_error(concept, (), "must return a Plan or a Sharing")
    gap = max([outcome.gap, *planner._gaps_served])
    return replace(outcome, gap=gap, proven=outcome.proven and gap <= planner._runner.options.gap)
