"""The primal-dual hybrid gradient method, reflected and with Halpern's anchor (Lu and Yang), for a matrix of norm < 1.

One step T of (x, y), with the primal weight w, is

    x+ = the projection of  x - (cost - A'y) / w  onto the bounds
    y+ = y + w (side - A (2 x+ - x)),  for the side that leaves y+ with that side's sign, or else 0

The k-th iterate is the mean of the reflection 2 T(z) - z and the anchor, which has the share 1 / (k + 1). The distance
from z to T(z) measures the error. When it has fallen enough, T(z) becomes the new anchor, and w moves towards the ratio
of the distances that y and x have gone since the last one.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.math import INFINITY, exp, log, sqrt
from cython.cimports.libc.string import memcpy

from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.matrix import SparseMatrix, columns_of
    from lpcore.memory import Arena, double_array
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix, columns_of
    from cython.cimports.lpcore.memory import Arena, double_array

STEPS_BETWEEN_MEASURES = cython.declare(cython.int, 20)
# Restart when the error is down to the first share; to the second, and rising; or after the third of all iterations.
SUFFICIENT = cython.declare(cython.double, 0.2)
NECESSARY = cython.declare(cython.double, 0.5)
LONGEST_SHARE = cython.declare(cython.double, 0.36)
WEIGHT_GAIN = cython.declare(cython.double, 0.6)


class Side:
    """The primal or the dual variables. Each has a line of the matrix, and the bounds of its column or row."""

    def __init__(self, lines: SparseMatrix, lower: FloatArray, upper: FloatArray, start: FloatArray) -> None:
        self.arena = Arena()
        self.lines, self.size = lines, len(lower)
        self.lower, self.upper = self.arena.copy_doubles(lower), self.arena.copy_doubles(upper)
        self.now, self.anchor = self.arena.copy_doubles(start), self.arena.copy_doubles(start)
        self.reflected, self.stepped = self.arena.copy_doubles(start), self.arena.copy_doubles(start)

    def values(self) -> FloatArray:
        return double_array(self.stepped, self.size)

    def travel(self) -> float:
        total = 0.0
        for k in range(self.size):
            total += (self.stepped[k] - self.anchor[k]) * (self.stepped[k] - self.anchor[k])
        return sqrt(total)

    def restart(self) -> None:
        memcpy(self.anchor, self.stepped, self.size * cython.sizeof(cython.double))
        memcpy(self.now, self.stepped, self.size * cython.sizeof(cython.double))


class Steps:
    def __init__(self, lp: Any, x: FloatArray, y: FloatArray, step: float, weight: float, clock: Clock) -> None:
        self.clock = clock
        self.primal = Side(columns_of(lp.matrix), lp.col_lower, lp.col_upper, x)
        self.dual = Side(self.primal.lines.transposed(), lp.row_lower, lp.row_upper, y)
        self.cost = self.primal.arena.copy_doubles(lp.cost)
        self.step, self.weight = step, weight
        self.iterations = self.since_restart = 0
        self.first_error = self.last_error = INFINITY
        self.moved = 0.0

    def run(self, count: int) -> None:
        """Make about so many iterations, unless the clock expires."""
        wanted = cython.cast(cython.int, count)
        with cython.nogil:
            self.advance(wanted)

    def advance(self, count: int) -> None:
        end = self.iterations + count
        while True:
            self.iterations += 1
            self.since_restart += 1
            closes = cython.declare(cython.bint, self.since_restart % STEPS_BETWEEN_MEASURES == 0)
            measures = cython.declare(cython.bint, closes or self.since_restart == 1)
            share = 1.0 / (self.since_restart + 1.0)
            self.moved = 0.0
            self.move_primal(share, measures)
            self.move_dual(share, measures)
            if self.since_restart == 1:
                self.first_error = self.last_error = sqrt(self.moved)
            elif closes:
                self.consider_restart(sqrt(self.moved))
                if self.iterations >= end:
                    return
            if self.clock.expired():
                return

    def move_primal(self, share: float, measures: bool) -> None:
        start, index, value = self.primal.lines.start, self.primal.lines.index, self.primal.lines.value
        x, anchor, reflected, y = self.primal.now, self.primal.anchor, self.primal.reflected, self.dual.now
        cost, lower, upper, stepped = self.cost, self.primal.lower, self.primal.upper, self.primal.stepped
        length, moved = self.step / self.weight, 0.0
        for j in range(self.primal.size):
            reduced = cost[j]
            for k in range(start[j], start[j + 1]):
                reduced -= value[k] * y[index[k]]
            old = x[j]
            new = min(max(old - length * reduced, lower[j]), upper[j])
            reflected[j] = 2.0 * new - old
            x[j] = (1.0 - share) * reflected[j] + share * anchor[j]
            if measures:
                stepped[j] = new
                moved += (new - old) * (new - old)
        self.moved += moved * self.weight

    def move_dual(self, share: float, measures: bool) -> None:
        start, index, value = self.dual.lines.start, self.dual.lines.index, self.dual.lines.value
        y, anchor, x = self.dual.now, self.dual.anchor, self.primal.reflected
        lower, upper, stepped = self.dual.lower, self.dual.upper, self.dual.stepped
        length, moved = self.step * self.weight, 0.0
        for i in range(self.dual.size):
            even = odd = 0.0
            k, end = start[i], start[i + 1]
            while k + 1 < end:
                even += value[k] * x[index[k]]
                odd += value[k + 1] * x[index[k + 1]]
                k += 2
            activity = even + odd + (value[k] * x[index[k]] if k < end else 0.0)
            old = y[i]
            new = max(old + length * (lower[i] - activity), min(old + length * (upper[i] - activity), 0.0))
            y[i] = (1.0 - share) * (2.0 * new - old) + share * anchor[i]
            if measures:
                stepped[i] = new
                moved += (new - old) * (new - old)
        self.moved += moved / self.weight

    def consider_restart(self, error: float) -> None:
        rises = cython.declare(cython.bint, error > self.last_error)
        self.last_error = error
        enough = (NECESSARY if rises else SUFFICIENT) * self.first_error
        if error > enough and self.since_restart < LONGEST_SHARE * self.iterations:
            return
        primal, dual = self.primal.travel(), self.dual.travel()
        if 1e-12 < primal < 1e12 and 1e-12 < dual < 1e12:
            self.weight *= exp(WEIGHT_GAIN * log(dual / primal / self.weight))
        self.primal.restart()
        self.dual.restart()
        self.since_restart = 0
