"""Regenerates the tables and figures of docs/paper.md: python docs/scripts/paper.py"""

import re
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

import gridpact as gp
from gridpact._report.figures.style import bar_chart, house_style, new_figure
from gridpact._report.files import figure_files

DOCS = Path(__file__).parents[1]
EXAMPLE = DOCS.parent / "examples" / "hong-kong"

# Wang and Huang's figures. Costs are in million HKD.
WITHOUT_RENEWABLES = {"KP": 147.1, "TMT": 150.6, "TC": 303.8, "WGL": 251.0}
WITH_RENEWABLES = {"KP": (78.9, 76.6), "TMT": (42.1, 95.0), "TC": (61.6, 46.6), "WGL": (59.0, 42.0)}
SAVING = 0.359
JOINT_OPERATION = {"KP": 22.5, "TMT": 30.8}
JOINT_BUILDS = {
    "KP": "nothing",
    "TMT": "solar only",
    "TC": "more wind than solar",
    "WGL": "more wind than solar",
}
WINDIER_THAN_SUNNY = {"TC", "WGL"}
AGAINST_THE_SUN = {"TMT", "TC", "WGL"}
WIND_CORRELATION = [
    [1.00, 0.56, 0.38, 0.46, 0.49, 0.63, 0.47],
    [0.56, 1.00, 0.37, 0.52, 0.49, 0.73, 0.51],
    [0.38, 0.37, 1.00, 0.36, 0.26, 0.23, 0.31],
    [0.46, 0.52, 0.36, 1.00, 0.33, 0.50, 0.37],
    [0.49, 0.49, 0.26, 0.33, 1.00, 0.43, 0.73],
    [0.63, 0.73, 0.23, 0.50, 0.43, 1.00, 0.41],
    [0.47, 0.51, 0.31, 0.37, 0.73, 0.41, 1.00],
]

Change = Callable[[dict[str, Any]], None]


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def millions(amount: float) -> str:
    return f"{amount / 1e6:.1f}"


def station_tables(stations: gp.Analysis) -> dict[str, str]:
    factors = stations.capacity_factors.pivot(
        index="microgrid", columns="type", values="capacity_factor"
    )
    sites = [
        [
            name,
            f"{factors.solar[name]:.2f}",
            f"{factors.wind[name]:.2f}",
            "wind" if name in WINDIER_THAN_SUNNY else "solar",
            f"{correlation:+.2f}",
            "negative" if name in AGAINST_THE_SUN else "positive",
        ]
        for name, correlation in stations.site_correlations[["microgrid", "correlation"]].to_numpy()
    ]
    matrix = stations.type_correlations["wind"]
    pairs = [
        [name, *(f"{ours:.2f} ({theirs:.2f})" for ours, theirs in zip(row, paper, strict=True))]
        for (name, row), paper in zip(matrix.iterrows(), WIND_CORRELATION, strict=True)
    ]
    header = [
        "Station",
        "Solar",
        "Wind",
        "Higher in the paper",
        "Solar–wind correlation",
        "In the paper",
    ]
    return {"stations": table(header, sites), "correlation": table(["", *matrix.columns], pairs)}


def standalone_table(alone: Any) -> str:
    rows = []
    for name, member in alone.microgrids.items():
        without, built = (
            member.alternatives["without_building"],
            member.alternatives["with_building"],
        )
        investment, operation = WITH_RENEWABLES[name]
        ours = (without.total_cost, built.investment_cost, built.operating_cost, built.total_cost)
        theirs = (WITHOUT_RENEWABLES[name], investment, operation, investment + operation)
        builds = [("no", "yes")[answer] for answer in (member.site_built, theirs[3] < theirs[0])]
        cells = [f"{millions(a)} ({b:.1f})" for a, b in zip(ours, theirs, strict=True)]
        rows.append([name, *cells, f"{builds[0]} ({builds[1]})"])
    return table(
        [
            "Microgrid",
            "Without renewables",
            "With: investment",
            "With: operation",
            "With: total",
            "Builds",
        ],
        rows,
    )


def joint_tables(result: Any) -> dict[str, str]:
    alone = {
        name: min(cost, sum(WITH_RENEWABLES[name])) for name, cost in WITHOUT_RENEWABLES.items()
    }
    each = SAVING * sum(alone.values()) / len(alone)
    builds, shares = [], []
    for name, share in result["nash_bargaining"].microgrids.items():
        sizes = result["cooperative"].microgrids[name].capacities
        builds.append([name, f"{sizes['solar']:,.0f}", f"{sizes['wind']:,.0f}", JOINT_BUILDS[name]])
        operation = JOINT_OPERATION.get(name)
        notes = (
            [f" ({operation})", f" ({alone[name] - each - operation:.1f})"]
            if operation
            else ["", ""]
        )
        shares.append(
            [
                name,
                millions(share.operating_cost) + notes[0],
                millions(share.investment_share) + notes[1],
                f"{millions(share.saving)} ({each:.1f})",
                f"{share.saving / (share.saving + share.total_cost):.1%} ({each / alone[name]:.1%})",
            ]
        )
    estimated, true = savings(result)
    return {
        "builds": table(["Microgrid", "Solar, kW", "Wind, kW", "The paper builds"], builds),
        "shares": table(
            ["Microgrid", "Operation", "Investment share", "Saving", "Of its cost alone"], shares
        ),
        "saving": (
            f"Cooperation saves **{estimated}** on the 10 kept days, against the paper's {SAVING:.1%}. "
            f"Operated on all 365 days, the same plans save {true}."
        ),
    }


def savings(result: gp.Result) -> list[str]:
    """The estimated and the true saving, as shares of the stand-alone cost."""
    checked: Any = result.validation["nash_bargaining"]
    pairs = (
        (checked.estimated_saving, checked.estimated_cost),
        (checked.true_saving, checked.true_cost),
    )
    return [f"{saving / (saving + cost):.1%}" for saving, cost in pairs]


def default(kind: str, **keys: float) -> Change:
    return lambda case: case["defaults"][kind].update(keys)


def priced(price: float) -> Change:
    """Another tariff, with the loads fitted again to the paper's costs without renewables."""

    def change(case: dict[str, Any]) -> None:
        factor = case["defaults"]["grid"]["price"] / price
        case["defaults"]["grid"]["price"] = price
        for member in case["microgrids"].values():
            for component in member["components"].values():
                for series in component.values():
                    if isinstance(series, dict) and "scale" in series:
                        series["scale"] *= factor

    return change


def usually_rated(case: dict[str, Any]) -> None:
    case["defaults"]["solar"]["profile"]["rated_power"] = 16 * 0.11 * 0.9 * 0.86
    case["defaults"]["wind_formula"]["rated_power"] = 0.5 * 1.225 * 0.593 * 6.15 * 11**3 / 1000


VARIANTS: dict[str, Change] = {
    "As shipped": lambda _: None,
    "Tariff 0.9 HKD/kWh, loads refitted": priced(0.9),
    "Tariff 1.5 HKD/kWh, loads refitted": priced(1.5),
    "Wind 25% cheaper": default("wind", capital_cost=5850),
    "Wind 25% dearer": default("wind", capital_cost=9750),
    "Solar 25% cheaper": default("solar", capital_cost=9360),
    "Solar 25% dearer": default("solar", capital_cost=15600),
    "Rated at 1,000 W/m² and 11 m/s": usually_rated,
    "No batteries": default("storage", capacity=0),
    "Batteries of 5,000 kWh": default(
        "storage", capacity=5000, max_charge=1000, max_discharge=1000
    ),
    "Exchange efficiency 0.85": lambda case: case["network"]["exchange"].update(efficiency=0.85),
    "Exchange efficiency 1": lambda case: case["network"]["exchange"].update(efficiency=1),
    "10 days, with `keep_means`": lambda case: case["scenarios"].update(keep_means=True),
    "40 days": lambda case: case["scenarios"].update(reduce_to=40),
    "All 365 days": lambda case: case.pop("scenarios"),
}


def sensitivity_table() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)) / "variant.yaml"
        for label, change in VARIANTS.items():
            case = yaml.safe_load((EXAMPLE / "case.yaml").read_text(encoding="utf-8"))
            change(case)
            path.write_text(yaml.safe_dump(case, sort_keys=False))
            rows.append(
                [
                    label,
                    *savings(
                        gp.solve(
                            gp.load_case(path), "nash_bargaining", validate=True, stability=False
                        )
                    ),
                ]
            )
    return table(["Variant", "Saving on the kept days", "On all days"], rows)


def result_figures(result: Any) -> dict[str, Any]:
    alone, together, shares = (result[name].table() for name in result.concepts)
    names, sizes = list(alone.index), result["cooperative"].capacities()
    built = {kind: rows.capacity.tolist() for kind, rows in sizes.groupby("component")}

    def costs(title: str, bars: dict[str, pd.Series]) -> Any:
        return bar_chart(
            names, {k: (v / 1e6).tolist() for k, v in bars.items()}, title, "Million HKD"
        )

    terms = result["noncooperative"].balance()
    loads = (
        -terms[terms.component.str.endswith("_load")]
        .eval("power_kw * probability")
        .groupby([terms.microgrid, terms.step])
        .sum()
    )
    figure = new_figure()
    axes = figure.subplots()
    axes.plot(loads.unstack(0)[names], label=names)
    axes.set(title="Demand, fixed and flexible", xlabel="Hour", ylabel="kW", ylim=(0, None))
    figure.legend(loc="outside right upper")
    return {
        "loads": figure,
        "capacities": bar_chart(names, built, "Built together", "kW"),
        "operation": costs(
            "Operating cost", {"alone": alone.operating_cost, "together": together.operating_cost}
        ),
        "shares": costs("Investment share after bargaining", {"share": shares.investment_share}),
        "savings": costs(
            "What each Hong Kong microgrid pays",
            {"alone": alone.total_cost, "after bargaining": shares.total_cost},
        ),
    }


def main() -> None:
    stations = gp.analyse(gp.load_case(EXAMPLE / "stations.yaml"))
    result = gp.solve(gp.load_case(EXAMPLE / "case.yaml"), validate=True)
    with house_style():
        figures = stations.figures() | result_figures(result)
    del figures["wind_correlations"]  # the table has it, beside the paper's
    for name, content in figure_files(figures).items():
        if name.endswith(".svg"):
            (DOCS / "figures" / name).write_bytes(content)
    parts = station_tables(stations) | joint_tables(result)
    parts |= {
        "alone": standalone_table(result["noncooperative"]),
        "sensitivity": sensitivity_table(),
    }
    page = DOCS / "paper.md"
    marked = re.compile(r"(<!-- computed: (\w+) -->).*?(<!-- end -->)", re.DOTALL)
    text = marked.sub(
        lambda m: f"{m[1]}\n\n{parts[m[2]]}\n\n{m[3]}", page.read_text(encoding="utf-8")
    )
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
