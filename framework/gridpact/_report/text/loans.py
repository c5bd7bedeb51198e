"""What members borrow, and how well their gains cover the repayments."""

from rich.console import Console

from gridpact._contract.concepts.finance import Finance
from gridpact._report.text.bills import Table
from gridpact._report.text.formatting import Money, number, print_table
from gridpact._results.run import Outcome

_MOST_BORROWERS = 10


def loan_years(finance: Finance | None, money: Money) -> Table:
    """For a statement, which is one page: year 0, and the first, worst and last year of repaying."""
    if finance is None or not (covers := _covers(finance)):
        return []
    rows = [
        [
            str(year),
            money(finance.repayments[year]),
            money(finance.cash_flows_with_loans[year]),
            number(covers[year], 2) if year else "",
        ]
        for year in sorted({0, min(covers), min(covers, key=covers.__getitem__), max(covers)})
    ]
    return [[f"Year, {money.unit}", "Repayment", "Gain with loans", "Times covered"], *rows]


def print_loans(console: Console, outcome: Outcome, money: Money) -> None:
    """The worst year of each borrower, those with the least cover first."""
    found = sorted(
        (min(covers.values()), min(covers, key=covers.__getitem__), name, case)
        for name, own in outcome.microgrids.items()
        if (case := own.finance) and (covers := _covers(case))
    )
    rows = [
        [
            name,
            money(case.cash_flows_with_loans[0] - case.cash_flows[0]),
            money(case.repayments[year]),
            number(cover, 2),
            str(year),
        ]
        for cover, year, name, case in found[:_MOST_BORROWERS]
    ]
    if rows:
        console.print()
        header = ["Borrower", "Borrows", "Repays a year", "Times covered, at least", "In year"]
        print_table(console, header, rows)
    if len(found) > len(rows):
        console.print(f"The other {len(found) - len(rows)} borrowers are better covered.")


def _covers(finance: Finance) -> dict[int, float]:
    """Rounded, so that the first of equal years is the worst."""
    return {year: round(own, 6) for year, own in enumerate(finance.debt_cover) if own is not None}
