"""Writes year.csv, a synthetic year in steps of 2 h for a windy island at 55° north."""

from pathlib import Path

import numpy as np
import pandas as pd

STEPS, DAYS = 12, 365
LATITUDE = np.radians(55)


def weather(rng: np.random.Generator, hours: float) -> np.ndarray:
    """Noise of unit variance that forgets over about so many hours."""
    memory = np.exp(-24 / STEPS / hours)
    values = rng.normal(size=STEPS * DAYS)
    for step in range(1, len(values)):
        values[step] = memory * values[step - 1] + np.sqrt(1 - memory**2) * values[step]
    return values


def year(seed: int = 1) -> pd.DataFrame:
    """Wind and sun in kW per kW, heat demand in kW, and the heat pump's efficiency."""
    rng, days = np.random.default_rng(seed), (np.arange(STEPS * DAYS) + 0.5) / STEPS
    winter, noon = np.cos(2 * np.pi * (days + 10) / DAYS), -np.cos(2 * np.pi * days)
    tilt = -np.radians(23.4) * winter
    height = np.sin(LATITUDE) * np.sin(tilt) + np.cos(LATITUDE) * np.cos(tilt) * noon
    clear = np.clip(0.65 + 0.25 * weather(rng, 36), 0.1, 1)
    speed = (5.6 + 1.4 * winter) * np.hypot(weather(rng, 48), weather(rng, 48))
    warmth = 9 - 7 * np.cos(2 * np.pi * (days - 25) / DAYS) + 2 * noon + 2.5 * weather(rng, 96)
    columns = {
        "wind": np.clip((speed**3 - 3**3) / (12**3 - 3**3), 0, 1) * (speed < 25),
        "sun": np.maximum(height, 0) * clear,
        "heat": np.round(20 + 9 * np.maximum(15 - warmth, 0)),
        "cop": np.round(2.6 + 0.06 * warmth, 1),
    }
    return pd.DataFrame(columns).round(2)


if __name__ == "__main__":
    year().to_csv(Path(__file__).with_name("year.csv"), index=False, float_format="%g")
