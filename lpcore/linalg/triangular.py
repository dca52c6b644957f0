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

from lpcore import tolerances
from lpcore.arrays import Doubles

if TYPE_CHECKING:
    from lpcore.linalg.lines import Lines
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
    from lpcore.snapshot import SnapshotRing
else:
    from cython.cimports.lpcore.linalg.lines import Lines
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.snapshot import SnapshotRing

TINY = cython.declare(cython.double, tolerances.TINY)
SPARSE_DENSITY = cython.declare(cython.double, 0.12)


def eliminate(triangle: Triangle, lines: Lines, row: int, dense: Doubles, mark: bool) -> bool:
    """One step of a solve; false if the entry is zero. With `mark`, the pivots that it reaches become pending."""
    entry = dense[row]
    if not fabs(entry) > TINY:
        dense[row] = 0.0
        return False
    entry *= triangle.inverse[row]
    dense[row] = entry
    index, value, position, pending = lines.index, lines.value, triangle.position, triangle.pending
    for slot in range(lines.start[row], lines.end[row]):
        dense[index[slot]] -= entry * value[slot]
        if mark:
            add_member(pending, position[index[slot]])
    return True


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

    def set_aside(self, vector: SparseVector, mark: bool) -> int:
        """Keep only the identity block's entries in the vector's list; with `mark`, the others become pending."""
        index, position = vector.index, self.position
        kept = 0
        if mark:
            for k in range(vector.count):
                row = index[k]
                if position[row] < 0:
                    index[kept] = row
                    kept += 1
                else:
                    add_member(self.pending, position[row])
        elif self.count < self.size:
            for k in range(vector.count):
                row = index[k]
                index[kept] = row
                kept += 1 if position[row] < 0 else 0
        return kept

    def forward(self, lines: Lines, vector: SparseVector) -> int:
        """Solve from the first pivot to the last; return the work."""
        if vector.density < SPARSE_DENSITY and vector.count < SPARSE_DENSITY * self.size:
            return self.forward_sparse(lines, vector)
        order, dense, listed = self.order, vector.value, vector.index
        count = self.set_aside(vector, False)
        work = 0
        for k in range(self.count):
            row = order[k]
            if eliminate(self, lines, row, dense, False):
                listed[count] = row
                count += 1
                work += lines.end[row] - lines.start[row]
        vector.count = count
        return work + self.count + 4 * count

    def backward(self, lines: Lines, vector: SparseVector, empty: int) -> int:
        """Solve from the last pivot to the first, of which the first `empty` have no entries; return the work."""
        if vector.density < SPARSE_DENSITY and vector.count < SPARSE_DENSITY * self.size:
            return self.backward_sparse(lines, vector)
        order, inverse, dense, listed = self.order, self.inverse, vector.value, vector.index
        count = self.set_aside(vector, False)
        work = 0
        for k in range(self.count - 1, empty - 1, -1):
            row = order[k]
            if eliminate(self, lines, row, dense, False):
                listed[count] = row
                count += 1
                work += lines.end[row] - lines.start[row] + 4
        for k in range(empty):
            row = order[k]
            entry = dense[row]
            nonzero = cython.cast(cython.int, fabs(entry) > TINY)
            dense[row] = entry * inverse[row] * nonzero
            listed[count] = row
            count += nonzero
        vector.count = count
        return work + self.count

    def forward_sparse(self, lines: Lines, vector: SparseVector) -> int:
        order, pending, dense, listed = self.order, self.pending, vector.value, vector.index
        count = self.set_aside(vector, True)
        work = 0
        for word in range((self.count + 63) >> 6):
            while pending[word] != 0:
                row = order[64 * word + lowest_bit(pending[word])]
                pending[word] &= pending[word] - 1
                if eliminate(self, lines, row, dense, True):
                    listed[count] = row
                    count += 1
                    work += lines.end[row] - lines.start[row]
        vector.count = count
        return 2 * work + 6 * count + (self.count >> 6)

    def backward_sparse(self, lines: Lines, vector: SparseVector) -> int:
        order, pending, dense, listed = self.order, self.pending, vector.value, vector.index
        count = self.set_aside(vector, True)
        work = 0
        for word in range((self.count - 1) >> 6, -1, -1):
            while pending[word] != 0:
                bit = highest_bit(pending[word])
                pending[word] ^= single_bit(bit)
                row = order[64 * word + bit]
                if eliminate(self, lines, row, dense, True):
                    listed[count] = row
                    count += 1
                    work += lines.end[row] - lines.start[row]
        vector.count = count
        return 2 * work + 6 * count + (self.count >> 6)

    def forward_pair(self, pair: Doubles) -> int:
        """Solve by the columns of a unit triangle for two dense vectors, held interleaved.

        The loops over short lines cost more than the arithmetic in them, so the second vector comes almost free.
        """
        start, end, index, value = self.columns.start, self.columns.end, self.columns.index, self.columns.value
        work = 0
        for k in range(self.count):
            row = self.order[k]
            one, two = pair[2 * row], pair[2 * row + 1]
            if fabs(one) + fabs(two) > TINY:
                work += end[row] - start[row] + 4
                for slot in range(start[row], end[row]):
                    target, factor = pair + 2 * index[slot], value[slot]
                    target[0], target[1] = target[0] - one * factor, target[1] - two * factor
        return work + self.count

    def backward_pair(self, pair: Doubles, first: SparseVector, second: SparseVector) -> int:
        """Solve by columns for two interleaved vectors, and part them. The second gets no list of nonzeros."""
        start, end, index, value = self.columns.start, self.columns.end, self.columns.index, self.columns.value
        order, inverse, listed, first_value, second_value = (
            self.order,
            self.inverse,
            first.index,
            first.value,
            second.value,
        )
        count = work = 0
        for k in range(self.count - 1, self.leading - 1, -1):
            row = order[k]
            one, two = pair[2 * row] * inverse[row], pair[2 * row + 1] * inverse[row]
            if fabs(pair[2 * row]) + fabs(pair[2 * row + 1]) > TINY:
                work += end[row] - start[row] + 4
                for slot in range(start[row], end[row]):
                    target, factor = pair + 2 * index[slot], value[slot]
                    target[0], target[1] = target[0] - one * factor, target[1] - two * factor
            nonzero = 1 if fabs(one) > TINY else 0
            first_value[row], second_value[row] = one * nonzero, two
            listed[count] = row
            count += nonzero
        for k in range(self.leading):
            row = order[k]
            nonzero = 1 if fabs(pair[2 * row]) > TINY else 0
            first_value[row], second_value[row] = -pair[2 * row] * nonzero, -pair[2 * row + 1]
            listed[count] = row
            count += nonzero
        first.count, second.count = count, self.size
        return work + 2 * self.count

    def transfer(self, ring: SnapshotRing) -> None:
        ring.ints(cython.address(self.count), 1)
        ring.ints(cython.address(self.leading), 1)
        ring.ints(self.order, self.count)
        ring.ints(self.position, self.size)
        self.columns.transfer(ring, self.size)
        self.rows.transfer(ring, self.size)
