"""Sums up what a case made of a series, so that a misreading shows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridpact._case.schema import Time
from gridpact._contract.series import SeriesSummary
from gridpact._files.column import Column
from gridpact._files.notation.flow_direction import is_export
from gridpact._ground.arrays import Floats
from gridpact._ground.zones import HOUR, show_moment
from gridpact._series.time.timeline import Timeline, is_typical_year, repeats_every_period
from gridpact._series.values.gaps import Remarks

HOURS_A_YEAR = 8760
# For a rate: the unit of its sum over time, and the factor into that.
TOTALS = {"kW": ("kWh", 1.0), "kW/kW": ("kWh/kW", 1.0), "W/m²": ("kWh/m²", 1e-3)}

UNREAD = SeriesSummary(unit="", min=0, mean=0, max=0)


def origin_of_column(column: Column, remarks: Remarks, time: Time, line: Timeline) -> SeriesSummary:
    """What a summary takes from the file. `with_values` adds the rest."""
    labels, clock = (column.name, *column.labels), column.clock
    origin = replace(
        UNREAD,
        source=str(column),
        labels=labels,
        is_export=is_export(labels),
        read_in=remarks.read_in,
        filled=remarks.filled,
    )
    if clock is None:
        return origin
    origin = replace(origin, step_hours=clock.step / HOUR)
    if not clock.dated:
        return origin
    first = int(clock.starts[0]) + (clock.offset or 0)
    if is_typical_year(clock) and not clock.has_weekdays:
        return replace(origin, dates="a typical year")
    if is_typical_year(clock) or repeats_every_period(clock, time):
        return replace(origin, dates=_dates(first, first + clock.span, True))
    return replace(origin, dates=_dates(line.start, line.end, not line.typical))


def origin_of_inputs(inputs: Sequence[SeriesSummary]) -> SeriesSummary:
    """A conversion is as old and as invented as the worst of its inputs."""
    dates = dict.fromkeys(origin.dates for origin in inputs if origin.dates)
    filled = max((origin.filled for origin in inputs), default=0.0)
    return replace(UNREAD, dates=", ".join(dates) or None, filled=filled)


def with_values(
    origin: SeriesSummary, rows: Floats, unit: str, probabilities: Sequence[float] | None
) -> SeriesSummary:
    """`rows` has one for each period, or one for all."""
    weights = probabilities if probabilities and len(probabilities) == len(rows) else None
    mean = float(np.average(rows.mean(axis=1), weights=weights))
    total_unit, factor = TOTALS.get(unit, (None, 0.0))
    return replace(
        origin,
        unit=unit,
        min=float(rows.min()),
        mean=mean,
        max=float(rows.max()),
        yearly_total=mean * HOURS_A_YEAR * factor if total_unit else None,
        total_unit=total_unit,
    )


def _dates(start: int, end: int, with_year: bool) -> str:
    """The days of the first and the last moment, bar the hour by which summer time overhangs."""
    first, last = (show_moment(at, with_year)[:-6] for at in (start, max(end - HOUR - 1, start)))
    return f"{first} to {last}"
