"""All that a worker needs to plan any coalition of a case, without reading a file."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gridpact._case.schema import Case
from gridpact._errors import InfeasibleError
from gridpact._planning.coalition import Request, plan_coalition
from gridpact._planning.gated import GatedModel
from gridpact._series.scenarios import Scenarios
from gridpact._solver.options import Options, relative_gap
from gridpact._solver.problem import NoMinimumError, NoSolutionError


@dataclass(frozen=True)
class Job:
    """A case and its scenarios."""

    case: Case
    scenarios: Scenarios

    @cached_property
    def gated(self) -> GatedModel | None:
        """Compiled once in each process."""
        return GatedModel.of(self.case, self.scenarios)

    def __getstate__(self) -> dict[str, Any]:
        # A worker needs only the plugins that the case uses, not all that are installed here.
        case = self.case.model_copy()
        case._extended_registry = None
        return {"case": case, "scenarios": self.scenarios}


def coalition_cost(job: Job, members: list[str], options: Options) -> dict[str, Any]:
    """A task for a worker: one coalition's cost and gap. An infeasible one costs infinity."""
    if job.gated and len(members) > 1:
        try:
            found = job.gated.solve(np.array([m in members for m in job.case.microgrids]), options)
        except (NoSolutionError, NoMinimumError):
            pass  # the coalition's own model can say why
        else:
            gap = relative_gap(found.objective, found.bound)
            return {"cost": found.objective, "gap": gap, "proven": gap <= options.gap}
    try:
        request = Request(tuple(members), with_operation=False)
        plan = plan_coalition(job.case, job.scenarios, request, options, lambda _: None)
    except InfeasibleError:
        return {"cost": math.inf, "gap": 0.0, "proven": True}
    return {"cost": plan.total_cost, "gap": plan.gap, "proven": plan.proven}
