"""The charges that are worked out once for each month's bill."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.core as pyo

import gridpact as gp
from gridpact_plugins.tariffs.tariff import Tariff
from gridpact_plugins.tariffs.terms import Step

Monthly = Mapping[int, Any]

_LONGEST_MONTH = 31 * 24  # hours


class MonthlyBill:
    """States those charges on a grid's block, as `block.charges`: by item, then by month."""

    def __init__(self, tariff: Tariff, block: gp.Block, design: gp.Design) -> None:
        self._tariff, self._block, self._design = tariff, block, design
        self._months = list(design.months())
        block.rules = pyo.ConstraintList()

    def charges(self) -> dict[str, Monthly]:
        """A minimum leaves the items below it undecided, so they are then shown as one."""
        tariff = self._tariff
        items = {"demand": self._demand(), "tiers": self._tiers()}
        if tariff.credit_cap:
            items["forfeited credit"] = self._forfeited(items["tiers"])
        if not tariff.minimum_charge:
            return {name: amounts for name, amounts in items.items() if amounts}
        rest = {m: sum(item.get(m, 0) for item in items.values()) for m in self._months}
        net, fixed = self._sums("energy cost"), tariff.fixed_charge / 12
        shortfall = {m: tariff.minimum_charge - fixed - net[m] - rest[m] for m in self._months}
        return {"demand, tiers and minimum": {m: rest[m] + self._above(shortfall[m]) for m in rest}}

    def _demand(self) -> Monthly:
        amounts: dict[int, Any] = {}
        for at, charge in enumerate(self._tariff.demand_charges):
            peak, most = self._block.component(f"peak_{at}"), self._tariff.largest_flow
            for month in self._months if charge.per == "month" else ():
                tiers = self._tiered(
                    peak[month], [(t, t.above, t.above) for t in charge.tiers], most
                )
                amounts[month] = amounts.get(month, 0) + charge.rate * peak[month] + tiers
        return amounts

    def _tiers(self) -> Monthly:
        tariff, amounts = self._tariff, {}
        for month, energy in self._sums("energy").items() if tariff.tiers else ():
            most = tariff.largest_flow
            surplus = most * _LONGEST_MONTH if tariff.net_metering else 0
            edges = [
                (t, t.above * self._block.tier_peak[month], t.above * most + surplus)
                if t.per_kw
                else (t, self._apart(t.above) if surplus else t.above, t.above + surplus)
                for t in tariff.tiers
                if t.months is None or month in t.months
            ]
            amounts[month] = self._tiered(energy, edges, most * _LONGEST_MONTH, surplus)
        return amounts

    def _tiered(
        self, amount: Any, edges: Sequence[tuple[Step, Any, float]], most: float, surplus: float = 0
    ) -> Any:
        """Each tier comes with where it begins, and how far below that the amount can lie."""
        cost = 0
        for tier, edge, depth in edges:
            if tier.change >= 0:
                cost += tier.change * self._above(amount - edge)
                continue
            part = self._at_most_above(amount - edge, most, depth)
            self._block.rules.add(part <= amount + surplus)  # holds while the binary is undecided
            cost += tier.change * part
        return cost

    def _forfeited(self, tiers: Monthly) -> Monthly:
        """Credit beyond the cost of energy. A year's is lost in its last month."""
        excess = {m: -cost - tiers.get(m, 0) for m, cost in self._sums("energy cost").items()}
        if self._tariff.credit_cap == "month":
            return {month: self._above(amount) for month, amount in excess.items()}
        counts, last = self._design.months(), self._months[-1]
        return {last: self._above(sum(counts[m] * excess[m] for m in excess)) / counts[last]}

    def _sums(self, what: str) -> Monthly:
        return self._design.monthly(tally_name(self._block, what))

    def _above(self, amount: Any) -> Any:
        """The amount if it is positive, and else 0. That holds as long as it has a cost."""
        part = self._variable()
        self._block.rules.add(part >= amount)
        return part

    def _at_most_above(self, amount: Any, most: float, depth: float) -> Any:
        """The same for what earns a discount, which takes a binary."""
        part, reached = self._variable(), self._variable(pyo.Binary)
        self._block.rules.add(part <= most * reached)
        self._block.rules.add(part <= amount + depth * (1 - reached))
        return part

    def _apart(self, number: float) -> Any:
        """The number as a fixed variable, since a huge limit would swallow it as a constant."""
        return self._variable(bounds=(number, number))

    def _variable(self, domain: Any = pyo.NonNegativeReals, **keys: Any) -> Any:
        variable = self._design.adjusts(pyo.Var(domain=domain, **keys))
        self._block.add_component(f"bill_{len(self._block.component_map(pyo.Var))}", variable)
        return variable


def tally_name(block: gp.Block, what: str) -> str:
    """Each grid of a member has its own."""
    return f"{what} of {block.index()[-1]}"
