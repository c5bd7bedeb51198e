"""How an iterative concept converged, for both the page and the figures."""

from gridpact._results.run import Run
from gridpact._results.views import own_tables

Curves = dict[str, list[tuple[float, float]]]


def convergence_curves(result: Run) -> dict[str, Curves]:
    """For each table with a column `round`: its gaps and residuals, where they are above 0."""
    charts: dict[str, Curves] = {}
    for name, rows in own_tables(result).items():
        for row in (row for row in rows if "round" in row):
            for key, value in row.items():
                if key.endswith(("gap", "residual")) and isinstance(value, float) and value > 0:
                    points = charts.setdefault(name, {}).setdefault(key.replace("_", " "), [])
                    points.append((row["round"], value))
    return charts
