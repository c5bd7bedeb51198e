"""Finds the table in a sheet: its header, its data rows, and the rows a filter keeps."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.cells import Cell, as_text, folded, means_no_value
from gridpact._files.sheets import (
    HEADER_ROWS,
    Row,
    Sheet,
    delimiters,
    is_one_column,
    text_head,
    text_sheet,
)
from gridpact._files.text import file_error
from gridpact._ground.wording import listed, suggest

_STARTS_AS_DATA = re.compile(r"[-+−]?[.,]?\d")
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|min|max|count)\W*(\(.*\))?"
)


@dataclass(frozen=True, eq=False)
class Table:
    """A header and the data rows below it, all as wide as the header."""

    file: str
    header: list[str]
    header_line: int
    units: list[str]  # text between the header and the data
    rows: list[Row]
    delimiter: str | None

    @cached_property
    def lines(self) -> list[int]:
        """The line of each data row."""
        return [line for line, _ in self.rows]

    def cells(self, position: int) -> list[Cell]:
        """One column."""
        return [row[position] for _, row in self.rows]

    def position(self, name: str) -> int:
        """Where the column with this header is."""
        found = _matches(self.header, name)
        if not found:
            advice = suggest(name, filter(None, self.header))
            raise file_error(self.file, f"has no column '{name}'; {advice}", self.header_line)
        if len(found) > 1:
            message = f"has {len(found)} columns named '{name}'; rename all but one"
            raise file_error(self.file, message, self.header_line)
        return found[0]

    def where(self, name: str, value: str) -> "Table":
        """The rows in which column `name` holds `value`."""
        cells = self.cells(self.position(name))
        distinct = dict.fromkeys(cells)
        wanted = {cell for cell in distinct if as_text(cell) == value} or {
            cell for cell in distinct if folded(cell) == folded(value)
        }
        if not wanted:
            advice = suggest(value, map(as_text, distinct))
            raise file_error(self.file, f"has no row where '{name}' is '{value}'; {advice}")
        rows = [row for row, cell in zip(self.rows, cells, strict=True) if cell in wanted]
        return replace(self, rows=rows)


def table_in_text(text: str, source: FileColumn, trims: bool = True) -> Table:
    """The table that has the wanted column, under whichever delimiter shows it."""
    heads = [text_head(text, mark, source.file) for mark in delimiters(text)]
    for head in heads:
        at = _header_at(head, source.column)
        if at is not None and (len(head.rows[at][1]) > 1 or is_one_column(head)):
            return _table(
                text_sheet(text, head.delimiter or "", source.file), at, source.file, trims
            )
    raise _no_such_column(heads[:-1] or heads, source)


def table_in_sheets(sheets: list[Sheet], source: FileColumn, trims: bool = True) -> Table:
    """The table that has the wanted column, on whichever sheet holds it."""
    found = [(s, at) for s in sheets if (at := _header_at(s, source.column)) is not None]
    if not found:
        raise _no_such_column(sheets, source)
    if len(found) > 1:
        names = listed(sheet.name for sheet, _ in found)
        message = f"has a column '{source.column}' on the sheets {names}; add `sheet:` to choose"
        raise file_error(source.file, message)
    return _table(*found[0], source.file, trims)


def _matches(cells: Iterable[Cell], name: str) -> list[int]:
    """Exact matches, else loose ones, else one half of a header such as 數值/Value."""
    texts, wanted = [as_text(cell).removeprefix("# ") for cell in cells], folded(name)
    return (
        [at for at, text in enumerate(texts) if text == name]
        or [at for at, text in enumerate(texts) if folded(text) == wanted]
        or [at for at, text in enumerate(texts) if wanted in bilingual_halves(text)]
    )


def bilingual_halves(header: str) -> list[str]:
    """The halves of a header in two scripts. Any other header has none."""
    first, slash, second = header.partition("/")
    two_scripts = slash and not any(letter.isascii() for letter in first.strip())
    return [folded(first), folded(second)] if two_scripts else []


def _header_at(sheet: Sheet, name: str) -> int | None:
    """The row that names the column. A title or note above the header may name it too."""
    rows = [cells for _, cells in sheet.rows[:HEADER_ROWS]]
    candidates = range(len(rows)) if _is_data(name) else _rows_with_words(sheet)
    found = [at for at in candidates if _matches(rows[at], name)]
    if not found or _is_data(name):
        return found[0] if found else None
    headers = [at for at in found if not _has_data(rows[at])] or found[:1]
    best = max(headers, key=lambda at: (_width(rows[at]), at))
    return rows.index(rows[best])


@lru_cache(maxsize=16)
def _rows_with_words(sheet: Sheet) -> list[int]:
    rows = enumerate(sheet.rows[:HEADER_ROWS])
    return [at for at, (_, cells) in rows if any(cell and not _is_data(cell) for cell in cells)]


def _width(cells: list[Cell]) -> int:
    return sum(cell != "" for cell in cells)


def _is_data(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_STARTS_AS_DATA.match(cell))


def _has_data(cells: list[Cell]) -> bool:
    return any(map(_is_data, cells))


def _is_footer(cells: list[Cell], first_row: list[Cell]) -> bool:
    """A legend, a source note or a row of totals."""
    if any(isinstance(cell, str) and _SUMMARY.fullmatch(folded(cell)) for cell in cells):
        return not any(_SUMMARY.fullmatch(folded(cell)) for cell in first_row)
    is_prose = [not _is_data(c) and not means_no_value(c) for c in cells]
    return any(is_prose) if not _has_data(cells) else is_prose[0] and _is_data(first_row[0])


@lru_cache(maxsize=4)
def _table(sheet: Sheet, header_at: int, file: str, trims: bool) -> Table:
    """With `trims`, a row of units above the data and legends below it are left out."""
    header_line, names = sheet.rows[header_at]
    header = [as_text(name) for name in names]
    rows = [row for row in sheet.rows[header_at + 1 :] if row[1] != names and not _is_comment(row)]
    units = [""] * len(header)
    if trims and rows and _is_units(rows[0][1]):
        units = [as_text(cell) for cell in rows.pop(0)[1]] + units
    while trims and len(rows) > 1 and _is_footer(rows[-1][1], rows[0][1]):
        rows.pop()
    if not rows:
        raise file_error(file, "has no data below its header", header_line)
    used = len(header) - next(at for at, name in enumerate(reversed(header)) if name)
    if sheet.delimiter:
        _refuse_slipped_cells(rows, used, file)
    rows = [(line, cells + [""] * (len(header) - len(cells))) for line, cells in rows]
    return Table(file, header, header_line, units, rows, sheet.delimiter)


def _is_comment(row: Row) -> bool:
    first = row[1][0]
    return isinstance(first, str) and (first == "#" or first.startswith("# "))


def _is_units(cells: list[Cell]) -> bool:
    return not _has_data(cells) and (set(cells) <= {"", "-"} or not all(map(means_no_value, cells)))


def _refuse_slipped_cells(rows: list[Row], named: int, file: str) -> None:
    """In text, a row with a cell too many or too few has its values under the wrong names."""
    usual = min(Counter(len(cells) for _, cells in rows).most_common(1)[0][0], named)
    last_full = max(line for line, cells in rows if len(cells) >= usual)
    for line, cells in rows:
        if any(cells[named:]):
            fix = "name every column, and quote or remove commas inside numbers"
            raise file_error(file, f"has more cells than the header's {named}; {fix}", line)
        if len(cells) < usual and line < last_full:  # at the end, some columns may be shorter
            fix = "add the missing cell, even if it is empty, or remove the row"
            raise file_error(file, f"has fewer cells than the other rows' {usual}; {fix}", line)


def _no_such_column(sheets: list[Sheet], source: FileColumn) -> Exception:
    rows = [row for sheet in sheets for row in sheet.rows[:HEADER_ROWS]]
    if not rows:
        return file_error(source.file, "is empty")
    headers = [row for row in rows if not _has_data(row[1])]
    if not headers:
        return file_error(
            source.file, f"has no header; add a first row that names '{source.column}'"
        )
    line, names = max(headers, key=lambda row: _width(row[1]))
    advice = suggest(source.column, [as_text(name) for name in names if name])
    if not source.column.isascii() and sheets[0].delimiter:
        advice += " (if its letters look wrong, add `encoding:`)"
    return file_error(source.file, f"has no column '{source.column}'; {advice}", line)
