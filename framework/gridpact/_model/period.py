"""What a component uses to state the operation of one period."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from typing import Any, TypeAlias

import numpy as np
import pyomo.core as pyo

from gridpact._errors import InputError, Mistake
from gridpact._model.ledger import Amount, Avoided, Expr, Flow, OneWay, Owner, PeriodLedger
from gridpact._plugins.blame import authors_place
from gridpact._plugins.kinds import Block
from gridpact._series.series import Series

ELECTRICITY = "electricity"
MAX_PERIOD_SIZE = 3_000_000

PerStep: TypeAlias = Any
"""A number, a Series, a list or array, anything indexed by step, or a function of the step."""


class Period:
    """Passed to `operate`. It stands for every scenario at once. Power is in kW."""

    steps: range
    """The steps, numbered from 1."""
    step_hours: float
    """The length of one step."""
    design: Block
    """The block that this component filled in `invest`."""
    members: tuple[str, ...]
    """The component's microgrid, or the microgrids that a network component joins."""

    def __init__(
        self,
        owner: Owner,
        ledger: PeriodLedger,
        design: Block,
        steps: range,
        step_hours: float,
        values_of: Callable[[Series], Mapping[int, Expr]],
    ) -> None:
        self.steps, self.step_hours = steps, step_hours
        self.design, self.members = design, owner.members
        self._owner, self._ledger, self._values_of = owner, ledger, values_of

    @property
    def years(self) -> float:
        """The period's length in years, which turns a yearly charge into one period's."""
        return len(self.steps) * self.step_hours / 8760

    def series(self, series: Series) -> Mapping[int, Expr]:
        """A series' value in each step, to put in expressions and bounds but not to branch on."""
        return self._values_of(series)

    def previous(self, step: int) -> int:
        """The step before. The period is a cycle, so the last step precedes the first."""
        return step - 1 if step > 1 else self.steps[-1]

    def variable(
        self,
        unit: str,
        *,
        lower: PerStep = 0,
        upper: PerStep = None,
        integer: bool = False,
        over: Iterable[Any] | None = None,
    ) -> Any:
        """A Pyomo variable for each step, to be assigned to the block.

        A bound of None is no bound. With `over`, it is indexed by those keys and then the step.
        """
        keys = [] if over is None else [list(over)]
        if keys and len(keys[0]) * len(self.steps) > MAX_PERIOD_SIZE:
            raise InputError(
                [
                    Mistake(
                        f"needs more than {MAX_PERIOD_SIZE:,} variables a period", self._owner.path
                    )
                ]
            )
        lowest, highest = self._per_step(lower), self._per_step(upper)
        variable = pyo.Var(
            *keys,
            self.steps,
            domain=pyo.Integers if integer else pyo.Reals,
            bounds=lambda _, *index: (lowest[index[-1]], highest[index[-1]]),
        )
        self._ledger.units[id(variable)] = unit
        return variable

    def limit(self, power: PerStep, most: PerStep) -> Any:
        """A constraint, to be assigned to the block, that keeps `power` at or below `most`.

        Unlike a bound, `most` can be a capacity that is being sized. None is no limit.
        """
        values, limits = self._per_step(power), self._per_step(most)
        return pyo.Constraint(
            self.steps,
            rule=lambda _, t: pyo.Constraint.Skip if limits[t] is None else values[t] <= limits[t],
        )

    def total(self, rate: PerStep) -> Expr:
        """The sum over the period of something per hour: kW to kWh, money per hour to money."""
        return self.step_hours * sum(self._per_step(rate).values())

    def supply(
        self, power: PerStep, carrier: str = ELECTRICITY, *, renewable: bool = False
    ) -> None:
        """Feed power into the microgrid's balance. Mark it `renewable` if it is."""
        self._add_flow(power, carrier, 1, renewable)

    def demand(
        self, power: PerStep, carrier: str = ELECTRICITY, *, renewable: bool = False
    ) -> None:
        """Take power from the balance. With `renewable`, only from that step's renewable supply."""
        self._add_flow(power, carrier, -1, renewable)

    def cost(self, amount: Expr) -> None:
        """Add money spent in one period: linear or convex quadratic, and negative for income."""
        self._ledger.costs.append(Amount(self._owner, self.members, amount, authors_place()))

    def tally(self, name: str, amount: Expr, unit: str = "") -> None:
        """Add one period's linear amount to a named sum, such as "emissions" in "kg"."""
        self._ledger.tally_units[name] = self._ledger.tally_units.get(name) or unit
        if unit and unit != self._ledger.tally_units[name]:
            raise ValueError(f"'{name}' is tallied in {self._ledger.tally_units[name]}, not {unit}")
        self._ledger.tallies.setdefault(name, []).append(
            Amount(self._owner, self.members, amount, authors_place())
        )

    def tallied(self, name: str) -> Expr:
        """This period's sum of a tally over all components of `members`, to put a price on."""
        key, ledger = (name, self.members), self._ledger
        if key not in ledger.tallied:  # filled in once every component has spoken
            ledger.block.tallied[(name, *self.members)] = 0
            ledger.tallied[key] = ledger.block.tallied[(name, *self.members)]
        return ledger.tallied[key]

    def one_way(
        self, first: PerStep, second: PerStep, warning: str | None = None, advice: str | None = None
    ) -> None:
        """Keep two flows from running in one step where that costs nothing.

        Where they still do, the user gets `warning`, such as "charges and discharges", and
        `advice` on how to forbid it.
        """
        pair = OneWay(self._owner, self._per_step(first), self._per_step(second), warning, advice)
        self._ledger.one_ways.append(pair)

    def avoid(self, power: PerStep) -> None:
        """Keep a flow at 0 in the steps where it has no price and nothing depends on it."""
        self._ledger.avoided.append(Avoided(self._owner, self._per_step(power)))

    def rarely_binds(self, constraint: Any) -> None:
        """Let the solver try without a constraint first. Every plan still has to meet it."""
        self._ledger.rarely_binding.add(id(constraint))

    def at(self, microgrid: str) -> "Period":
        """The period at one of `members`, through which a network component adds its terms."""
        if microgrid not in self.members:
            raise ValueError(f"'{microgrid}' is not among period.members; name it in ends()")
        view = copy(self)
        view.members = (str(microgrid),)
        return view

    def _add_flow(self, power: PerStep, carrier: str, sign: int, renewable: bool) -> None:
        if len(self.members) > 1:
            raise ValueError("a network component must say where: period.at(name).supply(...)")
        flow = Flow(
            self._owner,
            self.members[0],
            carrier,
            sign,
            renewable,
            self._per_step(power),
            authors_place(),
        )
        self._ledger.flows.append(flow)

    def _per_step(self, value: PerStep) -> Mapping[int, Expr]:
        if isinstance(value, Series):
            return self.series(value)
        if hasattr(value, "to_numpy"):  # a pandas Series counts by position
            value = value.to_numpy()
        if isinstance(value, np.ndarray) and value.ndim:
            value = (value if value.dtype == object else np.ma.filled(value * 1.0, np.nan)).tolist()
        if isinstance(value, list | tuple):
            return dict(zip(self.steps, value, strict=True))
        if hasattr(value, "is_indexed"):  # Pyomo's scalars can be called and indexed too
            indexed = value.is_indexed()
        elif callable(value):
            return {step: value(step) for step in self.steps}
        else:
            indexed = isinstance(value, Mapping)
        return {step: value[step] if indexed else value for step in self.steps}
