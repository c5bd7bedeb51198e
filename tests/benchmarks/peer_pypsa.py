"""The peer: a case on PyPSA with HiGHS. python peer_pypsa.py CASE [SITE ...|--choose-sites]

PyPSA cannot mix squares with binaries, so flexible demand stays at its preferred use. Days are
snapshots of one network, weighted by probability, with the battery closing its cycle each day.
Only what the benchmark's cases contain is translated.
"""

import json
import logging
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa
import yaml


class Translation:
    def __init__(self, path):
        self.case = yaml.load(path.read_text(), Loader=yaml.CSafeLoader)
        self.data = pd.read_csv(path.with_name("series.csv"))
        self.steps, self.hours = self.case["time"]["steps"], self.case["time"]["step_hours"]
        economics = self.case["economics"]
        days = np.arange(1, 365 * economics["years"] + 1)
        theta = (
            24 / self.steps / self.hours * np.sum((1 + economics["discount_rate"]) ** (-days / 365))
        )
        self.network = pypsa.Network()
        self.network.set_snapshots(range(len(self.data)))
        self.network.snapshot_weightings["objective"] = (
            self.hours * theta * self.steps / len(self.data)
        )
        self.network.snapshot_weightings["stores"] = self.hours

    def table(self, parts, key):
        def values(series):
            return (
                self.data[series["column"]]
                if isinstance(series, dict)
                else np.resize(series, len(self.data))
            )

        return pd.DataFrame(
            {name: values(part[key]) for name, part in parts.iterrows()}, self.network.snapshots
        )

    def parts(self, *types):
        found = {
            f"{member} {name}": part | {"member": member}
            for member, own in self.case["microgrids"].items()
            for name, part in own["components"].items()
            if part["type"] in types
        }
        return pd.DataFrame.from_dict(found, orient="index")

    def build(self, sites):
        n, members = self.network, pd.Index(self.case["microgrids"])
        n.add("Bus", [*members, *(sites + " green"), "pool"])
        n.add("Link", sites + " own", bus0=sites + " green", bus1=sites, p_nom=np.inf)
        n.add("Link", sites + " send", bus0=sites + " green", bus1="pool", p_nom=np.inf)
        efficiency = self.case["network"]["bus"]["efficiency"]
        n.add(
            "Link",
            members + " draw",
            bus0="pool",
            bus1=members,
            p_nom=np.inf,
            efficiency=efficiency,
        )
        green = self.parts("solar", "wind")
        self.green = green = green[green.member.isin(sites)]
        n.add(
            "Generator",
            green.index,
            bus=green.member + " green",
            p_nom_extendable=True,
            p_nom_max=green.max_capacity,
            capital_cost=green.capital_cost,
            p_max_pu=self.table(green, "profile"),
        )
        grid = self.parts("grid")
        n.add(
            "Generator",
            grid.index,
            bus=grid.member,
            p_nom=grid.max_import,
            marginal_cost=self.table(grid, "price"),
        )
        for kind, key in (("load", "demand"), ("elastic_demand", "preferred")):
            if len(loads := self.parts(kind)):
                n.add("Load", loads.index, bus=loads.member, p_set=self.table(loads, key))
        self.batteries = cells = self.parts("storage")
        n.add(
            "StorageUnit",
            cells.index,
            bus=cells.member,
            p_nom=cells.max_discharge,
            p_min_pu=-cells.max_charge / cells.max_discharge,
            max_hours=cells.capacity * cells.depth_of_discharge / cells.max_discharge,
            efficiency_store=cells.charge_efficiency,
            efficiency_dispatch=cells.discharge_efficiency,
            # Over a closed cycle, charging is discharging divided by the round trip's efficiency.
            marginal_cost=cells.throughput_cost
            * (1 + 1 / cells.charge_efficiency / cells.discharge_efficiency),
            cyclic_state_of_charge=True,
        )

    def close_each_period(self, model):
        """Make each period's first step follow its own last step, not the previous period's."""
        level, snapshots = model["StorageUnit-state_of_charge"], self.network.snapshots
        first = level.coords["snapshot"] % self.steps == 0
        if len(snapshots) > self.steps:
            balance = model.constraints["StorageUnit-energy_balance"]
            change = level.roll(snapshot=1 - self.steps) - level.roll(snapshot=1)
            balance.lhs = balance.lhs + change.where(first)

    def choose_sites(self, model):
        costs = pd.Series(
            {m: own["site_cost"] for m, own in self.case["microgrids"].items()}
        ).rename_axis("member")
        built = model.add_variables(binary=True, coords=[costs.index], name="site")
        for name, part in self.green.iterrows():
            size = model["Generator-p_nom"].sel(name=name, drop=True)
            model.add_constraints(
                size <= part.max_capacity * built.sel(member=part.member, drop=True)
            )
        model.objective += (built * costs.to_xarray()).sum()


def main(path, *sites):
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    translation = Translation(Path(path))
    members, chooses = translation.case["microgrids"], sites == ("--choose-sites",)
    translation.build(pd.Index(members if chooses else sites))
    model = translation.network.optimize.create_model()
    translation.close_each_period(model)
    if chooses:
        translation.choose_sites(model)
    options = {"mip_rel_gap": 1e-5, "output_flag": False, "time_limit": 240}
    translation.network.optimize.solve_model(
        solver_name="highs", io_api="direct", solver_options=options
    )
    given = 0 if chooses else sum(members[site]["site_cost"] for site in sites)
    print(json.dumps({"total_cost": model.objective.value + given}))


if __name__ == "__main__":
    main(*sys.argv[1:])
