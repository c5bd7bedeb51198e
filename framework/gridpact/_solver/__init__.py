"""From matrices to a plan and a bound. The rest of gridpact imports only these names."""

# ruff: noqa: F401
from gridpact._solver.certificate import (
    allowed_excess,
    meets_rows,
    negligible_cost,
    savings_by_part,
    turnover,
    usable_duals,
)
from gridpact._solver.convex import solve_convex
from gridpact._solver.cuts import Prices
from gridpact._solver.existence import limits_only, require_feasible, with_slack
from gridpact._solver.highs import cross_checked, solve_linear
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
from gridpact._solver.routes import gap_factor_for, resolve_solver, solve_plainly, solve_problem
from gridpact._solver.scaling import Scaled, median_size
from gridpact._solver.search import Report
from gridpact._solver.squares import separated
from gridpact._solver.structure import Structure
from gridpact._solver.tightening import within_likely_sizes
