"""Enters a component's investment in the ledger."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pyomo.core as pyo

from gridpact._case.built import capacities_at
from gridpact._case.durations import present_years
from gridpact._case.schema import Case, discounted_days
from gridpact._contract.design import Design, Expr
from gridpact._contract.internals.blame import authors_place
from gridpact._contract.investment import Investment
from gridpact._contract.series import Series, source_of
from gridpact._ground.errors import InputError, Mistake
from gridpact._model.ledger import Amount, Capacity, DesignLedger, Owner, Total
from gridpact._series.extremes import ChargedPeak


class OwnDesign(Design):
    """The `Design` of one component."""

    def __init__(self, owner: Owner, ledger: DesignLedger, core: pyo.Block, case: Case) -> None:
        self._owner, self._ledger, self._core, self._case = owner, ledger, core, case
        self.members = owner.members

    def capacity(
        self,
        size: float | Investment | None,
        unit: str,
        *,
        needs_site: bool = False,
        label: str | None = None,
    ) -> Expr:
        if not isinstance(size, Investment):
            return size
        owner, name = self._owner, self._capacity_name(label, needs_site)
        built = capacities_at(self._case.built, owner.microgrid).get(name, 0.0)
        existing = size.existing_capacity + built
        if size.max_capacity is not None and existing > size.max_capacity * (1 + 1e-6):
            raise self._mistake(f"has {existing:g} {unit} built, which is above its max_capacity")
        headroom = None if size.max_capacity is None else max(size.max_capacity - existing, 0)
        new = self._core.new_capacity[(*owner.path, name)]
        new.bounds = (0, headroom)
        self._ledger.capacities.append(
            Capacity(owner, name, unit, new, needs_site, headroom, existing)
        )
        self.cost(
            (size.capital_cost * self._purchases(size) + size.upkeep * present_years(self._case))
            * new
        )
        self._add_steps(size, self._ledger.blocks[owner], name, new, headroom, built)
        if cost := size.existing_capacity and self._cost_of_keeping(size):
            self.cost(cost * size.existing_capacity)
        return existing + new

    def adjusts(self, variable: Any) -> Any:
        self._ledger.outcomes.append(variable)
        return variable

    def parts(self, label: str | None = None) -> tuple[float, Expr]:
        name = self._owner.name if label is None else f"{self._owner.name}.{label}"
        for capacity in self._ledger.capacities:
            if capacity.owner is self._owner and capacity.name == name:
                return capacity.existing, capacity.new
        raise ValueError(
            f"'{name}' is not being sized; pass an Investment to design.capacity first"
        )

    def lasting(self, years: float) -> float:
        horizon, rate = self._horizon("ends after some years")
        first, whole = (
            discounted_days(span, rate, self._case.economics.payments)
            for span in (min(years, horizon), horizon)
        )
        return first / whole

    def cost(self, amount: Expr) -> None:
        self._ledger.costs.append(Amount(self._owner, self._owner.members, amount, authors_place()))

    def owned(self, parts: Mapping[str, Expr]) -> None:
        if not parts or not set(parts) <= set(self.members):
            raise ValueError("owned takes a part for some of design.members")
        self._ledger.parts[self._owner] = {str(name): part for name, part in parts.items()}

    def yearly(self, tally: str, *, coalition: bool = False) -> Expr:
        return self._total(Total(tally, self._ledger.members if coalition else self._owner.members))

    def monthly(self, tally: str, *, coalition: bool = False) -> Mapping[int, Expr]:
        members, present = self._ledger.members if coalition else self._owner.members, self.months()
        if self._case.risk.weight:
            raise self._mistake(
                "needs monthly sums, as tiers, caps and minimum charges do, and these cannot be "
                "combined with risk, which weighs the days of a month unequally; leave one out"
            )
        months = self._ledger.scenarios and self._ledger.scenarios.calendar.months
        if isinstance(months, np.ndarray) and np.ptp(months, axis=1).any():
            raise self._mistake(
                "needs monthly sums, so no period may span two months; use days, with time.linked"
            )
        return {month: self._total(Total(tally, members, month)) for month in present}

    def months(self) -> Mapping[int, float]:
        self._ledger.uses_months = True
        if self._ledger.scenarios is None:
            return dict.fromkeys(range(1, 13), 1.0)
        if not (counts := self._ledger.scenarios.calendar.month_counts):
            raise self._mistake(
                "needs to know the months; give the data dates, or set `time.start` or `scenarios.months`"
            )
        return dict(counts)

    def peak(self, *, per: Literal["year", "month"] = "year", during: Series | None = None) -> Expr:
        if per not in ("year", "month"):
            raise ValueError(f"a peak is per 'year' or 'month', not {per!r}")
        variable = pyo.Var(*[list(self.months())] if per == "month" else [], bounds=(0, None))
        key = None if during is None else source_of(during).key
        self._ledger.peaks.append(ChargedPeak(self._owner.members, per == "month", key))
        self._ledger.outcomes.append(variable)
        return variable

    def _total(self, key: Total) -> Expr:
        if key not in self._ledger.totals:
            holder = self._core.yearly_total if key.month is None else self._core.monthly_total
            month = () if key.month is None else (key.month,)
            self._ledger.totals[key] = holder[(key.tally, *key.members, *month)]
            self._ledger.outcomes.append(holder)
        return self._ledger.totals[key]

    def _capacity_name(self, label: str | None, needs_site: bool) -> str:
        owner = self._owner
        name = owner.name if label is None else f"{owner.name}.{label}"
        if any(
            c.name == name and c.owner.microgrid == owner.microgrid for c in self._ledger.capacities
        ):
            raise ValueError(f"a capacity named '{name}' exists; give this one another label")
        if needs_site and owner.microgrid is None:
            raise ValueError("a network component has no site; use fixed_cost")
        return name

    def _horizon(self, need: str) -> tuple[float, float]:
        years, rate = self._case.economics.years, self._case.economics.discount_rate
        if years is None or rate is None:
            raise self._mistake(f"{need}, which needs economics.years and discount_rate")
        return years, rate

    def _cost_of_keeping(self, size: Investment) -> float:
        """Upkeep and replacements of one unit that is in place."""
        upkeep, life = size.existing_upkeep * present_years(self._case), size.remaining_life
        if life is None:
            if (size.lifetime or math.inf) < (self._case.economics.years or 0):
                warning = (
                    "its existing_capacity outlasts its lifetime for free; add `remaining_life`"
                )
                self._ledger.warnings.append(Mistake(warning, self._owner.path))
            return upkeep
        years, rate = self._horizon("has a remaining_life")
        if life >= years:
            return upkeep
        bought = purchases(size.lifetime, years - life, rate) if size.lifetime else 1.0
        return upkeep + size.capital_cost * bought * (1 + rate) ** -life

    def _purchases(self, size: Investment) -> float:
        if size.lifetime is None:
            return 1.0
        years, rate = self._horizon("has a lifetime")
        bought = purchases(size.lifetime, years, rate)
        if bought < 0 < size.capital_cost:
            warning = (
                f"at a discount_rate of {rate:g}, its salvage value after {years:g} years is "
                f"{1 - bought:.0%} of its price, so building it earns money even if it is never "
                "used; shorten its lifetime, or raise the rate"
            )
            self._ledger.warnings.append(Mistake(warning, self._owner.path))
        return bought

    def _add_steps(
        self,
        size: Investment,
        block: pyo.Block,
        name: str,
        new: Expr,
        headroom: float | None,
        built: float,
    ) -> None:
        """Whole units, and a binary for whether any is built."""
        fixed_cost = 0 if built else size.fixed_cost
        if not (size.unit_size or size.min_capacity or fixed_cost):
            return
        steps = pyo.Block(concrete=True)
        block.add_component(f"sizing of {name}", steps)
        if size.unit_size:
            steps.units = pyo.Var(domain=pyo.NonNegativeIntegers)
            steps.units.setub(None if headroom is None else headroom / size.unit_size)
            steps.whole_units = pyo.Constraint(expr=new == size.unit_size * steps.units)
        if size.required and not built:
            advice = "it is required; leave that out, or raise its max_capacity"
            steps.required = pyo.Constraint(expr=new >= size.min_capacity, doc=advice)
            self.cost(fixed_cost)
        elif size.required:  # an earlier stage has bought it
            steps.required = pyo.Constraint(expr=new >= size.min_capacity * (1 - 1e-6) - built)
        elif size.min_capacity or fixed_cost:
            steps.any = pyo.Var(domain=pyo.Binary)
            steps.max_capacity = pyo.Constraint(expr=new <= headroom * steps.any)
            steps.min_capacity = pyo.Constraint(expr=new >= size.min_capacity * steps.any)
            self.cost(fixed_cost * steps.any)

    def _mistake(self, message: str) -> InputError:
        return InputError([Mistake(message, self._owner.path)])


def purchases(lifetime: float, years: float, rate: float) -> float:
    """The present value of 1 spent now and after each lifetime, less straight-line salvage."""
    count = math.ceil(years / lifetime - 1e-9)
    bought = math.fsum((1 + rate) ** (-turn * lifetime) for turn in range(count))
    return bought - (count - years / lifetime) * (1 + rate) ** -years
