"""Time zones, and moments as whole seconds since 1970."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator

from gridpact._ground.wording import closest

HOUR = 3600
DAY = 24 * HOUR
_EPOCH = datetime(1970, 1, 1)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
_RECENT_YEAR = 2024

# Each abbreviation's hours from UTC, and a zone that uses it.
ABBREVIATIONS = {
    name: (hours + is_summer, zone)
    for names, hours, zone in (
        ("WET WEST", 0, "Europe/Lisbon"),
        ("GMT BST", 0, "Europe/London"),
        ("CET CEST", 1, "Europe/Berlin"),
        ("MEZ MESZ", 1, "Europe/Berlin"),
        ("EET EEST", 2, "Europe/Athens"),
        ("AEST AEDT", 10, "Australia/Sydney"),
        ("NZST NZDT", 12, "Pacific/Auckland"),
        ("JST", 9, "Asia/Tokyo"),
        ("HKT", 8, "Asia/Hong_Kong"),
        ("EST EDT", -5, "America/New_York"),
        ("CST CDT", -6, "America/Chicago"),
        ("MST MDT", -7, "America/Denver"),
        ("PST PDT", -8, "America/Los_Angeles"),
    )
    for is_summer, name in enumerate(names.split())
}


def fixed_offset(text: str) -> int | None:
    """The seconds east of UTC in text such as Z, +08:00 or UTC-5."""
    if text.upper() in ("Z", "UTC", "GMT"):
        return 0
    match = _OFFSET.fullmatch(text)
    if not match or int(match[2]) > 14:
        return None
    return (int(match[2]) * HOUR + int(match[3] or 0) * 60) * (-1 if match[1] == "-" else 1)


def zone_named(name: str) -> tzinfo:
    """The zone with this name or offset. Raises ValueError with advice if there is none."""
    if (offset := fixed_offset(name)) is not None:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        match = closest(name, available_timezones())
        advice = f"did you mean {match}?" if match else "write it like Europe/Berlin or UTC+1"
        raise ValueError(f"there is no time zone '{name}'; {advice}") from None


def _valid_zone(name: str) -> str:
    zone_named(name)
    return name


ZoneName = Annotated[str, AfterValidator(_valid_zone)]


def to_seconds(moment: datetime) -> int:
    """A clock reading as seconds, whatever its zone."""
    return round((moment.replace(tzinfo=None) - _EPOCH).total_seconds())


def from_seconds(seconds: float) -> datetime:
    """The inverse of `to_seconds`."""
    return _EPOCH + timedelta(seconds=float(seconds))


def offset_at_clock(zone: tzinfo, seconds: int, fold: int = 0) -> int:
    """The zone's offset when its clocks read `seconds`. `fold` 1 is an hour's second pass."""
    offset = from_seconds(seconds).replace(tzinfo=zone, fold=fold).utcoffset()
    return round(offset.total_seconds()) if offset else 0


def offset_at_utc(zone: tzinfo, seconds: int) -> int:
    """The zone's offset at a moment of UTC."""
    return to_seconds(from_seconds(seconds).replace(tzinfo=UTC).astimezone(zone)) - seconds


def _seasons(zone: tzinfo, year: int) -> list[datetime]:
    return [datetime(year, month, 1, tzinfo=zone) for month in (1, 7)]


def standard_offset(zone: tzinfo, year: int = _RECENT_YEAR) -> int:
    """The zone's offset outside summer time."""
    return min(offset_at_clock(zone, to_seconds(moment)) for moment in _seasons(zone, year))


def abbreviated(text: str, home: str | None) -> tuple[int, str] | None:
    """The offset and zone of text such as CET. `home` comes first, since CST is China's too."""
    for moment in _seasons(zone_named(home), _RECENT_YEAR) if home else ():
        if home and moment.tzname() == text.upper():
            return offset_at_clock(zone_named(home), to_seconds(moment)), home
    hours, zone = ABBREVIATIONS.get(text.upper(), (0, ""))
    return (hours * HOUR, zone) if zone else None


def offset_named(text: str, home: str | None) -> int | None:
    """The offset in text such as +08:00 or CEST."""
    if (offset := fixed_offset(text)) is not None:
        return offset
    return found[0] if (found := abbreviated(text, home)) else None


def show_moment(seconds: float, with_year: bool = True) -> str:
    """A clock reading as 2024-01-31 13:00."""
    text = from_seconds(seconds).isoformat(sep=" ", timespec="minutes")
    return text if with_year else text.partition("-")[2]


def show_offset(offset: int) -> str:
    """An offset as UTC+08:00."""
    return timezone(timedelta(seconds=offset)).tzname(None)


def show_duration(seconds: float) -> str:
    """A duration in the largest unit that fits it."""
    for size, unit in ((DAY, "d"), (HOUR, "h"), (60, "min")):
        if seconds % size == 0:
            return f"{seconds / size:g} {unit}"
    return f"{seconds:g} s"
