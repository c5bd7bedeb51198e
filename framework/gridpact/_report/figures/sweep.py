"""The figure of a sweep."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from gridpact._report.figures.style import house_style, new_figure
from gridpact._results.sweep import SweepPoint

_MOST_LINES = 16


def sweep_figure(points: Sequence[SweepPoint], currency: str) -> Figure:
    """A line for each concept and each value of the other parameters. A failed point is a gap."""
    along = next((path for path in points[0].values if path != "variant"), "variant")
    numeric = all(isinstance(point.labels[along], int | float) for point in points)
    lines: dict[str, list[tuple[Any, float]]] = {}
    for concept in _distinct_concepts(points):
        for point in points:
            others = [
                f"{path.rpartition('.')[2]} {v}"
                for path, v in point.labels.items()
                if path != along
            ]
            place = point.labels[along] if numeric else str(point.labels[along])
            lines.setdefault(", ".join([concept, *others]), []).append(
                (place, point.totals.get(concept, math.nan))
            )
    with house_style():
        figure = new_figure(8, 4)
        axes = figure.subplots()
        for pairs in list(lines.values())[:_MOST_LINES]:
            axes.plot(*zip(*(sorted(pairs) if numeric else pairs), strict=True), marker="o")
        cut = (
            f" (the first {_MOST_LINES} of {len(lines)} lines)" if len(lines) > _MOST_LINES else ""
        )
        axes.set(title=f"Total cost{cut}", xlabel=along, ylabel=currency or "money")
        axes.yaxis.set_major_formatter("{x:,.10g}")
        figure.legend(axes.lines, list(lines)[:_MOST_LINES], loc="outside right upper")
    return figure


def _distinct_concepts(points: Sequence[SweepPoint]) -> list[str]:
    """A split has the total of the plan that it shares, so it would only hide that line."""
    by_totals: dict[tuple[str, ...], str] = {}
    for concept in dict.fromkeys(name for point in points for name in point.totals):
        by_totals.setdefault(
            tuple(f"{point.totals.get(concept, math.nan):.6g}" for point in points), concept
        )
    return list(by_totals.values())
