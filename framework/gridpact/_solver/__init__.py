"""From matrices to a plan and a bound. The rest of gridpact imports only these names."""

# ruff: noqa: F401
from gridpact._solver.backends.highs import cross_checked, solve_linear
from gridpact._solver.backends.interior_point import CLARABEL, PIQP
from gridpact._solver.convex.certificate import (
    allowed_excess,
    meets_rows,
    negligible_cost,
    possible_saving,
    savings_by_part,
    turnover,
    usable_duals,
)
from gridpact._solver.convex.infeasibility import least_slack, require_feasible
from gridpact._solver.convex.ladder import solve_convex
from gridpact._solver.integer.big_m_tightening import within_likely_sizes
from gridpact._solver.integer.branch_and_bound import Report
from gridpact._solver.integer.lagrangian_cuts import Prices
from gridpact._solver.options import DEFAULT_GAP, Options, checked_options, relative_gap
from gridpact._solver.problem import (
    NoMinimumError,
    NoSolutionError,
    Problem,
    Solution,
    Squares,
    smallest_in_rows,
    unit_rows,
)
from gridpact._solver.strategy import gap_factor_for, resolve_solver, solve_plainly, solve_problem
from gridpact._solver.structure import Structure
from gridpact._solver.trace import log
from gridpact._solver.transforms.epigraph import separated
from gridpact._solver.transforms.scale import median_size
