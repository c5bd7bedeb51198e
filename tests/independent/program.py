"""A small optimiser in exact arithmetic, on GLPK's rational simplex method.

No tolerance can hide a small member or a large penalty from it. Choices are made by branching
on either-or conditions, so it has no big-M rows either. Squares are bounded by tangents.
Floating point only suggests where to branch. Each verdict on a branch is exact.
"""

import math
from collections import defaultdict

import swiglpk as glpk

ACCURACY = 5e-9
_LEAST_COST = 1e-11  # or tangents would never end where the cost is 0
_NOISE = 1e-6
_ROUGH_ROUNDS = 8
_MOST_STARTS = 12


class Sum(dict):
    """A linear expression: coefficients by column. Column 0 stands for the number 1."""

    def __add__(self, other):
        total = defaultdict(float, self)
        for column, value in (other if isinstance(other, Sum) else {0: other}).items():
            total[column] += value
        return Sum(total)

    def __mul__(self, factor):
        return Sum({column: float(factor) * value for column, value in self.items()})

    def __sub__(self, other):
        return self + other * -1

    __radd__, __rmul__ = __add__, __mul__
    __array_ufunc__ = None  # so that numpy's numbers defer to the methods above


class Program:
    """Minimises a sum, or says that it is infinite (infeasible) or minus infinite (unbounded)."""

    def __init__(self):
        glpk.glp_term_out(glpk.GLP_OFF)
        self._lp = glpk.glp_create_prob()
        self._bounds, self._choices, self._wholes, self._squares = {}, [], [], []
        self._settings = glpk.glp_smcp()
        glpk.glp_init_smcp(self._settings)
        self._settings.it_lim = 5000
        self._one = self._column(1, 1)
        self._best, self._narrowed = math.inf, {}

    def variable(self, lower=0.0, upper=None):
        return Sum({self._column(lower, upper): 1.0})

    def whole_number(self):
        variable = self.variable()
        self._wholes.extend(variable)
        return variable

    def at_most(self, smaller, larger):
        if larger is not None:
            self._row(Sum() + smaller - larger, None, 0)

    def equal(self, left, right):
        self._row(Sum() + left - right, 0, 0)

    def either(self, first, second):
        """At least one of two lists of expressions is all at or below 0."""
        self._choices.append([[self._named(term) for term in side] for side in (first, second)])

    def square(self, expression, size):
        """A variable that is at least the expression's square. `size` is a likely magnitude."""
        square = (self._column(0, None), self._named(expression))
        self._squares.append(square)
        for share in (0.01, 0.1, 1, 100):
            self._add_tangent(square, share * size)
            self._add_tangent(square, -share * size)
        return Sum({square[0]: 1.0})

    def minimum(self, cost):
        for column, value in (Sum() + cost).items():
            glpk.glp_set_obj_coef(self._lp, column or self._one, value)
        glpk.glp_std_basis(self._lp)
        self._lasting_rows = glpk.glp_get_num_rows(self._lp)
        if self._narrow(self._bounds):
            self._search({})
        glpk.glp_delete_prob(self._lp)
        return self._best

    def _search(self, narrowed):
        sides = self._promising_branches(narrowed)
        if sides is None:
            sides = self._exact_branches(narrowed)
        for side in sides:
            self._search(self._with(narrowed, side))

    def _promising_branches(self, narrowed):
        """Of the conditions that a rough solution breaks, the one that raises the cost most."""
        for _ in range(_ROUGH_ROUNDS):
            cost = self._roughly(narrowed)
            if not (math.isfinite(cost) and self._may_win(cost)):
                return None
            broken = [s for s in self._broken(_NOISE) if not self._is_decided(narrowed, s)]
            if not self._add_tangents(cost, 10 * ACCURACY):
                break

        def rise(sides):
            ends = (min(self._roughly(self._with(narrowed, side)), self._best) for side in sides)
            return math.prod(max(end - cost, 0) + ACCURACY * abs(cost) for end in ends)

        return max(broken, key=rise, default=None)

    def _exact_branches(self, narrowed):
        """No sides if the branch is settled: it cannot win, or it gave the best cost so far."""
        self._drop_idle_tangents()
        cost = self._exactly(narrowed)
        while self._may_win(cost) and cost > -math.inf and self._add_tangents(cost, ACCURACY):
            cost = self._exactly(narrowed)
        if not self._may_win(cost):
            return []
        candidates = self._broken(0) if cost > -math.inf else map(_as_sides, self._choices)
        sides = next((s for s in candidates if not self._is_decided(narrowed, s)), [])
        if not sides:
            self._best = cost
        return sides

    def _may_win(self, cost):
        return cost * (1 + math.copysign(10 * ACCURACY, cost)) < self._best

    def _with(self, narrowed, side):
        ends = {column: narrowed.get(column, self._bounds[column]) for column in side}
        return narrowed | {
            column: (max(ends[column][0], lower), min(ends[column][1], upper))
            for column, (lower, upper) in side.items()
        }

    def _is_decided(self, narrowed, sides):
        return any(self._with(narrowed, side) == narrowed for side in sides)

    def _broken(self, noise):
        """The two sides of each condition that the solution breaks, the nearer first."""
        for sides in self._choices:
            if all(any(self._value(column) > noise for column in side) for side in sides):
                yield _as_sides(sorted(sides, key=lambda side: max(map(self._value, side))))
        for column in self._wholes:
            value = self._value(column)
            if abs(value - round(value)) > noise:
                yield [{column: (math.ceil(value), math.inf)}, {column: (0, math.floor(value))}]

    def _add_tangents(self, cost, accuracy):
        """Add a tangent wherever the square's shortfall could matter. False if none does."""
        missing = [self._value(of) ** 2 - self._value(above) for above, of in self._squares]
        points = [self._value(of) for _, of in self._squares]
        added, matters = False, max(accuracy * abs(cost), _LEAST_COST)
        for square, point, short in zip(self._squares, points, missing, strict=True):
            if short > 1e-8 * point**2 and short * self.price_of_squares > matters:
                self._add_tangent(square, point)
                added = True
        return added

    def _drop_idle_tangents(self):
        """Every row slows the exact method. One that is needed again will be added again."""
        added = range(self._lasting_rows + 1, glpk.glp_get_num_rows(self._lp) + 1)
        idle = [row for row in added if glpk.glp_get_row_stat(self._lp, row) == glpk.GLP_BS]
        numbers = glpk.intArray(len(idle) + 1)
        for at, row in enumerate(idle, start=1):
            numbers[at] = row
        if idle:
            glpk.glp_del_rows(self._lp, len(idle), numbers)

    price_of_squares = 0.0
    """The most that one unit of any square can add to the cost."""

    def _add_tangent(self, square, point):
        point = float(f"{point:.6g}")
        self._row(Sum({square[0]: 1.0, square[1]: -2 * point, 0: point**2}), 0, None)

    def _narrow(self, narrowed):
        """False if the bounds leave no room."""
        if any(lower > upper for lower, upper in narrowed.values()):
            return False
        for column in {*self._narrowed, *narrowed}:
            bounds = narrowed.get(column, self._bounds[column])
            glpk.glp_set_col_bnds(self._lp, column, *_kind(*bounds))
        self._narrowed = narrowed
        return True

    def _roughly(self, narrowed):
        """Infinite wherever floating point finds no optimum."""
        if not self._narrow(narrowed) or glpk.glp_simplex(self._lp, self._settings):
            return math.inf
        is_solved = glpk.glp_get_status(self._lp) == glpk.GLP_OPT
        return glpk.glp_get_obj_val(self._lp) if is_solved else math.inf

    def _exactly(self, narrowed):
        if not self._narrow(narrowed):
            return math.inf
        self._solve_exactly()
        status = glpk.glp_get_status(self._lp)
        if status == glpk.GLP_OPT:
            return glpk.glp_get_obj_val(self._lp)
        return {glpk.GLP_NOFEAS: math.inf, glpk.GLP_UNBND: -math.inf}[status]

    def _solve_exactly(self):
        """The exact method can cycle, so it gets a limit on its steps and then another start."""
        limits = glpk.glp_smcp()
        glpk.glp_init_smcp(limits)
        starts = [glpk.glp_std_basis, glpk.glp_cpx_basis, lambda lp: glpk.glp_adv_basis(lp, 0)]
        for tries in range(_MOST_STARTS):
            if tries % 2 == 0:
                glpk.glp_simplex(self._lp, self._settings)  # only for a head start
            limits.it_lim = (1 + tries) * glpk.glp_get_num_rows(self._lp) + 100
            if not glpk.glp_exact(self._lp, limits):
                return
            starts[tries // 2 % len(starts)](self._lp)
        raise RuntimeError("the exact method did not end")

    def _value(self, column):
        return glpk.glp_get_col_prim(self._lp, column)

    def _named(self, expression):
        column = self._column(None, None)
        self.equal(Sum({column: 1.0}), expression)
        return column

    def _column(self, lower, upper):
        column = glpk.glp_add_cols(self._lp, 1)
        self._bounds[column] = _ends(lower, upper)
        return column

    def _row(self, expression, lower, upper):
        terms = {column or self._one: value for column, value in expression.items() if value}
        columns, values = glpk.intArray(len(terms) + 1), glpk.doubleArray(len(terms) + 1)
        for at, (column, value) in enumerate(terms.items(), start=1):
            columns[at], values[at] = column, float(value)
        row = glpk.glp_add_rows(self._lp, 1)
        glpk.glp_set_mat_row(self._lp, row, len(terms), columns, values)
        glpk.glp_set_row_bnds(self._lp, row, *_kind(*_ends(lower, upper)))


def _as_sides(choice):
    return [dict.fromkeys(side, (-math.inf, 0)) for side in choice]


def _ends(lower, upper):
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def _kind(lower, upper):
    """GLPK's name for a pair of bounds, and the pair."""
    kinds = [[glpk.GLP_FR, glpk.GLP_UP], [glpk.GLP_LO, glpk.GLP_DB]]
    kind = glpk.GLP_FX if lower == upper else kinds[math.isfinite(lower)][math.isfinite(upper)]
    return kind, *(float(end) if math.isfinite(end) else 0.0 for end in (lower, upper))
