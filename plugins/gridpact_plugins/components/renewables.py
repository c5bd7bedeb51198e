"""Solar and wind: generators whose output follows a profile."""

from typing import Any, Self

from pydantic import model_validator

import gridpact as gp


class _Renewable(gp.Component):
    profile: gp.Series = gp.field("kW/kW", "Output available per kW of capacity.", ge=0)
    capital_cost: float = gp.field("money/kW", "Cost of new capacity.", ge=0)
    max_capacity: float | None = gp.field(
        "kW", "Largest total capacity, existing included.", default=None, ge=0
    )
    existing_capacity: float = gp.field(
        "kW", "Capacity in place. It is free and needs no site.", default=0, ge=0
    )

    @model_validator(mode="after")
    def _existing_fits(self) -> Self:
        if self.max_capacity is not None and self.existing_capacity > self.max_capacity:
            raise ValueError("max_capacity includes existing_capacity, so it cannot be smaller")
        return self

    def invest(self, block: gp.Block, design: gp.Design) -> None:
        block.capacity = design.capacity(
            "kW",
            cost=self.capital_cost,
            limit=self.max_capacity,
            existing=self.existing_capacity,
            needs_site=True,
        )

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        profile = period.series(self.profile)
        block.output = period.variable("kW")

        @block.Constraint(period.steps)
        def availability(_: gp.Block, t: int) -> Any:
            return block.output[t] <= profile[t] * period.design.capacity

        period.supply(block.output, renewable=True)


class Solar(_Renewable):
    r"""Solar panels. Their output can be curtailed, and new capacity needs the site.

    $$0 \le \text{output}_t \le \text{profile}_t \cdot \text{capacity}$$
    """

    type_name = "solar"

    def review(self, inputs: gp.SeriesInputs) -> None:
        hours, profile = inputs.hours(), inputs.values(self.profile)
        if hours is None or profile.min() == profile.max():
            return
        at_night = profile[(hours >= 23) | (hours < 2)].sum()
        if at_night > 0.02 * profile.sum():
            inputs.warn(
                f"{at_night / profile.sum():.0%} of its output comes around midnight; check the "
                "profile's time zone, and that its steps are shorter than a day"
            )


class Wind(_Renewable):
    r"""Wind turbines. Their output can be curtailed, and new capacity needs the site.

    $$0 \le \text{output}_t \le \text{profile}_t \cdot \text{capacity}$$
    """

    type_name = "wind"


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Solar, Wind]
