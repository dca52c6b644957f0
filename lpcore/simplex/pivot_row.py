"""A row of the tableau, y' [A, -I], for the nonbasic variables.

The product goes by the rows of A, so it costs only the rows where y is nonzero. Each row keeps its *active*
columns first and the product stops there: basic columns are never active, and the search also sets aside the
columns that it has fixed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcmp, memset
from cython.cimports.lpcore.linalg.packed import subtract_packed
from cython.cimports.lpcore.linalg.sweeps import LIST_MARGIN
from cython.cimports.lpcore.status import BASIC

from lpcore import tolerances
from lpcore.arrays import Bytes, Doubles

if TYPE_CHECKING:
    from lpcore.linalg.matrix import SparseMatrix
    from lpcore.linalg.sweeps import drain, subtract_scaled
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix
    from cython.cimports.lpcore.linalg.sweeps import drain, subtract_scaled
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena

TINY = cython.declare(cython.double, tolerances.TINY)
# With fewer variables than this for each product the row stays whole; with fewer columns it is packed by a sweep.
WHOLE_RATIO = cython.declare(cython.long, 3)
DRAINED_RATIO = cython.declare(cython.long, 6)


class PivotRow:
    """The result is packed: variable `index[k]` has `value[k]`. Or else it `is_whole`, in `total`.

    An *entry* is a place in the matrix by columns, and a *slot* a place in the copy by rows.
    """

    @cython.locals(matrix=SparseMatrix)
    def __init__(self, matrix: SparseMatrix) -> None:
        self.arena = Arena()
        self.matrix = matrix
        self.rows = matrix.transposed()
        self.active_end = self.arena.ints(matrix.width)
        self.slot_of_entry = self.arena.ints(matrix.nonzeros())
        self.entry_of_slot = self.arena.ints(matrix.nonzeros())
        self.active = self.arena.bytes(matrix.lines)
        self.total = self.arena.doubles(matrix.lines + matrix.width)
        self.is_whole = False
        self.count = 0
        self.index = self.arena.ints(matrix.lines + matrix.width + LIST_MARGIN)
        self.value = self.arena.doubles(matrix.lines + matrix.width + LIST_MARGIN)
        self.activate_all()

    def activate_all(self) -> None:
        """Also puts each row's entries in the order of their columns, whatever came before."""
        start, index = self.matrix.start, self.matrix.index
        for row in range(self.matrix.width):
            self.active_end[row] = self.rows.start[row]
        for column in range(self.matrix.lines):
            self.active[column] = 1
            for entry in range(start[column], start[column + 1]):
                slot = self.active_end[index[entry]]
                self.active_end[index[entry]] = slot + 1
                self.slot_of_entry[entry], self.entry_of_slot[slot] = slot, entry
                self.rows.index[slot], self.rows.value[slot] = column, self.matrix.value[entry]

    def exchange(self, entry: int, column: int, target: int) -> None:
        index, value = self.rows.index, self.rows.value
        slot, other = self.slot_of_entry[entry], self.entry_of_slot[target]
        index[slot], value[slot] = index[target], value[target]
        self.entry_of_slot[slot], self.slot_of_entry[other] = other, slot
        index[target], value[target] = column, self.matrix.value[entry]
        self.entry_of_slot[target], self.slot_of_entry[entry] = entry, target

    def activate(self, column: int) -> None:
        self.active[column] = 1
        for entry in range(self.matrix.start[column], self.matrix.start[column + 1]):
            row = self.matrix.index[entry]
            self.exchange(entry, column, self.active_end[row])
            self.active_end[row] += 1

    def deactivate(self, column: int) -> None:
        self.active[column] = 0
        for entry in range(self.matrix.start[column], self.matrix.start[column + 1]):
            row = self.matrix.index[entry]
            self.active_end[row] -= 1
            self.exchange(entry, column, self.active_end[row])

    def match(self, wanted: Bytes) -> None:
        """Make exactly the `wanted` columns active."""
        active, count = self.active, self.matrix.lines
        for first in range(0, count, 8):
            if first + 8 > count or memcmp(active + first, wanted + first, 8) != 0:
                for column in range(first, min(first + 8, count)):
                    if wanted[column] > active[column]:
                        self.activate(column)
                    elif wanted[column] < active[column]:
                        self.deactivate(column)

    def compute(self, multipliers: SparseVector, status: Bytes, may_be_whole: bool) -> int:
        """Fill the row, and return the work."""
        start, end, row_index, row_value = self.rows.start, self.active_end, self.rows.index, self.rows.value
        listed, dense, total, index, value = multipliers.index, multipliers.value, self.total, self.index, self.value
        columns, variables = self.matrix.lines, self.matrix.lines + self.matrix.width
        if self.is_whole:
            memset(total, 0, variables * cython.sizeof(cython.double))
        work = 0
        for k in range(multipliers.count):
            work += end[listed[k]] - start[listed[k]]
        count = 0
        self.is_whole = may_be_whole and WHOLE_RATIO * (work + multipliers.count) > variables
        if self.is_whole or DRAINED_RATIO * work > columns:
            for k in range(multipliers.count):
                row = listed[k]
                first = start[row]
                subtract_packed(total, -dense[row], row_index + first, row_value + first, end[row] - first)
            if self.is_whole:
                for k in range(multipliers.count):
                    total[columns + listed[k]] = -dense[listed[k]] * (status[columns + listed[k]] != BASIC)
                return work + 10 * multipliers.count + variables // 6
            count = drain(columns, total, TINY, index, value)
            work += columns // 3
        else:
            # Each touched column is listed once for each touch; reading it clears it, so later ones fall away.
            touched = 0
            for k in range(multipliers.count):
                row = listed[k]
                factor = dense[row]
                for slot in range(start[row], end[row]):
                    total[row_index[slot]] += factor * row_value[slot]
                    index[touched] = row_index[slot]
                    touched += 1
            for k in range(touched):
                column = index[k]
                index[count] = column
                value[count] = total[column]
                count += 1 if fabs(total[column]) > TINY else 0
                total[column] = 0.0
            work += touched
        for k in range(multipliers.count):
            row = listed[k]
            index[count] = columns + row
            value[count] = -dense[row]
            count += 1 if status[columns + row] != BASIC else 0
        self.count = count
        return work + 10 * multipliers.count

    def subtract_from(self, target: Doubles, factor: float) -> int:
        """Take a multiple of the row off a vector by variable, and return the work."""
        if self.is_whole:
            subtract_scaled(self.matrix.lines + self.matrix.width, target, factor, self.total)
            return (self.matrix.lines + self.matrix.width) // 5
        subtract_packed(target, factor, self.index, self.value, self.count)
        return self.count
