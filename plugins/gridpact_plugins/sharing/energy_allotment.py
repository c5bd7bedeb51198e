"""Sharing over the public grid in which a member's part offsets its bill."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pyomo.core as pyo
from pydantic import model_validator
from pyomo.core.expr import MaxExpression

import gridpact as gp
from gridpact_plugins.sharing import keys as rules
from gridpact_plugins.sharing.scheme import Scheme

Meters = Mapping[str, gp.Meter]

_TIE = 1e-12  # so that rounding adds no binaries where running both ways gains nothing


class EnergyAllotment(Scheme):
    r"""Allots some members' exports to others' imports. Neither goes through a supplier then.

    $$\text{allotted}_i = \text{imported}_i \cdot \min\Big(1, \frac{E}{I}\Big)
    \quad \text{or, with keys,} \quad \min(\text{imported}_i, \; \text{key}_i \cdot E)$$

    E and I are the coalition's exports and imports in one netting interval. A member pays the
    `network_charge` on what it is allotted, in place of its price. The exporters lose their
    export price on it, pro rata. Peaks and emissions stay those of the meter.

    The plan is made as if the energy could go to whom it is worth most, within any `keys`. The
    true rule is then applied to it. The two agree where all members have the same prices.
    """

    type_name = "energy_allotment"

    network_charge: gp.Series = gp.field("money/kWh", "Paid on allotted energy.", default=0, ge=0)
    keys: dict[gp.MicrogridName, float] | None = gp.field(
        "", "Static shares. A smaller coalition scales its own up.", default=None, ge=0, le=1
    )
    priorities: tuple[gp.MicrogridName, ...] = gp.field(
        "", "Who is served first, in order. The others share the rest pro rata.", default=()
    )

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        if self.keys is not None and self.priorities:
            raise ValueError("keys and priorities are two rules; leave one of them out")
        if self.keys is not None and not 0 < sum(self.keys.values()) <= 1 + 1e-9:
            raise ValueError(f"keys must add up to 1 or less, not {sum(self.keys.values()):g}")
        if len(set(self.priorities)) < len(self.priorities):
            raise ValueError("priorities names a microgrid twice; keep one entry")
        return self

    @property
    def can_idle(self) -> bool:  # type: ignore[override]
        return self.keys is None

    def operate(self, block: gp.Block, period: gp.Period) -> None:
        if not (meters := _by_member(self.joined(period))):
            return
        sellers = [name for name, meter in meters.items() if meter.exported is not None]
        block.allotted = period.variable("kW", over=meters)
        block.given = period.variable("kW", over=sellers)
        block.rules = pyo.ConstraintList()
        for steps in self.intervals(period):
            self._add_interval(block, meters, sellers, steps)
        for name, meter in meters.items():
            self._add_member(block, period.at(name), meter)
        if sellers:
            self._keep_one_way(period, meters, sellers)
        period.settle(partial(self._true_flows, block, meters, len(self.intervals(period))))

    def _add_interval(
        self, block: gp.Block, meters: Meters, sellers: list[str], steps: range
    ) -> None:
        allotted = {name: sum(block.allotted[name, t] for t in steps) for name in meters}
        given = sum(block.given[name, t] for name in sellers for t in steps)
        block.rules.add(sum(allotted.values()) == given)
        if self.keys is None:
            return
        block.add_component(f"supply_{steps[0]}", supply := pyo.Var())
        exports = (meter.exported for meter in meters.values() if meter.exported is not None)
        block.rules.add(supply == sum(flow[t] for flow in exports for t in steps))
        for name, key in zip(meters, self._keys_of(meters), strict=True):
            block.rules.add(allotted[name] <= key * supply)

    def _add_member(self, block: gp.Block, period: gp.Period, meter: gp.Meter) -> None:
        charge, allotted = period.series(self.network_charge), _of(block.allotted, meter)
        for t in period.steps:
            block.rules.add(allotted[t] <= meter.imported[t])
        saved = period.total(lambda t: meter.price[t] * allotted[t])
        _bill_level(period, "allotted energy", -saved, meter.growth[0])
        period.bill("network charge", period.total(lambda t: charge[t] * allotted[t]))
        period.tally("allotted_energy", period.total(allotted), "kWh")
        if meter.exported is not None:
            given = _of(block.given, meter)
            for t in period.steps:
                block.rules.add(given[t] <= meter.exported[t])
            lost = period.total(lambda t: meter.export_price[t] * given[t])
            _bill_level(period, "allotted exports", lost, meter.growth[1])

    def _keep_one_way(self, period: gp.Period, meters: Meters, sellers: list[str]) -> None:
        """Running both ways lets a member pass on cheap power, or claim more of its key."""
        charge = period.series(self.network_charge)
        dearest: dict[int, Any] = {}
        lowest: dict[int, Any] = {}
        for steps in self.intervals(period):
            worth = _most(_most(m.price[t] for m in meters.values()) - charge[t] for t in steps)
            least = -_most(
                -price
                for price in _distinct(meters[m].export_price[t] for m in sellers for t in steps)
            )
            dearest |= dict.fromkeys(steps, worth)
            lowest |= dict.fromkeys(steps, least)
        keys = dict(zip(meters, self._keys_of(meters), strict=True))
        for name in sellers:
            meter, of_others, gain = meters[name], sum(keys.values()) - keys[name], {}
            for t, price in meter.price.items():
                importing = _most([price - charge[t] - lowest[t], 0])
                through_keys = of_others * _most([dearest[t] - lowest[t], 0])
                spread = price - meter.export_price[t]
                gain[t] = _most(
                    [dearest[t] - price, importing + through_keys - (1 + _TIE) * spread]
                )
            advice = (
                f"it would pay {name} to import and export at once; to forbid that, give its grid "
                "a max_import and a max_export"
            )
            period.exclusive(meter.imported, meter.exported, advice, gain)

    def _keys_of(self, meters: Meters) -> list[float]:
        keys = rules.among({str(name): key for name, key in (self.keys or {}).items()}, [*meters])
        return [keys.get(name, 0.0) for name in meters]

    def _true_flows(
        self, block: gp.Block, meters: Meters, intervals: int, values: Callable[[Any], rules.Floats]
    ) -> Iterator[tuple[Any, rules.Floats]]:
        imports = np.array([values(meter.imported) for meter in meters.values()])
        exports = np.array([values(meter.exported or 0) for meter in meters.values()])
        both = np.minimum(imports, exports)  # left only where that gained nothing
        imports, exports = imports - both, exports - both
        needs, offers = (a.reshape(*a.shape[:2], intervals, -1).sum(-1) for a in (imports, exports))
        supply, length = offers.sum(axis=0), imports.shape[-1] // intervals
        allotted = self._allotted(meters, needs, supply)
        covered = rules.share_of(allotted, needs).repeat(length, axis=-1)
        taken = rules.share_of(allotted.sum(axis=0), supply).repeat(length, axis=-1)
        for at, meter in enumerate(meters.values()):
            yield _of(block.allotted, meter), covered[at] * imports[at]
            if meter.exported is not None:
                yield _of(block.given, meter), taken * exports[at]
                yield from ((meter.imported, imports[at]), (meter.exported, exports[at]))

    def _allotted(self, meters: Meters, needs: rules.Floats, supply: rules.Floats) -> rules.Floats:
        if self.keys is not None:
            return rules.by_static_keys(needs, supply, self._keys_of(meters))
        ranks = [[*self.priorities, name].index(name) for name in meters]
        return rules.by_priority(needs, supply, ranks)


def _by_member(meters: Sequence[gp.Meter]) -> Meters:
    by_member: dict[str, gp.Meter] = {}
    for meter in meters:
        if by_member.setdefault(meter.microgrid, meter) is not meter:
            raise gp.InputError(
                f"energy_allotment needs one meter a member, and {meter.microgrid} has several; "
                "make a microgrid of each"
            )
        if meter.least_price is not None:
            raise gp.InputError(
                "energy_allotment cannot be combined with tiers, a credit_cap or a minimum_charge, "
                f"as the grid of {meter.microgrid} has; leave those out, or use a common_plant"
            )
    return by_member


def _bill_level(period: gp.Period, item: str, amount: Any, growth: float) -> None:
    """A meter's prices are level ones, and a bill is at the stated prices."""
    period.bill(item, amount / period.level(growth=growth), growth=growth)


def _of(variable: Any, meter: gp.Meter) -> dict[int, Any]:
    return {t: variable[meter.microgrid, t] for t in meter.imported}


def _distinct(values: Any) -> list[Any]:
    return list({id(value): value for value in values}.values())


def _most(values: Any) -> Any:
    """The largest of some numbers and series values, which Python's `max` cannot compare."""
    terms = _distinct(values)
    plain = [term for term in terms if isinstance(term, int | float)]
    varying = [term for term in terms if not isinstance(term, int | float)]
    return MaxExpression((*varying, max(plain, default=-np.inf))) if varying else max(plain)


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [EnergyAllotment]
