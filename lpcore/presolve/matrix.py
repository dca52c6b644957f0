"""A sparse matrix that can be read by rows and by columns while entries come and go.

Each entry is stored twice, and each copy knows the place of its twin, so an entry is erased in constant time by
moving the last of its line into the gap. A line that outgrows its room moves to the end of the pool with twice as
much. Lines are therefore always contiguous, but an insertion may move any of the pools.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from lpcore.arrays import Doubles, FloatArray, IntArray, Ints, Pointer

if TYPE_CHECKING:
    from lpcore.memory import Arena, doubles_of, ints_of
else:
    from cython.cimports.lpcore.memory import Arena, doubles_of, ints_of


def close_gap(lines: Pointer, across: Pointer, line: int, place: int) -> None:
    lines.length[line] -= 1
    last = lines.start[line] + lines.length[line]
    if place != last:
        lines.index[place] = lines.index[last]
        lines.value[place] = lines.value[last]
        lines.twin[place] = lines.twin[last]
        across.twin[lines.twin[place]] = place


def largest_in(lines: Pointer, line: int) -> float:
    largest = 0.0
    for place in range(lines.start[line], lines.start[line] + lines.length[line]):
        largest = max(largest, fabs(lines.value[place]))
    return largest


class DynamicMatrix:
    rows: Pointer
    cols: Pointer

    def __init__(self, num_rows: int, start: IntArray, index: IntArray, value: FloatArray) -> None:
        """Copy a matrix given by columns."""
        num_cols = len(start) - 1
        self.arena = Arena()
        self.nonzeros = ints_of(start)[num_cols]
        self.allocate(cython.address(self.rows), num_rows)
        self.allocate(cython.address(self.cols), num_cols)
        self.marks = self.arena.ints(num_cols)
        self.matches = self.arena.ints(num_cols)
        self.fill(ints_of(start), ints_of(index), doubles_of(value))

    def allocate(self, lines: Pointer, count: int) -> None:
        lines.count = count
        lines.used = self.nonzeros
        lines.capacity = self.nonzeros + self.nonzeros // 4 + 64
        lines.start = self.arena.ints(count)
        lines.length = self.arena.ints(count)
        lines.room = self.arena.ints(count)
        lines.index = self.arena.ints(lines.capacity)
        lines.value = self.arena.doubles(lines.capacity)
        lines.twin = self.arena.ints(lines.capacity)

    def fill(self, start: Ints, index: Ints, value: Doubles) -> None:
        rows, cols = cython.address(self.rows), cython.address(self.cols)
        for place in range(self.nonzeros):
            rows.room[index[place]] += 1
        for row in range(1, rows.count):
            rows.start[row] = rows.start[row - 1] + rows.room[row - 1]
        for col in range(cols.count):
            cols.start[col] = start[col]
            cols.length[col] = cols.room[col] = start[col + 1] - start[col]
            for place in range(start[col], start[col + 1]):
                row = index[place]
                twin = rows.start[row] + rows.length[row]
                rows.length[row] += 1
                rows.index[twin], rows.value[twin], rows.twin[twin] = col, value[place], place
                cols.index[place], cols.value[place], cols.twin[place] = row, value[place], twin

    def make_room(self, lines: Pointer, across: Pointer, line: int) -> None:
        length = lines.length[line]
        if length < lines.room[line]:
            return
        room = 2 * length + 2
        if lines.used + room > lines.capacity:
            lines.capacity += lines.capacity // 2 + room
            lines.index = self.arena.resize_ints(lines.index, lines.capacity)
            lines.value = self.arena.resize_doubles(lines.value, lines.capacity)
            lines.twin = self.arena.resize_ints(lines.twin, lines.capacity)
        for k in range(length):
            old, new = lines.start[line] + k, lines.used + k
            lines.index[new], lines.value[new], lines.twin[new] = lines.index[old], lines.value[old], lines.twin[old]
            across.twin[lines.twin[new]] = new
        lines.start[line], lines.room[line] = lines.used, room
        lines.used += room

    def insert(self, row: int, col: int, value: float) -> None:
        rows, cols = cython.address(self.rows), cython.address(self.cols)
        self.make_room(rows, cols, row)
        self.make_room(cols, rows, col)
        place, twin = rows.start[row] + rows.length[row], cols.start[col] + cols.length[col]
        rows.index[place], rows.value[place], rows.twin[place] = col, value, twin
        cols.index[twin], cols.value[twin], cols.twin[twin] = row, value, place
        rows.length[row] += 1
        cols.length[col] += 1
        self.nonzeros += 1

    def erase(self, place: int) -> None:
        """Remove the entry at this place among the rows."""
        rows, cols = cython.address(self.rows), cython.address(self.cols)
        col, twin = rows.index[place], rows.twin[place]
        row = cols.index[twin]
        close_gap(rows, cols, row, place)
        close_gap(cols, rows, col, twin)
        self.nonzeros -= 1

    def find(self, row: int, col: int) -> int:
        """The entry's place among the rows, or -1."""
        rows, cols = cython.address(self.rows), cython.address(self.cols)
        if rows.length[row] <= cols.length[col]:
            for place in range(rows.start[row], rows.start[row] + rows.length[row]):
                if rows.index[place] == col:
                    return place
        else:
            for place in range(cols.start[col], cols.start[col] + cols.length[col]):
                if cols.index[place] == row:
                    return cols.twin[place]
        return -1

    def match(self, source: int, target: int) -> int:
        """Look up the columns of row `source` in row `target`, and return the work that took.

        `matches[k]` becomes the place among the columns of the target's entry beside the source's k-th, or -1.
        """
        rows = cython.address(self.rows)
        first, length = rows.start[source], rows.length[source]
        by_columns = 0
        for k in range(length):
            by_columns += self.cols.length[rows.index[first + k]]
        if by_columns < rows.length[target]:
            for k in range(length):
                place = self.find(target, rows.index[first + k])
                self.matches[k] = rows.twin[place] if place >= 0 else -1
            return by_columns
        for k in range(length):
            self.marks[rows.index[first + k]] = k + 1
            self.matches[k] = -1
        for place in range(rows.start[target], rows.start[target] + rows.length[target]):
            if self.marks[rows.index[place]] > 0:
                self.matches[self.marks[rows.index[place]] - 1] = rows.twin[place]
        for k in range(length):
            self.marks[rows.index[first + k]] = 0
        return length + rows.length[target]
