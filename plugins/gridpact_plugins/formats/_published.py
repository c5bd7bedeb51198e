"""Undoes what a spreadsheet does to a published file."""

import csv
import io


def rows_of(text: str) -> list[list[str]]:
    """The cells of each line, whatever the delimiter, quotes, padding and decimal mark."""
    tail = text[-20_000:]
    delimiter = max(",;\t", key=lambda mark: tail.count(mark) * (1 if mark == "," else 3))
    comma = " " if delimiter == "," else "."
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    except csv.Error:
        raise ValueError("it has a cell that never ends; close its quote") from None
    return [[cell.strip().replace(",", comma) for cell in row] for row in rows]


def as_published(text: str) -> str:
    """Comma-separated text, line for line."""
    return "\n".join(",".join(row).rstrip(",") for row in rows_of(text)).rstrip() + "\n"
