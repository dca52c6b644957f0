"""An equation relaxed to a mixed knapsack, the form that rounding and covers work on:

    sum_k weight_k z_k - excess <= capacity,     z_k whole in [0, span_k],     excess >= 0.

Each z_k is an integer variable measured from one of its bounds. Each continuous variable is measured from its
nearest bound, and a variable bound moves part of its coefficient to the integer partner. The continuous terms with
negative weight then make up the excess, and the others are dropped. A cut has the form

    sum_k cut_k z_k - factor * excess <= side

and `restore` writes it in the columns again.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.cuts.primitives import new_bounds
from cython.cimports.libc.math import INFINITY, fabs, sqrt

from lpcore import tolerances
from lpcore.arrays import Pointer

if TYPE_CHECKING:
    from bnb.engine.cuts.bounds import VariableBounds
    from bnb.engine.cuts.separation_lp import SeparationLp
    from bnb.engine.cuts.sums import RowSum
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.cuts.bounds import VariableBounds
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.bnb.engine.cuts.sums import RowSum
    from cython.cimports.lpcore.memory import Arena

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
NOISE = cython.declare(cython.double, tolerances.CUT_NOISE)
ROUNDING = cython.declare(cython.double, tolerances.CUT_ROUNDING)
EFFICACY = cython.declare(cython.double, tolerances.CUT_EFFICACY)


class MixedKnapsack:
    def __init__(self, lp: SeparationLp, bounds: VariableBounds) -> None:
        self.arena = Arena()
        self.lp = lp
        self.bounds = bounds
        self.integers = RowSum(lp)
        total = self.lp.num_cols + self.lp.max_rows
        self.variable = self.arena.ints(total)
        self.weight = self.arena.doubles(total)
        self.value = self.arena.doubles(total)
        self.span = self.arena.doubles(total)
        self.norm = self.arena.doubles(total)
        self.flipped = self.arena.bytes(total)
        self.excess_variable = self.arena.ints(total)
        self.excess_coefficient = self.arena.doubles(total)
        self.excess_bound = new_bounds(self.arena, total)
        self.trial = self.arena.doubles(total + 2)
        self.cut = self.arena.doubles(total)

    def load(self, equation: RowSum, sign: float) -> bool:
        """Relax `sign * equation <= 0`. False if it can give no cut: a free term, or no fractional one."""
        self.integers.clear()
        self.capacity = equation.error
        self.num_excess = 0
        self.excess, self.excess_norm = 0.0, 0.0
        self.efficacy = 0.0
        self.lp.work += 3 * equation.count
        lower, upper = self.lp.lower, self.lp.upper
        noise = NOISE * min(1.0, equation.largest())
        for k in range(equation.count):
            variable = equation.variables[k]
            coefficient = sign * equation.coefficient[variable]
            if fabs(coefficient) <= noise:
                self.capacity += fabs(coefficient) * self.lp.size[variable]
            elif lower[variable] == upper[variable]:
                self.capacity -= coefficient * lower[variable]
            elif self.lp.integral[variable] and (variable >= self.lp.num_cols or not self.bounds.is_flow(variable)):
                self.integers.add(variable, coefficient)
            else:
                bound = self.excess_bound + self.num_excess
                from_upper = self.choose_bound(variable, coefficient, bound)
                if self.lp.integral[variable] and bound.partner < 0:
                    self.integers.add(variable, coefficient)
                elif bound.distance == INFINITY:
                    return False
                else:
                    self.substitute(variable, coefficient, bound, from_upper)
        return self.place_integers(noise)

    def choose_bound(self, variable: int, coefficient: float, bound: Pointer) -> bool:
        """Set `bound` to the one to measure a continuous variable from, and say whether it is an upper bound."""
        below = max(0.0, self.lp.point[variable] - self.lp.lower[variable])
        above = max(0.0, self.lp.upper[variable] - self.lp.point[variable])
        variable_below, variable_above = INFINITY, INFINITY
        from_upper = cython.declare(cython.bint)
        use_variable = cython.declare(cython.bint)
        if variable < self.lp.num_cols:
            variable_below = self.bounds.nearest[2 * variable].distance
            variable_above = self.bounds.nearest[2 * variable + 1].distance
        lead = min(below, variable_below) - min(above, variable_above)
        # On a tie, take the side on which the term drops out.
        from_upper = lead > AT_BOUND or (lead >= -AT_BOUND and coefficient < 0)
        gain = above - variable_above if from_upper else below - variable_below
        use_variable = gain > (-AT_BOUND if from_upper == (coefficient < 0) else AT_BOUND)
        if use_variable:
            bound[0] = self.bounds.nearest[2 * variable + from_upper]
        else:
            bound.partner = -1
            bound.slope = 0.0
            bound.offset = self.lp.upper[variable] if from_upper else self.lp.lower[variable]
            bound.distance = above if from_upper else below
        return from_upper

    def substitute(self, variable: int, coefficient: float, bound: Pointer, from_upper: bool) -> None:
        self.capacity += ROUNDING * fabs(coefficient * bound.offset) - coefficient * bound.offset
        if bound.partner >= 0:
            self.integers.add(bound.partner, coefficient * bound.slope)
            self.capacity += ROUNDING * fabs(coefficient * bound.slope) * self.lp.size[bound.partner]
        if from_upper == (coefficient > 0):
            self.excess_variable[self.num_excess] = variable
            self.excess_coefficient[self.num_excess] = coefficient
            self.num_excess += 1
            self.excess += fabs(coefficient) * bound.distance
            self.excess_norm += coefficient * coefficient * self.lp.norm[variable]

    def place_integers(self, noise: float) -> bool:
        variables, coefficient = self.integers.variables, self.integers.coefficient
        fractional = cython.declare(cython.bint, False)
        self.count = 0
        for k in range(self.integers.count):
            variable = variables[k]
            if fabs(coefficient[variable]) <= noise:
                self.capacity += fabs(coefficient[variable]) * self.lp.size[variable]
                coefficient[variable] = 0.0
            elif self.lp.room(variable) > AT_BOUND:
                if self.lp.room(variable) == INFINITY:
                    return False
                fractional = fractional or self.lp.is_fractional(variable)
                self.place(variable, coefficient[variable])
                coefficient[variable] = 0.0
        if not fractional:
            return False
        self.active = self.count
        for k in range(self.integers.count):
            if coefficient[variables[k]] != 0.0:
                self.place(variables[k], coefficient[variables[k]])
        return True

    def place(self, variable: int, coefficient: float) -> None:
        lower, upper, point = self.lp.lower[variable], self.lp.upper[variable], self.lp.point[variable]
        flipped = cython.declare(cython.bint, upper - point < point - lower)
        term = self.count
        self.count += 1
        self.variable[term] = variable
        self.flipped[term] = flipped
        self.weight[term] = -coefficient if flipped else coefficient
        self.value[term] = upper - point if flipped else point - lower
        self.span[term] = upper - lower
        self.norm[term] = self.lp.norm[variable]
        self.capacity -= coefficient * (upper if flipped else lower)

    def flip(self, term: int) -> None:
        """Measure a bounded integer term from its other bound."""
        self.capacity -= self.weight[term] * self.span[term]
        self.weight[term] = -self.weight[term]
        self.value[term] = self.span[term] - self.value[term]
        self.flipped[term] = not self.flipped[term]

    def propose(self, side: float, factor: float, advantage: float) -> bool:
        """Keep the cut in `trial` if its efficacy, times `advantage`, is the best so far."""
        violation = -side - factor * self.excess
        norm = factor * factor * self.excess_norm
        for k in range(self.count):
            violation += self.trial[k] * self.value[k]
            norm += self.trial[k] * self.trial[k] * self.norm[k]
        self.lp.work += self.count
        if violation <= EFFICACY or norm == 0.0 or advantage * violation <= self.efficacy * sqrt(norm):
            return False
        self.efficacy = violation / sqrt(norm)
        # The kept cut is written in the variables themselves, so later flips do not disturb it.
        for k in range(self.count):
            self.cut[k] = -self.trial[k] if self.flipped[k] else self.trial[k]
            origin = self.lp.upper[self.variable[k]] if self.flipped[k] else self.lp.lower[self.variable[k]]
            side += self.cut[k] * origin + ROUNDING * fabs(self.cut[k] * origin)
        self.cut_side, self.cut_factor = side, factor
        return True

    def restore(self, cut: RowSum) -> float:
        """Write the best cut over the columns, and return its side."""
        cut.clear()
        side = self.cut_side
        num_cols = self.lp.num_cols
        for k in range(self.count):
            if self.cut[k] == 0.0:
                continue
            if self.variable[k] < num_cols:
                cut.add(self.variable[k], self.cut[k])
            else:
                cut.add_entries(self.variable[k] - num_cols, self.cut[k])
        for k in range(self.num_excess):
            coefficient = self.cut_factor * self.excess_coefficient[k]
            bound = self.excess_bound + k
            side += coefficient * bound.offset + ROUNDING * fabs(coefficient * bound.offset)
            if bound.partner >= 0:
                cut.add(bound.partner, -coefficient * bound.slope)
                cut.error += ROUNDING * fabs(coefficient * bound.slope) * self.lp.size[bound.partner]
            if self.excess_variable[k] < num_cols:
                cut.add(self.excess_variable[k], coefficient)
            else:
                cut.add_entries(self.excess_variable[k] - num_cols, coefficient)
        return side
