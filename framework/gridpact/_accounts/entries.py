"""Sums of entries: a year from its months, and a bill by item."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from gridpact._contract.accounts import YEAR, Entry, Month

Bill = dict[str, dict[str, float]]

_AGREEMENT = 1e-6  # of all that a component bills


def merged(entries: Iterable[Entry]) -> list[Entry]:
    """One entry for each line, with the sum of its amounts and quantities."""
    lines: dict[tuple[str | None, ...], Entry] = {}
    for entry in entries:
        key = (entry.payee, entry.item, entry.detail, entry.unit, entry.when)
        if other := lines.get(key):
            has_quantity = entry.quantity is not None and other.quantity is not None
            quantity = (entry.quantity or 0) + (other.quantity or 0) if has_quantity else None
            entry = replace(entry, amount=entry.amount + other.amount, quantity=quantity)
        lines[key] = entry
    return list(lines.values())


def scaled(entry: Entry, factor: float, when: str | None = None) -> Entry:
    """A multiple of the entry, at the same price."""
    quantity = None if entry.quantity is None else factor * entry.quantity
    return replace(
        entry, when=when or entry.when, amount=factor * entry.amount + 0.0, quantity=quantity
    )


def in_a_year(entries: Iterable[Entry], months: Sequence[Month]) -> list[Entry]:
    """The year's entries from those of its months."""
    weights = {month.label: month.weight for month in months}
    return merged(scaled(entry, weights[entry.when], YEAR) for entry in entries)


def disagreement(entries: Sequence[Entry], modelled: Mapping[str, float]) -> str | None:
    """The first item whose entries do not add up to what the model has billed in a year."""
    plain = dict.fromkeys(modelled, 0.0)
    for entry in entries:
        plain[entry.item] = plain.get(entry.item, 0.0) + entry.amount
    noise = _AGREEMENT * math.fsum(abs(entry.amount) for entry in entries) + 1e-6
    for item, amount in plain.items():
        if not abs(amount - modelled.get(item, 0.0)) <= noise:
            return (
                f"bills {modelled.get(item, 0.0):.9g} a year for '{item}' in its model, but "
                f"{amount:.9g} in its plain calculation"
            )
    return None


def bill_of(entries: Sequence[Entry], months: Sequence[Month]) -> Bill:
    """By item and calendar month. One that comes in several years has the mean of its bills."""
    billed = [entry for entry in entries if entry.payee is not None]
    turns: dict[str, float] = {}
    for month in sorted(months, key=lambda month: month.number):
        turns[str(month.number)] = turns.get(str(month.number), 0.0) + month.share
    keys = {month.label: str(month.number) for month in months} or {YEAR: YEAR}
    bill = {entry.item: dict.fromkeys(turns or keys, 0.0) for entry in billed}
    for entry in (entry for entry in billed if entry.when in keys):
        key = keys[entry.when]
        bill[entry.item][key] += entry.amount / max(turns.get(key, 1.0), 1.0)
    return bill
