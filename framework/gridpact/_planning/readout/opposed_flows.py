"""Finds opposed flows that run in one step, such as a battery's charging and discharging."""

from collections.abc import Mapping

import numpy as np

from gridpact._contract.technologies.design import Expr
from gridpact._ground.arrays import Mask
from gridpact._ground.wording import counted
from gridpact._model.matrices.compile import Compiled
from gridpact._model.matrices.names import moment
from gridpact._model.terms.expressions import Leaves
from gridpact._model.terms.ledger import OneWay
from gridpact._model.terms.rows import step_values

_RUNNING = 1e-5  # of the flow's usual value


def running(compiled: Compiled, flow: Mapping[int, Expr], leaves: Leaves) -> Mask:
    """In which scenarios and steps a flow is more than a solver's tolerance."""
    sizes = compiled.problem.sizes[list(compiled.expander.expand(flow[1]).linear)]
    least = _RUNNING * (sizes.min() if sizes.size else compiled.problem.size_range[0])
    return step_values(flow, leaves, compiled.copies) > least


def overlaps(compiled: Compiled, leaves: Leaves) -> list[tuple[OneWay, Mask]]:
    """Each pair of opposed flows, and where both run."""
    return [
        (pair, running(compiled, pair.first, leaves) & running(compiled, pair.second, leaves))
        for pair in compiled.template.period.one_ways
    ]


def overlap_warnings(compiled: Compiled, leaves: Leaves) -> list[str]:
    """A warning for each component whose opposed flows still run at once."""
    warnings = []
    for pair, both in overlaps(compiled, leaves):
        if pair.warning and both.any():
            scenario, step = np.argwhere(both)[0].tolist()
            warnings.append(
                f"{pair.owner} {pair.warning} at once in {counted(int(both.sum()), 'step')}, first"
                f"{moment(compiled, scenario, step + 1)}; that pays there, as it can with a "
                "negative price" + (f"; {pair.advice}" if pair.advice else "")
            )
    return warnings
