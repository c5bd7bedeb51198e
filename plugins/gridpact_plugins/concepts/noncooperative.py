"""Planning alone."""

from dataclasses import replace

import gridpact as gp


class Noncooperative(gp.Concept):
    """The cheapest plan of each microgrid alone, with its cost with and without building.

    `with_building` pays for the site and then builds what is best. `without_building` builds
    nothing that needs the site.
    """

    type_name = "noncooperative"
    default_position = 1

    def solve(self, planner: gp.Planner) -> gp.Plan:
        planner.plans([member] for member in planner.members)  # in parallel
        plans = {member: planner.plan([member]) for member in planner.members}
        other = {
            member: not plan.microgrids[member].site_built
            for member, plan in plans.items()
            if planner.can_build(member)
        }
        switched = dict(zip(other, planner.plans(([m] for m in other), sites=other), strict=True))
        return gp.Plan.side_by_side(_with_alternatives(plans[m], switched.get(m)) for m in plans)


def _with_alternatives(plan: gp.Plan, switched: gp.Plan | None) -> gp.Plan:
    ((member, best),) = plan.microgrids.items()
    other = switched.microgrids[member] if switched else None
    without, building = (other, best) if best.site_built else (best, other)
    alternatives = {"without_building": without, "with_building": building}
    return replace(plan, microgrids={member: replace(best, alternatives=alternatives)})


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Noncooperative]
