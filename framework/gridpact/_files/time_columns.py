"""Finds the columns that tell the time, and joins them into one stamp for each row."""

import re
from dataclasses import dataclass
from functools import lru_cache

from gridpact._files.cells import Cell, as_text, folded
from gridpact._files.dates import midnight_of, parse_stamp, start_of_range
from gridpact._files.table import Table, bilingual_halves
from gridpact._files.text import file_error
from gridpact._ground.wording import listed
from gridpact._ground.zones import DAY, fixed_offset, from_seconds

# Files without a year are laid on one of these.
COMMON_YEAR, LEAP_YEAR = 2001, 2004

_PARTS = {
    "year": ("year", "yr", "yyyy", "jahr", "年"),
    "month": ("month", "mo", "mon", "monat", "月"),
    "day": ("day", "dy", "dd", "tag", "日"),
    "hour": ("hour", "hr", "hh", "stunde", "hour ending", "hour_ending", "he", "時", "时"),
    "minute": ("minute", "分"),
}
_TIME_WORD = re.compile(
    r"(?<![a-z])(date|time|datetime|timestamp|datum|zeit\w*|epoch|unix|utc)(?![a-z])"
)
_END_WORD = re.compile(r"(?<![a-z])(end|ending|ende|until|to|bis|he)(?![a-z])")
_ZONE_WORD = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?[-+][\d:]+)?(?![a-z])")
_EXCEL_EPOCH = -25569  # in days since 1970


@dataclass(frozen=True, eq=False)
class TimeColumns:
    """Each row's stamp as text, and what the headers say about the stamps."""

    names: str
    texts: list[str]
    marks_end: bool
    offset: int | None
    has_year: bool


@lru_cache(maxsize=8)
def time_columns(
    table: Table, named: tuple[str, ...] | None, skip: int | None
) -> TimeColumns | None:
    """The time columns that are named, or else detected. Column `skip` holds the values."""
    if named:
        positions = [table.position(name) for name in named]
    else:
        positions = [at for at in range(len(table.header)) if at != skip]
    roles: dict[str, list[int]] = {}
    for at in positions:
        if role := role_of(table, at, bool(named)):
            roles.setdefault(role, []).append(at)
    chosen = _choose(table, roles)
    if named and set(chosen.values()) != set(positions):
        message = (
            f"has no dates that can be read in {listed(named)}; write them as 2024-01-31 13:00"
        )
        raise file_error(table.file, message, table.lines[0])
    return _joined(table, chosen) if chosen else None


def role_of(table: Table, at: int, insisted: bool = False) -> str | None:
    """What a column holds: "date" (perhaps with a time), "clock", a part such as "hour", or None."""
    header = table.header[at]
    names = {re.sub(r" ?[(\[].*", "", name) for name in (folded(header), *bilingual_halves(header))}
    timely = insisted or suggests_time(header)
    sample = [row[at] for _, row in table.rows[:5] + table.rows[-5:] if row[at] != ""]
    kinds = [_kind(cell, timely) for cell in sample]
    for kind in ("date", "clock"):
        if kinds and kinds.count(kind) > len(kinds) / 2:
            return kind
    if not any(re.fullmatch(r"\d+(\.0*)?", as_text(cell)) for cell in sample):
        return None
    return next((part for part, words in _PARTS.items() if names & set(words)), None)


def suggests_time(header: str) -> bool:
    """Whether a header has a word such as date or time."""
    return bool(_TIME_WORD.search(folded(header)))


def _kind(cell: Cell, timely: bool) -> str | None:
    text = _as_stamp(cell) if timely else folded(cell)
    # Bare digits are only taken for a date under a fitting header, or with hour and minute.
    if (text.isdigit() and not timely and len(text) < 12) or not (stamp := parse_stamp(text)):
        return None
    if not stamp.date:
        return "clock"
    return "date" if any(midnight_of(stamp.date, first) is not None for first in (0, 1)) else None


def _as_stamp(cell: Cell) -> str:
    """Spell out a spreadsheet's serial number or a Unix time. Other text stays as it is."""
    text = folded(cell)
    if not re.fullmatch(r"\d{5,13}([.,]\d+)?", text):
        return text
    number = float(text.replace(",", "."))
    if 10_000 < number < 100_000:
        return str(from_seconds(60 * round((number + _EXCEL_EPOCH) * DAY / 60)))
    if (stamp := parse_stamp(text)) and midnight_of(stamp.date, True) is not None:
        return text
    for unit in (1, 1000):
        if 3e8 < number / unit < 4e9:
            return f"{from_seconds(round(number / unit))}z"
    return text


def _choose(table: Table, roles: dict[str, list[int]]) -> dict[str, int]:
    chosen = {role: _one_of(table, found) for role, found in roles.items()}
    if "date" in chosen and _has_time_of_day(table, chosen["date"]):
        return {"date": chosen["date"]}
    if "date" in chosen:
        calendar = ["date"]
    elif "month" in chosen and "day" in chosen:
        calendar = ["year", "month", "day"]
    elif "clock" in chosen:
        cells = table.cells(chosen["clock"])
        return {"clock": chosen["clock"]} if len(set(cells)) == len(cells) else {}
    else:
        return {}
    clock = ["clock"] if "clock" in chosen else ["hour", "minute"] if "hour" in chosen else []
    return {role: chosen[role] for role in calendar + clock if role in chosen}


def _has_time_of_day(table: Table, at: int) -> bool:
    stamps = [parse_stamp(_as_stamp(row[at])) for _, row in table.rows[:50]]
    return len({stamp.seconds for stamp in stamps if stamp}) > 1


def _one_of(table: Table, found: list[int]) -> int:
    """Among columns of one kind, the start of the interval, or UTC beside local time."""
    names = {at: folded(table.header[at]) for at in found}
    for drop in (_END_WORD, re.compile("local")):
        names = {at: name for at, name in names.items() if not drop.search(name)} or names
    names = {at: name for at, name in names.items() if _ZONE_WORD.search(name)} or names
    if len({tuple(table.cells(at)) for at in names}) > 1:
        columns = listed(f"'{table.header[at]}'" for at in names)
        message = f"has several time columns, {columns}; add `time:` with the one to use"
        raise file_error(table.file, message, table.header_line)
    return next(iter(names))


def _joined(table: Table, chosen: dict[str, int]) -> TimeColumns:
    cells = {role: table.cells(at) for role, at in chosen.items()}
    pairs = zip(_dates(cells, len(table.rows)), _times(cells, len(table.rows)), strict=True)
    headers = " ".join(folded(f"{table.header[at]} {table.units[at]}") for at in chosen.values())
    return TimeColumns(
        names=listed(f"'{table.header[at]}'" for at in chosen.values()),
        texts=[_with_time(day, time) for day, time in pairs],
        marks_end=bool(_END_WORD.search(headers)),
        offset=_offset_in(headers, table),
        has_year="month" not in chosen or "year" in chosen,
    )


def _with_time(day: str, time: str) -> str:
    # A workbook's date cell comes with a midnight that the time column replaces.
    return f"{day.removesuffix(' 00:00:00')} {time}".strip() if time else day


def _offset_in(headers: str, table: Table) -> int | None:
    if zone := _ZONE_WORD.search(headers):
        return fixed_offset(zone[0])
    # renewables.ninja gives UTC under `time`, and the local clock beside it.
    is_ninja = headers.strip() == "time" and "local_time" in map(folded, table.header)
    return 0 if is_ninja else None


def _whole(cell: Cell) -> str:
    return re.sub(r"\.0*$", "", folded(cell))


def _dates(cells: dict[str, list[Cell]], count: int) -> list[str]:
    if "date" in cells:
        spelt = {cell: _as_stamp(cell) for cell in set(cells["date"])}
        return [spelt[cell] for cell in cells["date"]]
    if "month" not in cells:
        return [""] * count
    days = [f"{_whole(m)}-{_whole(d)}" for m, d in zip(cells["month"], cells["day"], strict=True)]
    years = cells.get("year") or [str(LEAP_YEAR if "2-29" in days else COMMON_YEAR)] * count
    return [f"{_whole(year)}-{day}" for year, day in zip(years, days, strict=True)]


def _times(cells: dict[str, list[Cell]], count: int) -> list[str]:
    if "clock" in cells:
        return [start_of_range(folded(cell)) or "?" for cell in cells["clock"]]
    if "hour" not in cells:
        return [""] * count
    minutes = cells.get("minute") or ["0"] * count
    return [f"{_whole(h)}:{_whole(m):0>2}" for h, m in zip(cells["hour"], minutes, strict=True)]
