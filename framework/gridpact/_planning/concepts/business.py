"""Adds each member's business case to an outcome."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gridpact._case.horizon import Horizon, Stream
from gridpact._contract.finance import Finance
from gridpact._contract.plan import MemberPlan, Plan
from gridpact._contract.sharing import Sharing, plans_behind
from gridpact._planning.concepts.returns import internal_rate, payback_time
from gridpact._results.run import Outcome

PAYMENTS = "payments between members"
_DUST = 1e-7  # of a member's costs

Idle = Callable[[], Mapping[str, MemberPlan]]  # of the members that can do nothing at all


@dataclass(frozen=True)
class _Course:
    """A member's plan, and what it pays for it in the end."""

    plan: MemberPlan
    total_cost: float


def with_finance(outcome: Outcome, idle: Idle, horizon: Horizon) -> Outcome:
    """A joint plan has none, since it does not say who pays."""
    if not horizon.years:
        return outcome
    if isinstance(outcome, Plan):
        return outcome if outcome.together else _plan_with(outcome, idle(), horizon)
    return _sharing_with(outcome, idle(), horizon) if plans_behind(outcome) else outcome


def _plan_with(plan: Plan, idle: Mapping[str, MemberPlan], horizon: Horizon) -> Plan:
    members = {
        name: replace(own, finance=_finance(_Course(own, own.total_cost), idle.get(name), horizon))
        for name, own in plan.microgrids.items()
    }
    return replace(plan, microgrids=members)


def _sharing_with(sharing: Sharing, idle: Mapping[str, MemberPlan], horizon: Horizon) -> Sharing:
    (joint, apart), members = plans_behind(sharing), {}
    for name, share in sharing.microgrids.items():
        course = _Course(joint.microgrids[name], share.total_cost)
        finance = _finance(course, idle.get(name), horizon)
        alone = _finance(course, apart.microgrids[name], horizon)
        members[name] = replace(share, finance=finance, against_alone=alone)
    return replace(sharing, microgrids=members)


def _finance(course: _Course, other: MemberPlan | None, horizon: Horizon) -> Finance | None:
    if other is None:
        return None
    baseline = _Course(other, other.total_cost)
    own, avoided = _costs(course, horizon), _costs(baseline, horizon)
    noise = _DUST * math.fsum(abs(s.present) for s in (*own.values(), *avoided.values()))
    gains = {
        item: gain
        for item in own | avoided
        if abs(
            (
                gain := avoided.get(item, horizon.nothing) + own.get(item, horizon.nothing) * -1
            ).present
        )
        > noise
    }
    flows = sum(gains.values(), horizon.nothing).by_year
    return Finance(
        cash_flows=tuple(flows.tolist()),
        npv=other.total_cost - course.total_cost,
        irr=internal_rate(flows),
        payback_years=payback_time(flows, horizon.years),
        items={item: tuple((gain.by_year + 0.0).tolist()) for item, gain in gains.items()},
        present_values={item: gain.present for item, gain in gains.items()},
        baseline=_figures(baseline, horizon),
        **_figures(course, horizon),
    )


def _costs(course: _Course, horizon: Horizon) -> dict[str, Stream]:
    """What a deal adds to the plan's own costs is paid evenly through the years."""
    plan, yearly = course.plan, horizon.yearly()
    streams = {
        item: Stream(plan.present_costs[item], np.array(costs))
        for item, costs in plan.yearly_costs.items()
    }
    rest = course.total_cost - math.fsum(stream.present for stream in streams.values())
    return streams | {PAYMENTS: yearly * (rest / yearly.present)}


def _figures(course: _Course, horizon: Horizon) -> dict[str, float | None]:
    used, imported = course.plan.energy_used, course.plan.energy_imported
    has_share = used > 0 and imported is not None
    return {
        "cost_per_kwh": course.total_cost / used / horizon.yearly().present if used > 0 else None,
        "self_sufficiency": max(1 - (imported or 0.0) / used, 0.0) if has_share else None,
        "emissions": course.plan.yearly.get("emissions"),
    }
