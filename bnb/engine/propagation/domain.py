"""The columns' bounds at a node, with the trail of changes that led there.

Bounds are held by key: `bound[2 j]` is column j's lower bound and `bound[2 j + 1]` *minus* its upper bound. So
every change raises a number, `key ^ 1` is the opposite bound, and one piece of code serves both sides.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.records import DECIDED, Change

from bnb.core.problem import Problem
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from lpcore.memory import Arena, double_array, doubles_of

else:
    from cython.cimports.lpcore.memory import Arena, double_array, doubles_of


class Domain:
    """`global_bound` holds where the trail is empty. `changed` lists the columns that the LP has yet to hear of."""

    def __init__(self, problem: Problem) -> None:
        self.arena = Arena()
        self.columns = problem.lp.num_cols
        bounds = np.empty(2 * self.columns)
        bounds[0::2], bounds[1::2] = problem.lp.col_lower, -problem.lp.col_upper
        self.bound = self.arena.copy_doubles(bounds)
        self.global_bound = self.arena.copy_doubles(bounds)
        self.latest = self.arena.copy_ints(np.full(2 * self.columns, -1))
        self.integer = self.arena.copy_bytes(problem.integer)
        integers = np.flatnonzero(problem.integer)
        self.integers = self.arena.copy_ints(integers)
        self.integer_count = len(integers)
        self.size, self.capacity = 0, 256
        self.trail = cython.cast(cython.pointer(Change), self.arena.allocate(self.capacity * cython.sizeof(Change)))
        self.changed = self.arena.ints(self.columns)
        self.is_changed = self.arena.bytes(self.columns)
        self.changed_count = 0
        self.work = 0

    def reset(self, problem: Problem) -> None:
        """Return to the problem's own bounds, of which the LP must be told by other means."""
        self.undo(0)
        lower, upper = problem.lp.col_lower, problem.lp.col_upper
        lowest, highest = doubles_of(lower), doubles_of(upper)
        for column in range(self.columns):
            self.bound[2 * column] = self.global_bound[2 * column] = lowest[column]
            self.bound[2 * column + 1] = self.global_bound[2 * column + 1] = -highest[column]
            self.is_changed[column] = 0
        self.changed_count = self.work = 0

    def push(self, key: int, value: float, reason: int) -> None:
        """Raise a bound. The caller knows that the value is tighter, and does not cross the opposite bound."""
        if self.size == self.capacity:
            self.capacity *= 2
            grown = self.arena.resize(self.trail, self.capacity * cython.sizeof(Change))
            self.trail = cython.cast(cython.pointer(Change), grown)
        change = self.trail + self.size
        change.key, change.reason, change.previous = key, reason, self.latest[key]
        change.value, change.old = value, self.bound[key]
        if reason == DECIDED:
            change.level = self.size
        else:
            change.level = self.trail[self.size - 1].level if self.size > 0 else -1
        self.bound[key] = value
        self.latest[key] = self.size
        self.size += 1
        self.work += 20
        if not self.is_changed[key >> 1]:
            self.is_changed[key >> 1] = 1
            self.changed[self.changed_count] = key >> 1
            self.changed_count += 1

    def undo(self, size: int) -> None:
        while self.size > size:
            self.size -= 1
            key = self.trail[self.size].key
            self.bound[key] = self.trail[self.size].old
            self.latest[key] = self.trail[self.size].previous
            if not self.is_changed[key >> 1]:
                self.is_changed[key >> 1] = 1
                self.changed[self.changed_count] = key >> 1
                self.changed_count += 1

    def commit(self) -> None:
        """Make the present bounds global."""
        for position in range(self.size):
            key = self.trail[position].key
            self.global_bound[key] = self.bound[key]
            self.latest[key] = -1
        self.size = 0

    def change_before(self, key: int, position: int) -> int:
        """Where the bound last changed before a place on the trail, or -1."""
        change = self.latest[key]
        while change >= position:
            change = self.trail[change].previous
        return change

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        both = double_array(self.bound, 2 * self.columns)
        return both[0::2].copy(), 0.0 - both[1::2]

    def global_bounds(self) -> tuple[FloatArray, FloatArray]:
        both = double_array(self.global_bound, 2 * self.columns)
        return both[0::2].copy(), 0.0 - both[1::2]
