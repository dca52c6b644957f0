"""A permuted triangular matrix and its solves.

Pivot k stands in row `order[k]`, and its column bears the same number, so a solve works in place. It takes the
pivots in order, or in reverse; each nonzero is divided by its pivot and its line is subtracted from the rest.

Where the result is expected to be sparse, visiting every pivot would cost more than the arithmetic. The pivots
still to visit are then kept as bits, which are skipped 64 at a time and come out in order with no graph search.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.lpcore.linalg.bits import add_member, highest_bit, lowest_bit, single_bit
from cython.cimports.lpcore.linalg.packed import subtract_packed, subtract_packed_twice

from lpcore import tolerances
from lpcore.arrays import Doubles

if TYPE_CHECKING:
    from lpcore.linalg.lines import Lines
    from lpcore.linalg.sweeps import list_nonzeros, part_pairs
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
    from lpcore.snapshot import SnapshotRing
else:
    from cython.cimports.lpcore.linalg.lines import Lines
    from cython.cimports.lpcore.linalg.sweeps import list_nonzeros, part_pairs
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.snapshot import SnapshotRing

TINY = cython.declare(cython.double, tolerances.TINY)
# In visits to a pivot: the cost of tracking a nonzero, and of sweeping over an entry.
TRACKING_WORK = cython.declare(cython.double, 12.0)
SWEEP_WORK = cython.declare(cython.double, 0.4)


class Triangle:
    """The off-diagonal entries are held by columns and by rows.

    A row with `position` -1 belongs to an identity block. A pivot that an update has moved leaves `size` in
    `order`, the spare entry of every vector. The first `leading` pivots are logicals: -1, with empty columns.
    """

    def __init__(self, size: int, spare_pivots: int) -> None:
        self.arena = Arena()
        self.size = size
        self.count = 0
        self.leading = 0
        self.columns = Lines(size)
        self.rows = Lines(size)
        self.order = self.arena.ints(size + spare_pivots)
        self.position = self.arena.ints(size)
        self.inverse = self.arena.doubles(size + 1)
        self.pending = cython.cast(cython.p_ulonglong, self.arena.doubles((size + spare_pivots) // 64 + 1))

    def reset(self) -> None:
        self.count = 0
        self.leading = 0
        self.columns.used = 0
        position = self.position
        for row in range(self.size):
            position[row] = -1

    def append(self, row: int, pivot: float) -> None:
        self.order[self.count] = row
        self.position[row] = self.count
        self.inverse[row] = 1.0 / pivot
        self.count += 1

    def set_aside(self, vector: SparseVector) -> int:
        """Keep only the identity block's entries in the vector's list; the others become pending."""
        index, position = vector.index, self.position
        kept = 0
        for k in range(vector.count):
            row = index[k]
            if position[row] < 0:
                index[kept] = row
                kept += 1
            else:
                add_member(self.pending, position[row])
        return kept

    def is_sparse_for(self, vector: SparseVector) -> bool:
        """Whether the expected nonzeros cost less to track than a visit to each pivot and a sweep of the vector."""
        nonzeros = max(vector.density * self.size, vector.count)
        return TRACKING_WORK * nonzeros < self.count - self.leading + SWEEP_WORK * self.size

    def forward(self, lines: Lines, vector: SparseVector) -> int:
        """Solve from the first pivot to the last; return the work. No line may reach a leading pivot."""
        if self.is_sparse_for(vector):
            return self.track(lines, vector, True)
        dense, first, work = vector.value, self.count, 0
        for k in range(vector.count if self.leading > 0 else 0):
            row = vector.index[k]
            if self.position[row] < self.leading:
                begin = lines.start[row]
                subtract_packed(dense, -dense[row], lines.index + begin, lines.value + begin, lines.end[row] - begin)
                first, work = 0, work + lines.end[row] - begin
            else:
                first = min(first, self.position[row])
        first = max(first, self.leading) if self.leading > 0 else 0
        return work + self.sweep(lines, vector, first, self.count - first, 1)

    def backward(self, lines: Lines, vector: SparseVector) -> int:
        """Solve from the last pivot to the first; return the work. The leading pivots' lines must be empty."""
        if self.is_sparse_for(vector):
            return self.track(lines, vector, False)
        return self.sweep(lines, vector, self.count - 1, self.count - self.leading, -1)

    def sweep(self, lines: Lines, vector: SparseVector, first: int, count: int, stride: int) -> int:
        """Eliminate with `count` pivots from `first` on, then divide every entry by its pivot. Return the work."""
        dense = vector.value
        start, end, index, value, order, inverse = (
            lines.start,
            lines.end,
            lines.index,
            lines.value,
            self.order,
            self.inverse,
        )
        work, tiny = cython.cast(cython.long, count), TINY
        for k in range(count):
            row = order[first + k * stride]
            if fabs(dense[row]) > tiny:
                begin, length = start[row], end[row] - start[row]
                subtract_packed(dense, dense[row] * inverse[row], index + begin, value + begin, length)
                work += length + 4
        vector.count = list_nonzeros(self.size, dense, inverse, TINY, vector.index)
        return work + self.size // 4

    def track(self, lines: Lines, vector: SparseVector, forwards: bool) -> int:
        """Solve with only the pivots that the nonzeros reach, and return the work."""
        start, end, index, value = lines.start, lines.end, lines.index, lines.value
        order, position, inverse, pending = self.order, self.position, self.inverse, self.pending
        dense, listed, tiny, words = vector.value, vector.index, TINY, (self.count + 63) >> 6
        empty = 0 if forwards else self.leading
        count, work = self.set_aside(vector), 0
        for k in range(words):
            word = k if forwards else words - 1 - k
            while pending[word] != 0:
                bit = lowest_bit(pending[word]) if forwards else highest_bit(pending[word])
                pending[word] ^= single_bit(bit)
                row = order[64 * word + bit]
                entry = dense[row]
                if not fabs(entry) > tiny:
                    dense[row] = 0.0
                    continue
                listed[count] = row
                count += 1
                if 64 * word + bit < empty:
                    dense[row] = -entry
                    continue
                entry *= inverse[row]
                dense[row] = entry
                first, last = start[row], end[row]
                for slot in range(first, last):
                    dense[index[slot]] -= entry * value[slot]
                    add_member(pending, position[index[slot]])
                work += last - first
        vector.count = count
        return 2 * work + 6 * count + (self.count >> 6)

    def forward_pair(self, pair: Doubles) -> int:
        """Solve by the columns of a unit triangle for two dense vectors, held interleaved.

        The loops over short lines cost more than the arithmetic in them, so the second vector comes almost free.
        """
        return self.visit_pair(pair, 0, self.count, 1)

    def backward_pair(self, pair: Doubles, first: SparseVector, second: SparseVector) -> int:
        """Solve by columns for two interleaved vectors, and part them. The second gets no list of nonzeros."""
        work = self.visit_pair(pair, self.count - 1, self.count - self.leading, -1)
        first.count = part_pairs(self.size, pair, self.inverse, TINY, first.index, first.value, second.value)
        second.count = self.size
        return work + self.size // 2

    def visit_pair(self, pair: Doubles, first: int, count: int, stride: int) -> int:
        """Eliminate by columns with `count` pivots from `first` on. The results are not yet divided by pivots."""
        start, end, index, value = self.columns.start, self.columns.end, self.columns.index, self.columns.value
        order, inverse, work, tiny = self.order, self.inverse, cython.cast(cython.long, count), TINY
        for k in range(count):
            row = cython.cast(cython.long, order[first + k * stride])
            one, two = pair[2 * row], pair[2 * row + 1]
            if fabs(one) + fabs(two) > tiny:
                begin, length = start[row], end[row] - start[row]
                subtract_packed_twice(
                    pair, one * inverse[row], two * inverse[row], index + begin, value + begin, length
                )
                work += length + 4
        return work

    def transfer(self, ring: SnapshotRing) -> None:
        ring.ints(cython.address(self.count), 1)
        ring.ints(cython.address(self.leading), 1)
        ring.ints(self.order, self.count)
        ring.ints(self.position, self.size)
        self.columns.transfer(ring, self.size)
        self.rows.transfer(ring, self.size)
