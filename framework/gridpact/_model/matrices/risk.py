"""Risk aversion: the conditional value at risk (CVaR) of a coalition's operating cost."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gridpact._case.schema import Risk
from gridpact._ground.arrays import Floats
from gridpact._ground.errors import InputError
from gridpact._model.matrices.compile import Compiled
from gridpact._solver import Problem, Squares, separated, unit_rows

_TIE = 1e-7  # relative; an optimum often makes several scenarios equally costly


def risk_weights(risk: Risk, probabilities: Floats, costs: Floats) -> Floats:
    """The weights under which the mean of `costs` is their risk-adjusted cost."""
    if not risk.weight:
        return probabilities
    order = np.argsort(-costs, kind="stable")
    tail = 1 - risk.level
    reached = int(np.searchsorted(np.cumsum(probabilities[order]), tail - 1e-12))
    edge = costs[order[min(reached, len(costs) - 1)]]
    margin = _TIE * np.abs(costs).max()
    above, tied = (
        probabilities * (costs > edge + margin),
        probabilities * (np.abs(costs - edge) <= margin),
    )
    in_tail = above + tied * (tail - above.sum()) / tied.sum()
    return (1 - risk.weight) * probabilities + risk.weight * in_tail / tail


def with_risk(compiled: Compiled, problem: Problem) -> Problem:
    """The problem under the case's risk measure. Its last rows are one for each scenario."""
    template, count = compiled.template, compiled.copies
    case, chances, ones = template.case, template.scenarios.probabilities, np.ones(count)
    if not case.risk.weight:
        return problem
    cost, share = compiled.cost(template.period.costs), case.risk.weight * case.period_weight
    linear, constant = compiled.weighted_sum(cost, share * chances)
    hessian = problem.hessian - compiled.weighted_hessian(cost, share * chances)
    hessian.eliminate_zeros()
    problem = replace(
        problem,
        linear=problem.linear - linear,
        hessian=hessian,
        constant=problem.constant - constant,
    )
    problem, rows, constants = _with_squares(
        compiled,
        problem,
        compiled.by_scenario(cost),
        ones * cost.constant,
        compiled.weighted_hessian(cost, ones),
    )
    # The new columns are in units of a typical price, so that they are as large as powers.
    unit = _price_unit(rows[:, : compiled.width])
    lower, costs = (
        np.append(-np.inf, 0 * ones),
        share * unit * np.append(1, chances / (1 - case.risk.level)),
    )
    problem = problem.with_columns(lower, np.full(count + 1, np.inf), costs, size=np.inf)
    rows = sparse.hstack([rows / unit, -ones[:, None], -sparse.eye_array(count)], format="csr")
    return problem.with_rows(rows, -np.inf, -constants / unit)


def _price_unit(rows: sparse.csr_array) -> float:
    sizes = np.abs(rows.data[rows.data != 0])
    return float(np.median(sizes)) if sizes.size else 1.0


def _with_squares(
    compiled: Compiled,
    problem: Problem,
    rows: sparse.csr_array,
    constants: Floats,
    hessian: sparse.csr_array,
) -> tuple[Problem, sparse.csr_array, Floats]:
    """Give each square of each scenario's cost a column that lies above it."""
    first, each = len(compiled.design_variables), len(compiled.period_variables)
    if hessian[:first].nnz:
        raise InputError("risk cannot be combined with an operating cost that squares a capacity")
    before = len(problem.row_lower)
    problem, columns, curvatures = separated(problem, hessian)
    defining = problem.matrix[before:].tocsr().sorted_indices()
    origins = np.append(np.arange(compiled.width), defining.indices[defining.indptr[:-1]])
    scenario_of = (origins[columns] - first) // max(each, 1)
    rows.resize((compiled.copies, problem.width))
    # Each square takes over its column's linear term, and is then measured from its centre.
    slopes = rows.sum(axis=0)[columns]
    rows = sparse.csr_array(rows * ~np.isin(np.arange(problem.width), columns))
    constants = constants - np.bincount(scenario_of, slopes**2 / curvatures / 2, compiled.copies)
    unit, count = _price_unit(rows), len(columns)
    squares = Squares(
        problem.width + np.arange(count), columns, curvatures / 2 / unit, -slopes / curvatures
    )
    problem = problem.with_columns(
        np.zeros(count), np.full(count, np.inf), np.zeros(count), size=np.inf
    )
    rows = sparse.hstack([rows, unit_rows(scenario_of, unit, compiled.copies).T], format="csr")
    return replace(problem, squares=squares), rows, constants


def scenario_weights(compiled: Compiled, duals: Floats) -> Floats:
    """What one unit of each scenario's operating cost adds to the total."""
    case, chances = compiled.template.case, compiled.template.scenarios.probabilities
    if not case.risk.weight:
        return case.period_weight * chances
    tail = np.abs(duals[-compiled.copies :])
    tail = tail if tail.any() else chances  # where operation costs nothing, any weights fit
    # Within these limits, the weighted cost is below the risk measure of any coalition.
    most = chances / (1 - case.risk.level)
    tail = np.minimum(tail / tail.sum(), most)
    tail += (most - tail) * (1 - tail.sum()) / max((most - tail).sum(), 1e-300)
    return case.period_weight * ((1 - case.risk.weight) * chances + case.risk.weight * tail)


def with_weights(compiled: Compiled, weights: Floats) -> Problem:
    """The problem without risk aversion, in which the scenarios count by `weights`."""
    template, problem = compiled.template, compiled.problem
    if not template.case.risk.weight:
        return problem
    cost = compiled.cost(template.period.costs)
    change = weights - template.case.period_weight * template.scenarios.probabilities
    linear, constant = compiled.weighted_sum(cost, change)
    hessian = problem.hessian + compiled.weighted_hessian(cost, change)
    return replace(
        problem,
        linear=problem.linear + linear,
        hessian=hessian,
        constant=problem.constant + constant,
    )
