"""Puts a column's rows in time order, one row for each interval."""

from dataclasses import replace

import numpy as np

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.cells import as_text, folded
from gridpact._files.column import Clock, Column
from gridpact._files.stamps import Moments, moments_in, zone_offsets
from gridpact._files.table import Table
from gridpact._files.text import file_error
from gridpact._files.time_columns import TimeColumns, role_of, suggests_time, time_columns
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.wording import counted
from gridpact._ground.zones import DAY, show_duration

_COUNTER_NAMES = ("hour", "step", "time", "timestep", "time step", "t", "period", "interval")


def in_time_order(column: Column, table: Table, source: FileColumn, zone: str | None) -> Column:
    """The column with its clock, if the table has a time column. `zone` is the case's."""
    if source.time is False:
        return column
    position = table.position(source.column)
    columns = time_columns(table, source.time, position if role_of(table, position) else None)
    if columns is None or len(table.rows) == 1:
        return _in_counter_order(column, table, position)
    moments = moments_in(table, columns, source.date_order)
    step = _step(moments.readings - (0 if moments.offsets is None else moments.offsets), column)
    stamp, warnings = _convention(moments, columns, step, source)
    offsets = moments.offsets
    has_real_dates = moments.dated and columns.has_year
    if offsets is None and (named := source.timezone or (zone if has_real_dates else None)):
        offsets = zone_offsets(table.file, table.lines, moments.readings, named, stamp == "end")
    if offsets is not None and step >= DAY:  # days stay whole when the clocks change
        offsets = np.full_like(offsets, offsets[np.argmin(moments.readings)])
    lead = {"start": 0, "middle": step // 2, "end": step}[stamp]
    starts = moments.readings - lead - (0 if offsets is None else offsets)
    offset = None if offsets is None else int(offsets[np.argmin(starts)])
    clock = Clock(starts, step, offset, not columns.has_year, moments.dated)
    if offsets is not None and np.ptp(offsets):
        clock = replace(clock, changes=True, zone=source.timezone)
    column = replace(column, notes=moments.notes, warnings=warnings)
    return sorted_by(column, clock, source, table)


def sorted_by(
    column: Column, clock: Clock, source: FileColumn, table: Table | None = None
) -> Column:
    """The column with `clock`, sorted, and with repeated stamps merged."""
    order = np.argsort(clock.starts, kind="stable")
    starts, values, lines = clock.starts[order], column.values[order], column.lines[order]
    _require_regular(starts, lines, clock.step, column)
    first = np.flatnonzero(np.diff(starts, prepend=starts[0] - 1))
    merged, conflicts = _merged(values, first, source.duplicates)
    if conflicts.size and source.duplicates is None:
        group = lines[starts == starts[first[conflicts[0]]]]
        raise _conflict(column, group, clock, table)
    notes = column.notes
    if repeats := len(starts) - len(first):
        rule = f", {conflicts.size} of the times by `{source.duplicates}`" if conflicts.size else ""
        notes += (f"merged {counted(repeats, 'repeated row')}{rule}",)
    clock = replace(clock, starts=starts[first])
    return replace(column, values=merged, lines=lines[first], clock=clock, notes=notes)


def _step(moments: Ints, column: Column) -> int:
    gaps, counts = np.unique(np.diff(np.unique(moments)), return_counts=True)
    if not gaps.size:
        message = "has the same time in every row; add `time: false` to take the rows in order"
        raise file_error(column.file, message, int(column.lines[1]))
    return int(gaps[np.argmax(counts)])


def _convention(
    moments: Moments, columns: TimeColumns, step: int, source: FileColumn
) -> tuple[str, tuple[str, ...]]:
    if source.stamp:
        return source.stamp, ()
    if step >= DAY:
        return "start", ()
    if moments.reaches_24 or columns.marks_end:
        return "end", ()
    if moments.readings.min() % DAY == step and moments.readings.max() % DAY == 0:
        return "end", (
            "its stamps run from one step after midnight to midnight, so they are read as the "
            "ends of their intervals; add `stamp: end` to confirm it, or `stamp: start`",
        )
    return "start", ()


def _require_regular(starts: Ints, lines: Ints, step: int, column: Column) -> None:
    uneven = np.flatnonzero(np.diff(starts) % step)
    if uneven.size:
        at = uneven[0]
        message = (
            f"comes {show_duration(starts[at + 1] - starts[at])} after line {lines[at]}, but most "
            f"rows are {show_duration(step)} apart; give the file one step, or add `time: false`"
        )
        raise file_error(column.file, message, int(lines[at + 1]))


def _merged(values: Floats, first: Ints, rule: str | None) -> tuple[Floats, Ints]:
    """One value for each stamp, and the stamps whose rows disagree."""
    merged = np.fmin.reduceat(values, first)
    conflicts = np.flatnonzero(np.fmax.reduceat(values, first) > merged)
    ends = np.append(first[1:], len(values))
    for at in conflicts if rule else ():
        group = values[first[at] : ends[at]]
        group = group[~np.isnan(group)]
        merged[at] = {"first": group[0], "last": group[-1], "mean": group.mean()}[rule or ""]
    return merged, conflicts


def _conflict(column: Column, lines: Ints, clock: Clock, table: Table | None) -> Exception:
    fixes = ["add `duplicates: first`, `last` or `mean`"]
    if clock.offset is None:
        fixes.append("if the clocks went back, add `timezone:`")
    if clock.step >= DAY:
        fixes.append("if each row is one step of that day, add `time: false`")
    if table and (label := _distinguishing_label(table, lines)):
        fixes.insert(0, f"if the file holds several series, add `where: {{{label}}}`")
    message = (
        f"has the same time as line {lines[0]} but another value in column '{column.name}'; "
        + "; ".join(fixes)
    )
    return file_error(column.file, message, int(lines[-1]))


def _distinguishing_label(table: Table, lines: Ints) -> str | None:
    one, other = (table.rows[table.lines.index(line)][1] for line in lines[:2])
    for name, mine, theirs in zip(table.header, one, other, strict=False):
        if mine != theirs and as_text(mine)[:1].isalpha():
            return f"{name}: {mine}"
    return None


def _in_counter_order(column: Column, table: Table, position: int) -> Column:
    """Without dates, a column that numbers the steps still gives their order."""
    for at, name in enumerate(table.header):
        if at == position or folded(name) not in _COUNTER_NAMES:
            continue
        texts = [as_text(cell) for cell in table.cells(at)]
        if all(text.isdecimal() for text in texts) and len(set(texts)) == len(texts):
            order = np.argsort([float(text) for text in texts])
            return replace(column, values=column.values[order], lines=column.lines[order])
    others = (name for at, name in enumerate(table.header) if at != position)
    if len(table.rows) > 1 and (unread := next(filter(suggests_time, others), None)):
        warning = (
            f"'{unread}' gives no date and time that can be read, so each row is taken as one step, "
            "in order; add `time: false` to confirm that, or write it as 2024-01-31 13:00"
        )
        return replace(column, warnings=(warning,))
    return column
