"""Planning together."""

import gridpact as gp


class Cooperative(gp.Concept):
    """The cheapest plan for all microgrids together, before any payment between them.

    This is the paper's joint investment and operation problem (IOP).
    """

    type_name = "cooperative"
    default_position = 2

    def solve(self, planner: gp.Planner) -> gp.Plan:
        return planner.plan(planner.members)


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [Cooperative]
