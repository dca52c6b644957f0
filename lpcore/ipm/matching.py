"""A first guess at a basis: as many of the wanted variables as can each be given a row of their own.

That is a bipartite matching, grown by augmenting paths in the order of preference. It makes the basis regular by
its pattern; the LU then rejects the columns that are dependent by their values.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from lpcore.arrays import IntArray

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.matrix import SparseMatrix
    from lpcore.memory import Arena, int_array, ints_of
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix
    from cython.cimports.lpcore.memory import Arena, int_array, ints_of

NOBODY = cython.declare(cython.int, -1)
EXHAUSTED = cython.declare(cython.int, -2)
OFFERS_BETWEEN_POLLS = cython.declare(cython.int, 16)


class Matching:
    """Matches the variables of `[A -I]` to rows, for A held by `columns`."""

    def __init__(self, columns: SparseMatrix) -> None:
        self.arena = Arena()
        self.columns = columns
        size = self.columns.width
        self.owner = self.arena.ints(size)
        self.visited = self.arena.ints(size)
        self.succeeded = self.arena.bytes(self.columns.lines)
        self.path_row = self.arena.ints(size + 1)
        self.path_variable = self.arena.ints(size + 1)
        self.path_entry = self.arena.ints(size + 1)
        for row in range(size):
            self.owner[row] = self.visited[row] = NOBODY

    def basis(self, wanted: IntArray, clock: Clock) -> IntArray:
        """A variable for each row: one of `wanted`, or else the row's activity. Activities come first in `wanted`."""
        variables = ints_of(wanted)
        timer = cython.cast(Clock, clock)
        unmatched = self.columns.width
        for k in range(len(wanted)):
            if unmatched == 0 or (k % OFFERS_BETWEEN_POLLS == 0 and timer.expired()):
                break
            unmatched -= self.offer(variables[k])
        for row in range(self.columns.width):
            if self.owner[row] == NOBODY:
                self.owner[row] = self.columns.lines + row
        return int_array(self.owner, self.columns.width)

    def free_row(self, variable: int) -> int:
        """The unmatched row in which the column has its largest entry, if any."""
        best, size = NOBODY, 0.0
        for entry in range(self.columns.start[variable], self.columns.start[variable + 1]):
            if self.owner[self.columns.index[entry]] == NOBODY and fabs(self.columns.value[entry]) > size:
                best, size = self.columns.index[entry], fabs(self.columns.value[entry])
        return best

    def offer(self, variable: int) -> bool:
        """Search depth first for a chain of owners that can each move on to another row."""
        start, index = self.columns.start, self.columns.index
        if variable >= self.columns.lines:
            self.owner[variable - self.columns.lines] = variable
            self.visited[variable - self.columns.lines] = EXHAUSTED
            return True
        depth = 0
        self.path_variable[0], self.path_entry[0] = variable, start[variable]
        self.path_row[0] = self.free_row(variable)
        found = cython.declare(cython.bint, self.path_row[0] != NOBODY)
        while not found and depth >= 0:
            entry = self.path_entry[depth]
            if entry == start[self.path_variable[depth] + 1]:
                depth -= 1
                continue
            self.path_entry[depth] = entry + 1
            row = index[entry]
            # A row met by a search that failed leads to no free row, now or later.
            if self.visited[row] == NOBODY or (self.visited[row] >= 0 and self.succeeded[self.visited[row]]):
                self.visited[row] = variable
                self.path_row[depth] = row
                depth += 1
                self.path_variable[depth], self.path_entry[depth] = self.owner[row], start[self.owner[row]]
                self.path_row[depth] = self.free_row(self.owner[row])
                found = self.path_row[depth] != NOBODY
        for level in range(depth + 1):
            self.owner[self.path_row[level]] = self.path_variable[level]
        self.succeeded[variable] = found
        return found
