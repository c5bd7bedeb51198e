"""Fifty drawn tariffs for a synthetic home with solar panels, in terms that neither tool owns."""

import numpy as np

DAY, HOUR = np.divmod(np.arange(8760), 24)
IS_PEAK = (HOUR >= 16) & (HOUR < 21)
CREDITS = ("kWh rolled over", "money rolled over", "net billing", "net billing rolled over")


def flows(tariff):
    """Use and sun in kW."""
    use = 0.8 + 0.5 * np.sin(np.pi * HOUR / 24) ** 2 + 0.3 * np.cos(2 * np.pi * (DAY - 15) / 365)
    sun = np.maximum(0, np.sin(np.pi * (HOUR - 6) / 12))
    sun *= 0.55 + 0.3 * np.cos(2 * np.pi * (DAY - 172) / 365)
    return use + 0.1 * ((7 * DAY + 3 * HOUR) % 5), tariff["solar"] * sun


def drawn(rng, credit):
    def maybe(low, high):
        return round(rng.uniform(low, high), 3) * (rng.random() < 0.5)

    minimum = ("month", "month", "year", None)[rng.integers(4)]
    return {
        "credit": credit,
        "solar": round(rng.uniform(2, 12), 1),
        "price": round(rng.uniform(0.1, 0.3), 3),
        "peak_extra": maybe(0.03, 0.2) if "billing" in credit else 0,
        "tier_change": maybe(-0.04, 0.08) if "billing" in credit else 0,
        "sell": round(rng.uniform(0.01, 0.09), 3),
        "true_up": int(rng.choice([12, 12, 3, 4, 9])),
        "fixed": maybe(5, 20),
        "demand": maybe(1, 8),
        "minimum_per": minimum,
        "minimum": round(rng.uniform(10, 60) * (12 if minimum == "year" else 1)) if minimum else 0,
    }


def tariffs():
    rng = np.random.default_rng(1)
    return [drawn(rng, CREDITS[number % 4]) for number in range(50)]
