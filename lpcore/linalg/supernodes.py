"""The shape of a Cholesky factor, found once from the matrix's pattern.

In the elimination tree, a column's parent is the first row under its diagonal, and the entries of row i of the
factor are the columns met on the way from the entries of row i of the matrix up to i. Neighbouring columns on one
path of the tree have nested patterns. Stored together as a dense panel, a supernode, they are eliminated by matrix
products; a few stored zeros are accepted to make panels wider.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.math import INFINITY

from lpcore.arrays import IntArray, Ints

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.memory import Arena, int_array, ints_of
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import Arena, int_array, ints_of

MAX_WIDTH = cython.declare(cython.int, 128)
ZERO_SHARE = cython.declare(cython.double, 0.25)
ROWS_BETWEEN_POLLS = cython.declare(cython.int, 256)


class Supernodes:
    """Analyses a symmetric `pattern` (both triangles), to be eliminated in about the given `order`.

    The analysis gives up, with `entries` above `max_entries`, if the factor would be larger than that or the clock
    expires.
    """

    def __init__(self, pattern: Any, order: IntArray, max_entries: float, clock: Clock) -> None:
        self.arena = Arena()
        self.clock = clock
        self.entries = self.flops = 0.0
        self.size = len(order)
        self.count = 0
        self.order = self.arena.copy_ints(order)
        self.rank = self.arena.ints(self.size)
        self.parent = self.arena.ints(self.size)
        self.below = self.arena.ints(self.size)
        self.owner = self.arena.ints(self.size)
        self.first = self.arena.ints(self.size + 1)
        offsets = (self.size + 1) * cython.sizeof(cython.longlong)
        self.row_start = cython.cast(cython.p_longlong, self.arena.allocate(offsets))
        self.panel_start = cython.cast(cython.p_longlong, self.arena.allocate(offsets))
        start, index = ints_of(pattern.indptr), ints_of(pattern.indices)
        work = self.arena.ints(3 * self.size)
        for k in range(self.size):
            self.rank[self.order[k]] = k
        self.find_parents(start, index, work)
        self.count_columns(start, index, work, max_entries)
        if self.entries <= max_entries:
            self.postorder(work)
            self.group_columns()
            self.rows = self.arena.ints(self.row_start[self.count])
            self.list_rows(start, index, work)

    def elimination_order(self) -> IntArray:
        return int_array(self.order, self.size)

    def must_stop(self, row: int) -> bool:
        if row % ROWS_BETWEEN_POLLS == 0 and self.clock.expired():
            self.entries = INFINITY
        return self.entries == INFINITY

    def find_parents(self, start: Ints, index: Ints, ancestor: Ints) -> None:
        for row in range(self.size):
            if self.must_stop(row):
                return
            self.parent[row] = ancestor[row] = self.size
            for k in range(start[self.order[row]], start[self.order[row] + 1]):
                column = self.rank[index[k]]
                while column < row:
                    above = ancestor[column]
                    ancestor[column] = row
                    if above == self.size:
                        self.parent[column] = row
                    column = above

    def count_columns(self, start: Ints, index: Ints, seen: Ints, limit: float) -> None:
        for row in range(self.size):
            if self.must_stop(row):
                return
            seen[row] = row
            length = cython.declare(cython.int, 1)
            for k in range(start[self.order[row]], start[self.order[row] + 1]):
                column = self.rank[index[k]]
                while column < row and seen[column] != row:
                    seen[column] = row
                    self.below[column] += 1
                    length += 1
                    column = self.parent[column]
            self.entries += length
            if self.entries > limit:
                break
        for column in range(self.size):
            self.flops += (self.below[column] + 1.0) * (self.below[column] + 1.0)

    def postorder(self, work: Ints) -> None:
        """Renumber so that each subtree is a run of columns, and a column follows its longest child."""
        subtree, longest, place = work, work + self.size, work + 2 * self.size
        for column in range(self.size):
            subtree[column], longest[column], place[column] = 1, -1, column
        for column in range(self.size):
            parent = self.parent[column]
            if parent < self.size:
                subtree[parent] += subtree[column]
                if longest[parent] < 0 or self.below[column] >= self.below[longest[parent]]:
                    longest[parent] = column
        # Places are dealt from the top down; once a column is placed, `subtree` is where its next child's run ends.
        roots_end = self.size
        for column in range(self.size - 1, -1, -1):
            parent = self.parent[column]
            if parent >= self.size:
                place[column] = roots_end - 1
                roots_end -= subtree[column]
            elif longest[parent] == column:
                place[column] = place[parent] - 1
            else:
                place[column] = subtree[parent] - 1
                subtree[parent] -= subtree[column]
            subtree[column] = place[column] - (subtree[longest[column]] if longest[column] >= 0 else 0)
        for column in range(self.size):
            if self.parent[column] < self.size:
                self.parent[column] = place[self.parent[column]]
        self.renumber(self.parent, place, work)
        self.renumber(self.below, place, work)
        self.renumber(self.order, place, work)
        for column in range(self.size):
            self.rank[self.order[column]] = column

    def renumber(self, values: Ints, place: Ints, spare: Ints) -> None:
        for column in range(self.size):
            spare[place[column]] = values[column]
        for column in range(self.size):
            values[column] = spare[column]

    def group_columns(self) -> None:
        width = cython.declare(cython.int, 0)
        zeros = 0.0
        joins = cython.declare(cython.bint)
        for column in range(self.size):
            joins = 0 < width < MAX_WIDTH and self.parent[column - 1] == column
            if joins:
                added = width * (self.below[column] + 1.0 - self.below[column - 1])
                zeros += added
                joins = added == 0.0 or zeros <= ZERO_SHARE * (width + 1) * (self.below[column] + 0.5 * width + 1)
            if not joins:
                self.first[self.count] = column
                self.count += 1
                width, zeros = 0, 0.0
            width += 1
            self.owner[column] = self.count - 1
        self.first[self.count] = self.size
        for node in range(self.count):
            width = self.first[node + 1] - self.first[node]
            height = cython.cast(cython.longlong, width + self.below[self.first[node + 1] - 1])
            self.row_start[node + 1] = self.row_start[node] + height
            self.panel_start[node + 1] = self.panel_start[node] + height * width

    def list_rows(self, start: Ints, index: Ints, filled: Ints) -> None:
        for node in range(self.count):
            filled[node] = self.first[node + 1] - self.first[node]
            for k in range(filled[node]):
                self.rows[self.row_start[node] + k] = self.first[node] + k
        for row in range(self.size):
            if self.must_stop(row):
                return
            for k in range(start[self.order[row]], start[self.order[row] + 1]):
                node = self.owner[self.rank[index[k]]]
                while self.rows[self.row_start[node] + filled[node] - 1] < row:
                    self.rows[self.row_start[node] + filled[node]] = row
                    filled[node] += 1
                    node = self.owner[self.parent[self.first[node + 1] - 1]]
