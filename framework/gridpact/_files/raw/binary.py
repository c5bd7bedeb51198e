"""Splits workbooks and Parquet files into rows of cells."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from decimal import Decimal
from typing import Any

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.raw.cache import remembered
from gridpact._files.raw.cells import UNCALCULATED, Cell, as_text
from gridpact._files.raw.sheets import MAX_BYTES, MAX_CELLS, Row, Sheet, admit
from gridpact._files.raw.text import MEGABYTE, file_error
from gridpact._ground.wording import suggest

_DAYS_TO_1904 = 1462
_MIDNIGHT_OF_DAY_ONE = (dt.datetime(1900, 1, 1), dt.datetime(1904, 1, 2))  # a time cell of 24:00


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


@remembered(8)
def as_csv(sheet: Sheet) -> str:
    """A workbook's sheet line for line, as file formats read it. A Parquet file has no format."""
    text, latest = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n")
    for line, cells in sheet.rows if sheet.name else ():
        text.write("\n" * (line - latest - 1))
        writer.writerow(map(as_text, cells))
        latest = line
    return text.getvalue()


def _admit_unpacked(size: int, file: str) -> None:
    if size > MAX_BYTES:
        limit = MAX_BYTES // MEGABYTE
        raise file_error(file, f"unpacks to more than the limit of {limit} MB; keep what is used")


@remembered(2)
def _workbook(data: bytes, file: str) -> list[Sheet]:
    damaged = file_error(file, "is not a readable .xlsx workbook; save it again, or as CSV")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile:
        raise damaged from None
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise file_error(
            file, "is an archive or an .ods file; unpack it, or save it as .xlsx or CSV"
        )
    _admit_unpacked(sum(part.file_size for part in archive.infolist()), file)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles that it cannot keep
            sheets = _sheets(data, archive)
    except OverflowError:
        admit(MAX_CELLS + 1, file)
    except Exception:  # openpyxl lets the errors of its zip and XML parsers through
        raise damaged from None
    return sheets


def _sheets(data: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    pages = [_worksheet_rows(page) for page in book.worksheets]
    parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    if any(re.search(rb"<(\w+:)?f[ >]", part) for part in parts):
        written = openpyxl.load_workbook(io.BytesIO(data), read_only=True).worksheets
        awaits = b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
        pages = [
            _with_formulas_marked(saved, _worksheet_rows(page), awaits)
            for saved, page in zip(pages, written, strict=True)
        ]
    epoch_days = _DAYS_TO_1904 * (book.epoch.year == 1904)
    return [
        Sheet(rows, None, name, epoch_days)
        for rows, name in zip(pages, (p.title for p in book.worksheets), strict=True)
    ]


def _with_formulas_marked(saved: list[Row], written: list[Row], awaits: bool) -> list[Row]:
    """Programs that do not calculate save every formula with no value, or with 0 and a request."""
    by_line = dict(saved)
    results = {
        (line, at): by_line[line][at] if line in by_line else ""
        for line, cells in written
        for at, cell in enumerate(cells)
        if isinstance(cell, str)
        and cell.startswith("=")
        and by_line.get(line, [""] * len(cells))[at] != cell
    }
    if not set(results.values()) <= ({"", 0.0} if awaits else {""}):
        return saved
    return [
        (line, [UNCALCULATED if (line, at) in results else cell for at, cell in enumerate(cells)])
        for line, cells in written
    ]


def _worksheet_rows(page: Any) -> list[Row]:
    page.reset_dimensions()  # some programs write wrong ones
    rows: list[Row] = []
    cells = 0
    for line, values in enumerate(page.iter_rows(values_only=True), start=1):
        cells += len(values) + 1
        if cells > MAX_CELLS:
            raise OverflowError
        if any(value not in (None, "") for value in values):
            rows.append((line, [_cell(value) for value in values]))
    return rows


@remembered(2)
def _parquet(data: bytes, file: str) -> Sheet:
    import pyarrow
    import pyarrow.parquet

    try:
        stored = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        about = stored.metadata
        admit(about.num_rows * about.num_columns, file)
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
    if isinstance(value, dt.datetime) and value in _MIDNIGHT_OF_DAY_ONE:
        return "24:00"
    if isinstance(value, dt.datetime):
        return "" if value != value else value.isoformat(sep=" ")  # NaT differs from itself
    if isinstance(value, dt.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if value is None else str(value).strip()
