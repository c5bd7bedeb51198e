"""Rows of cells, and how delimited text is split into them."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from gridpact._files.raw.cache import remembered
from gridpact._files.raw.cells import Cells
from gridpact._files.raw.packed_rows import Packed
from gridpact._files.raw.text import MEGABYTE, file_error

MAX_BYTES = 200 * MEGABYTE
MAX_CELLS = 30_000_000
HEADER_ROWS = 200  # how far down a header is looked for

Row = tuple[int, Cells]  # with its line number

_DELIMITERS = ("\t", ";", "|", ",", " ")
_NO_DELIMITER = "\x1f"
_WIDE = 12  # cells in a row


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a file that hold anything."""

    rows: list[Row]
    delimiter: str | None = None  # None where cells are not text to be split
    name: str = ""
    epoch_days: int = 0  # by which its serial dates count later than the usual ones
    rows_in_all: int | None = None  # if `rows` are only the first

    @property
    def length(self) -> int:
        """How many rows the file has."""
        return len(self.rows) if self.rows_in_all is None else self.rows_in_all


def delimiters(text: str) -> Iterator[str]:
    """The delimiters that the text may have. A comma comes late: it may be a decimal mark."""
    if declared := re.match(r'"?sep=(.)', text, re.IGNORECASE):
        yield declared[1]
        return
    yield from (mark for mark in _DELIMITERS[:-1] if mark in text[:100_000])
    yield _NO_DELIMITER
    yield _DELIMITERS[-1]


def is_one_column(sheet: Sheet) -> bool:
    """Whether the text was left unsplit."""
    return sheet.delimiter == _NO_DELIMITER


@remembered(16)
def text_head(text: str, delimiter: str, file: str) -> Sheet:
    """The first rows only, which is enough to try a delimiter."""
    rows = list(islice(_split(text, delimiter, file), HEADER_ROWS))
    return Sheet(rows, delimiter, rows_in_all=text.strip().count("\n") + 1)


@remembered(4)
def text_sheet(text: str, delimiter: str, file: str) -> Sheet:
    """All rows of delimited text."""
    admit(text.count(delimiter) + text.count("\n"), file)
    return Sheet(list(_split(text, delimiter, file)), delimiter)


def _split(text: str, delimiter: str, file: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    line, bare = 1, _bare if '="' in text else str.strip
    try:
        for cells in reader:
            if any(row := list(map(bare, cells))):
                yield line, Packed(row) if len(row) > _WIDE and line > HEADER_ROWS else row
            line = reader.line_num + 1
    except csv.Error:
        raise file_error(file, "has a cell that never ends; close its quote", line) from None


def _lines(text: str) -> Iterator[str]:
    """Piece by piece, since StringIO takes four bytes for each letter."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _bare(cell: str) -> str:
    """Portals write ="007" so that a spreadsheet keeps it as text."""
    return re.sub(r'^="(.*)"$', r"\1", cell.strip()) if cell[:1] == "=" else cell.strip()


def admit(cells: int, file: str) -> None:
    """Refuse a file with too many cells."""
    if cells > MAX_CELLS:
        raise file_error(file, f"passes the limit of {MAX_CELLS:,} cells; keep only what is used")
