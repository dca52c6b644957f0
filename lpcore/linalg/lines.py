"""Sparse rows or columns that can grow and shrink, in one pool."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython

from lpcore.arrays import Ints

if TYPE_CHECKING:
    from lpcore.linalg.sweeps import locate
    from lpcore.memory import Arena
    from lpcore.snapshot import SnapshotRing
else:
    from cython.cimports.lpcore.linalg.sweeps import locate
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.snapshot import SnapshotRing


class Lines:
    """Line k has the entries `start[k]` to `end[k]`, and room up to `limit[k]`.

    A line that outgrows its room moves to the end of the pool. The gaps are never collected: each factorisation
    starts the pool again. `index` and `value` may move whenever room is made.
    """

    def __init__(self, count: int) -> None:
        self.arena = Arena()
        self.used = 0
        self.capacity = 64
        self.start = self.arena.ints(count + 1)
        self.end = self.arena.ints(count + 1)
        self.limit = self.arena.ints(count + 1)
        self.index = self.arena.ints(self.capacity)
        self.value = self.arena.doubles(self.capacity)

    def reserve(self, extra: int) -> None:
        if self.used + extra > self.capacity:
            self.capacity = self.used + extra + (self.used + extra) // 2
            self.index = self.arena.resize_ints(self.index, self.capacity)
            self.value = self.arena.resize_doubles(self.value, self.capacity)

    def open(self, line: int, room: int) -> None:
        """Start a line afresh at the end of the pool."""
        self.reserve(room)
        self.start[line] = self.used
        self.end[line] = self.used
        self.used += room
        self.limit[line] = self.used

    def make_room(self, line: int, extra: int) -> None:
        first = self.start[line]
        length = self.end[line] - first
        if self.end[line] + extra > self.limit[line]:
            self.open(line, length + extra + length // 2 + 4)
            index, value, target = self.index, self.value, self.start[line]
            for k in range(length):
                index[target + k] = index[first + k]
                value[target + k] = value[first + k]
            self.end[line] = target + length

    def remove(self, line: int, place: int) -> float:
        """Take out an entry that is there, and return its value."""
        index, value = self.index, self.value
        last = self.end[line] - 1
        k = self.start[line] + locate(last + 1 - self.start[line], index + self.start[line], place)
        removed = value[k]
        index[k] = index[last]
        value[k] = value[last]
        self.end[line] = last
        return removed

    def transpose(self, source: Lines, lines: Ints, count: int, spare: int) -> None:
        """Become the transpose of a square matrix on the given lines, with `spare` room in each."""
        start, end, limit = self.start, self.end, self.limit
        source_index, source_value = source.index, source.value
        for k in range(count):
            limit[lines[k]] = spare
        for k in range(count):
            for entry in range(source.start[lines[k]], source.end[lines[k]]):
                limit[source_index[entry]] += 1
        total = 0
        for k in range(count):
            line = lines[k]
            start[line] = total
            end[line] = total
            total += limit[line]
            limit[line] = total
        self.used = 0
        self.reserve(total)
        self.used = total
        index, value = self.index, self.value
        for k in range(count):
            line = lines[k]
            for entry in range(source.start[line], source.end[line]):
                slot = end[source_index[entry]]
                end[source_index[entry]] = slot + 1
                index[slot] = line
                value[slot] = source_value[entry]

    def transfer(self, ring: SnapshotRing, count: int) -> None:
        """Save or restore the first `count` lines, apart from their limits."""
        ring.ints(cython.address(self.used), 1)
        ring.ints(self.start, count)
        ring.ints(self.end, count)
        ring.ints(self.index, self.used)
        ring.doubles(self.value, self.used)
