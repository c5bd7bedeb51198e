"""The connection to the public grid."""

from typing import Any, Literal, Self

from pydantic import model_validator

import gridpact as gp


class DemandCharge(gp.Spec):
    """A charge on the highest flow of each month or of the year."""

    rate: float = gp.field("money/kW", "For each month or year.", ge=0)
    per: Literal["month", "year"] = gp.field("", "How often it is billed.")
    direction: Literal["import", "both"] = gp.field(
        "", "`both` takes the highest flow either way.", default="import"
    )
    during: gp.Series | None = gp.field(
        "", "1 in the steps that count, and 0 in the others.", default=None, ge=0, le=1
    )


class Grid(gp.Component):
    r"""Power bought from the public grid, and sold to it if there is an export price.

    $$\text{cost} = \sum_t \Delta t \, (\text{price}_t \cdot \text{imported}_t
    - \text{export price}_t \cdot \text{exported}_t)$$

    The peak charge is paid on the highest import of any step in any scenario, and a monthly
    demand charge on that of each calendar month. Exports earn no credit for emissions. The
    meter never runs both ways in one step, which takes a binary wherever that would pay.
    """

    type_name = "grid"

    price: gp.Series = gp.field("money/kWh", "Price of imports.")
    max_import: float | None = gp.field("kW", "Limit on imports.", default=None, ge=0)
    export_price: gp.Series | None = gp.field(
        "money/kWh", "Without it, nothing is sold.", default=None
    )
    max_export: float | None = gp.field("kW", "Limit on exports.", default=None, ge=0)
    fixed_charge: float = gp.field("money/year", "Paid whatever is used.", default=0, ge=0)
    peak_charge: float = gp.field("money/kW/year", "On the highest import.", default=0, ge=0)
    demand_charges: tuple[DemandCharge, ...] = gp.field("", "Further charges on peaks.", default=())
    emissions: gp.Series | None = gp.field("kg/kWh", "Of imports.", default=None, ge=0)
    availability: gp.Series | None = gp.field(
        "", "Share of the limits that is available. 0 is an outage.", default=None, ge=0, le=1
    )
    carrier: str = gp.field("", "What it supplies.", default="electricity")

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        sells = self.export_price is not None
        if self.max_export and not sells:
            raise ValueError("max_export needs an export_price; add one, even if it is 0")
        if self.availability is not None and (
            self.max_import is None or (sells and self.max_export is None)
        ):
            raise ValueError("availability is a share of max_import and max_export; add them")
        return self

    def invest(self, block: gp.Block, design: gp.Design) -> None:
        block.peak = design.peak() if self.peak_charge else None
        for at, charge in enumerate(self.demand_charges):
            block.add_component(f"peak_{at}", design.peak(per=charge.per, during=charge.during))
            if charge.per == "month":
                block.months = design.months()

    def review(self, inputs: gp.SeriesInputs) -> None:
        if self.availability is not None:
            available = inputs.values(self.availability)
            inputs.event("an outage", (available < available.max() / 2) * (1 - available))
        for during in (
            inputs.values(c.during) for c in self.demand_charges if c.during is not None
        ):
            if ((during > 0) & (during < 1)).any():
                raise gp.InputError(
                    "a demand charge's `during` must be 0 or 1 in each step; let its hours begin "
                    "and end with the steps"
                )

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        block.imported = period.variable("kW", upper=self._available(self.max_import, period))
        period.supply(block.imported, self.carrier)
        period.cost(_priced(block.imported, self.price, period))
        if self.emissions is not None:
            period.tally("emissions", _priced(block.imported, self.emissions, period), "kg")
        if self.peak_charge:
            block.below_peak = period.limit(block.imported, period.design.peak)
            period.cost(self.peak_charge * period.years * period.design.peak)
        if self.fixed_charge:
            period.cost(self.fixed_charge * period.years)
        if self.export_price is None:
            period.meter(block.imported, None, self.price, carrier=self.carrier)
        else:
            self._add_exports(block, period, self.export_price)
        for at, charge in enumerate(self.demand_charges):
            self._add_demand_charge(block, period, charge, f"peak_{at}")

    def _add_exports(self, block: gp.Block, period: gp.Period, export_price: gp.Series) -> None:
        block.exported = period.variable("kW", upper=self._available(self.max_export, period))
        period.demand(block.exported, self.carrier)
        period.cost(-_priced(block.exported, export_price, period))
        period.meter(block.imported, block.exported, self.price, export_price, self.carrier)
        period.one_way(block.imported, block.exported, "imports and exports")
        period.avoid(block.exported)
        buying, selling = period.series(self.price), period.series(export_price)
        period.exclusive(
            block.imported,
            block.exported,
            "its export_price is above its price in some step, so it would import and export at "
            "once; to forbid that, add max_import and max_export",
            gain=lambda t: selling[t] - buying[t],
        )

    def _add_demand_charge(
        self, block: gp.Block, period: gp.Period, charge: DemandCharge, name: str
    ) -> None:
        peak = billed = period.design.component(name)
        if charge.per == "month":
            billed = sum(count * peak[month] for month, count in period.design.months.items())
            peak = period.by_month(peak)
        period.cost(charge.rate * period.years * billed)
        counts = (
            dict.fromkeys(period.steps, 1)
            if charge.during is None
            else period.series(charge.during)
        )
        sells = charge.direction == "both" and self.export_price is not None
        for flow in (block.imported, block.exported) if sells else (block.imported,):
            counted = {t: counts[t] * flow[t] for t in period.steps}
            block.add_component(f"{flow.local_name}_below_{name}", period.limit(counted, peak))

    def _available(self, limit: float | None, period: gp.Period) -> Any:
        if self.availability is None or limit is None:
            return limit
        return {t: limit * share for t, share in period.series(self.availability).items()}


def _priced(power: Any, rate: gp.Series, period: gp.Period) -> Any:
    per_kwh = period.series(rate)
    return period.total(lambda t: per_kwh[t] * power[t])


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Grid]
