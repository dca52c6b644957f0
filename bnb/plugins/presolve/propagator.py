"""Bound propagation on trial, over a workspace that stays as it is until `commit`.

Bounds are indexed by their bound key, and row sides likewise by 2 * row, plus 1 for the upper side. Undoing copies
the settled state back, so rounding errors do not outlive a trial.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.plugins.presolve.structs import SideState
from cython.cimports.libc.math import INFINITY, fabs, floor, isinf

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.memory import Arena
    from lpcore.presolve.workspace import Workspace, difference
else:
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.workspace import Workspace, difference

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
# The least share of its range that a continuous or wide integer column must lose.
LEAST_GAIN = cython.declare(cython.double, 0.05)
NARROW_RANGE = cython.declare(cython.double, 20.0)


class Propagator:
    """`trail` lists the columns that were narrowed; the first `direct_count` by the rows of the first ones.

    `error` is that of the bound being narrowed, which its rows take in.
    """

    head: int
    waiting: int
    touched_count: int
    trail_count: int
    conflict: bool

    def __init__(self, w: Workspace) -> None:
        self.arena, self.w = Arena(), w
        rows, cols = self.w.num_rows, self.w.num_cols
        self.bounds = self.arena.doubles(2 * cols)
        self.sides = cython.cast(cython.pointer(SideState), self.arena.allocate(2 * rows * cython.sizeof(SideState)))
        self.settled = cython.cast(cython.pointer(SideState), self.arena.allocate(2 * rows * cython.sizeof(SideState)))
        self.queue, self.touched = self.arena.ints(2 * rows), self.arena.ints(2 * rows)
        self.trail, self.on_trail = self.arena.ints(cols), self.arena.bytes(cols)
        self.load()

    def load(self) -> None:
        rows = self.w.rows
        for col in range(self.w.num_cols):
            self.bounds[2 * col], self.bounds[2 * col + 1] = self.w.lower[col], self.w.upper[col]
        for row in range(self.w.num_rows):
            reach = 0.0
            for place in range(rows.start[row], rows.start[row] + rows.length[row]):
                col = rows.index[place]
                reach = max(reach, fabs(rows.value[place]) * (self.w.upper[col] - self.w.lower[col]))
            for key in range(2 * row, 2 * row + 2):
                self.settled[key].reach = reach
                self.load_side(key)

    def load_side(self, key: int) -> None:
        row, side, state = key >> 1, 2 * (key & 1) - 1, self.settled + key
        activity = self.w.least + row if side > 0 else self.w.most + row
        limit = self.w.row_upper + row if side > 0 else self.w.row_lower + row
        state.room = INFINITY if isinf(limit.value) else side * difference(limit, cython.address(activity.finite))
        state.infinite, state.noise = activity.infinite, self.w.noise(row, side)
        self.sides[key] = state[0]

    def narrow(self, key: int, value: float) -> None:
        col, direction, old = key >> 1, 2 * (key & 1) - 1, self.bounds[key]
        self.bounds[key] = value
        if not self.on_trail[col]:
            self.on_trail[col], self.trail[self.trail_count] = 1, col
            self.trail_count += 1
        cols, capacity = self.w.cols, 2 * self.w.num_rows
        loss = -direction * value if isinf(old) else direction * (old - value)
        counted = 1 if isinf(old) else 0
        noise = NOISE * fabs(value) + self.error
        self.w.work += cols.length[col]
        for place in range(cols.start[col], cols.start[col] + cols.length[col]):
            entry = cols.value[place]
            side_key = 2 * cols.index[place] + (1 if entry * direction < 0 else 0)
            state = self.sides + side_key
            if state.room == INFINITY:
                continue
            if not state.touched:
                state.touched, self.touched[self.touched_count] = 1, side_key
                self.touched_count += 1
            state.room -= fabs(entry) * loss
            state.noise += fabs(entry) * noise
            state.infinite -= counted
            if state.infinite > 1 or (state.infinite == 0 and state.room >= state.reach):
                continue
            if state.infinite == 0 and state.room < -FEASIBILITY - state.noise:
                self.conflict = True
            elif not state.queued:
                state.queued, self.queue[(self.head + self.waiting) % capacity] = 1, side_key
                self.waiting += 1

    def propagate_side(self, key: int) -> None:
        rows, row, side, bounds = self.w.rows, key >> 1, 2 * (key & 1) - 1, self.bounds
        room, noise, infinite = self.sides[key].room, self.sides[key].noise, self.sides[key].infinite
        self.w.work += rows.length[row]
        for place in range(rows.start[row], rows.start[row] + rows.length[row]):
            col, size = rows.index[place], fabs(rows.value[place])
            width = bounds[2 * col + 1] - bounds[2 * col]
            if width == 0 or (infinite == 0 and size * width <= room):
                continue
            up = 1 if side * rows.value[place] > 0 else 0
            direction = 2 * up - 1
            # Values are mirrored here so that the bound to narrow is an upper one.
            base, old = direction * bounds[2 * col + 1 - up], direction * bounds[2 * col + up]
            if infinite and not isinf(base):
                continue
            start, self.error = 0.0 if infinite else base, 0.0
            if self.w.integer[col]:
                limit = start + floor((room + noise + FEASIBILITY * min(1.0, size)) / size)
            elif noise > EQUAL * size or not self.w.is_harmless(col, start + room / size, noise / size):
                limit = start + (room + noise) / size
            else:
                limit = start if fabs(room) <= noise else start + room / size
                self.error = noise / size
            limit = max(limit, base)
            if limit >= old or fabs(limit) > HUGE:
                continue
            if not self.w.integer[col] or width > NARROW_RANGE:
                if limit > base and old - limit < max(1e3 * FEASIBILITY, LEAST_GAIN * min(width, 1 + fabs(old))):
                    continue
            self.narrow(2 * col + up, direction * limit + 0.0)
            if self.conflict:
                return

    def propagate(self) -> bool:
        """Follow up the narrowed bounds. False if they leave no solution."""
        limit = self.w.work + 10_000 + 4 * self.w.matrix.nonzeros
        direct = self.waiting
        self.direct_count = self.trail_count
        while self.waiting > 0 and not self.conflict and self.w.work < limit:
            key = self.queue[self.head]
            self.head = (self.head + 1) % (2 * self.w.num_rows)
            self.waiting -= 1
            self.sides[key].queued = 0
            self.propagate_side(key)
            if direct > 0:
                direct -= 1
                self.direct_count = self.trail_count
        return not self.conflict

    def undo(self) -> None:
        for k in range(self.touched_count):
            self.sides[self.touched[k]] = self.settled[self.touched[k]]
        for k in range(self.trail_count):
            col = self.trail[k]
            self.on_trail[col] = 0
            self.bounds[2 * col], self.bounds[2 * col + 1] = self.w.lower[col], self.w.upper[col]
        self.w.work += self.touched_count + self.trail_count
        self.head = self.waiting = self.touched_count = self.trail_count = 0
        self.conflict, self.error = False, 0.0

    def commit(self) -> None:
        for k in range(self.trail_count):
            col = self.trail[k]
            lower, upper = self.bounds[2 * col], self.bounds[2 * col + 1]
            # A sliver of a range could not be told from a fixed column by the LP.
            if not 0 < upper - lower < 1e3 * FEASIBILITY:
                self.w.set_bounds(col, lower, upper)
        for k in range(self.touched_count):
            self.load_side(self.touched[k])
        self.undo()
