"""Sharing over the public grid, as accounting on the members' meter readings."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import pyomo.core as pyo
from pydantic import model_validator

import gridpact as gp
from gridpact_plugins.sharing.scheme import Scheme


class EnergySharing(Scheme):
    r"""Rewards the energy that some members export while others import. Their bills do not change.

    $$\text{shared} = \min\Big(\sum_i \text{exported}_i, \; \sum_i \text{imported}_i\Big)$$

    The sums run over the coalition's meters and one netting interval. Before any split, the
    members have equal parts of the reward and the fee, or else the operator has both.
    """

    type_name = "energy_sharing"

    reward: gp.Series = gp.field("money/kWh", "Earned on shared energy.", default=0, ge=0)
    fee: gp.Series = gp.field("money/kWh", "Paid on shared energy.", default=0, ge=0)
    reward_years: float | None = gp.field(
        "years", "When the reward ends. The fee goes on.", default=None, ge=0
    )

    @model_validator(mode="after")
    def _has_a_rate(self) -> Self:
        if not {"reward", "fee"} & self.model_fields_set:
            raise ValueError("needs a reward or a fee; add one, in money per kWh")
        return self

    @property
    def can_idle(self) -> bool:  # type: ignore[override]
        """A coalition that cannot share escapes a fee."""
        has_fee = self.model_dump(include={"fee"})["fee"] != 0
        return not has_fee or (self.operator is None and self.interval is None)

    @property
    def is_stepwise(self) -> bool:  # type: ignore[override]
        return self.interval is None or 24 % self.interval == 0

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        rewarded = period.level(years=self.reward_years)
        if not (meters := self.joined(period)):
            period.pool()
            return
        intervals = {t: steps for steps in self.intervals(period) for t in steps}
        reward, fee = (_means(period.series(rate), intervals) for rate in (self.reward, self.fee))
        net = {t: rewarded * reward[t] - fee[t] for t in period.steps}
        self._add_shared(block, period, meters, intervals, net)
        payer, shared = self.payer(period), block.shared
        earned = period.total(lambda t: reward[t] * shared[t])
        payer.bill("shared energy", -earned, years=self.reward_years)
        if "fee" in self.model_fields_set:
            payer.bill("sharing fee", period.total(lambda t: fee[t] * shared[t]))
        payer.tally("shared_energy", period.total(shared), "kWh")
        if self.carrier == "electricity":
            period.pool(lambda t: reward[t] * shared[t], years=self.reward_years)
            period.pool(lambda t: -fee[t] * shared[t], netted_steps=len(intervals[1]))
        for meter in meters:
            self._keep_one_way(period, meter, net)

    def _add_shared(
        self,
        block: gp.Block,
        period: gp.Period,
        meters: Sequence[gp.Meter],
        intervals: Mapping[int, range],
        net: Mapping[int, Any],
    ) -> None:
        """What is shared leaves some imports over, or some exports, but not both."""
        first = {t: steps[0] for t, steps in intervals.items()}
        starts = sorted(set(first.values()))
        block.mean, block.bought, block.sold = (pyo.Var(starts, bounds=(0, None)) for _ in range(3))
        left = []
        for rest, flows in (
            (block.bought, [meter.imported for meter in meters]),
            (block.sold, [meter.exported for meter in meters if meter.exported is not None]),
        ):
            metered = {
                t: sum(flow[s] for flow in flows for s in intervals[t]) / len(intervals[t])
                for t in starts
            }
            rule = {t: block.mean[t] + rest[t] == metered[t] for t in starts}
            block.add_component(f"{rest.local_name}_in_all", pyo.Constraint(starts, rule=rule))
            left.append({t: rest[first[t]] for t in period.steps})
            # It follows from the equation, and tells `exclusive` how large the rest can be.
            most = period.limit(left[-1], {t: metered.get(t) for t in period.steps})
            block.add_component(f"{rest.local_name}_at_most", most)
        block.shared = pyo.Expression(period.steps, rule=lambda b, t: b.mean[first[t]])
        bought, sold = left
        period.one_way(bought, sold)
        advice = "its fee exceeds its reward, which needs a max_import and max_export on each grid"
        period.exclusive(bought, sold, advice, gain=lambda t: -net[t])

    def _keep_one_way(self, period: gp.Period, meter: gp.Meter, net: Mapping[int, Any]) -> None:
        price = meter.least_price or meter.price
        if meter.exported is not None:
            period.exclusive(
                meter.imported,
                meter.exported,
                f"its reward would pay {meter.microgrid} to import and export at once; to forbid "
                "that, give its grid a max_import and a max_export",
                gain=lambda t: net[t] + meter.export_price[t] - price[t],
            )


def _means(rate: Mapping[int, Any], intervals: Mapping[int, range]) -> dict[int, Any]:
    return {t: sum(rate[s] for s in steps) / len(steps) for t, steps in intervals.items()}


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [EnergySharing]
