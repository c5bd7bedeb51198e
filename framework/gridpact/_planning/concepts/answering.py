"""Asks each concept of a run for its answer."""

from collections.abc import Sequence
from dataclasses import replace

from gridpact._case.schema import origin_of
from gridpact._contract.concept import Concept
from gridpact._contract.internals.blame import blamed_on, plugin_error
from gridpact._contract.plan import Plan
from gridpact._contract.plugin import name_of
from gridpact._contract.sharing import Sharing
from gridpact._games.stability import stability_of
from gridpact._ground.errors import GridpactError, InfeasibleError, UnboundedError
from gridpact._planning.concepts.planner import CasePlanner
from gridpact._results.run import Outcome

ALWAYS_CHECKED = 5  # members, up to which stability is checked unasked


def answers(
    planner: CasePlanner, concepts: Sequence[Concept], stability: bool | None
) -> tuple[dict[str, Outcome], dict[str, GridpactError]]:
    """The outcome of each concept that has one, and the reason why any other has none."""
    checked = 1 < len(planner.members) <= ALWAYS_CHECKED if stability is None else stability
    found = _answers(planner, concepts, checked)
    # A later concept's plans may have improved the joint plan that an earlier one was given.
    return _answers(planner, concepts, checked) if planner.revisions else found


def _answers(
    planner: CasePlanner, concepts: Sequence[Concept], checked: bool
) -> tuple[dict[str, Outcome], dict[str, GridpactError]]:
    outcomes: dict[str, Outcome] = {}
    failures: dict[str, GridpactError] = {}
    for concept in concepts:
        try:
            with origin_of(planner.case).locating():
                outcome = _outcome(concept, planner)
                if checked and isinstance(outcome, Sharing):
                    costs = {name: share.total_cost for name, share in outcome.microgrids.items()}
                    outcome = replace(outcome, stability=stability_of(planner.shared_game(), costs))
            outcomes[name_of(concept)] = outcome
        except (InfeasibleError, UnboundedError) as error:
            failures[name_of(concept)] = error
    return outcomes, failures


def _outcome(concept: Concept, planner: CasePlanner) -> Outcome:
    """The concept's answer, which is proven only if every plan that it asked for is."""
    planner.gaps_served.clear()
    with blamed_on(concept):
        outcome = concept.solve(planner)
    if not isinstance(outcome, Plan | Sharing):
        raise plugin_error(concept, (), "must return a Plan or a Sharing")
    gap = max([outcome.gap, *planner.gaps_served])
    return replace(outcome, gap=gap, proven=outcome.proven and gap <= planner.options.gap)
