"""Turns a tariff of OpenEI's Utility Rate Database into the keys of `grid`."""

import json
import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

Entry = dict[str, Any]
Table = list[list[int]]  # the period of each month and hour

# These say who may take the tariff, or describe it in words, and do not change a bill.
_DESCRIPTIVE = frozenset(
    """approved basicinformationcomments country demandattrs demandcomments description dgrules
    eiaid enddate energyattrs energycomments fixedattrs is_default label latest_update name
    peakkwcapacityhistory peakkwcapacitymax peakkwcapacitymin peakkwhusagehistory peakkwhusagemax
    peakkwhusagemin phasewiring revisions sector servicetype source sourceparent startdate
    supercedes supersedes uri usenetmetering utility voltagecategory voltagemaximum voltageminimum
    """.split()  # noqa: SIM905
)
_UNITS = {
    "flatdemandunit": "kW",
    "demandrateunit": "kW",
    "demandunits": "kW",
    "fixedchargeunits": ("$/month", "$/day", "$/year"),
    "minchargeunits": "$/month",
}
_MODELLED = frozenset(
    """demandratestructure demandweekdayschedule demandweekendschedule demandwindow
    energyratestructure energyweekdayschedule energyweekendschedule fixedchargefirstmeter
    fixedmonthlycharge flatdemandmonths flatdemandstructure mincharge minmonthlycharge
    """.split()  # noqa: SIM905
)
_A_YEAR = {"$/month": 12, "$/day": 365, "$/year": 1}
_LARGEST_FILE = 5_000_000  # bytes


def keys_from_urdb(path: str) -> Entry:
    """Raises ValueError, with the file's name, for anything that it cannot bill exactly."""
    name = Path(path).name
    try:
        return _keys(_entry(Path(path)))
    except OSError as error:
        raise ValueError(f"urdb: cannot read {name} ({error.strerror}); check the path") from None
    except ValueError as error:
        raise ValueError(f"urdb: {name}: {error}") from None
    except (TypeError, AttributeError, LookupError, RecursionError) as error:
        fault = (
            f"lacks {error}" if isinstance(error, KeyError) else "has a field of the wrong shape"
        )
        raise ValueError(f"urdb: {name} {fault}; download it again with detail=full") from None


def _entry(path: Path) -> Entry:
    if path.stat().st_size > _LARGEST_FILE:
        raise ValueError("is larger than 5 MB; save the one tariff that you need")
    data = path.read_bytes()
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:  # only its descriptions can hold other characters than ASCII
        text = data.decode("latin-1")
    try:
        document = json.loads(text, parse_float=_number, parse_constant=_number, object_hook=_tidy)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"is not JSON at {place}; save it again as UTF-8, unedited") from None
    entries = document if isinstance(document, list) else document.get("items", [document])
    if len(entries) != 1:
        raise ValueError(f"holds {len(entries)} tariffs; save the one that you need")
    return entries[0]


def _number(text: str) -> float:
    """Some tools write the period 1 as 1.0."""
    if not math.isfinite(number := float(text)):
        raise ValueError(f"holds {text}; write a number in its place")
    return int(number) if number.is_integer() else number


def _tidy(entry: Entry) -> Entry:
    entry = {key.lower(): value for key, value in entry.items()}
    if isinstance(unit := entry.get("unit"), str):
        entry["unit"] = unit.strip().lower().replace("kw", "kW")
    return entry


def _keys(entry: Entry) -> Entry:
    _refuse_unmodelled(entry)
    energy, tables = _periods(entry, "energyratestructure"), _tables(entry, "energy")
    fixed = entry.get("fixedchargefirstmeter")
    a_year = 12 if fixed is None else _A_YEAR[entry.get("fixedchargeunits", "$/month")]
    return {
        "price": _schedule(tables, [_rate(tiers[0]) for tiers in energy]),
        "tiers": list(_energy_tiers(energy, tables)),
        "demand_charges": list(_demand_charges(entry)),
        "fixed_charge": a_year
        * float(entry.get("fixedmonthlycharge") or 0 if fixed is None else fixed),
        "minimum_charge": entry.get("mincharge") or entry.get("minmonthlycharge") or 0,
    }


def _refuse_unmodelled(entry: Entry) -> None:
    others = entry.keys() - _DESCRIPTIVE - _MODELLED - _UNITS.keys()
    found = [key for key in sorted(others) if _is_set(entry[key])]
    for key, allowed in _UNITS.items():
        if entry.get(key) and entry[key] not in (
            (allowed,) if isinstance(allowed, str) else allowed
        ):
            found.append(f"{key} of {entry[key]}")
    if found:
        raise ValueError(
            f"gridpact does not model {', '.join(found)}; to plan without that, take it out of the file"
        )


def _is_set(value: Any) -> bool:
    return any(map(_is_set, value)) if isinstance(value, list) else bool(value)


def _periods(entry: Entry, key: str) -> list[list[Entry]]:
    """The tiers of each period."""
    for tiers in entry[key]:
        for tier in tiers:
            unknown = [k for k in tier if k not in ("rate", "adj", "max", "unit") and tier[k]]
            if tier.get("unit", "kW") not in ("kW", "kWh", "kWh/kW"):
                unknown.append(f"the unit {tier['unit']}")
            if unknown:
                raise ValueError(f"gridpact does not model {unknown[0]} in {key}; take it out")
        edges = [0, *(tier.get("max", math.inf) for tier in tiers[:-1]), math.inf]
        if any(low >= high for low, high in pairwise(edges)):
            raise ValueError(f"each tier but the last of {key} needs a max above the one before")
    return entry[key]


def _rate(tier: Entry) -> float:
    return float(tier.get("rate", 0)) + float(tier.get("adj", 0))


def _steps(tiers: list[Entry]) -> list[Entry]:
    return [
        {"above": low["max"], "change": round(_rate(high) - _rate(low), 12)}
        | ({"per_kw": True} if low.get("unit") == "kWh/kW" else {})
        for low, high in pairwise(tiers)
    ]


def _tables(entry: Entry, kind: str) -> dict[str, Table]:
    tables, count = {}, len(entry[f"{kind}ratestructure"])
    for days in ("weekday", "weekend"):
        table = tables[f"{days}s"] = entry[key := f"{kind}{days}schedule"]
        if list(map(len, table)) != [24] * 12 or {at for row in table for at in row} - {
            *range(count)
        }:
            raise ValueError(f"{key} must have 12 rows of 24 periods, each from 0 to {count - 1}")
    return tables


def _schedule(tables: dict[str, Table], values: list[float]) -> Entry:
    months: dict[tuple[str, int, int, float], list[int]] = {}
    for days, table in tables.items():
        for month, row in enumerate(table, start=1):
            for value, run in groupby(range(24), key=lambda hour, row=row: values[row[hour]]):  # type: ignore[misc]
                hours = list(run)
                months.setdefault((days, hours[0], hours[-1] + 1, value), []).append(month)
    rules = [
        {"months": own, "days": days, "from": f"{start}:00", "to": f"{end}:00", "value": value}
        for (days, start, end, value), own in months.items()
    ]
    return {"type": "schedule", "rules": rules}


def _energy_tiers(periods: list[list[Entry]], tables: dict[str, Table]) -> Iterator[Entry]:
    for month in range(12):
        first, *others = (_steps(periods[at]) for table in tables.values() for at in table[month])
        if any(steps != first for steps in others):
            raise ValueError(
                "gridpact does not model an energyratestructure whose tiers differ between the "
                f"hours of one month, as in month {month + 1}"
            )
        yield from (step | {"months": [month + 1]} for step in first)


def _demand_charges(entry: Entry) -> Iterator[Entry]:
    window = {"window": entry["demandwindow"] / 60} if entry.get("demandwindow") else {}
    kinds = []
    if entry.get("flatdemandstructure"):
        months, periods = entry["flatdemandmonths"], _periods(entry, "flatdemandstructure")
        if len(months) != 12 or set(months) - set(range(len(periods))):
            raise ValueError("flatdemandmonths must name a period for each of 12 months")
        table = [[period] * 24 for period in months]
        kinds.append((periods, {"weekdays": table, "weekends": table}))
    if entry.get("demandratestructure"):
        kinds.append((_periods(entry, "demandratestructure"), _tables(entry, "demand")))
    for periods, tables in kinds:
        for at, tiers in enumerate(periods):
            if any(map(_rate, tiers)):
                during = _schedule(tables, [float(at == other) for other in range(len(periods))])
                keys = {"rate": _rate(tiers[0]), "per": "month", "tiers": _steps(tiers)}
                yield keys | {"during": during} | window
