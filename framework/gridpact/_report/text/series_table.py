"""The table of what a run made of each series."""

from collections.abc import Mapping
from typing import Any

from gridpact._report.text.formatting import size

SERIES_HEADER = ("Series", "Unit", "Min", "Mean", "Peak", "A year", "Dates", "Filled")


def series_rows(series: Mapping[str, Mapping[str, Any]]) -> list[list[str]]:
    """A row for each summary, under SERIES_HEADER."""
    return [
        [
            key,
            own["unit"],
            *(size(own[name]) for name in ("min", "mean", "max")),
            f"{size(own['yearly_total'])} {own['total_unit']}" if own["total_unit"] else "",
            own["dates"] or "",
            f"{max(own['filled'], 1e-4):.2%}" if own["filled"] else "",
        ]
        for key, own in series.items()
    ]
