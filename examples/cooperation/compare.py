"""Writes a paper's results table and figure for the case beside it: python compare.py [FOLDER]"""

import sys
from pathlib import Path

import pandas as pd

import gridpact as gp

WAYS = {
    "noncooperative": "Alone",
    "stackelberg": "A leader",
    "distributed": "Distributed, before payments",
    "nash_bargaining": "Bargaining",
    "least_core": "Least core",
}


def results_table(result: gp.Result) -> pd.DataFrame:
    """What each member pays, and what all lose against the best plan."""
    table = result.table().T.loc[list(WAYS)]
    members = table.sum(axis="columns")
    table["operator"] = 0.0
    table.loc["stackelberg", "operator"] = -result["stackelberg"].tables["operator"][0]["profit"]
    table["all"] = members + table["operator"]
    table["loss, %"] = 100 * (table["all"] / result["cooperative"].total_cost - 1)
    return table.rename(index=WAYS).rename_axis(columns=None)


def main(folder: Path) -> None:
    """The folder also gets the whole result, with the record that reproduces it."""
    result = gp.solve(Path(__file__).with_name("case.yaml"), ["cooperative", *WAYS], gap=0.001)
    result.save(folder)
    table = results_table(result)
    table.to_csv(folder / "comparison.csv")
    print(table.round(1).to_string())
    costs = table.drop(columns=["all", "loss, %"])
    savings = (costs.loc["Alone"] - costs).drop(["Alone", WAYS["distributed"]]) / 1000
    axes = savings.plot.bar(rot=0, ylabel=f"Gain against planning alone, 1000 {result.currency}")
    axes.figure.savefig(folder / "comparison.svg")
    result.figures()["distributed_convergence"].savefig(folder / "convergence.svg")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results"))
