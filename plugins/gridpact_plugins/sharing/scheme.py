"""What the ways of sharing over the public grid have in common."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import MaxExpression, NPV_MaxExpression

import gridpact as gp
from gridpact_plugins.sharing.keys import Floats

Allotted = tuple[Floats, Floats]


class Scheme(gp.NetworkComponent):
    """Accounting on the members' meter readings, netted over an interval."""

    reads_meters = True

    interval: float | None = gp.field(
        "h", "The netting interval, if it is longer than a step.", default=None, gt=0
    )
    operator: gp.MicrogridName | None = gp.field(
        "", "A microgrid without which no coalition can share.", default=None
    )
    running_cost: float = gp.field(
        "money/year", "Paid by every coalition that can share.", default=0, ge=0
    )
    carrier: str = gp.field("", "What is shared.", default="electricity")

    def review(self, inputs: gp.SeriesInputs) -> None:
        if self.interval is None:
            return
        steps, intervals = self.interval / inputs.step_hours, inputs.period_hours / self.interval
        if steps < 1 - 1e-3:
            inputs.warn(
                f"is netted over steps of {inputs.step_hours:g} h, which overstates the shared "
                f"energy; for its interval, set `time.step_hours: {self.interval:g}`"
            )
        elif (
            max(abs(count - round(count)) for count in (steps, intervals)) > 1e-2 or intervals < 0.5
        ):
            raise gp.InputError(
                f"interval must be whole steps of {inputs.step_hours:g} h, and divide the period "
                f"of {inputs.period_hours:g} h"
            )

    def nets_by_step(self) -> bool:
        return self.interval is None

    def operators(self) -> Sequence[str]:
        return () if self.operator is None else (self.operator,)

    def metered_rule(
        self, allot: Callable[[Sequence[str], Floats, Floats], Allotted], **more: Any
    ) -> gp.Allotting:
        """What `gridpact settle` needs, around a rule on each netting interval's energy."""
        costs = {"running cost": self.running_cost} if self.running_cost else {}
        return gp.Allotting(
            allot=allot, interval=self.interval, carrier=self.carrier, yearly_costs=costs, **more
        )

    def joined(self, period: gp.Period) -> Sequence[gp.Meter]:
        """The coalition's meters, once it has paid to run the scheme. None if it cannot share."""
        meters = period.meters(self.carrier)
        has_operator = self.operator is None or self.operator in period.members
        if not has_operator or len({meter.microgrid for meter in meters}) < 2:
            return ()
        if self.running_cost:
            self.payer(period).bill("running cost", self.running_cost * period.years)
            self.payer(period).itemise(self._running_costs)
        return meters

    def _running_costs(self, readings: gp.Readings) -> Iterator[gp.Entry]:
        for month in readings.months:
            yield gp.Entry("running cost", month.label, self.running_cost / 12 * month.share)

    def payer(self, period: gp.Period) -> gp.Period:
        """The operator, or else all members."""
        return period if self.operator is None else period.at(self.operator)

    def intervals(self, period: gp.Period) -> list[range]:
        """The steps of each netting interval."""
        length = max(round((self.interval or 0) / period.step_hours), 1)
        return [range(first, first + length) for first in period.steps[::length]]


def most(values: Iterable[Any]) -> Any:
    """The largest of some numbers and expressions, which Python's `max` cannot compare."""
    terms = list({id(value): value for value in values}.values())
    plain = [term for term in terms if isinstance(term, int | float)]
    varying = [term for term in terms if not isinstance(term, int | float)]
    kind = MaxExpression if any(map(pyo.is_potentially_variable, varying)) else NPV_MaxExpression
    return kind((*varying, max(plain, default=-np.inf))) if varying else max(plain, default=-np.inf)


def least(values: Iterable[Any]) -> Any:
    """The same for the smallest."""
    return -most(-value for value in {id(value): value for value in values}.values())
