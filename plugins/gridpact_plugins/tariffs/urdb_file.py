"""Opens a file of OpenEI's Utility Rate Database, however it was saved."""

import json
import math
from pathlib import Path
from typing import Any

Entry = dict[str, Any]

_LARGEST_FILE = 5_000_000  # bytes


def entry_in(path: Path) -> Entry:
    """The file's one tariff, with its keys in lower case."""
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
