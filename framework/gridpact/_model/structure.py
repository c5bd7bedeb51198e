"""Tells the solver which parts of a compiled problem belong to which scenario and member."""

import numpy as np

from gridpact._model.compile import Compiled
from gridpact._model.rows import Owned
from gridpact._solver.structure import Structure


def structure_of(compiled: Compiled) -> Structure:
    """The shape of the compiled problem."""
    scenarios = compiled.template.scenarios
    place = {member: at for at, member in enumerate(compiled.template.members)}

    def members(constraints: list[Owned]) -> list[int]:
        # The core's own constraints are indexed by their microgrid first.
        names = (owner.microgrid if owner else row.index()[0] for owner, row in constraints)
        return [-1 if name is None else place[name] for name in names]

    owned = (
        members(compiled.design_constraints)
        + members(compiled.period_constraints) * compiled.copies
    )
    member_of_row = np.full(len(compiled.problem.row_lower), -1)
    member_of_row[: len(owned)] = owned
    return Structure(
        design_columns=len(compiled.design_variables),
        design_rows=len(compiled.design_constraints),
        period_columns=len(compiled.period_variables),
        period_rows=len(compiled.period_constraints),
        probabilities=scenarios.probabilities,
        features=scenarios.features,
        member_of_row=member_of_row,
    )
