"""Converts the unit that a case declares for a column into the unit of the key."""

import re
import unicodedata

import numpy as np

from gridpact._ground.arrays import Floats
from gridpact._ground.wording import listed

# For each unit that a key can have: the factors of other units, and of the units that give
# an amount for the whole interval and so are divided by its hours.
_RATES: dict[str, dict[str, float]] = {
    "kW": {"W": 1e-3, "kW": 1, "MW": 1e3, "GW": 1e6},
    "kWh": {"Wh": 1e-3, "kWh": 1, "MWh": 1e3},
    "kW/kW": {"kW/kW": 1, "kW/kWp": 1, "W/kW": 1e-3, "W/kWp": 1e-3, "%": 0.01},
    "W/m²": {"W/m2": 1, "kW/m2": 1e3},
    "m/s": {"m/s": 1, "km/h": 1 / 3.6, "knots": 1852 / 3600, "kn": 1852 / 3600, "mph": 0.44704},
    "°C": {"°C": 1, "C": 1, "K": 1, "°F": 5 / 9, "F": 5 / 9},
    "money/kWh": {"/kWh": 1, "/MWh": 1e-3},
    "kg/kWh": {"kg/kWh": 1, "g/kWh": 1e-3, "t/MWh": 1},
}
_AMOUNTS: dict[str, dict[str, float]] = {
    "kW": {"Wh": 1e-3, "kWh": 1, "MWh": 1e3},
    "kW/kW": {"kWh/kW": 1, "kWh/kWp": 1},
    "W/m²": {"Wh/m2": 1, "kWh/m2": 1e3, "J/m2": 1 / 3600, "kJ/m2": 1 / 3.6, "MJ/m2": 1e3 / 3.6}
    | {"J/cm2": 10 / 3.6},
}
_ZEROS = {"K": 273.15, "°F": 32.0, "F": 32.0}
_SPELLINGS = {"kmh": "km/h", "kph": "km/h", "kt": "kn", "knot": "kn", "degc": "°c", "degf": "°f"}


def _spelt(unit: str, target: str) -> str:
    text = unicodedata.normalize("NFKC", unit).replace("^", "").replace(" ", "")
    if target == "money/kWh":  # the currency is only a label, but cents would be a factor
        text = re.sub(r"^([A-Z]{3}|money|[$€£¥])/", "/", text)
    return text if text.startswith("mW") else _SPELLINGS.get(text.lower(), text.lower())


def _known(unit: str, target: str) -> str | None:
    names = [*_RATES.get(target, {}), *_AMOUNTS.get(target, {}), target]
    return next((name for name in names if _spelt(name, target) == _spelt(unit, target)), None)


def converted(values: Floats, unit: str, target: str, hours: float) -> Floats:
    """Values of intervals of `hours` in the unit `target`. Raises ValueError with advice."""
    name = _known(unit, target)
    if name is None:
        choices = [*_RATES.get(target, {}), *_AMOUNTS.get(target, {})]
        advice = f"choose from {listed(choices)}, or use `scale`" if choices else "use `scale`"
        raise ValueError(f"'{unit}' cannot be converted to {target or 'this key'}; {advice}")
    if name in _AMOUNTS.get(target, {}):
        return values * _AMOUNTS[target][name] / hours
    return (values - _ZEROS.get(name, 0.0)) * _RATES.get(target, {}).get(name, 1.0)


def differing_unit_in(label: str, target: str, hours: float) -> str | None:
    """A unit that a header names, such as load_mw or "load (W)", if it would change the values."""
    bracketed = re.findall(r"[(\[]([^()\[\]]+)[)\]]", label)
    last_word = re.split(r"[ _]", label)[-1]
    for word in [*bracketed, *([last_word] if len(last_word) > 1 else [])]:
        if name := _known(word, target):
            return None if np.allclose(converted(np.ones(1), name, target, hours), 1) else name
    return None
