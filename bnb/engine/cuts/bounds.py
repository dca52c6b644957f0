"""Variable bounds, such as `flow <= capacity * open`, and the simple bounds that the rows imply.

A variable bound comes from a row with one integer column besides the bounded one, or one binary column among
any others (which stand at their most favourable bounds), or from an implication found by presolve.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.cuts.primitives import new_bounds, resize_bounds
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor

from bnb.core.problem import Implications
from lpcore import tolerances
from lpcore.arrays import Pointer

if TYPE_CHECKING:
    from bnb.engine.cuts.separation_lp import SeparationLp
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.lpcore.memory import Arena

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
HUGE_BOUND = cython.declare(cython.double, tolerances.CUT_HUGE_BOUND)
ROUNDING = cython.declare(cython.double, tolerances.CUT_ROUNDING)

PROPAGATION_PASSES = 3
LEAST_TIGHTENING = cython.declare(cython.double, 0.01)  # of the bound's size


class VariableBounds:
    """`bounds[k]` belongs to the bound key `keys[k]`; `nearest` holds the one closest to the point for each key."""

    def __init__(self, lp: SeparationLp, implications: Implications) -> None:
        self.arena = Arena()
        self.lp = lp
        self.count = 0
        self.capacity = 0
        self.keys = self.arena.ints(0)
        self.bounds = new_bounds(self.arena, 0)
        self.nearest = new_bounds(self.arena, 2 * self.lp.num_cols)
        for remaining in reversed(range(PROPAGATION_PASSES)):
            for row in range(self.lp.model_rows):
                self.scan_row(row, 1.0, remaining == 0)
                self.scan_row(row, -1.0, remaining == 0)
        scratch = Arena()
        literals, keys = scratch.copy_ints(implications.literals), scratch.copy_ints(implications.keys)
        values = scratch.copy_doubles(implications.values)
        for k in range(len(implications.keys)):
            self.add_implication(literals[k], keys[k], values[k])

    def add(self, key: int, partner: int, slope: float, offset: float) -> None:
        if not (fabs(slope) < HUGE_BOUND and fabs(offset) < HUGE_BOUND):
            return
        if self.count == self.capacity:
            self.capacity = 2 * self.capacity + 64
            self.keys = self.arena.resize_ints(self.keys, self.capacity)
            self.bounds = resize_bounds(self.arena, self.bounds, self.capacity)
        self.keys[self.count] = key
        self.bounds[self.count].partner = partner
        self.bounds[self.count].slope = slope
        self.bounds[self.count].offset = offset
        self.count += 1

    def add_implication(self, literal: int, key: int, value: float) -> None:
        otherwise = self.lp.upper[key >> 1] if key & 1 else self.lp.lower[key >> 1]
        if literal & 1:
            self.add(key, literal >> 1, value - otherwise, otherwise)
        else:
            self.add(key, literal >> 1, otherwise - value, value)

    def scan_row(self, row: int, sign: float, collect: bool) -> None:
        """Tighten the non-binary columns by one side of a row and, if asked, collect its variable bounds."""
        lower, upper = self.lp.lower, self.lp.upper
        index, value = self.lp.rows.index, self.lp.rows.value
        first, last = self.lp.rows.start[row], self.lp.rows.start[row + 1]
        side = upper[self.lp.num_cols + row] if sign > 0 else -lower[self.lp.num_cols + row]
        if side == INFINITY:
            return
        least, magnitude = 0.0, fabs(side)
        unbounded, binaries, binary = 0, 0, -1
        for k in range(first, last):
            term = sign * value[k] * (lower[index[k]] if sign * value[k] > 0 else upper[index[k]])
            if term == -INFINITY:
                unbounded += 1
            else:
                least += term
                magnitude += fabs(term)
            if self.lp.is_binary(index[k]):
                binaries += 1
                binary = k
        for k in range(first, last):
            col, weight = index[k], sign * value[k]
            if self.lp.is_binary(col):
                continue
            key = 2 * col + (1 if weight > 0 else 0)
            other = first + last - 1 - k
            if collect and last - first == 2 and self.lp.integral[index[other]]:
                self.add(key, index[other], -value[other] / value[k], side / weight)
            term = weight * (lower[col] if weight > 0 else upper[col])
            if unbounded > (term == -INFINITY):
                continue
            spare = side - least + (0.0 if term == -INFINITY else term) + ROUNDING * magnitude
            if collect and last - first > 2 and binaries == 1:
                offset = (spare + min(0.0, sign * value[binary])) / weight
                self.add(key, index[binary], -value[binary] / value[k], offset)
            limit = spare / weight
            if self.lp.integral[col]:
                # Rounding inwards could leave the LP's point outside our bounds, where no cut would be found.
                limit = ceil(limit - AT_BOUND) if weight > 0 else floor(limit + AT_BOUND)
            gain = LEAST_TIGHTENING * fabs(limit) + AT_BOUND
            if weight > 0 and lower[col] <= limit < upper[col] - gain:
                self.lp.tighten(col, -INFINITY, limit)
            elif weight < 0 and upper[col] >= limit > lower[col] + gain:
                self.lp.tighten(col, limit, INFINITY)

    def clip(self, key: int, bound: Pointer) -> None:
        """Where a binary partner leaves the bound looser than the simple one, use the simple one."""
        at_zero, at_one = bound.offset, bound.offset + bound.slope
        sign = 1.0 if key & 1 else -1.0
        simple = self.lp.upper[key >> 1] if key & 1 else self.lp.lower[key >> 1]
        if sign * at_zero > sign * simple:
            error = sign * ROUNDING * fabs(at_zero)
            bound.offset = simple
            bound.slope = at_one + error - simple if sign * at_one < sign * simple else 0.0
        elif sign * at_one > sign * simple:
            bound.slope = simple - at_zero

    def update(self) -> None:
        """Follow the relaxation to its new point and bounds."""
        self.choose_nearest()

    def choose_nearest(self) -> None:
        point = self.lp.point
        for key in range(2 * self.lp.num_cols):
            self.nearest[key].partner = -1
            self.nearest[key].distance = INFINITY
        for k in range(self.count):
            key, bound = self.keys[k], self.bounds + k
            col, partner = key >> 1, bound.partner
            if self.lp.is_binary(partner):
                self.clip(key, bound)
            level = bound.offset + bound.slope * point[partner]
            bound.distance = level - point[col] if key & 1 else point[col] - level
            if fabs(bound.slope) < AT_BOUND or self.lp.lower[partner] >= self.lp.upper[partner]:
                continue
            best = self.nearest + key
            lead = best.distance - max(0.0, bound.distance)
            # Among equally near bounds, a fractional partner is the one that can give a cut.
            if lead > AT_BOUND or (lead > -AT_BOUND and self.lp.room(partner) > self.lp.room(best.partner)):
                best[0] = bound[0]
                best.distance = max(0.0, bound.distance)
        self.lp.work += self.count + self.lp.num_cols

    def room(self, col: int) -> float:
        """The distance from the point to the column's nearest bound of any kind."""
        return min(self.lp.room(col), self.nearest[2 * col].distance, self.nearest[2 * col + 1].distance)

    def is_flow(self, col: int) -> bool:
        """Whether a column is continuous, or an integer that a binary switches on and off as if it were."""
        if not self.lp.integral[col]:
            return True
        partner = self.nearest[2 * col + 1].partner
        return partner >= 0 and self.lp.is_binary(partner) and self.lp.upper[col] - self.lp.lower[col] > 1.0
