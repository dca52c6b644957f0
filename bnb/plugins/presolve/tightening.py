"""Tighter bounds and coefficients from one row's activity range.

If a row's activity can pass its only side by at most d, then one step of an integer column with |a| > d away from
its worst bound already makes the row redundant. Its entry can shrink to d, with the side moved to match: the integer
points stay and the relaxation tightens. This is what cuts a big-M down to size.

Bounds of continuous columns are tightened only between `begin_continuous` and `end_continuous`. They help the other
reductions, but hide which bounds are implied and make the LP degenerate, so the implied ones are given up again.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import copysign, fabs, isinf
from cython.cimports.lpcore.presolve.structs import INFEASIBLE

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.plugins.presolve.divisibility import round_row
    from lpcore.memory import Arena
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.bnb.plugins.presolve.divisibility import round_row
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.workspace import Workspace

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
# Rows longer than this wait until the others have settled, so that a long chain of deductions stays linear.
LONG_ROW = cython.declare(cython.int, 64)
# A cycle of rows can shave a bound for ever.
MOST_MOVES = cython.declare(cython.int, 60)
# The least share of its range that a continuous column must lose.
LEAST_GAIN = cython.declare(cython.double, 0.01)


class Tightener:
    def __init__(self, w: Workspace, bounds: bool, coefficients: bool, divisibility: bool) -> None:
        self.arena, self.w = Arena(), w
        self.bounds, self.coefficients, self.divisibility = bounds, coefficients, divisibility
        self.continuous = False
        self.moves, self.postponed = self.arena.bytes(self.w.num_cols), self.arena.ints(self.w.num_rows)
        self.loose = self.arena.doubles(2 * self.w.num_cols)

    def run(self) -> None:
        """Look at each row that has changed."""
        w = self.w
        with cython.nogil:
            count = 0
            while w.tightening_queue.count > 0 and not w.must_stop():
                row = w.take(cython.address(w.tightening_queue))
                if w.rows.length[row] <= LONG_ROW:
                    self.tighten_row(row)
                else:
                    w.tightening_queue.member[row] = 1
                    self.postponed[count] = row
                    count += 1
            for k in range(count):
                w.tightening_queue.member[self.postponed[k]] = 0
                if not w.must_stop():
                    self.tighten_row(self.postponed[k])

    def begin_continuous(self) -> None:
        w = self.w
        self.continuous = True
        for col in range(w.num_cols):
            self.loose[2 * col], self.loose[2 * col + 1] = w.lower[col], w.upper[col]
            if not w.integer[col]:
                self.moves[col] = MOST_MOVES - 10
                for place in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
                    w.touch_row(w.cols.index[place])

    def end_continuous(self) -> None:
        w = self.w
        self.continuous = False
        for col in range(w.num_cols):
            if w.integer[col] or not w.col_alive[col]:
                continue
            if self.loose[2 * col] < w.lower[col] and w.bound_is_implied(col, -1, 0.0):
                w.set_bounds(col, self.loose[2 * col], w.upper[col])
            if self.loose[2 * col + 1] > w.upper[col] and w.bound_is_implied(col, 1, 0.0):
                w.set_bounds(col, w.lower[col], self.loose[2 * col + 1])

    def tighten_row(self, row: int) -> None:
        if self.w.rows.length[row] < 2:
            return
        for side in range(-1, 2, 2):
            if self.w.blocks(row, side):
                if self.bounds:
                    self.tighten_bounds(row, side)
                if self.coefficients and not self.w.blocks(row, -side):
                    tighten_coefficients(self.w, row, side)
        if self.divisibility:
            round_row(self.w, row)

    def tighten_bounds(self, row: int, side: int) -> None:
        rows = self.w.rows
        if (self.w.least[row].infinite if side > 0 else self.w.most[row].infinite) > 1:
            return
        headroom = self.w.headroom(row, side)
        if headroom < -FEASIBILITY - self.w.noise(row, side):
            self.w.status = INFEASIBLE
            return
        self.w.work += rows.length[row]
        for place in range(rows.start[row], rows.start[row] + rows.length[row]):
            col, entry = rows.index[place], rows.value[place]
            width = self.w.upper[col] - self.w.lower[col]
            if (fabs(entry) * width <= headroom and not isinf(width)) or not (self.w.integer[col] or self.continuous):
                continue
            direction = side if entry > 0 else -side
            limit = self.w.safe_limit(row, col, entry, direction)
            if not self.is_worthwhile(row, col, entry, direction, limit):
                continue
            if self.w.tighten_by(row, col, entry, direction, limit):
                self.moves[col] = min(self.moves[col] + 1, MOST_MOVES)

    def is_worthwhile(self, row: int, col: int, entry: float, direction: int, limit: float) -> bool:
        if fabs(limit) > HUGE:
            return False
        width = direction * (limit - self.w.bound(col, -direction))
        if self.w.integer[col]:
            return self.moves[col] < MOST_MOVES or width <= 1
        if self.moves[col] >= MOST_MOVES or self.w.noise(row, 1 if entry * direction > 0 else -1) > EQUAL * fabs(entry):
            return False
        gain = direction * (self.w.bound(col, direction) - limit)
        # A sliver of a range could not be told from a fixed column by the LP.
        return width >= 1e3 * FEASIBILITY and gain > LEAST_GAIN * min(width, max(1.0, fabs(limit)))


def tighten_coefficients(w: Workspace, row: int, side: int) -> None:
    overshoot = w.overshoot(row, side)
    noise = w.side_noise[row] + NOISE * (w.most[row].magnitude if side > 0 else w.least[row].magnitude)
    if isinf(overshoot) or overshoot <= 10 * (FEASIBILITY + noise):
        return
    w.work += w.rows.length[row]
    error = w.error(row, -side) - w.side_noise[row]
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        col, entry = w.rows.index[place], w.rows.value[place]
        if w.integer[col] and fabs(entry) > overshoot * (1 + FEASIBILITY) + EQUAL:
            worst = w.bound(col, side if entry > 0 else -side)
            w.shift_sides(row, -entry * worst)
            w.shift_sides(row, copysign(overshoot, entry) * worst)
            w.set_entry(place, copysign(overshoot, entry))
            w.side_noise[row] += error
            w.changes, error = w.changes + 1, 0.0
