"""Gives a table's rows their times: it settles the zone, the convention and the rows that count."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.cells import folded
from gridpact._files.column import Clock, Column, Rows, usual_gap
from gridpact._files.labels import choice_for
from gridpact._files.ordering import on_grid
from gridpact._files.registers import energies, is_register
from gridpact._files.setting import Setting
from gridpact._files.stamps import Moments, moments_in
from gridpact._files.stated_zone import StatedZone, stated_zone
from gridpact._files.table import Faults, Table, raise_first
from gridpact._files.text import file_error
from gridpact._files.time_columns import TimeColumns
from gridpact._files.units import is_amount
from gridpact._files.zoning import Zoning, zoning_of
from gridpact._ground.arrays import Ints, Mask
from gridpact._ground.zones import DAY


@dataclass(frozen=True)
class Reading:
    """One column of a table, with what is needed to read its stamps."""

    table: Table
    columns: TimeColumns
    source: FileColumn
    setting: Setting
    usual_zone: StatedZone | None  # by the conventions of the file's format


def in_time_order(column: Column, faults: Faults, reading: Reading) -> Column:
    """The column with its clock. Faults count only in rows that the case needs."""
    table, columns, source, setting = (
        reading.table,
        reading.columns,
        reading.source,
        reading.setting,
    )
    moments = moments_in(table, columns, source.date_order, setting.zone)
    rows = Rows(
        moments.readings,
        column.values[moments.rows],
        column.lines[moments.rows],
        _groups(table, source)[moments.rows],
    )
    step = usual_gap(moments.readings - np.nan_to_num(moments.offsets).astype(np.intp))
    stamp, doubts = _convention(moments, columns, step, source)
    stated = stated_zone(table, columns, setting.zone) or reading.usual_zone
    zoning = zoning_of(
        rows,
        moments,
        columns,
        stated,
        source,
        setting,
        stamp == "end" and not source.cumulative,
        step,
    )
    rows = replace(rows, moments=rows.moments - zoning.offsets).only(zoning.real)
    is_total = _is_total(rows, column, source)
    clock = _clock(zoning, moments, columns)
    if moments.dated and columns.has_year and not source.typical_year:
        needed = setting.needs(rows.moments, step, None if is_total else stamp, clock.offset)
        clock = replace(clock, is_cut=not needed.all())
    else:
        needed = np.ones(len(rows.moments), bool)
    faults = {
        line: fault
        for line, fault in (moments.faults | faults | zoning.faults).items()
        if line not in moments.asides
    }
    _raise_needed(table.file, faults, rows.lines, needed)
    rows, column = (
        rows.only(needed),
        column.remarking([*moments.notes, *zoning.notes], zoning.warnings),
    )
    if is_total:
        rows, notes = energies(rows, column, source, clock.offset or 0)
        return on_grid(rows, _as_energy(column, source).remarking(notes), clock, source)
    advise = partial(choice_for, table, columns, table.position(source.column), source)
    return on_grid(rows, column.remarking(warnings=doubts), clock, source, stamp, advise)


def _groups(table: Table, source: FileColumn) -> Ints:
    summed = [
        table.cells(table.position(name))
        for name, wanted in source.wanted.items()
        if len(wanted) > 1
    ]
    if not summed:
        return np.zeros(len(table.rows), np.intp)
    return np.unique(
        ["\n".join(map(folded, labels)) for labels in zip(*summed, strict=True)],
        return_inverse=True,
    )[1]


def _convention(
    moments: Moments, columns: TimeColumns, step: int, source: FileColumn
) -> tuple[str, list[str]]:
    if source.stamp:
        contradicts = source.stamp != "end" and moments.reaches_24
        return source.stamp, [
            f"its stamps reach 24:00, so they mark ends; remove `stamp: {source.stamp}`"
        ] * contradicts
    if step >= DAY:
        return "start", []
    if moments.reaches_24 or columns.marks_end:
        return "end", []
    if moments.readings.min() % DAY == step and moments.readings.max() % DAY == 0:
        return "end", [
            "its stamps run from one step after midnight to midnight, so they are read as the "
            "ends of their intervals; add `stamp: end` to confirm it, or `stamp: start`"
        ]
    return "start", []


def _clock(zoning: Zoning, moments: Moments, columns: TimeColumns) -> Clock:
    offset = (
        int(zoning.offsets[np.argmin(moments.readings - zoning.offsets)])
        if zoning.is_known
        else None
    )
    changes = bool(np.ptp(zoning.offsets))
    return Clock(
        moments.readings,
        0,
        offset,
        not columns.has_year,
        moments.dated,
        None,
        changes,
        zoning.zone,
    )


def _is_total(rows: Rows, column: Column, source: FileColumn) -> bool:
    if source.cumulative is not None:
        return source.cumulative
    return is_amount(_unit_of(column, source)) and is_register(rows)


def _unit_of(column: Column, source: FileColumn) -> str | None:
    return source.unit or (column.stated.unit if column.stated else None)


def _as_energy(column: Column, source: FileColumn) -> Column:
    if not is_amount(unit := _unit_of(column, source)):
        raise file_error(
            column.file,
            f"column '{column.name}' is a running total, so it needs a unit of energy, such as `unit: kWh`",
        )
    return replace(column, unit=unit)


def _raise_needed(file: str, faults: Faults, lines: Ints, needed: Mask) -> None:
    """A line that has no time of its own counts if it lies among those that are needed."""
    faults = (
        {
            line: faults[line]
            for line in set(faults) - set(np.setdiff1d(lines, lines[needed]).tolist())
        }
        if faults
        else {}
    )
    if needed.all():
        raise_first(file, faults)
    raise_first(file, faults, lines[needed].min() - 1, lines[needed].max() + 1)
