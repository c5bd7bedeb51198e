"""A small optimiser in exact arithmetic, on GLPK's rational simplex method.

No tolerance can hide a small member or a large penalty from it. Choices are made by branching
on either-or conditions, so it has no big-M rows either. Squares are bounded by tangents.
"""

import math
from collections import defaultdict

import swiglpk as glpk

ACCURACY = 5e-9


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
        self._best = math.inf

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
        self._search({})
        glpk.glp_delete_prob(self._lp)
        return self._best

    def _search(self, narrowed):
        cost = self._solve(narrowed)
        while self._may_win(cost) and cost > -math.inf:
            if (narrowed and self._branches()) or not self._add_tangents(cost):
                break
            cost = self._solve(narrowed)
        if not self._may_win(cost):
            return
        sides = self._branches() if cost > -math.inf else self._first_open_choice(narrowed)
        if sides is None:
            self._best = cost
        for side in sides or ():
            self._search(narrowed | {c: self._within(narrowed, c, b) for c, b in side.items()})

    def _may_win(self, cost):
        return cost * (1 + math.copysign(10 * ACCURACY, cost)) < self._best

    def _within(self, narrowed, column, bounds):
        lower, upper = narrowed.get(column, self._bounds[column])
        return max(lower, bounds[0]), min(upper, bounds[1])

    def _first_open_choice(self, narrowed):
        for sides in self._choices:
            if not any(all(column in narrowed for column in side) for side in sides):
                return [dict.fromkeys(side, (-math.inf, 0)) for side in sides]
        return None

    def _branches(self):
        """The two sides of a condition that the solution breaks, or None if it breaks none."""
        for sides in self._choices:
            if all(any(self._value(column) > 0 for column in side) for side in sides):
                nearest = sorted(sides, key=lambda side: max(map(self._value, side)))
                return [dict.fromkeys(side, (-math.inf, 0)) for side in nearest]
        for column in self._wholes:
            value = self._value(column)
            if value != round(value):
                down, up = math.floor(value), math.ceil(value)
                return [{column: (up, math.inf)}, {column: (0, down)}]
        return None

    def _add_tangents(self, cost):
        """Add a tangent wherever the square's shortfall could matter. False if none does."""
        missing = [self._value(of) ** 2 - self._value(above) for above, of in self._squares]
        points = [self._value(of) for _, of in self._squares]
        added = False
        for square, point, short in zip(self._squares, points, missing, strict=True):
            if short > 1e-8 * point**2 and short * self.price_of_squares > ACCURACY * abs(cost):
                self._add_tangent(square, point)
                added = True
        return added

    price_of_squares = 0.0
    """The most that one unit of any square can add to the cost."""

    def _add_tangent(self, square, point):
        point = float(f"{point:.6g}")
        self._row(Sum({square[0]: 1.0, square[1]: -2 * point, 0: point**2}), 0, None)

    def _solve(self, narrowed):
        for column, bounds in (self._bounds | narrowed).items():
            if bounds[0] > bounds[1]:
                return math.inf
            glpk.glp_set_col_bnds(self._lp, column, *_kind(*bounds))
        glpk.glp_simplex(self._lp, self._settings)  # only to give the exact method a head start
        if glpk.glp_exact(self._lp, None):
            glpk.glp_std_basis(self._lp)
            assert not glpk.glp_exact(self._lp, None)
        status = glpk.glp_get_status(self._lp)
        if status == glpk.GLP_OPT:
            return glpk.glp_get_obj_val(self._lp)
        return {glpk.GLP_NOFEAS: math.inf, glpk.GLP_UNBND: -math.inf}[status]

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


def _ends(lower, upper):
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def _kind(lower, upper):
    """GLPK's name for a pair of bounds, and the pair."""
    kinds = [[glpk.GLP_FR, glpk.GLP_UP], [glpk.GLP_LO, glpk.GLP_DB]]
    kind = glpk.GLP_FX if lower == upper else kinds[math.isfinite(lower)][math.isfinite(upper)]
    return kind, *(float(end) if math.isfinite(end) else 0.0 for end in (lower, upper))
