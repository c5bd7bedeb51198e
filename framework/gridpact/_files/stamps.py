"""Turns a table's stamps into moments: it settles the date order, the zone and the convention."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache

import numpy as np

from gridpact._files.dates import Stamp, has_two_readings, midnight_of, parse_stamp
from gridpact._files.table import Table
from gridpact._files.text import file_error
from gridpact._files.time_columns import TimeColumns
from gridpact._ground.arrays import Ints
from gridpact._ground.wording import quoted
from gridpact._ground.zones import DAY, offset_at_clock, show_moment, zone_named


@dataclass(frozen=True)
class Moments:
    """Each row's stamp as its clock reads, and that clock's offset from UTC if known."""

    readings: Ints
    offsets: Ints | None
    reaches_24: bool  # a stamp reads 24:00, so stamps mark the ends of intervals
    dated: bool
    notes: tuple[str, ...]


@lru_cache(maxsize=8)
def moments_in(table: Table, columns: TimeColumns, date_order: str | None) -> Moments:
    """Read every stamp. One that cannot be read is an error that names its row."""
    stamps = [_stamp(table, columns, at) for at in range(len(columns.texts))]
    day_first, notes = _day_comes_first(table, stamps, date_order)
    readings = []
    for at, stamp in enumerate(stamps):
        midnight = midnight_of(stamp.date, day_first) if stamp.date else 0
        if midnight is None or bool(stamp.date) != bool(stamps[0].date):
            raise _unreadable(table, columns, at)
        readings.append(midnight + stamp.seconds)
    return Moments(
        readings=_without_jitter(np.array(readings)),
        offsets=_offsets(table, columns, stamps),
        reaches_24=any(stamp.seconds == DAY for stamp in stamps),
        dated=bool(stamps[0].date),
        notes=notes,
    )


def _stamp(table: Table, columns: TimeColumns, at: int) -> Stamp:
    stamp = parse_stamp(columns.texts[at])
    if stamp is None:
        raise _unreadable(table, columns, at)
    return stamp


def _unreadable(table: Table, columns: TimeColumns, at: int) -> Exception:
    message = (
        f"{quoted(columns.texts[at])} under {columns.names} is not a date and time like the "
        "other rows; write it as 2024-01-31 13:00, or remove the row"
    )
    return file_error(table.file, message, table.lines[at])


def _without_jitter(readings: np.ndarray) -> Ints:
    """Spreadsheets and loggers miss the full minute by a second or two."""
    minutes = np.round(readings / 60) * 60
    exact = minutes if np.abs(readings - minutes).max() <= 2 else np.round(readings)
    return exact.astype(np.intp)


def _offsets(table: Table, columns: TimeColumns, stamps: list[Stamp]) -> Ints | None:
    offsets = [columns.offset if stamp.offset is None else stamp.offset for stamp in stamps]
    if None not in offsets:
        return np.array(offsets, dtype=np.intp)
    if set(offsets) != {None}:
        message = "has a stamp without a zone among stamps with one; give all or none a zone"
        raise file_error(table.file, message, table.lines[offsets.index(None)])
    return None


def _day_comes_first(
    table: Table, stamps: list[Stamp], declared: str | None
) -> tuple[bool, tuple[str, ...]]:
    dates = list(dict.fromkeys(stamp.date for stamp in stamps if has_two_readings(stamp.date)))
    if declared or not dates:
        return declared != "month_first", ()
    days = {first: [midnight_of(text, first) for text in dates] for first in (True, False)}
    impossible = {first: found.count(None) for first, found in days.items()}
    if any(impossible.values()) or days[True] == days[False]:
        return impossible[True] <= impossible[False], ()
    unbroken = [first for first, found in days.items() if _is_unbroken(found)]
    if len(unbroken) == 1:
        order = "day" if unbroken[0] else "month"
        return unbroken[0], (f"dates are read {order} first, as only then do they follow on",)
    text = next(text for text in dates if midnight_of(text, True) != midnight_of(text, False))
    line = table.lines[[stamp.date for stamp in stamps].index(text)]
    message = (
        f"the date {text} can be read in two ways; add `date_order: day_first` or "
        "`date_order: month_first`"
    )
    raise file_error(table.file, message, line)


def _is_unbroken(midnights: list[int | None]) -> bool:
    return bool(np.all(np.diff(sorted(set(filter(None, midnights)))) == DAY))


def zone_offsets(
    file: str, lines: Sequence[int], readings: Ints, zone_name: str, marks_end: bool
) -> Ints:
    """Each reading's offset from UTC on a clock that may change twice a year."""
    zone = zone_named(zone_name)
    days, day_of_row = np.unique(readings // DAY, return_inverse=True)
    before = np.array([offset_at_clock(zone, int(day - 1) * DAY) for day in days])
    after = np.array([offset_at_clock(zone, int(day + 2) * DAY) for day in days])
    offsets = before[day_of_row]
    near_change = np.flatnonzero((before != after)[day_of_row])
    if readings[0] > readings[-1]:
        near_change = near_change[::-1]
    repeats = Counter(readings[near_change].tolist())
    passes: Counter[int] = Counter()
    for at in near_change:
        reading = int(readings[at])
        first_pass, repeated = passes[reading] < repeats[reading] / 2, repeats[reading] > 1
        offset = _offset_near_change(zone, reading, first_pass, repeated, marks_end)
        if offset is None:
            message = (
                f"{show_moment(reading)} does not exist in {zone_name}, where the clocks skip "
                "it; if the file keeps one clock all year, give its offset: `timezone: UTC+1`"
            )
            raise file_error(file, message, lines[int(at)])
        offsets[at] = offset
        passes[reading] += 1
    return offsets


def _offset_near_change(
    zone: tzinfo, reading: int, first_pass: bool, repeated: bool, marks_end: bool
) -> int | None:
    """The offset of one reading, or None if the clocks skip it."""
    first, second = (offset_at_clock(zone, reading, fold) for fold in (0, 1))
    # An interval that ends at the change may be stamped by the old clock: 02:00 in spring,
    # and a doubled 03:00 in autumn.
    if marks_end and (first < second or (first == second and repeated)):
        first, second = (offset_at_clock(zone, reading - 1, fold) for fold in (0, 1))
    if first < second:
        return None
    return first if first_pass else second
