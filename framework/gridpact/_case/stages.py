"""What earlier stages have built, and how to carry a result into the next stage."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gridpact._errors import InputError
from gridpact._results.plan import Plan
from gridpact._spec import MicrogridName, Spec, field

if TYPE_CHECKING:
    from gridpact._case.schema import Case
    from gridpact._results.result import Result


class BuiltAt(Spec):
    """What one microgrid has paid for."""

    site: bool = field("", "Whether its site is paid for.", default=False)
    capacities: dict[str, float] = field(
        "", "By component, on top of any `existing_capacity`.", default={}, ge=0
    )


class Built(Spec):
    """What earlier stages have paid for. It is free from here on, and counts towards limits."""

    microgrids: dict[MicrogridName, BuiltAt] = field(
        "", "`site` and `capacities` of each.", default={}
    )
    network: dict[str, float] = field("", "Capacities of network components.", default={}, ge=0)
    partners: tuple[MicrogridName, ...] = field(
        "", "The members that already cooperate. Only the gain over that is shared.", default=()
    )

    def _capacities_at(self, microgrid: str | None) -> dict[str, float]:
        if microgrid is None:
            return self.network
        return self.microgrids.get(MicrogridName(microgrid), BuiltAt()).capacities

    def _has_site(self, microgrid: str) -> bool:
        return self.microgrids.get(MicrogridName(microgrid), BuiltAt()).site


def next_stage(case: Case, earlier: Result) -> Case:
    """The case, with all that an earlier result's joint plan builds or had built as `built`."""
    if case.built != Built():
        raise InputError(
            "the case has a `built` section of its own; remove it, or start from no result"
        )
    plan = earlier._joint
    if plan is None or not plan.together:
        raise InputError("the earlier result has no joint plan; solve it with the default concepts")
    if gone := [name for name in plan.microgrids if name not in case.microgrids]:
        raise InputError(f"the earlier result has the microgrid '{gone[0]}', which the case lacks")
    return case.model_copy(update={"built": _after(plan, Built.model_validate(earlier._built))})


def _after(plan: Plan, before: Built) -> Built:
    def total(microgrid: str | None, new: dict[str, float]) -> dict[str, float]:
        old = before._capacities_at(microgrid)
        return {name: size for name in old | new if (size := old.get(name, 0) + new.get(name, 0))}

    microgrids = {
        name: {
            "site": own.site_built or before._has_site(name),
            "capacities": total(name, dict(own.capacities)),
        }
        for name, own in plan.microgrids.items()
    }
    network = total(None, dict(plan.network_capacities))
    return Built.model_validate(
        {"microgrids": microgrids, "network": network, "partners": list(plan.microgrids)}
    )
