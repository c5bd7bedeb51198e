"""What a component uses to state its investment."""

import pyomo.core as pyo

from gridpact._model.ledger import Amount, Capacity, DesignLedger, Expr, Owner


class Design:
    """Passed to `invest`. Money here is a present value, paid once."""

    def __init__(self, owner: Owner, ledger: DesignLedger, core: pyo.Block) -> None:
        self._owner = owner
        self._ledger = ledger
        self._core = core

    def capacity(
        self,
        unit: str,
        *,
        cost: float,
        limit: float | None = None,
        existing: float = 0.0,
        needs_site: bool = False,
        label: str | None = None,
    ) -> Expr:
        """Size something, and return its total capacity: `existing` plus what is built.

        New capacity is reported and costs `cost` per `unit`. The total stays within `limit`.
        With `needs_site`, building any of it pays the microgrid's site cost. A component's
        second capacity needs a `label`, and is reported as `component.label`.
        """
        owner, ledger = self._owner, self._ledger
        name = owner.name if label is None else f"{owner.name}.{label}"
        if any(c.name == name and c.owner.microgrid == owner.microgrid for c in ledger.capacities):
            raise ValueError(f"a capacity named '{name}' exists; give this one another label")
        if needs_site and owner.microgrid is None:
            raise ValueError("a network component has no site; use design.cost for a fixed cost")
        headroom = None if limit is None else limit - existing
        new = self._core.new_capacity[(*owner.path, name)]
        new.setlb(0)
        new.setub(headroom)
        ledger.capacities.append(Capacity(owner, name, unit, new, needs_site, headroom))
        self.cost(cost * new)
        return existing + new

    def cost(self, amount: Expr) -> None:
        """Add to the investment cost. A network component's is split among its microgrids."""
        self._ledger.costs.append(Amount(self._owner, self._owner.members, amount))

    def yearly(self, tally: str) -> Expr:
        """The expected yearly sum of a tally, such as "emissions", for use in a constraint.

        It covers the component's microgrid, or all that a network component joins.
        """
        key = (tally, self._owner.members)
        if key not in self._ledger.yearly:
            self._ledger.yearly[key] = self._core.yearly_total[(tally, *self._owner.members)]
        return self._ledger.yearly[key]
