"""Splits delimited text, workbooks and Parquet files into rows of cells."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from typing import Any

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.cells import Cell
from gridpact._files.text import MEGABYTE, file_error
from gridpact._ground.wording import suggest

MAX_BYTES = 200 * MEGABYTE
MAX_CELLS = 30_000_000
HEADER_ROWS = 200  # how far down a header is looked for

Row = tuple[int, list[Cell]]  # with its line number

_DELIMITERS = ("\t", ";", "|", ",", " ")
_NO_DELIMITER = "\x1f"


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a file that hold anything."""

    rows: list[Row]
    delimiter: str | None = None  # None where cells are not text to be split
    name: str = ""


def binary_sheets(data: bytes, source: FileColumn) -> list[Sheet] | None:
    """The sheets of a workbook or Parquet file, or None if the file is neither."""
    if data.startswith(b"PAR1"):
        return [_parquet(data, source.file)]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "is an old or password-protected workbook; save it as a plain .xlsx or CSV"
        raise file_error(source.file, message)
    if not data.startswith(b"PK\x03\x04"):
        return None
    sheets = _workbook(data, source.file)
    if source.sheet is None:
        return sheets
    chosen = [sheet for sheet in sheets if sheet.name.casefold() == source.sheet.casefold()]
    if not chosen:
        advice = suggest(source.sheet, (sheet.name for sheet in sheets))
        raise file_error(source.file, f"has no sheet '{source.sheet}'; {advice}")
    return chosen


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


@lru_cache(maxsize=16)
def text_head(text: str, delimiter: str, file: str) -> Sheet:
    """The first rows only, which is enough to try a delimiter."""
    return Sheet(list(islice(_split(text, delimiter, file), HEADER_ROWS)), delimiter)


@lru_cache(maxsize=4)
def text_sheet(text: str, delimiter: str, file: str) -> Sheet:
    """All rows of delimited text."""
    _admit(text.count(delimiter) + text.count("\n"), file)
    return Sheet(list(_split(text, delimiter, file)), delimiter)


def _split(text: str, delimiter: str, file: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            row: list[Cell] = [cell.strip() for cell in cells]
            if any(row):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise file_error(file, "has a cell that never ends; close its quote", line) from None


def _admit(cells: int, file: str) -> None:
    if cells > MAX_CELLS:
        raise file_error(file, f"passes the limit of {MAX_CELLS:,} cells; keep only what is used")


def _admit_unpacked(size: int, file: str) -> None:
    if size > MAX_BYTES:
        limit = MAX_BYTES // MEGABYTE
        raise file_error(file, f"unpacks to more than the limit of {limit} MB; keep what is used")


@lru_cache(maxsize=2)
def _workbook(data: bytes, file: str) -> list[Sheet]:
    import openpyxl

    damaged = file_error(file, "is not a readable .xlsx workbook; save it again, or as CSV")
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except zipfile.BadZipFile:
        raise damaged from None
    _admit_unpacked(unpacked, file)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles that it cannot keep
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [Sheet(_worksheet_rows(page), name=page.title) for page in book.worksheets]
    except OverflowError:
        _admit(MAX_CELLS + 1, file)
    except Exception:  # openpyxl lets the errors of its zip and XML parsers through
        raise damaged from None
    return sheets


def _worksheet_rows(page: Any) -> list[Row]:
    page.reset_dimensions()  # some programs write wrong ones
    rows, cells = [], 0
    for line, values in enumerate(page.iter_rows(values_only=True), start=1):
        cells += len(values) + 1
        if cells > MAX_CELLS:
            raise OverflowError
        if any(value not in (None, "") for value in values):
            rows.append((line, [_cell(value) for value in values]))
    return rows


@lru_cache(maxsize=2)
def _parquet(data: bytes, file: str) -> Sheet:
    import pyarrow
    import pyarrow.parquet

    try:
        stored = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        about = stored.metadata
        _admit(about.num_rows * about.num_columns, file)
        groups = map(about.row_group, range(about.num_row_groups))
        _admit_unpacked(sum(group.total_byte_size for group in groups), file)
        table = stored.read()
        columns = [map(_cell, column.to_pylist()) for column in table.columns]
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError):
        raise file_error(file, "is not a readable Parquet file; write it again") from None
    records = enumerate(map(list, zip(*columns, strict=True)), start=1)
    return Sheet([(0, list(table.column_names)), *records])


def _cell(value: Any) -> Cell:
    """Numbers stay numbers, so that no decimal mark has to be guessed."""
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, dt.datetime):
        return "" if value != value else value.isoformat(sep=" ")  # NaT differs from itself
    if isinstance(value, dt.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if value is None else str(value).strip()
