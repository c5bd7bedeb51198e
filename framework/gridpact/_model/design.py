"""What a component uses to state its investment."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pyomo.core as pyo

from gridpact._errors import InputError, Mistake
from gridpact._model.investment import Investment, purchases
from gridpact._model.ledger import Amount, Capacity, DesignLedger, Expr, Owner
from gridpact._plugins.blame import authors_place

if TYPE_CHECKING:
    from gridpact._case.schema import Case


class Design:
    """Passed to `invest`. Money here is a present value, paid once."""

    def __init__(self, owner: Owner, ledger: DesignLedger, core: pyo.Block, case: Case) -> None:
        self._owner, self._ledger, self._core, self._case = owner, ledger, core, case

    def capacity(
        self,
        size: float | Investment | None,
        unit: str,
        *,
        needs_site: bool = False,
        label: str | None = None,
    ) -> Expr:
        """The total capacity: a number or None as it is, or else what exists plus what is built.

        New capacity is reported, and paid for on the terms of `size`. With `needs_site`, building
        any pays the microgrid's site cost. A component's second capacity needs a `label`, and is
        reported as `component.label`.
        """
        if not isinstance(size, Investment):
            return size
        owner, name = self._owner, self._capacity_name(label, needs_site)
        built = self._case.built._capacities_at(owner.microgrid).get(name, 0.0)
        existing = size.existing_capacity + built
        if size.max_capacity is not None and existing > size.max_capacity * (1 + 1e-6):
            raise self._mistake(f"has {existing:g} {unit} built, which is above its max_capacity")
        headroom = None if size.max_capacity is None else max(size.max_capacity - existing, 0)
        new = self._core.new_capacity[(*owner.path, name)]
        new.bounds = (0, headroom)
        self._ledger.capacities.append(Capacity(owner, name, unit, new, needs_site, headroom))
        self.cost(
            (size.capital_cost * self._purchases(size) + size.upkeep * self._case._present_years)
            * new
        )
        self._add_steps(size, self._ledger.blocks[owner], name, new, headroom, paid=built > 0)
        return existing + new

    @staticmethod
    def largest(size: float | Investment | None) -> float | None:
        """The most that a capacity can be, for an on/off constraint. None if it has no limit."""
        return size.max_capacity if isinstance(size, Investment) else size

    def cost(self, amount: Expr) -> None:
        """Add to the investment cost. A network component's is split among its microgrids."""
        self._ledger.costs.append(Amount(self._owner, self._owner.members, amount, authors_place()))

    def yearly(self, tally: str, *, coalition: bool = False) -> Expr:
        """The expected yearly sum of a tally, such as "emissions", for use in a constraint.

        It covers the component's microgrid, or all that a network component joins. With
        `coalition`, it covers all who plan together.
        """
        members = self._ledger.members if coalition else self._owner.members
        if (tally, members) not in self._ledger.yearly:
            total = self._ledger.yearly[tally, members] = self._core.yearly_total[(tally, *members)]
            self._ledger.outcomes.append(total)
        return self._ledger.yearly[tally, members]

    def peak(self) -> Expr:
        """A variable of at least 0 for the highest value of something over all scenarios.

        Assign it to the block, bound it from below in `operate`, and give it a cost there. It
        follows from operation, so validation does not hold it fixed as it does a decision.
        """
        variable = pyo.Var(bounds=(0, None))
        self._ledger.outcomes.append(variable)
        return variable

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

    def _purchases(self, size: Investment) -> float:
        years, rate = self._case.economics.years, self._case.economics.discount_rate
        if size.lifetime is None:
            return 1.0
        if years is None or rate is None:
            raise self._mistake("has a lifetime, which needs economics.years and discount_rate")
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
        paid: bool,
    ) -> None:
        """Whole units, and a binary for whether any is built."""
        fixed_cost = 0 if paid else size.fixed_cost
        if not (size.unit_size or size.min_capacity or fixed_cost):
            return
        steps = pyo.Block(concrete=True)
        block.add_component(f"sizing of {name}", steps)
        if size.unit_size:
            steps.units = pyo.Var(domain=pyo.NonNegativeIntegers)
            steps.units.setub(None if headroom is None else headroom / size.unit_size)
            steps.whole_units = pyo.Constraint(expr=new == size.unit_size * steps.units)
        if size.min_capacity or fixed_cost:
            steps.any = pyo.Var(domain=pyo.Binary)
            steps.max_capacity = pyo.Constraint(expr=new <= headroom * steps.any)
            steps.min_capacity = pyo.Constraint(expr=new >= size.min_capacity * steps.any)
            self.cost(fixed_cost * steps.any)

    def _mistake(self, message: str) -> InputError:
        return InputError([Mistake(message, self._owner.path)])
