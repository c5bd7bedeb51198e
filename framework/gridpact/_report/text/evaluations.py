"""What a report says of designs that are operated on all the data, and of estimates that are not."""

import math
from typing import Any

from gridpact._contract.concepts.sharing import Sharing
from gridpact._report.text.deals import deals_in
from gridpact._report.text.formatting import Money, percent, title_of
from gridpact._report.text.statements import statements
from gridpact._results.run import Run, details_of_run
from gridpact._results.views import shown_changes

Statements = list[tuple[str, list[dict[str, Any]]]]


def truest_statements(result: Run, money: Money) -> Statements:
    """After a reduction, those from all the data where there are any, and else marked as estimates."""
    own = statements(result, money)
    if result.changes is not None:
        return [(title, _marked(pages, _held(result, title))) for title, pages in own]
    if result.reduction is None:
        return own
    whole = details_of_run(result).on_all_data()
    true = dict(statements(whole, money)) if whole and whole.status == "solved" else {}
    if whole:  # a statement must show the prices that are to be signed
        for name, deal in deals_in(result).items():
            if deal.prices and not getattr(whole.concepts.get(name), "prices", None):
                true.pop(title_of(name), None)
    estimate = (
        f"These figures are estimates from {len(result.reduction.probabilities)} periods of the data. "
        + (
            "On all of it, what is built cannot serve every period."
            if whole and whole.failures
            else "The command gridpact evaluate works them out on all of it."
        )
    )
    differs = "So they may differ from the estimates in the rest of the report."
    return [
        (title, _marked(true[title], _held(whole, title, differs)))
        if whole and title in true
        else (title, _marked(pages, [estimate]))
        for title, pages in own
    ]


def change_table(result: Run, money: Money, by_member: bool) -> tuple[list[str], list[list[str]]]:
    """A header and rows: the saved cost beside the evaluated one, of the members that are in both."""
    rows = []
    for name, changes in shown_changes(result).items():
        members = result.concepts[name].microgrids
        groups = [(member, [member]) for member in changes if by_member]
        groups += [(f"All {len(changes)}", list(changes))] * (len(groups) != 1)
        if not by_member and isinstance(result.concepts[name], Sharing):
            least, most = (pick(changes, key=changes.__getitem__) for pick in (min, max))
            groups += [(f"{least} (least)", [least]), (f"{most} (most)", [most])]
        for at, (label, group) in enumerate(groups):
            now = math.fsum(members[member].total_cost for member in group)
            change = math.fsum(changes[member] for member in group)
            amounts = map(money, (now - change, now, change))
            rows.append([name * (at == 0), label, *amounts, percent(change, abs(now - change))])
    return ["Concept", "Microgrid", "Saved", "Now", "Change", ""], rows


def _held(result: Run, title: str, *more: str) -> list[str]:
    notes = [deal.note for name, deal in deals_in(result).items() if title_of(name) == title]
    source = f"These figures come from operating what is built on all the data: {result.scenarios}."
    return [" ".join([source, *more]), *filter(None, notes)]


def _marked(pages: list[dict[str, Any]], sentences: list[str]) -> list[dict[str, Any]]:
    return [page | {"sentences": page["sentences"] + sentences} for page in pages]
