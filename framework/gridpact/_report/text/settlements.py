"""A settlement's tables as text, for the terminal and the pages."""

import math
from dataclasses import dataclass, field

from rich.console import Console

from gridpact._accounts.invoices import Invoice
from gridpact._contract.accounts import Entry
from gridpact._report.text.formatting import number, plain, print_table, title_of
from gridpact._results.settlement import SettlementRun

NO_TAX_ADVICE = "gridpact does not check these figures against any country's tax law."
_BALANCE = {
    "energy_sold": "Energy sold to members",
    "fees": "Fees",
    "energy_bought": "Energy bought from members",
    "income": "Income",
    "costs": "",
    "result": "Result",
    "vat_charged": "VAT charged to members",
    "vat_paid": "VAT paid to sellers",
    "result_with_vat": "Result with that VAT",
}


@dataclass(frozen=True)
class Table:
    """Its first column is text, and the others are numbers."""

    title: str
    header: list[str]
    rows: list[list[str]]
    footer: list[str] = field(default_factory=list)
    note: str = ""


def overview(run: SettlementRun) -> list[Table]:
    """The invoices, the operator's balance, and any comparison with the plan."""
    return [_invoices(run), _balance(run), *([_promises(run)] if run.promised else [])]


def lines_of(invoice: Invoice, currency: str) -> Table:
    """One invoice, with its net amount before the lines for VAT."""
    rows = [
        [
            title_of(line.item),
            _quantity(line),
            line.detail,
            number(line.amount, 2),
        ]
        for line in invoice.lines
    ]
    rows.insert(3, ["Net amount", "", "", number(invoice.net, 2)])
    header = ["Item", "Quantity", "Rate", f"Amount {currency}".strip()]
    return Table("", header, rows, ["Total", "", "", number(invoice.total, 2)])


def print_settlement(console: Console, run: SettlementRun) -> None:
    """The overview."""
    for table in overview(run):
        console.print(plain(f"\n{table.title}", "bold"))
        print_table(console, table.header, table.rows, footer=table.footer)
        if table.note:
            console.print(plain(table.note))


def _quantity(line: Entry) -> str:
    if line.quantity is None:
        return ""
    text = number(line.quantity, 3).rstrip("0").rstrip(".")
    return f"{text} {line.unit.removesuffix('s') if text == '1' else line.unit}"


def _titled(run: SettlementRun, title: str) -> str:
    return f"{title}, in {run.currency}" if run.currency else title


def _invoices(run: SettlementRun) -> Table:
    keys, members = ("received", "supplied", "net", "vat", "total"), run.members
    rows = [
        [name + " *" * bool(own.estimates), *(number(getattr(own, key), 2) for key in keys)]
        for name, own in members.items()
    ]
    sums = (math.fsum(getattr(own, key) for own in members.values()) for key in keys)
    header = ["Member", "Received kWh", "Supplied kWh", "Net", "VAT", "Total"]
    note = "A member with a negative total is paid."
    note += " * Rests on estimates." * any(own.estimates for own in members.values())
    title = _titled(run, f"Invoices for {run.period}")
    return Table(title, header, rows, ["All", *(number(own, 2) for own in sums)], note)


def _balance(run: SettlementRun) -> Table:
    rows = [
        [title_of(item), number(amount, 2)]
        for key, label in _BALANCE.items()
        for item, amount in ({label: run.balance[key]} if label else run.balance[key]).items()
    ]
    return Table(_titled(run, "The operator's balance"), ["Item", "Amount"], rows)


def _promises(run: SettlementRun) -> Table:
    figures = {
        name: [getattr(own, key) for key in ("received", "supplied", "net") for own in pair]
        for name, promise in run.promised.items()
        for pair in [(promise, run.members[name])]
    }
    sums = [math.fsum(column) for column in zip(*figures.values(), strict=True)]
    header = ["Member", "kWh to receive", "Received", "kWh to supply", "Supplied"]
    return Table(
        _titled(run, "Promised against delivered"),
        [*header, "Net promised", "Net invoiced"],
        [[name, *(number(value, 2) for value in own)] for name, own in figures.items()],
        ["All", *(number(value, 2) for value in sums)],
        "The promise is the plan's energy for these days, at the contract's prices.",
    )
