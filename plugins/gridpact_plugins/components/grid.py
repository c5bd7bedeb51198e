"""The connection to the public grid."""

import math
from typing import Any

import gridpact as gp
from gridpact_plugins.tariffs.monthly import MonthlyBill, tally_name
from gridpact_plugins.tariffs.tariff import Tariff
from gridpact_plugins.tariffs.terms import DemandCharge, least_change


class Grid(gp.Component, Tariff):
    r"""Power bought from the public grid, and sold to it if there is an export price.

    $$\text{cost} = \sum_t \Delta t \, (\text{price}_t \cdot \text{imported}_t
    - \text{export price}_t \cdot \text{exported}_t)$$

    The peak charge is paid on the highest import of any step in any scenario, and a monthly
    demand charge on that of each calendar month. Exports earn no credit for emissions. The
    meter never runs both ways in one step, which takes a binary wherever that would pay.
    """

    type_name = "grid"
    is_stepwise = True

    def invest(self, block: gp.Block, design: gp.Design) -> None:
        block.peak = design.peak() if self.peak_charge else None
        for at, charge in enumerate(self.demand_charges):
            block.add_component(f"peak_{at}", design.peak(per=charge.per, during=charge.during))
        block.tier_peak = design.peak(per="month") if self._has_tier_peak else None
        block.charges = MonthlyBill(self, block, design).charges() if self.has_monthly_bill else {}

    def review(self, inputs: gp.SeriesInputs) -> None:
        if self.availability is not None:
            available = inputs.values(self.availability)
            inputs.event("an outage", (available < available.max() / 2) * (1 - available))
        for charge in self.demand_charges:
            _review_demand_charge(charge, inputs)

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        block.imported = period.variable("kW", upper=self._available(self.max_import, period))
        period.supply(block.imported, self.carrier)
        self._bill(period, "energy", cost := _priced(block.imported, self.price, period))
        energy = period.total(block.imported)
        if self.emissions is not None:
            period.tally("emissions", _priced(block.imported, self.emissions, period), "kg")
        if (selling_price := self.selling_price) is not None:
            self._add_exports(block, period, selling_price)
            credit = _priced(block.exported, selling_price, period)
            period.bill("exports", -credit, growth=self.rises[1])
            cost = cost - credit
            energy = energy - period.total(block.exported) if self.net_metering else energy
        else:
            least = self._least_price(period) if self._has_bent_bill else None
            period.meter(
                block.imported,
                None,
                self.price,
                0,
                self.carrier,
                least_price=least,
                growth=self.rises,
            )
        if self.tiers:
            period.tally(tally_name(period.design, "energy"), energy, "kWh")
        if self.minimum_charge or self.credit_cap:
            period.tally(tally_name(period.design, "energy cost"), cost, "money")
        self._add_charges(block, period)

    def _add_exports(self, block: gp.Block, period: gp.Period, export_price: gp.Series) -> None:
        block.exported = period.variable("kW", upper=self._available(self.max_export, period))
        period.demand(block.exported, self.carrier)
        period.one_way(block.imported, block.exported, "imports and exports")
        period.avoid(block.exported)
        buying, selling = self._least_price(period), period.series(export_price)
        bought, sold = (period.level(growth=rise) for rise in self.rises)
        period.exclusive(
            block.imported,
            block.exported,
            "its export_price is above its price in some step, so it would import and export at "
            "once; to forbid that, add max_import and max_export",
            gain=lambda t: sold * selling[t] - bought * buying[t],
        )
        # Where a cap or a minimum holds the bill, running both ways costs nothing.
        least = selling if self.credit_cap or self.minimum_charge else buying
        flows, bent = (block.imported, block.exported), least if self._has_bent_bill else None
        period.meter(*flows, self.price, selling, self.carrier, least_price=bent, growth=self.rises)

    def _add_charges(self, block: gp.Block, period: gp.Period) -> None:
        design = period.design
        if self.fixed_charge and self.has_monthly_bill:
            self._bill(period, "fixed", dict.fromkeys(range(1, 13), self.fixed_charge / 12))
        elif self.fixed_charge:
            self._bill(period, "fixed", self.fixed_charge * period.years)
        if self.peak_charge:
            block.below_peak = period.limit(block.imported, design.peak)
            self._bill(period, "demand", self.peak_charge * period.years * design.peak)
        if self._has_tier_peak:
            block.below_tier_peak = period.limit(block.imported, period.by_month(design.tier_peak))
        for at, charge in enumerate(self.demand_charges):
            self._add_peak(block, period, charge, f"peak_{at}")
        for item, amounts in design.charges.items():
            self._bill(period, item, amounts)

    def _bill(self, period: gp.Period, item: str, amount: Any) -> None:
        period.bill(item, amount, growth=self.escalation)

    def _add_peak(
        self, block: gp.Block, period: gp.Period, charge: DemandCharge, name: str
    ) -> None:
        peak = period.design.component(name)
        if charge.per == "month":
            peak = period.by_month(peak)
        else:
            self._bill(period, "demand", charge.rate * period.years * peak)
        always = dict.fromkeys(period.steps, 1)
        counts = always if charge.during is None else period.series(charge.during)
        sells = charge.direction == "both" and self.selling_price is not None
        for flow in (block.imported, block.exported) if sells else (block.imported,):
            counted = {t: counts[t] * flow[t] for t in period.steps}
            block.add_component(f"{flow.local_name}_below_{name}", period.limit(counted, peak))

    @property
    def _has_bent_bill(self) -> bool:
        return bool(self.tiers or self.credit_cap or self.minimum_charge)

    @property
    def _has_tier_peak(self) -> bool:
        return any(tier.per_kw for tier in self.tiers)

    @property
    def _least_change(self) -> float:
        """Under net metering, tiers apply to exports too."""
        by_month = (
            [tier for tier in self.tiers if tier.months is None or month in tier.months]
            for month in range(1, 13)
        )
        return 0 if self.net_metering or not self.tiers else min(map(least_change, by_month))

    def _least_price(self, period: gp.Period) -> dict[int, Any]:
        prices, change = period.series(self.price), self._least_change
        return {t: price + change for t, price in prices.items()}

    def _available(self, limit: float | None, period: gp.Period) -> Any:
        if self.availability is None or limit is None:
            return limit
        return {t: limit * share for t, share in period.series(self.availability).items()}


def _review_demand_charge(charge: DemandCharge, inputs: gp.SeriesInputs) -> None:
    if charge.during is not None and (inputs.values(charge.during) % 1).any():
        raise gp.InputError(
            "a demand charge's `during` must be 0 or 1 in each step; let its hours begin and end "
            "with the steps"
        )
    if charge.window and not math.isclose(charge.window, inputs.step_hours, rel_tol=1e-3):
        inputs.warn(
            f"its peaks are metered over {charge.window:g} h, but billed here on steps of "
            f"{inputs.step_hours:g} h; with data that fine, set `time.step_hours`"
        )


def _priced(power: Any, rate: gp.Series, period: gp.Period) -> Any:
    per_kwh = period.series(rate)
    return period.total(lambda t: per_kwh[t] * power[t])


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Grid]
