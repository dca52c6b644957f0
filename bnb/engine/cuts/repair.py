"""What stands between a derived inequality and the pool.

Every step changes a coefficient only in ways that the column's bounds pay for, so the result is implied by the
input. A cut that cannot be made short and well scaled, or that no longer cuts off the point, is refused.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.cuts.primitives import round_down
from cython.cimports.libc.math import INFINITY, copysign, fabs, floor, frexp, ldexp, sqrt

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.separation_lp import SeparationLp
    from bnb.engine.cuts.sums import RowSum
    from bnb.engine.cuts.whole import whole_scale
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.bnb.engine.cuts.sums import RowSum
    from cython.cimports.bnb.engine.cuts.whole import whole_scale
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
EFFICACY = cython.declare(cython.double, tolerances.CUT_EFFICACY)
HUGE_BOUND = cython.declare(cython.double, tolerances.CUT_HUGE_BOUND)
MARGIN = cython.declare(cython.double, tolerances.CUT_MARGIN)
NOISE = cython.declare(cython.double, tolerances.CUT_NOISE)
RANGE = cython.declare(cython.double, tolerances.CUT_RANGE)
ROUNDING = cython.declare(cython.double, tolerances.CUT_ROUNDING)
WHOLE = cython.declare(cython.double, tolerances.CUT_WHOLE)

LARGEST_WHOLE_COEFFICIENT = cython.declare(cython.double, 1000.0)


class CutRepair:
    """Holds the cut `value . x[index] <= side`."""

    def __init__(self, lp: SeparationLp) -> None:
        self.arena = Arena()
        self.lp = lp
        self.max_length = self.lp.num_cols
        self.index = self.arena.ints(self.lp.num_cols)
        self.value = self.arena.doubles(self.lp.num_cols)
        self.keys = self.arena.doubles(self.lp.num_cols)
        self.order = self.arena.ints(self.lp.num_cols)

    def accept(self, cut: RowSum, side: float) -> bool:
        """Take in `cut <= side`, and say whether what it became is fit for the pool."""
        self.side = side + cut.error
        self.count = 0
        self.lp.work += 4 * cut.count
        for k in range(cut.count):
            col = cut.variables[k]
            coefficient = cut.coefficient[col]
            if self.lp.lower[col] == self.lp.upper[col]:
                self.side += ROUNDING * fabs(coefficient) * self.lp.size[col] - coefficient * self.lp.lower[col]
            elif coefficient != 0.0:
                self.index[self.count] = col
                self.value[self.count] = coefficient
                self.count += 1
        if not (self.tighten_coefficients() and self.limit_range() and self.shorten()):
            return False
        if not self.make_whole():
            exponent = cython.declare(cython.int, 0)
            frexp(self.largest(), cython.address(exponent))
            scale = ldexp(1.0, 1 - exponent)
            self.side *= scale
            for k in range(self.count):
                self.value[k] *= scale
        return fabs(self.side) < HUGE_BOUND and self.efficacy() > EFFICACY

    def tighten_coefficients(self) -> bool:
        """No integer column needs a coefficient above the most by which the cut can be broken."""
        most, magnitude = -self.side, fabs(self.side)
        for k in range(self.count):
            term = self.value[k] * (self.lp.upper if self.value[k] > 0 else self.lp.lower)[self.index[k]]
            most += term
            magnitude += fabs(term)
        if most == INFINITY:
            return True
        if not most > AT_BOUND:
            return False
        most += ROUNDING * magnitude
        changed = cython.declare(cython.bint, False)
        for k in range(self.count):
            col = self.index[k]
            if self.lp.integral[col] and fabs(self.value[k]) > most * (1.0 + AT_BOUND):
                target = copysign(most, self.value[k])
                self.side += (target - self.value[k]) * (self.lp.upper[col] if target > 0 else self.lp.lower[col])
                self.value[k] = target
                changed = True
        if changed:
            self.side += ROUNDING * magnitude
        return True

    def cost_of_moving(self, entry: int, target: float) -> float:
        """The violation that is lost when a coefficient moves; infinite if no bound allows the move."""
        col, change = self.index[entry], target - self.value[entry]
        if change == 0.0:
            return 0.0
        return change * ((self.lp.upper[col] if change > 0 else self.lp.lower[col]) - self.lp.point[col])

    def move(self, entry: int, target: float) -> None:
        col, change = self.index[entry], target - self.value[entry]
        bound = self.lp.upper[col] if change > 0 else self.lp.lower[col]
        # Only noise is moved without a bound.
        self.side += change * bound if fabs(bound) < INFINITY else fabs(change) * self.lp.size[col]
        self.value[entry] = target

    def drop_zeros(self) -> None:
        kept = 0
        for k in range(self.count):
            if self.value[k] != 0.0:
                self.index[kept], self.value[kept] = self.index[k], self.value[k]
                kept += 1
        self.count = kept

    def limit_range(self) -> bool:
        """Move each tiny coefficient to zero or, where that costs too much, up to the least size allowed."""
        largest = self.largest()
        least = RANGE * largest
        for k in range(self.count):
            if fabs(self.value[k]) >= least:
                continue
            grown = copysign(least, self.value[k])
            to_drop, to_grow = self.cost_of_moving(k, 0.0), self.cost_of_moving(k, grown)
            if fabs(self.value[k]) <= NOISE * min(1.0, largest) or to_drop < to_grow + least:
                self.move(k, 0.0)
            elif to_grow < INFINITY:
                self.move(k, grown)
            else:
                return False
        self.drop_zeros()
        return self.count > 0

    def shorten(self) -> bool:
        """Bring a long cut down to `max_length` by its smallest terms that vanish at the point."""
        surplus = self.count - self.max_length
        if surplus <= 0:
            return True
        free = 0
        for k in range(self.count):
            if self.cost_of_moving(k, 0.0) <= AT_BOUND * fabs(self.value[k]):
                self.keys[free], self.order[free] = fabs(self.value[k]), k
                free += 1
        if free < surplus:
            return False
        sort_by_key(self.keys, self.order, free)
        self.lp.work += 10 * free
        for k in range(surplus):
            self.move(self.order[k], 0.0)
        self.drop_zeros()
        return True

    def make_whole(self) -> bool:
        """Scale a cut over integer columns to small whole coefficients, and round its side down."""
        for k in range(self.count):
            if not self.lp.integral[self.index[k]]:
                return False
        scale = whole_scale(self.value, self.count, LARGEST_WHOLE_COEFFICIENT, WHOLE)
        if scale == 0.0:
            return False
        self.side *= scale
        magnitude = 0.0
        for k in range(self.count):
            self.value[k] *= scale
            magnitude += fabs(self.value[k]) * self.lp.size[self.index[k]]
            self.move(k, round_down(self.value[k] + 0.5))
        self.side = floor(self.side + MARGIN * max(1.0, scale) + ROUNDING * magnitude)
        return True

    def largest(self) -> float:
        largest = 0.0
        for k in range(self.count):
            largest = max(largest, fabs(self.value[k]))
        return largest

    def efficacy(self) -> float:
        violation, norm = -self.side, 0.0
        for k in range(self.count):
            violation += self.value[k] * self.lp.point[self.index[k]]
            norm += self.value[k] * self.value[k]
        return violation / sqrt(norm)
