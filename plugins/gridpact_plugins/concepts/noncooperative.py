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
        return gp.Plan.side_by_side(_with_alternatives(planner, name) for name in planner.members)


def _with_alternatives(planner: gp.Planner, member: str) -> gp.Plan:
    plan = planner.plan([member])
    best = plan.microgrids[member]
    without = _with_site_decided(planner, member, False) if best.site_built else best
    building = best if best.site_built else _with_site_decided(planner, member, True)
    alternatives = {"without_building": without, "with_building": building}
    return replace(plan, microgrids={member: replace(best, alternatives=alternatives)})


def _with_site_decided(planner: gp.Planner, member: str, built: bool) -> gp.MemberPlan | None:
    if not planner.can_build(member):
        return None
    try:
        return planner.plan([member], sites={member: built}).microgrids[member]
    except gp.InfeasibleError:
        return None


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Noncooperative]
