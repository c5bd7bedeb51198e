"""Fills the gaps in a column in the way that the case asks for."""

import numpy as np

from gridpact._ground.arrays import Floats, Mask

FILL_ADVICE = "add `fill: interpolate`, `previous`, `previous_day` or `zero`"


def filled(values: Floats, method: str, values_a_day: int) -> Floats:
    """The values without NaN. At the ends of the data, the nearest value serves."""
    if method == "zero":
        return np.nan_to_num(values)
    if method == "previous_day" and values_a_day > 1:
        days = np.append(values, np.full(-len(values) % values_a_day, np.nan))
        by_time_of_day = days.reshape(-1, values_a_day).T
        values = np.array([_carried(row) for row in by_time_of_day]).T.ravel()[: len(values)]
    if method != "interpolate":
        return _carried(values)
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known])


def _carried(values: Floats) -> Floats:
    known = ~np.isnan(values)
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), np.argmax(known)))
    return values[latest]


def longest_run(gaps: Mask) -> int:
    """The most gaps that follow one another."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], gaps, [0]])))
    return int(np.max(edges[1::2] - edges[::2], initial=0))
