"""Invoices, in decimal arithmetic, so that the same readings always give the same cents."""

import calendar
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from typing import Any

from gridpact._contract.accounts import Entry
from gridpact._contract.invoicing import Contract

RECEIVED, FEE, SUPPLIED = "received energy", "fee", "supplied energy"
VAT, OWN_VAT = "VAT", "VAT on supplied energy"
_KWH_DECIMALS = 6  # far below any meter, and far above the error of a sum of floats


@dataclass(frozen=True, kw_only=True)
class Invoice:
    """What one member pays for its days in a settlement. If that is negative, it is a credit note."""

    first_day: date
    last_day: date
    received: float
    """In kWh within the community. So is `supplied`."""
    supplied: float
    lines: tuple[Entry, ...]
    """Each is rounded half up to a cent, and has its price or rate as its `detail`."""
    address: str = ""
    is_allotted: bool = False
    """Whether the energy is the grid operator's figure, and not the rule's."""
    estimates: tuple[str, ...] = ()
    """What was estimated, if its energy rests on any estimate."""

    @property
    def net(self) -> float:
        """The sum of the lines for energy and the fee."""
        return sum_of(self.lines, RECEIVED, FEE, SUPPLIED)

    @property
    def vat(self) -> float:
        """The VAT that it pays, less the VAT that it adds as a seller."""
        return sum_of(self.lines, VAT, OWN_VAT)

    @property
    def total(self) -> float:
        """The sum of all lines."""
        return sum_of(self.lines)

    def to_dict(self) -> dict[str, Any]:
        """The invoice as it appears in the JSON output."""
        keys = ("received", "supplied", "net", "vat", "total", "is_allotted")
        return {key: getattr(self, key) for key in keys} | {
            "first_day": str(self.first_day),
            "last_day": str(self.last_day),
            "estimates": list(self.estimates),
            "lines": [dict(vars(line)) for line in self.lines],
        }


def months_in(first: date, last: date) -> Iterator[tuple[date, Fraction]]:
    """A day of each month that these days touch, with their share of that month's days."""
    while first <= last:
        length = calendar.monthrange(first.year, first.month)[1]
        end = min(first.replace(day=length), last)
        yield first, Fraction((end - first).days + 1, length)
        first = end + timedelta(1)


def month_count(first: date, last: date) -> Fraction:
    """How many months these days make."""
    return sum((share for _, share in months_in(first, last)), Fraction())


def as_metered(energy: float) -> float:
    """Without the last digits, which depend on the order of a sum."""
    return round(energy, _KWH_DECIMALS) + 0.0


def lines_for(
    member: str, when: str, energy: tuple[float, float], months: Fraction, terms: Contract
) -> tuple[Entry, ...]:
    """The lines for the kWh received and supplied. VAT is that of the rounded lines."""
    (received, supplied), own_vat = energy, terms.seller_vat.get(member, 0.0)
    bought = _cents(_exact(received) * _exact(terms.buying))
    fee = _twelfths(terms.fee, months)
    sold = _cents(-_exact(supplied) * _exact(terms.selling))
    vat, on_sales = _cents((bought + fee) * _exact(terms.vat)), _cents(sold * _exact(own_vat))
    lines = (
        (RECEIVED, bought, received, "kWh", f"{_price(terms.buying)} per kWh"),
        (FEE, fee, float(months), "months", f"{_price(terms.fee)} a year"),
        (SUPPLIED, sold, supplied, "kWh", f"{_price(terms.selling)} per kWh"),
        (VAT, vat, None, "", f"{100 * terms.vat:g}% of {bought + fee}"),
        (OWN_VAT, on_sales, None, "", f"{100 * own_vat:g}% of {sold}"),
    )
    shown = lines if own_vat else lines[:-1]
    return tuple(Entry(item, when, float(amount) + 0.0, *rest) for item, amount, *rest in shown)


def balance_of(
    invoices: Iterable[Invoice], yearly_costs: Mapping[str, float], months: Fraction
) -> dict[str, Any]:
    """The operator's side of the invoices. What it pays is negative."""
    lines = [line for invoice in invoices for line in invoice.lines]
    income = sum_of(lines, RECEIVED, FEE, SUPPLIED)
    costs = {item: -_twelfths(amount, months) for item, amount in yearly_costs.items()}
    return {
        "energy_sold": sum_of(lines, RECEIVED),
        "fees": sum_of(lines, FEE),
        "energy_bought": sum_of(lines, SUPPLIED),
        "income": income,
        "costs": {item: float(amount) for item, amount in costs.items()},
        "result": float(_exact(income) + sum(costs.values())),
        "vat_charged": sum_of(lines, VAT),
        "vat_paid": sum_of(lines, OWN_VAT),
        "result_with_vat": float(_exact(sum_of(lines)) + sum(costs.values())),
    }


def sum_of(lines: Iterable[Entry], *items: str) -> float:
    """The exact sum of the lines for these items, or of all."""
    return float(sum(_exact(line.amount) for line in lines if not items or line.item in items))


def _price(price: float) -> str:
    return f"{price:.2f}" if round(price, 2) == price else f"{price:.10g}"


def _twelfths(yearly: float, months: Fraction) -> Decimal:
    return _cents(_exact(yearly) * months.numerator / (12 * months.denominator))


def _exact(number: float) -> Decimal:
    """The number as it was typed."""
    return Decimal(repr(float(number)))


def _cents(amount: Decimal) -> Decimal:
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP) + 0
