"""A growing list of sparse rows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.string import memcpy, memmove

from lpcore.arrays import Doubles, FloatArray, IntArray, Ints

if TYPE_CHECKING:
    from lpcore.memory import Arena, double_array, int_array
else:
    from cython.cimports.lpcore.memory import Arena, double_array, int_array


class RowStore:
    """Row k has the entries `start[k]:start[k + 1]`. As a cut it reads `value . x <= side[k]`.

    `age` counts the rounds for which a cut has been of no use, and `origin` names its separator, or is -1.
    """

    def __init__(self) -> None:
        self.arena = Arena()
        self.count = 0
        self.row_capacity = 0
        self.entry_capacity = 0
        self.start = self.arena.ints(1)
        self.index = self.arena.ints(0)
        self.value = self.arena.doubles(0)
        self.side = self.arena.doubles(0)
        self.age = self.arena.ints(0)
        self.origin = self.arena.ints(0)
        self.doomed = self.arena.bytes(0)

    def append(self, index: Ints, value: Doubles, length: int, side: float) -> int:
        row = self.count
        first = self.start[row]
        if row == self.row_capacity:
            self.row_capacity = 2 * row + 64
            self.start = self.arena.resize_ints(self.start, self.row_capacity + 1)
            self.side = self.arena.resize_doubles(self.side, self.row_capacity)
            self.age = self.arena.resize_ints(self.age, self.row_capacity)
            self.origin = self.arena.resize_ints(self.origin, self.row_capacity)
            self.doomed = self.arena.resize_bytes(self.doomed, self.row_capacity)
        if first + length > self.entry_capacity:
            self.entry_capacity = first + first // 2 + length + 1024
            self.index = self.arena.resize_ints(self.index, self.entry_capacity)
            self.value = self.arena.resize_doubles(self.value, self.entry_capacity)
        memcpy(self.index + first, index, 4 * length)
        memcpy(self.value + first, value, 8 * length)
        self.start[row + 1] = first + length
        self.side[row] = side
        self.age[row] = 0
        self.origin[row] = -1
        self.doomed[row] = 0
        self.count += 1
        return row

    def append_from(self, other: RowStore, row: int) -> int:
        first = other.start[row]
        return self.append(other.index + first, other.value + first, other.length(row), other.side[row])

    def length(self, row: int) -> int:
        return self.start[row + 1] - self.start[row]

    def activity(self, row: int, point: Doubles) -> float:
        total = 0.0
        for k in range(self.start[row], self.start[row + 1]):
            total += self.value[k] * point[self.index[k]]
        return total

    def compact(self) -> None:
        """Remove the doomed rows and keep the order of the others."""
        kept = 0
        end = 0
        for row in range(self.count):
            if self.doomed[row]:
                continue
            first, length = self.start[row], self.length(row)
            if first != end:
                memmove(self.index + end, self.index + first, 4 * length)
                memmove(self.value + end, self.value + first, 8 * length)
            self.start[kept] = end
            self.side[kept] = self.side[row]
            self.age[kept] = self.age[row]
            self.origin[kept] = self.origin[row]
            self.doomed[kept] = 0
            kept += 1
            end += length
        self.start[kept] = end
        self.count = kept

    def lengths(self, first: int) -> IntArray:
        row = cython.cast(cython.int, first)
        return int_array(self.start + row + 1, self.count - row) - int_array(self.start + row, self.count - row)

    def origins(self, first: int) -> IntArray:
        row = cython.cast(cython.int, first)
        return int_array(self.origin + row, self.count - row)

    def arrays(self, first: int = 0) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
        """The starts, columns, values and sides of the rows from `first` on."""
        row = cython.cast(cython.int, first)
        offset = self.start[row]
        entries = self.start[self.count] - offset
        return (
            int_array(self.start + row, self.count - row + 1) - offset,
            int_array(self.index + offset, entries),
            double_array(self.value + offset, entries),
            double_array(self.side + row, self.count - row),
        )
