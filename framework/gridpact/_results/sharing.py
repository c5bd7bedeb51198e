"""A split of the joint cost."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gridpact._results.plan import Plan, member_table

if TYPE_CHECKING:
    import pandas as pd

_NOISE = 1e-7  # of the stand-alone costs: a smaller gain is the solvers' tolerance
_KEYS = ("total_cost", "investment_share", "operating_cost", "saving")


@dataclass(frozen=True, kw_only=True)
class MemberShare:
    """What one member pays in the end. All are present values."""

    total_cost: float
    operating_cost: float
    saving: float
    """Money, against standing alone."""

    @property
    def investment_share(self) -> float:
        """What it pays towards the investment. If negative, it is paid."""
        return self.total_cost - self.operating_cost


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """Who pays what for the joint plan."""

    microgrids: Mapping[str, MemberShare]
    gap: float
    """The largest gap among the plans that it rests on."""
    proven: bool
    note: str | None = None
    warnings: tuple[str, ...] = ()
    # The plan that is shared, and the stand-alone plans.
    _plans: tuple[Plan, ...] = field(default=(), repr=False, compare=False)

    @property
    def total_cost(self) -> float:
        """The sum of the members' costs."""
        return math.fsum(member.total_cost for member in self.microgrids.values())

    @property
    def saving(self) -> float:
        """The sum of the members' savings."""
        return math.fsum(member.saving for member in self.microgrids.values())

    def table(self) -> pd.DataFrame:
        """Costs and savings, with a row for each microgrid."""
        return member_table(self.microgrids, _KEYS)

    def to_dict(self) -> dict[str, Any]:
        """The split as it appears in the JSON output."""
        members = {
            name: {key: getattr(member, key) for key in _KEYS}
            for name, member in self.microgrids.items()
        }
        document = {"total_cost": self.total_cost, "saving": self.saving, "gap": self.gap}
        return document | {"microgrids": members} | ({"note": self.note} if self.note else {})


def share_out(
    alone: Mapping[str, Plan], joint: Plan, split: Callable[[], Mapping[str, float]]
) -> Sharing:
    """Apply `split` to the joint plan, unless that plan gains nothing."""
    apart = Plan.side_by_side(alone.values())
    scale = math.fsum(abs(plan.total_cost) for plan in alone.values())
    gains = apart.total_cost - joint.total_cost > _NOISE * scale
    plan = joint if gains else apart
    costs = split() if gains else {name: own.total_cost for name, own in alone.items()}
    if set(costs) != set(alone) or not abs(sum(costs.values()) - plan.total_cost) <= 1e-8 * scale:
        raise ValueError(
            "split() must give each member a cost, and they must sum to the joint cost"
        )
    members = {
        name: MemberShare(
            total_cost=float(costs[name]),
            operating_cost=plan.microgrids[name].operating_cost,
            saving=own.total_cost - float(costs[name]),
        )
        for name, own in alone.items()
    }
    return Sharing(
        microgrids=members,
        gap=max(joint.gap, apart.gap),
        proven=joint.proven and apart.proven,
        note=None if gains else _no_gain_note(joint),
        warnings=apart.warnings + joint.warnings,
        _plans=(plan, apart),
    )


def _no_gain_note(joint: Plan) -> str:
    verdict = "There is nothing to gain from cooperating"
    if joint.gap > 1e-4:
        verdict = f"No gain from cooperating was found within the gap of {joint.gap:.2%}"
    return f"{verdict}, so each member pays its stand-alone cost."
