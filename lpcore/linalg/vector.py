"""A vector held in full, with a list of its nonzeros."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.string import memset
from cython.cimports.lpcore.linalg.sweeps import LIST_MARGIN

from lpcore.arrays import Doubles, Ints

if TYPE_CHECKING:
    from lpcore.linalg.sweeps import list_nonzeros
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.linalg.sweeps import list_nonzeros
    from cython.cimports.lpcore.memory import Arena

# Stands for a listed entry that has cancelled, so that "is zero" always means "is not listed".
CANCELLED = cython.declare(cython.double, 1e-100)


class SparseVector:
    """`index[:count]` lists each nonzero of `value` once. One spare entry at `size` stays zero.

    `density` is a running mean of the share of nonzeros in the solves made with this vector, which picks their
    method: keep one vector for each purpose.
    """

    def __init__(self, size: int) -> None:
        self.arena = Arena()
        self.size = size
        self.count = 0
        self.index = self.arena.ints(size + LIST_MARGIN)
        self.value = self.arena.doubles(size + 1)
        self.density = 0.0

    def clear(self) -> None:
        index, value = self.index, self.value
        if 6 * self.count > self.size:
            memset(value, 0, self.size * cython.sizeof(cython.double))
        else:
            for k in range(self.count):
                value[index[k]] = 0.0
        self.count = 0

    def set_unit(self, place: int, value: float) -> None:
        self.clear()
        self.index[0] = place
        self.value[place] = value
        self.count = 1

    def add(self, place: int, amount: float) -> None:
        old = self.value[place]
        if old == 0.0:
            self.index[self.count] = place
            self.count += 1
        new = old + amount
        self.value[place] = new if new != 0.0 else CANCELLED

    def add_scaled(self, index: Ints, value: Doubles, count: int, factor: float) -> None:
        """Add `factor` times a packed vector."""
        own_index, own_value, listed = self.index, self.value, self.count
        for k in range(count):
            place = index[k]
            old = own_value[place]
            own_index[listed] = place
            listed += 1 if old == 0.0 else 0
            new = old + factor * value[k]
            own_value[place] = new if new != 0.0 else CANCELLED
        self.count = listed

    def copy_from(self, other: SparseVector) -> None:
        self.clear()
        index, value, source_index, source_value = self.index, self.value, other.index, other.value
        for k in range(other.count):
            place = source_index[k]
            index[k] = place
            value[place] = source_value[place]
        self.count = other.count

    def reindex(self) -> None:
        """List the nonzeros again, after `value` was written directly."""
        self.count = list_nonzeros(self.size, self.value, cython.NULL, 0.0, self.index)

    def squared_norm(self) -> float:
        index, value = self.index, self.value
        total = 0.0
        for k in range(self.count):
            total += value[index[k]] * value[index[k]]
        return total


def dot(first: Doubles, second: Doubles, length: int) -> float:
    """The dot product of two dense vectors, in four sums so that the additions overlap."""
    sum0 = sum1 = sum2 = sum3 = 0.0
    for k in range(0, length - 3, 4):
        sum0 += first[k] * second[k]
        sum1 += first[k + 1] * second[k + 1]
        sum2 += first[k + 2] * second[k + 2]
        sum3 += first[k + 3] * second[k + 3]
    for k in range(length - length % 4, length):
        sum0 += first[k] * second[k]
    return (sum0 + sum1) + (sum2 + sum3)
