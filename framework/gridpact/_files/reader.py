"""Reads one column from a data file of any supported kind."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.column import Column
from gridpact._files.numbers import numbers_in
from gridpact._files.ordering import in_time_order
from gridpact._files.sheets import MAX_BYTES, binary_sheets
from gridpact._files.table import Table, table_in_sheets, table_in_text
from gridpact._files.text import decode, read_bytes, sha256_of
from gridpact._files.weather_formats import weather_column


def read_column(source: FileColumn, zone: str | None) -> Column:
    """The column that `source` points at. `zone` applies to stamps that have none."""
    data = read_bytes(source.path, MAX_BYTES)
    return replace(_column_in(data, source, zone), sha256=sha256_of(data))


def _column_in(data: bytes, source: FileColumn, zone: str | None) -> Column:
    if (sheets := binary_sheets(data, source)) is not None:
        return _from_table(table_in_sheets(sheets, source), source, zone)
    names = (source.column, *source.where, *source.where.values(), *(source.time or ()))
    text = _text(data, source.file, source.encoding, tuple(n for n in names if not n.isascii()))
    if (column := weather_column(text, source)) is not None:
        return _without_markers(column, source)
    if text.lstrip('"# ').lower().startswith("renewables.ninja") and not source.timezone:
        source = source.model_copy(update={"timezone": "UTC"})
    return _from_table(table_in_text(text, source), source, zone)


def read_table(source: FileColumn) -> Table:
    """The table that holds the column which `source` points at. Its rows may begin with any text."""
    data = read_bytes(source.path, MAX_BYTES)
    if (sheets := binary_sheets(data, source)) is not None:
        return table_in_sheets(sheets, source, trims=False)
    return table_in_text(_text(data, source.file, source.encoding, ()), source, trims=False)


@lru_cache(maxsize=4)
def _text(data: bytes, file: str, encoding: str | None, names: tuple[str, ...]) -> str:
    return decode(data, file, encoding, names).text


def _from_table(table: Table, source: FileColumn, zone: str | None) -> Column:
    for name, value in source.where.items():
        table = table.where(name, value)
    at = table.position(source.column)
    column = Column(
        source.file,
        table.header[at],
        numbers_in(table, at, source.decimal),
        np.array(table.lines),
        labels=(table.header[at], f"({table.units[at]})"),
    )
    return in_time_order(_without_markers(column, source), table, source, zone)


def _without_markers(column: Column, source: FileColumn) -> Column:
    gaps = np.isin(column.values, source.missing)
    return replace(column, values=np.where(gaps, np.nan, column.values))
