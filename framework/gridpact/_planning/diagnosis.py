"""Says why a model has no solution, by relaxing it. It works for any plugin and any solver."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gridpact._arrays import Floats, Ints
from gridpact._errors import InfeasibleError, UnboundedError
from gridpact._model.compile import Compiled, Part
from gridpact._model.names import describe, moment, owner_of, quantity
from gridpact._solver.highs import solve_linear
from gridpact._solver.problem import NoSolutionError, Problem, unit_rows
from gridpact._solver.scaling import Scaled, row_sizes, without_long_reach
from gridpact._wording import counted, listed

_MOST_NAMED = 5
_SECONDS = 20.0  # for a relaxation with many integers, after which any answer serves


@dataclass(frozen=True)
class Imbalance:
    """Power that a balance lacks. It is negative where power cannot be got rid of."""

    member: str
    carrier: str
    scenario: int
    step: int
    power: float


def coalition_name(members: tuple[str, ...]) -> str:
    """ "microgrid A alone", or "the coalition A + B"."""
    if len(members) == 1:
        return f"microgrid {members[0]} alone"
    return f"the coalition of {listed(members, _MOST_NAMED)}"


def infeasible(compiled: Compiled, problem: Problem) -> InfeasibleError:
    """The error that names the shortfall, or the component whose own limits conflict."""
    reasons = _crossed_bounds(compiled, problem)
    if not reasons:
        try:
            reasons = _shortfalls(compiled, imbalances(compiled, problem))
        except NoSolutionError:
            reasons = _own_conflicts(compiled, problem)
    reasons = reasons or ["its limits conflict by a very small amount; loosen them slightly"]
    subject = coalition_name(compiled.template.members)
    return InfeasibleError(
        f"No plan exists for {subject}: " + "; ".join(reasons[:_MOST_NAMED]) + "."
    )


def unbounded(compiled: Compiled, ray: Floats) -> UnboundedError:
    """The error that names what grows without end."""
    sizes = np.abs(ray[: compiled.width])
    growing = np.flatnonzero(sizes > 1e-6 * sizes.max())
    earning_first = growing[np.argsort((compiled.problem.linear * ray[: compiled.width])[growing])]
    parts = (compiled.column_part(int(column)) for column in earning_first)
    names = dict.fromkeys(describe(compiled, replace(part, scenario=None)) for part in parts)
    return UnboundedError(
        f"The cost of {coalition_name(compiled.template.members)} has no minimum, because these "
        f"can grow without end: {listed(names, _MOST_NAMED)}. Give one of them a limit, or check "
        "for a negative price or cost."
    )


def imbalances(compiled: Compiled, problem: Problem) -> list[Imbalance]:
    """The least power to add or remove so that a plan exists, largest first."""
    rows = compiled.balance_rows()[1].ravel()
    slack = _least_slack(problem, rows)
    found = []
    for place in np.argsort(-np.abs(slack), kind="stable")[: np.count_nonzero(slack)]:
        part = compiled.row_part(int(rows[place]))
        member, carrier, step = part.item.index()
        found.append(Imbalance(member, carrier, part.scenario or 0, step, float(slack[place])))
    return found


def _least_slack(problem: Problem, rows: Ints) -> Floats:
    """What must be added to each of `rows` for the problem to be feasible."""
    size, count = problem.size, len(rows)
    scaled = Scaled(
        without_long_reach(problem).with_cost(np.zeros(problem.width)), keep_integers=True
    ).problem
    adds = unit_rows(rows, 1.0, len(problem.row_lower)).T
    entries = sparse.csr_array(sparse.hstack([adds, -adds]))
    open_ended = np.full(2 * count, np.inf)
    elastic = scaled.with_columns(np.zeros(2 * count), open_ended, np.ones(2 * count), entries)
    added, removed = solve_linear(elastic, 1e-3, _SECONDS).x[problem.width :].reshape(2, count)
    slack = np.where(np.abs(added - removed) > 1e-9, added - removed, 0.0)
    return slack * size * row_sizes(problem)[rows]


def _shortfalls(compiled: Compiled, found: list[Imbalance]) -> list[str]:
    by_bus: dict[tuple[str, str, bool], list[Imbalance]] = {}
    for item in found:
        by_bus.setdefault((item.member, item.carrier, item.power > 0), []).append(item)
    reasons = []
    for (member, carrier, short), (worst, *others) in by_bus.items():
        power = f"{abs(worst.power):,.6g} kW of {carrier}"
        fault = f"has a shortfall of {power}" if short else f"cannot get rid of {power}"
        more = f" and in {counted(len(others), 'other step')}" if others else ""
        fix = "raise a limit on supply or lower the demand" if short else "add a use for it"
        reasons.append(
            f"{member} {fault}{moment(compiled, worst.scenario, worst.step)}{more} ({fix})"
        )
    return reasons


def _crossed_bounds(compiled: Compiled, problem: Problem) -> list[str]:
    firsts: dict[object, str] = {}
    for column in np.flatnonzero(problem.lower > problem.upper)[:10_000]:
        part = compiled.column_part(int(column))
        limits = f"at least {problem.lower[column]:g} and at most {problem.upper[column]:g}"
        firsts.setdefault(owner_of(compiled, part), f"{describe(compiled, part)} must be {limits}")
    return list(firsts.values())


def _own_conflicts(compiled: Compiled, problem: Problem) -> list[str]:
    """With the balances gone, whatever still conflicts lies within a component."""
    own = [row for row, (owner, _) in enumerate(compiled.period_constraints) if owner]
    in_design = [row for row, (owner, _) in enumerate(compiled.design_constraints) if owner]
    rows = np.append(in_design, compiled.stamped_rows(own)).astype(np.intp)
    shared = [row for row, (owner, _) in enumerate(compiled.period_constraints) if not owner]
    lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
    lower[compiled.stamped_rows(shared)], upper[compiled.stamped_rows(shared)] = -np.inf, np.inf
    try:
        slack = _least_slack(replace(problem, row_lower=lower, row_upper=upper), rows)
    except NoSolutionError:
        return []
    firsts: dict[object, str] = {}
    for place in np.flatnonzero(slack):
        part = compiled.row_part(int(rows[place]))
        firsts.setdefault(part.owner, _conflict(compiled, part, abs(slack[place])))
    return list(firsts.values()) or ["a demand for renewable power exceeds the renewable supply"]


def _conflict(compiled: Compiled, part: Part, amount: float) -> str:
    return (
        f"the limits of {part.owner} conflict{moment(compiled, part.scenario, part.item.index())}: "
        f"its '{quantity(part)}' constraint is missed by {amount:,.6g}"
    )
