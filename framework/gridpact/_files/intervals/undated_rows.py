"""Orders the rows of a table that has no dates."""

from dataclasses import replace

import numpy as np

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.column import Column
from gridpact._files.raw.cache import remembered
from gridpact._files.raw.cells import as_text, folded
from gridpact._files.raw.text import file_error
from gridpact._files.setting import Setting
from gridpact._files.tables.table import Table
from gridpact._files.times.period_numbers import numbers_of
from gridpact._files.times.time_columns import role_of, suggests_time
from gridpact._ground.arrays import Ints
from gridpact._ground.zones import DAY

_COUNTER_NAMES = ("hour", "step", "time", "timestep", "time step", "t", "period", "interval")


def in_row_order(
    column: Column, table: Table | None, source: FileColumn, setting: Setting
) -> Column:
    """Each row is a step. A column that numbers the steps, or their hours, still gives the order."""
    if any(len(wanted) > 1 for wanted in source.wanted.values()):
        raise file_error(
            column.file,
            "has no time column by which to sum the rows that `where` lists; give one value",
        )
    if table is not None and source.time is not False and not table.period_seconds:
        column = _by_counter(column, table, table.position(source.column), source, setting)
    column = _without_total(column, setting.steps)
    if source.cumulative:
        column = replace(column, values=np.diff(column.values), lines=column.lines[1:])
    if (first := source.first_row or 1) > len(column.values):
        raise file_error(
            column.file, f"has only {len(column.values)} rows of values; lower `first_row`"
        )
    return _ordered(column, np.roll(np.arange(len(column.values)), 1 - first))


def _ordered(column: Column, order: Ints) -> Column:
    return replace(column, values=column.values[order], lines=column.lines[order])


def _without_total(column: Column, steps: int) -> Column:
    *values, last = column.values
    if (
        len(values) < 2
        or len(values) % steps
        or steps == 1
        or not np.isclose(np.nansum(values), last, rtol=1e-3, atol=0)
    ):
        return column
    note = f"line {column.lines[-1]} is the sum of the rows above it, and is left out"
    return _ordered(column, np.arange(len(values))).remarking([note])


def _by_counter(
    column: Column, table: Table, position: int, source: FileColumn, setting: Setting
) -> Column:
    others = [at for at in range(len(table.header)) if at != position]
    for at in others:
        if folded(table.header[at]) in _COUNTER_NAMES:
            texts = [as_text(cell) for cell in table.cells(at)]
            if all(text.isdecimal() for text in texts) and len(set(texts)) == len(texts):
                return _ordered(column, np.argsort([float(text) for text in texts]))
    for at in others if source.first_row is None and not (setting.start or 0) % DAY else ():
        if at in _hour_columns(table) and (late := _rows_before_midnight(table, at)):
            warning = (
                f"its days begin in data row {late + 1}, by '{table.header[at]}', "
                "so the rows before it go last; add "
                f"`first_row: {late + 1}` to confirm that, and to any file that has the same rows"
            )
            return _ordered(column, np.roll(np.arange(len(column.values)), -late)).remarking(
                warnings=[warning]
            )
    if len(table.rows) > 1 and (
        unread := next((table.header[at] for at in _timely_columns(table) if at != position), None)
    ):
        warning = (
            f"'{unread}' gives no date and time that can be read, so each row is taken as one step, "
            "in order; add `time: false` to confirm that, list the columns from year to time of day "
            "under `time`, or write it as 2024-01-31 13:00"
        )
        return column.remarking(warnings=[warning])
    return column


@remembered(4)
def _hour_columns(table: Table) -> list[int]:
    return [at for at in range(len(table.header)) if role_of(table, at) == "hour"]


@remembered(4)
def _timely_columns(table: Table) -> list[int]:
    return [at for at, name in enumerate(table.header) if suggests_time(name)]


def _rows_before_midnight(table: Table, at: int) -> int:
    """0 unless the column counts the hours of one day after another."""
    hours = numbers_of(table.cells(at))
    if len(set(hours)) != 24 or not np.isin(np.diff(hours), (0, 1, -23)).all() or hours.min() > 1:
        return 0
    return int(np.argmin(hours))
