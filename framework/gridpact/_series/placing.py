"""Lays a file's column on the case's timeline, without gaps."""

import numpy as np

from gridpact._case.durations import step_seconds
from gridpact._case.schema import Time
from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.column import Clock, Column
from gridpact._files.text import file_error
from gridpact._ground.arrays import Floats, Ints, Mask
from gridpact._ground.wording import counted
from gridpact._ground.zones import DAY, HOUR, show_duration, show_moment
from gridpact._series.gaps import FILL_ADVICE, filled, longest_run
from gridpact._series.signal import Signal
from gridpact._series.timeline import (
    MAX_STEPS,
    Timeline,
    is_typical_year,
    on_leap_day,
    repeats_every_period,
)


def without_gaps(column: Column, source: FileColumn, time: Time, notes: list[str]) -> Floats:
    """The values of a column that has no stamps."""
    gaps = np.isnan(column.values)
    if gaps.any() and (source.fill is None or gaps.all()):
        raise _blank(column, int(column.lines[gaps][0]), gaps)
    return _fill(column, column.values, gaps, source, round(step_seconds(time)), notes)


def placed(
    column: Column, clock: Clock, source: FileColumn, time: Time, line: Timeline, notes: list[str]
) -> Signal:
    """The part of a stamped column that covers the timeline, on the column's own intervals."""
    shift = line.shift_of(clock)
    first = line.start - (line.start - int(clock.starts[0]) - shift) % clock.step
    if (line.end - first) / clock.step > MAX_STEPS:
        raise file_error(column.file, f"spans more than the limit of {MAX_STEPS:,} intervals")
    starts = np.arange(first, line.end, clock.step)
    rows, found = _rows_for(starts - shift, column, clock, time, line, notes)
    values = np.where(found, column.values[rows], np.nan)
    gaps = np.isnan(values) & ~line.is_dropped(starts)
    if gaps.any() and (source.fill is None or np.isnan(values).all()):
        at = int(np.argmax(gaps))
        if found[at]:
            raise _blank(column, int(column.lines[rows[at]]), gaps)
        raise absent(column, clock, int(rows[at]), int(starts[at]), int(gaps.sum()))
    values = _fill(column, values, gaps, source, clock.step, notes)
    return Signal(values, first, clock.step, column.lines[rows], clock.sampled_at)


def _rows_for(
    wanted: Ints, column: Column, clock: Clock, time: Time, line: Timeline, notes: list[str]
) -> tuple[Ints, Mask]:
    """For each wanted start, the row at or after it, and whether that row is the one."""
    held, offset = clock.starts, clock.offset or 0
    order = np.arange(len(held))
    if repeats_every_period(clock, time):
        wanted = held[0] + (wanted - held[0]) % (clock.span if clock.dated else DAY)
    elif is_typical_year(clock):
        if on_leap_day(wanted + offset).any() and not line.drops_leap_days:
            notes.append(f"{column}: 28 February also stands for 29 February")
        order = order[~on_leap_day(held + offset)]
        keys, unique = np.unique(_in_common_year(held[order] + offset), return_index=True)
        if len(keys) < len(order):
            raise file_error(column.file, "has more than one year, so it is no typical year")
        held, order, wanted = keys, order[unique], _in_common_year(wanted + offset)
    else:
        _require_coverage(wanted, column, clock, line)
    at = np.minimum(np.searchsorted(held, wanted), len(held) - 1)
    return order[at], held[at] == wanted


def _in_common_year(moments: Ints) -> Ints:
    """Seconds since New Year, had the year no leap day."""
    years = moments.astype("datetime64[s]").astype("datetime64[Y]")
    new_year, next_year = ((years + n).astype("datetime64[s]").astype(np.intp) for n in (0, 1))
    past_leap = (next_year - new_year > 365 * DAY) & (moments - new_year >= 59 * DAY)
    return moments - new_year - DAY * past_leap


def _require_coverage(wanted: Ints, column: Column, clock: Clock, line: Timeline) -> None:
    if wanted[0] < clock.starts[0] or wanted[-1] > clock.starts[-1]:
        first = int(clock.starts[0]) + line.shift_of(clock)
        message = (
            f"runs from {show_moment(first)} to {show_moment(first + clock.span)}, but the case "
            f"runs from {show_moment(line.start)} to {show_moment(line.end)}; change "
            "`time.start` or `time.end`"
        )
        raise file_error(column.file, message)


def _fill(
    column: Column, values: Floats, gaps: Mask, source: FileColumn, step: int, notes: list[str]
) -> Floats:
    if gaps.any():
        longest = show_duration(longest_run(gaps) * step)
        count = counted(int(gaps.sum()), "missing value")
        notes.append(f"{column}: filled {count} by `{source.fill}`; the longest gap is {longest}")
    if not np.isnan(values).any():
        return values
    return filled(values, source.fill or "previous", DAY // max(step, 1))


def _blank(column: Column, line: int, gaps: Mask) -> Exception:
    if gaps.all():
        message = f"column '{column.name}' has no values; formulas must be calculated and saved"
    else:
        count = counted(int(gaps.sum()), "gap")
        message = f"column '{column.name}' has no value ({count} in all); {FILL_ADVICE}"
    return file_error(column.file, message, line)


def absent(column: Column, clock: Clock, next_row: int, moment: int, count: int) -> Exception:
    """The error for a stretch of time that has no rows."""
    fixes = [FILL_ADVICE]
    if on_leap_day(np.array([moment]))[0]:
        fixes.insert(0, "to leave the day out, add `leap_day: drop` under `time`")
    if clock.offset is None and moment % DAY <= 3 * HOUR:
        fixes.append("if the clocks went forward, add `timezone:`")
    if moment % DAY == 0:
        fixes.append("if the rows are separate sample days, add `time: false`")
    message = f"no row for {show_moment(moment)} comes before it ({counted(count, 'gap')} in all); "
    return file_error(column.file, message + "; ".join(fixes), int(column.lines[next_row]))
