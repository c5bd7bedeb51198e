"""Writes weather.csv: a seeded, synthetic year of hourly weather at seven Hong Kong stations.

No value in that file was measured. The year is fitted to the statistics below, which were
computed from the Hong Kong Observatory's open daily data for 2014 to 2022.

    python make_weather.py [OUTPUT.csv]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.float64]

SEED = 2016
STATIONS = ["KP", "TMT", "SHA", "SKG", "TC", "TPK", "WGL"]
LATITUDE, LONGITUDE, UTC_OFFSET = 22.312, 114.173, 8

# Measured. Wind is in m/s, with a row for each month and a column for each station.
MONTHLY_WIND = np.array(
    [
        [2.47, 3.17, 1.83, 2.65, 6.75, 2.54, 7.15],
        [2.51, 3.07, 1.91, 2.54, 6.96, 2.79, 6.72],
        [2.69, 3.08, 1.93, 2.15, 7.05, 2.89, 6.38],
        [2.41, 2.85, 1.89, 2.34, 5.99, 2.60, 5.50],
        [2.50, 3.06, 2.21, 2.49, 5.83, 2.44, 5.89],
        [2.33, 3.15, 2.50, 2.44, 5.47, 2.10, 5.91],
        [2.51, 3.32, 2.30, 2.62, 5.46, 2.34, 5.91],
        [2.25, 2.87, 1.92, 2.19, 4.99, 2.16, 5.06],
        [2.39, 3.04, 1.70, 2.55, 5.34, 2.37, 5.29],
        [2.88, 4.22, 2.07, 3.53, 7.35, 2.85, 7.99],
        [2.58, 3.51, 1.84, 2.97, 6.87, 2.63, 7.50],
        [2.47, 3.27, 2.01, 3.33, 7.30, 2.59, 7.61],
    ]
)
DAILY_WIND_CORRELATION = np.array(
    [
        [1.000, 0.802, 0.512, 0.605, 0.807, 0.775, 0.790],
        [0.802, 1.000, 0.624, 0.753, 0.795, 0.789, 0.837],
        [0.512, 0.624, 1.000, 0.569, 0.536, 0.391, 0.577],
        [0.605, 0.753, 0.569, 1.000, 0.675, 0.666, 0.704],
        [0.807, 0.795, 0.536, 0.675, 1.000, 0.755, 0.862],
        [0.775, 0.789, 0.391, 0.666, 0.755, 1.000, 0.724],
        [0.790, 0.837, 0.577, 0.704, 0.862, 0.724, 1.000],
    ]
)
# The standard deviation of a day's mean wind, as a share of its month's.
WIND_SPREAD = np.array([0.34, 0.50, 0.38, 0.51, 0.40, 0.48, 0.44])
SUN_WIND_CORRELATION = np.array([-0.11, -0.18, -0.01, -0.13, -0.28, -0.23, -0.29])
DAY_TO_DAY_CORRELATION = 0.48
# King's Park, in kWh/m² a day: each month's mean, standard deviation and 99th percentile.
MONTHLY_SUN = np.array([3.27, 3.24, 3.27, 3.95, 4.18, 4.54, 5.08, 4.53, 4.53, 4.18, 3.42, 3.19])
SUN_SPREAD = np.array([1.43, 1.71, 1.90, 2.15, 2.04, 2.01, 1.93, 1.93, 1.59, 1.50, 1.44, 1.34])
CLEAR_DAY = np.array([5.34, 6.09, 7.01, 7.48, 7.72, 7.71, 7.80, 7.51, 7.02, 6.28, 5.35, 5.04])

# Assumed, since no hourly wind is published. A short sample has afternoon wind at 1.2 to 1.6
# times the daily mean on low ground, and no daily cycle at WGL. TC is a hilltop.
AFTERNOON_RISE = np.array([0.3, 0.3, 0.3, 0.3, 0.0, 0.3, 0.0])
HOURLY_NOISE, HOUR_TO_HOUR_CORRELATION = 0.3, 0.7

DAYS = pd.date_range("2001-01-01", periods=365)
MONTH = DAYS.month.to_numpy() - 1
MID_HOURS = np.arange(24) + 0.5


def persistent_noise(rng: np.random.Generator, shape: tuple[int, int], memory: float) -> Floats:
    """Standard normal columns in which each value remembers the one before."""
    noise = rng.standard_normal(shape)
    for at in range(1, len(noise)):
        noise[at] = memory * noise[at - 1] + np.sqrt(1 - memory**2) * noise[at]
    return noise


def with_monthly_means(daily: Floats, means: Floats) -> Floats:
    """Scale each month to its measured mean."""
    found = np.array([daily[month == MONTH].mean(axis=0) for month in range(12)])
    return daily * (means / found)[MONTH]


def daily_weather(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Mean wind and irradiation of each day. The draws are adjusted until the year fits."""
    noise = persistent_noise(rng, (len(DAYS), len(STATIONS) + 1), DAY_TO_DAY_CORRELATION)
    noise -= noise.mean(axis=0)
    independent = noise @ np.linalg.inv(np.linalg.cholesky(np.cov(noise.T))).T
    correlation = np.eye(len(STATIONS) + 1)
    correlation[:-1, :-1] = DAILY_WIND_CORRELATION
    correlation[-1, :-1] = correlation[:-1, -1] = SUN_WIND_CORRELATION
    sigma = np.sqrt(np.log1p(WIND_SPREAD**2))
    for _ in range(20):
        latent = independent @ np.linalg.cholesky(correlation).T
        wind = with_monthly_means(np.exp(sigma * latent[:, :-1]), MONTHLY_WIND)
        correlation[:-1, :-1] += (DAILY_WIND_CORRELATION - np.corrcoef(wind.T)) / 2
        sigma *= np.sqrt(WIND_SPREAD / (wind / MONTHLY_WIND[MONTH]).std(axis=0))
    return wind, daily_sun(latent[:, -1])


def daily_sun(latent: Floats) -> Floats:
    """Each month's days follow a beta distribution between darkness and a clear day."""
    mean, variance = MONTHLY_SUN / CLEAR_DAY, (SUN_SPREAD / CLEAR_DAY) ** 2
    weight = mean * (1 - mean) / variance - 1
    # Ranks within the month, so that 30 draws have the month's spread and no impossible day.
    by_month = pd.Series(latent).groupby(MONTH)
    quantiles = ((by_month.rank() - 0.5) / by_month.transform("size")).to_numpy()
    share = stats.beta.ppf(quantiles, (mean * weight)[MONTH], ((1 - mean) * weight)[MONTH])
    return with_monthly_means(share, MONTHLY_SUN)


def hourly_wind(rng: np.random.Generator, daily: Floats) -> Floats:
    """Spread each day's mean over its hours, with a daily cycle and noise."""
    cycle = 1 + AFTERNOON_RISE * np.cos(2 * np.pi * (MID_HOURS[:, None] - 14.5) / 24)
    noise = persistent_noise(rng, (24 * len(DAYS), len(STATIONS)), HOUR_TO_HOUR_CORRELATION)
    shape = cycle * np.exp(HOURLY_NOISE * noise).reshape(len(DAYS), 24, -1)
    hourly = daily[:, None, :] * shape / shape.mean(axis=1, keepdims=True)
    return hourly.reshape(-1, len(STATIONS))


def hourly_sun(rng: np.random.Generator, daily: Floats) -> Floats:
    """Spread each day's irradiation by the sun's height. Dull days vary more from hour to hour."""
    declination = np.radians(23.45) * np.sin(
        2 * np.pi * (285 + np.arange(len(DAYS)))[:, None] / 365
    )
    hour_angle = np.radians(15 * (MID_HOURS - UTC_OFFSET - 12) + LONGITUDE)
    latitude = np.radians(LATITUDE)
    height = np.sin(latitude) * np.sin(declination)
    height = height + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    cloudiness = np.clip(1 - daily / CLEAR_DAY[MONTH], 0, 1)[:, None]
    noise = persistent_noise(rng, (24, len(DAYS)), HOUR_TO_HOUR_CORRELATION).T
    shape = np.maximum(height, 0) ** 1.2 * np.exp(0.5 * cloudiness * noise)
    return (1000 * daily[:, None] * shape / shape.sum(axis=1, keepdims=True)).ravel()


def synthetic_year(seed: int = SEED) -> pd.DataFrame:
    """Irradiance in W/m² and wind in m/s, for the hour that starts at `hour`, UTC+8."""
    rng = np.random.default_rng(seed)
    wind, sun = daily_weather(rng)
    table = pd.DataFrame(hourly_wind(rng, wind).round(1), columns=[f"wind_{s}" for s in STATIONS])
    table.insert(0, "irradiance", hourly_sun(rng, sun).round().astype(int))
    table.insert(0, "hour", np.tile(np.arange(24), len(DAYS)))
    table.insert(0, "day", DAYS.day.repeat(24))
    table.insert(0, "month", DAYS.month.repeat(24))
    return table


if __name__ == "__main__":
    target = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("weather.csv")
    note = "# Synthetic weather from make_weather.py; nothing here was measured.\n"
    target.write_text(note + synthetic_year().to_csv(index=False, lineterminator="\n"), newline="")
