"""EPW, TMY3 and PVGIS files, through pvlib's readers, with each format's stamp convention."""

import csv
import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from gridpact._contract.internals.file_column import FileColumn
from gridpact._files.cells import folded
from gridpact._files.column import Clock, Column
from gridpact._files.ordering import sorted_by
from gridpact._files.text import file_error
from gridpact._files.time_columns import COMMON_YEAR
from gridpact._ground.arrays import Ints
from gridpact._ground.wording import suggest
from gridpact._ground.zones import HOUR, offset_at_clock, zone_named

_UNITS = {
    **dict.fromkeys(["ghi", "dni", "dhi", "poa_global", "poa_direct"], "W/m2"),
    "temp_air": "°C",
    "wind_speed": "m/s",
}
_EPW_MISSING = {
    **dict.fromkeys(["ghi", "dni", "dhi", "etr", "etrn", "ghi_infrared"], 9999.0),
    **dict.fromkeys(["wind_speed", "wind_direction", "relative_humidity", "albedo"], 999.0),
    **dict.fromkeys(["temp_air", "temp_dew"], 99.9),
    "atmospheric_pressure": 999999.0,
}
_TMY3_MISSING = -9900.0


@dataclass(frozen=True, eq=False)
class _Weather:
    data: Any  # a DataFrame under pvlib's column names
    readings: Ints  # each interval's start on the file's clock
    offset: int
    location: tuple[float, float]
    first_line: int
    typical: bool
    sampled_at: int | None = None
    missing: dict[str, float] = field(default_factory=dict)


def weather_column(text: str, source: FileColumn) -> Column | None:
    """The wanted column if the text is in a weather format, else None."""
    found = _format_of(text[:2000])
    if found is None:
        return None
    weather = _read(text, *found, source.file)
    names = {folded(name): name for name in weather.data.columns}
    if folded(source.column) not in names:
        advice = suggest(source.column, sorted(names.values(), key=lambda n: n not in _UNITS))
        raise file_error(source.file, f"has no column '{source.column}'; {advice}")
    return _column(weather, names[folded(source.column)], source)


def _column(weather: _Weather, name: str, source: FileColumn) -> Column:
    import pandas as pd

    values = np.array(pd.to_numeric(weather.data[name], errors="coerce"), dtype=float)
    values[(values == weather.missing.get(name)) | np.isinf(values)] = np.nan
    offset = weather.offset
    if source.timezone:
        offset = offset_at_clock(zone_named(source.timezone), int(weather.readings[0]))
    lines = weather.first_line + np.arange(len(values))
    column = Column(source.file, name, values, lines, unit=_UNITS.get(name))
    clock = Clock(
        weather.readings - offset, HOUR, offset, weather.typical, True, weather.sampled_at
    )
    return sorted_by(replace(column, location=weather.location), clock, source)


def _format_of(head: str) -> tuple[str, Callable[[str], _Weather]] | None:
    if re.match(r'"?LOCATION"?[,;\t].*\n+"?DESIGN CONDITIONS', head):
        return "EPW", _epw
    if re.match(r'"?\d+.*\n+"?Date \(MM/DD/YYYY\)"?[,;\t]"?Time \(HH:MM\)', head):
        return "TMY3", _tmy3
    if re.match(r'"?Latitude \(decimal degrees\):', head):
        return "PVGIS", _pvgis_csv
    if re.match(r'\s*\{\s*"(inputs|outputs|meta)"', head):
        return "PVGIS", _pvgis_json
    return None


@lru_cache(maxsize=4)
def _read(text: str, name: str, reader: Callable[[str], _Weather], file: str) -> _Weather:
    # pvlib gets a buffer, never a name: it would download a name that starts with "http".
    try:
        with warnings.catch_warnings(action="ignore"):
            weather = reader(text)
    except Exception as error:  # pvlib lets any parsing error through
        reason = str(error).partition("\n")[0]
        message = f"starts as {name} but cannot be read as one ({reason}); use the unedited file"
        raise file_error(file, message) from None
    if len(weather.readings) < 2:
        raise file_error(file, "has no data below its header")
    return weather


def _as_published(text: str) -> str:
    """Undo what a spreadsheet does on saving: other delimiters, quotes and padding."""
    delimiter = max(",;\t", key=text[-20_000:].replace("\t", "\t\t\t").replace(";", ";;;").count)
    comma = " " if delimiter == "," else "."
    rows = csv.reader(io.StringIO(text), delimiter=delimiter)
    lines = (",".join(cell.strip().replace(",", comma) for cell in row).rstrip(",") for row in rows)
    return "\n".join(lines).rstrip() + "\n"


def _readings(index: Any) -> Ints:
    return index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.intp)


def _mixes_years(readings: Ints) -> bool:
    years = readings.astype("datetime64[s]").astype("datetime64[Y]")
    return len(np.unique(years)) > 1 and len(readings) <= 8784


def _epw(text: str) -> _Weather:
    from pvlib.iotools import read_epw

    # pvlib has already moved the stamps from the end of the hour to its start.
    data, about = read_epw(io.StringIO(_as_published(text)))
    readings, offset = _readings(data.index), round(about["TZ"] * HOUR)
    location = (about["latitude"], about["longitude"])
    return _Weather(data, readings, offset, location, 9, _mixes_years(readings), None, _EPW_MISSING)


def _tmy3(text: str) -> _Weather:
    from pvlib.iotools import read_tmy3

    data, about = read_tmy3(io.StringIO(_as_published(text)), coerce_year=COMMON_YEAR)
    readings, offset = _readings(data.index) - HOUR, round(about["TZ"] * HOUR)
    location = (about["latitude"], about["longitude"])
    missing = dict.fromkeys(data.columns, _TMY3_MISSING)
    return _Weather(data, readings, offset, location, 3, True, None, missing)


def _pvgis_csv(text: str) -> _Weather:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    text = _as_published(text)
    above = re.split(r"\ntime(?:\(UTC\))?,", text, maxsplit=1)[0]
    if typical := "\ntime(UTC)," in text:
        data, about = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format="csv")
    else:
        data, about = read_pvgis_hourly(io.StringIO(text), pvgis_format="csv")
    return _pvgis(data, about["inputs"], typical, above.count("\n") + 3)


def _pvgis_json(text: str) -> _Weather:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    typical = '"tmy_hourly"' in text
    reader = read_pvgis_tmy if typical else read_pvgis_hourly
    data, about = reader(io.StringIO(text), pvgis_format="json")
    return _pvgis(data, about["inputs"]["location"], typical, 1)


def _pvgis(data: Any, site: dict[str, Any], typical: bool, first_line: int) -> _Weather:
    """PVGIS gives UTC instants within the hour, by their stamps or by a stated offset."""
    readings = _readings(data.index)
    stated = site.get("irradiance time offset", site.get("irradiance_time_offset"))
    sampled_at = round(stated * HOUR) if stated is not None else int(readings[0] % HOUR) or None
    location = (site["latitude"], site["longitude"])
    return _Weather(data, readings // HOUR * HOUR, 0, location, first_line, typical, sampled_at)
