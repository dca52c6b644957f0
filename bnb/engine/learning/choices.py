"""Which column the learning search decides next, and which way.

The column is the one that has lately been in most conflicts. It goes towards its *phase*, the value that it last had,
so that what was solved before a backjump is solved again at once. Or it goes towards the *target*: a solution to
improve on, or else the values of the longest trail without a conflict (Biere and Fleury).
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.learning.literals import Literal
from cython.cimports.bnb.engine.propagation.domain import is_fixed, lower_of, upper_of
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy

from lpcore import tolerances
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.engine.propagation.domain import Domain
    from lpcore.memory import Arena, double_array, doubles_of
else:
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.lpcore.memory import Arena, double_array, doubles_of

LARGEST_LITERAL = cython.declare(cython.double, tolerances.LARGEST_LITERAL)
ACTIVITY_GROWTH = 1.05
FAINT = 1e-3  # a given priority counts for less than one conflict


class Choices:
    """`heap` holds every integer column that is not fixed, and some that are. `place` is -1 for those outside it."""

    def __init__(self, domain: Domain) -> None:
        self.arena, self.domain = Arena(), domain
        columns = self.domain.columns
        self.activity, self.phase = self.arena.doubles(columns), self.arena.doubles(columns)
        self.target = self.arena.doubles(columns)
        self.heap, self.place = self.arena.ints(columns), self.arena.copy_ints(np.full(columns, -1))
        self.count = self.record = 0
        self.growth = ACTIVITY_GROWTH
        self.follows_target, self.holds_target = True, False
        self.rank(np.zeros(columns))

    def rank(self, priorities: FloatArray) -> None:
        """Forget the conflicts, and go by these numbers from 0 to 1, the highest first."""
        scaled = FAINT * priorities
        memcpy(self.activity, doubles_of(scaled), self.domain.columns * cython.sizeof(cython.double))
        self.increment, self.count = 1.0, self.domain.integer_count
        for k in range(self.count):
            self.heap[k], self.place[self.domain.integers[k]] = self.domain.integers[k], k
        for k in range(self.count // 2 - 1, -1, -1):
            self.sink(self.heap[k], k)
        self.domain.work += 20 * self.count

    def aim(self, point: FloatArray, holds: bool) -> None:
        """Take a point as the phases and the target. Unless it `holds`, long trails replace it."""
        whole = np.clip(np.rint(point), -LARGEST_LITERAL, LARGEST_LITERAL)
        memcpy(self.phase, doubles_of(whole), self.domain.columns * cython.sizeof(cython.double))
        memcpy(self.target, self.phase, self.domain.columns * cython.sizeof(cython.double))
        self.holds_target, self.record = holds, 0

    def priorities(self) -> FloatArray:
        """The activities, as `rank` takes them."""
        activities = double_array(self.activity, self.domain.columns)
        return activities / (activities.max(initial=0.0) or 1.0)

    def rise(self, column: int) -> None:
        heap, place, activity = self.heap, self.place[column], self.activity[column]
        while place > 0 and self.activity[heap[(place - 1) >> 1]] < activity:
            heap[place] = heap[(place - 1) >> 1]
            self.place[heap[place]] = place
            place = (place - 1) >> 1
        heap[place], self.place[column] = column, place

    def sink(self, column: int, place: int) -> None:
        heap, activities = self.heap, self.activity
        while 2 * place + 1 < self.count:
            child = 2 * place + 1
            if child + 1 < self.count and activities[heap[child + 1]] > activities[heap[child]]:
                child += 1
            if activities[heap[child]] <= activities[column]:
                break
            heap[place], self.place[heap[child]] = heap[child], place
            place = child
        heap[place], self.place[column] = column, place

    def bump(self, column: int) -> None:
        activities = self.activity
        activities[column] += self.increment
        if self.place[column] >= 0:
            self.rise(column)

    def fade(self) -> None:
        self.increment *= self.growth
        if self.increment > 1e100:
            activities = self.activity
            for column in range(self.domain.columns):
                activities[column] *= 1e-100
            self.increment *= 1e-100

    def release(self, size: int) -> None:
        """The trail is about to be cut back to this size."""
        trail, bound = self.domain.trail, self.domain.bound
        for position in range(size, self.domain.size):
            column = trail[position].key >> 1
            if self.domain.integer[column]:
                self.phase[column] = min(max(self.phase[column], bound[2 * column]), -bound[2 * column + 1])
                if self.place[column] < 0:
                    self.place[column] = self.count
                    self.count += 1
                    self.rise(column)
        self.domain.work += 10 * (self.domain.size - size)

    def note_progress(self, size: int) -> None:
        """The trail up to this size holds no conflict."""
        if size > self.record and not self.holds_target:
            self.record = size
            for position in range(size):
                key, value = self.domain.trail[position].key, self.domain.trail[position].value
                now = self.target[key >> 1]
                self.target[key >> 1] = min(now, -value) if key & 1 else max(now, value)
            self.domain.work += 3 * size

    def next(self) -> Literal:
        """The key is -1 if every integer column is fixed, and -2 if the next has only values too large to decide."""
        while self.count > 0 and is_fixed(self.domain, self.heap[0]):
            self.place[self.heap[0]] = -1
            self.count -= 1
            if self.count > 0:
                self.sink(self.heap[self.count], 0)
            self.domain.work += 60
        if self.count == 0:
            return Literal(-1, 0)
        column = self.heap[0]
        lower, upper = lower_of(self.domain, column), upper_of(self.domain, column)
        wanted = min(max(self.target[column] if self.follows_target else self.phase[column], lower), upper)
        if fabs(wanted) > LARGEST_LITERAL:
            return Literal(-2, 0)
        value = cython.cast(cython.int, wanted)
        return Literal(2 * column, value) if wanted > lower else Literal(2 * column + 1, -value)
