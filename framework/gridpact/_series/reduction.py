"""Reduces the scenarios to a few, and gives the others' probability to the nearest kept one."""

from dataclasses import dataclass, replace

import numpy as np

from gridpact._case.schema import Case, origin_of
from gridpact._contract.internals.blame import blamed_on, plugin_error
from gridpact._contract.reducer import Reducer
from gridpact._ground.arrays import Floats, Ints
from gridpact._ground.errors import InputError, Mistake
from gridpact._series.resolve import SeriesData
from gridpact._series.scenarios import Scenarios

MAX_SCENARIOS = 15_000  # the table of distances grows with the square
PROFILE_UNIT = "kW/kW"


@dataclass(frozen=True)
class Reduction:
    """The kept scenarios, and how far they are from all of them."""

    kept: Scenarios
    distance: float  # mean distance to the nearest kept scenario, as a share of each range


def reduce_scenarios(case: Case, data: SeriesData, full: Scenarios) -> Reduction | None:
    """Reduce as the case asks. None if it keeps every scenario."""
    settings = case.scenarios
    if settings.reduce_to is None or settings.reduce_to >= len(full):
        return None
    if len(full) > MAX_SCENARIOS:
        message = f"cannot reduce more than {MAX_SCENARIOS:,} scenarios; set `time.start` and `end`"
        raise InputError([Mistake(message, ("scenarios", "reduce_to"))])
    distances = _distances(full)
    required = _extremes(data, full) if settings.keep_extremes else []
    if len(required) > settings.reduce_to:
        message = f"must be at least {len(required)} to hold the extreme scenarios"
        raise InputError([Mistake(message, ("scenarios", "reduce_to"))])
    chosen = _select(case, distances, full.probabilities, settings.reduce_to, required)
    nearest = np.argmin(distances[:, chosen], axis=1)
    nearest[chosen] = np.arange(len(chosen))  # even where two kept scenarios are alike
    kept = full.subset(chosen, np.bincount(nearest, full.probabilities, len(chosen)).astype(float))
    distance = float(full.probabilities @ distances[np.arange(len(full)), chosen[nearest]])
    return Reduction(_with_means(kept, full, data) if settings.keep_means else kept, distance)


def _distances(scenarios: Scenarios) -> Floats:
    """Root-mean-square differences, with each series scaled to its own range."""
    points = scenarios.features
    squares = -2 * points @ points.T
    norms = np.einsum("ij,ij->i", points, points)
    squares += norms[:, None]
    squares += norms
    squares /= points.shape[1]
    # Rounding makes equal distances tie on every machine.
    return np.sqrt(np.round(np.maximum(squares, 0, out=squares), 13, out=squares), out=squares)


def _extremes(data: SeriesData, full: Scenarios) -> list[int]:
    """The scenarios with the least renewable energy, the highest peak load and the top price."""
    totals: dict[str, Floats] = {}
    for _, key, unit in data.varying():
        totals[unit] = totals.get(unit, 0.0) + full.values[key]
    found = [np.argmin(totals[PROFILE_UNIT].sum(axis=1))] if PROFILE_UNIT in totals else []
    found += [np.argmax(totals[unit].max(axis=1)) for unit in ("kW", "money/kWh") if unit in totals]
    return sorted({int(position) for position in found})


def _select(
    case: Case, distances: Floats, probabilities: Floats, count: int, required: list[int]
) -> Ints:
    path = ("scenarios", "method")
    reducer = origin_of(case).registry.lookup(Reducer, case.scenarios.method)()
    distances.flags.writeable = False
    with blamed_on(reducer, path):
        found = list(reducer.select(distances, probabilities.copy(), count, required))
        chosen = {int(at) for at in found if at == int(at) and not isinstance(at, bool | np.bool_)}
    is_whole = len(found) == len(chosen) == count
    if not is_whole or not set(required) <= chosen <= set(range(len(probabilities))):
        fault = (
            f"must return {count} different positions of scenarios to keep, from 0 and with the "
            f"required ones among them, and not a label for each scenario; it gave {len(found)} values"
        )
        raise plugin_error(reducer, path, fault, "select")
    return np.array(sorted(chosen))


def _with_means(kept: Scenarios, full: Scenarios, data: SeriesData) -> Scenarios:
    """Scale each profile to its mean over all scenarios, never above its own maximum."""
    values = dict(kept.values)
    for key in {key for _, key, unit in data.varying() if unit == PROFILE_UNIT}:
        target, ceiling = mean_of(full, key), full.values[key].max()
        for _ in range(200):
            mean = float(kept.probabilities @ values[key].mean(axis=1))
            if mean == 0 or abs(mean / target - 1) < 1e-12:
                break
            values[key] = np.minimum(values[key] * target / mean, ceiling)
    return replace(kept, values=values)


def mean_of(scenarios: Scenarios, key: str) -> float:
    """The expected value of a series over steps and scenarios."""
    return float(np.sum(scenarios.probabilities * scenarios.values[key].mean(axis=1)))
