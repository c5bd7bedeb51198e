"""Merges rows that have the same time, or says why they differ."""

from collections.abc import Callable

import numpy as np

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.column import Clock, Column, Rows
from gridpact._files.layouts.series_labels import Choice, ChoiceError
from gridpact._files.raw.text import file_error
from gridpact._files.times.clock_changes import ZONE_ADVICE, looks_like_change
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.wording import counted
from gridpact._ground.zones import DAY, HOUR

Advise = Callable[[Ints], Choice | None]  # from the lines of rows that have one time

_MANY = 0.2  # of the stamps; more than this is a pattern, and no slip
_TOTAL = 3  # times the highest other value


def merged(
    rows: Rows, column: Column, clock: Clock, source: FileColumn, advise: Advise | None
) -> tuple[Rows, list[str], list[str]]:
    """One row for each moment of rows in time order, with notes and warnings."""
    first = np.flatnonzero(np.diff(rows.moments, prepend=rows.moments[0] - 1))
    if len(first) == len(rows.moments):
        return rows, [], []
    values, conflicts = _values(rows.values, first, source.duplicates)
    warnings = []
    if conflicts.size:
        moments = rows.moments[first[conflicts]]
        lines = rows.lines[rows.moments == moments[0]]
        choice = advise(lines) if advise else None
        cause = choice.advice if choice else _cause(moments, len(conflicts) / len(first), clock)
        rule = None if cause else _rule_against_totals(rows, first, conflicts)
        if rule and rule != source.duplicates:
            cause = f"the larger looks like a total, so write `duplicates: {rule}`"
        fault = f"has the same time as line {lines[0]} but another value in column '{column.name}'"
        if source.duplicates is None:
            message = f"{fault}; {cause or 'add `duplicates: first`, `last` or `mean`'}"
            error = file_error(column.file, message, int(lines[-1]))
            raise ChoiceError(error.mistakes, choice.keys) if choice else error
        if cause:
            warnings.append(
                f"line {lines[-1]} {fault}, which `duplicates` hides; in its place, {cause}"
            )
    how = f", {conflicts.size} of the times by `{source.duplicates}`" if conflicts.size else ""
    note = f"merged {counted(len(rows.moments) - len(first), 'repeated row')}{how}"
    return (
        Rows(rows.moments[first], values, rows.lines[first], rows.groups[first]),
        [note],
        warnings,
    )


def _values(values: Floats, first: Ints, rule: str | None) -> tuple[Floats, Ints]:
    """One value for each stamp, and the stamps whose rows disagree."""
    lowest = np.fmin.reduceat(values, first)
    conflicts = np.flatnonzero(np.fmax.reduceat(values, first) > lowest)
    ends = np.append(first[1:], len(values))
    for at in conflicts if rule else ():
        group = values[first[at] : ends[at]]
        group = group[~np.isnan(group)]
        lowest[at] = {"first": group[0], "last": group[-1], "mean": group.mean()}[rule or ""]
    return lowest, conflicts


def _rule_against_totals(rows: Rows, first: Ints, conflicts: Ints) -> str | None:
    """The rule that drops the larger of two rows, if that is far above all undisputed values."""
    highest = np.fmax.reduceat(np.abs(rows.values), first)
    others = np.nan_to_num(np.delete(highest, conflicts))
    if len(others) < 12 or highest[conflicts].min() <= _TOTAL * others.max():
        return None
    return "last" if abs(rows.values[first[conflicts[0]]]) == highest[conflicts[0]] else "first"


def _cause(moments: Ints, share: float, clock: Clock) -> str | None:
    """The fix, where the pattern shows something else than a row that was sent twice."""
    hour = moments[moments < moments[0] + 3600] + (clock.offset or 0)
    if (
        not clock.changes
        and len(moments) <= 12 * 3600 // clock.step
        and looks_like_change(int(hour[0]), 3600)
    ):
        return f"if the clocks went back, {ZONE_ADVICE}"
    if share <= _MANY or len(moments) < 2:
        return None
    if clock.step >= DAY:
        return (
            "each date has several rows, so name the column with their hours, as in `time: "
            "[Date, Hour]`, or add `time: false` to take the rows in order"
        )
    if np.all((clock.starts + (clock.offset or 0)) % DAY < 14 * HOUR):
        return "no time is in the afternoon, so add the missing AM and PM to the file"
    return "most times have several rows, and no column tells them apart; export one series alone"
