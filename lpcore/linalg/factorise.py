"""The LU factors of a simplex basis, from scratch.

Most of a basis is triangular. Logical columns are pivots as they stand; then each column with one entry left in
the rows still free is a pivot, and each row with one entry left. None of these needs arithmetic or makes fill.
Only what remains goes to Markowitz elimination. A column found dependent gives way to the logical of a row that
got no pivot, so the factors are always those of a regular basis.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.lpcore.linalg.lines import push

from lpcore import tolerances
from lpcore.arrays import Ints

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.markowitz import Markowitz
    from lpcore.linalg.matrix import SparseMatrix
    from lpcore.linalg.triangular import Triangle
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.markowitz import Markowitz
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix
    from cython.cimports.lpcore.linalg.triangular import Triangle
    from cython.cimports.lpcore.memory import Arena

SINGULAR = cython.declare(cython.double, tolerances.SINGULAR_PIVOT)
SPARE_ROW_ENTRIES = cython.declare(cython.int, 3)


class Factoriser:
    """Here a *column* is a place in `variables`, the list of the basis's structural variables."""

    @cython.locals(matrix=SparseMatrix)
    def __init__(self, matrix: SparseMatrix, lower: Triangle, upper: Triangle, clock: Clock) -> None:
        size = matrix.width
        self.arena = Arena()
        self.matrix = matrix
        self.lower = lower
        self.upper = upper
        self.markowitz = Markowitz(lower, upper, clock)
        self.size = size
        self.structurals = self.dependent = self.row_capacity = 0
        self.work = 0
        self.variables = self.arena.ints(size)
        self.rejected = self.arena.ints(size)
        self.row_start = self.arena.ints(size + 1)
        self.row_count = self.arena.ints(size)
        self.row_columns = self.arena.ints(0)
        self.row_entries = self.arena.ints(0)
        self.column_count = self.arena.ints(size)
        self.column_entry = self.arena.ints(size)
        self.queue = self.arena.ints(size + 1)

    def run(self, basic: Ints) -> None:
        self.lower.reset()
        self.upper.reset()
        self.structurals = 0
        for k in range(self.size):
            if basic[k] >= self.matrix.lines:
                self.append_logical(basic[k] - self.matrix.lines)
            else:
                self.variables[self.structurals] = basic[k]
                self.markowitz.pivot_row[self.structurals] = -1
                self.structurals += 1
        self.upper.leading = self.upper.count
        self.work = 20 * self.size
        self.index_rows()
        self.peel_columns()
        if self.upper.count < self.size:
            self.peel_rows()
        if self.upper.count < self.size:
            self.eliminate_rest()
        self.finish(basic)

    def append_logical(self, row: int) -> None:
        self.upper.append(row, -1.0)
        self.upper.columns.start[row] = 0
        self.upper.columns.end[row] = 0

    def index_rows(self) -> None:
        """List the entries of the free rows by row, and count them by row and column."""
        start, index, taken = self.matrix.start, self.matrix.index, self.upper.position
        row_start, row_count = self.row_start, self.row_count
        for row in range(self.size):
            row_count[row] = 0
        for column in range(self.structurals):
            variable = self.variables[column]
            for entry in range(start[variable], start[variable + 1]):
                row_count[index[entry]] += 1 if taken[index[entry]] < 0 else 0
            self.work += 8 * (start[variable + 1] - start[variable]) + 40
        total = 0
        for row in range(self.size):
            total += row_count[row]
            row_start[row] = total
        row_start[self.size] = total
        if total > self.row_capacity:
            self.row_capacity = total + total // 2
            self.row_columns = self.arena.resize_ints(self.row_columns, self.row_capacity)
            self.row_entries = self.arena.resize_ints(self.row_entries, self.row_capacity)
        for column in range(self.structurals):
            variable = self.variables[column]
            count = 0
            # The exclusive or of a column's free entries is the entry itself once only one is left.
            mixed = 0
            for entry in range(start[variable], start[variable + 1]):
                row = index[entry]
                if taken[row] < 0:
                    row_start[row] -= 1
                    self.row_columns[row_start[row]] = column
                    self.row_entries[row_start[row]] = entry
                    count += 1
                    mixed ^= entry
            self.column_count[column] = count
            self.column_entry[column] = mixed

    def peel_columns(self) -> None:
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        queue, column_count = self.queue, self.column_count
        queued = 0
        for column in range(self.structurals):
            queue[queued] = column
            queued += 1 if column_count[column] == 1 else 0
        head = 0
        while head < queued:
            column = queue[head]
            head += 1
            pivot = self.column_entry[column]
            if column_count[column] != 1 or fabs(value[pivot]) < SINGULAR:
                continue
            row, variable = index[pivot], self.variables[column]
            self.markowitz.pivot_row[column] = row
            self.upper.append(row, value[pivot])
            self.upper.columns.open(row, start[variable + 1] - start[variable] - 1)
            for entry in range(start[variable], start[variable + 1]):
                if entry != pivot:
                    push(self.upper.columns, row, index[entry], value[entry])
            for slot in range(self.row_start[row], self.row_start[row + 1]):
                other = self.row_columns[slot]
                column_count[other] -= 1
                self.column_entry[other] ^= self.row_entries[slot]
                queue[queued] = other
                queued += 1 if column_count[other] == 1 else 0

    def peel_rows(self) -> None:
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        queue, row_count, taken, pivot_row = self.queue, self.row_count, self.upper.position, self.markowitz.pivot_row
        queued = 0
        for row in range(self.size):
            if row_count[row] == 1 and taken[row] < 0:
                queue[queued] = row
                queued += 1
        head = 0
        while head < queued:
            row = queue[head]
            head += 1
            if row_count[row] != 1:
                continue
            slot = self.row_start[row]
            while pivot_row[self.row_columns[slot]] >= 0:
                slot += 1
            column, pivot = self.row_columns[slot], value[self.row_entries[slot]]
            if fabs(pivot) < SINGULAR:
                continue
            variable = self.variables[column]
            pivot_row[column] = row
            self.upper.append(row, pivot)
            self.lower.append(row, 1.0)
            below = self.column_count[column] - 1
            self.lower.columns.open(row, below)
            self.upper.columns.open(row, start[variable + 1] - start[variable] - 1 - below)
            for entry in range(start[variable], start[variable + 1]):
                other = index[entry]
                if taken[other] < 0:
                    push(self.lower.columns, row, other, value[entry] / pivot)
                    row_count[other] -= 1
                    queue[queued] = other
                    queued += 1 if row_count[other] == 1 else 0
                elif other != row:
                    push(self.upper.columns, row, other, value[entry])

    def eliminate_rest(self) -> None:
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        taken, pivot_row = self.upper.position, self.markowitz.pivot_row
        rows, columns = self.queue, self.column_entry
        self.markowitz.columns.used = 0
        self.markowitz.finished.used = 0
        count = 0
        for column in range(self.structurals):
            if pivot_row[column] >= 0:
                continue
            variable = self.variables[column]
            columns[count] = column
            count += 1
            active = self.column_count[column]
            self.markowitz.columns.open(column, 2 * active)
            self.markowitz.finished.open(column, start[variable + 1] - start[variable] + 2)
            for entry in range(start[variable], start[variable + 1]):
                if taken[index[entry]] < 0:
                    push(self.markowitz.columns, column, index[entry], value[entry])
                else:
                    push(self.markowitz.finished, column, index[entry], value[entry])
        first = self.upper.count
        count = 0
        for row in range(self.size):
            rows[count] = row
            count += 1 if taken[row] < 0 else 0
        self.markowitz.eliminate(rows, columns, count)
        self.work += self.markowitz.work

        finished_index, finished_value = self.markowitz.finished.index, self.markowitz.finished.value
        for column in range(self.structurals):
            row = pivot_row[column]
            if row >= 0 and taken[row] >= first:
                begin, end = self.markowitz.finished.start[column], self.markowitz.finished.end[column]
                self.upper.columns.open(row, end - begin)
                for slot in range(begin, end):
                    push(self.upper.columns, row, finished_index[slot], finished_value[slot])

    def finish(self, basic: Ints) -> None:
        """Put each variable at its pivot's row, replace dependent columns, and copy both factors by rows."""
        for row in range(self.size):
            basic[row] = self.matrix.lines + row
        self.dependent = 0
        for column in range(self.structurals):
            row = self.markowitz.pivot_row[column]
            if row >= 0:
                basic[row] = self.variables[column]
            else:
                self.rejected[self.dependent] = self.variables[column]
                self.dependent += 1
        if self.dependent > 0:
            for row in range(self.size):
                if self.upper.position[row] < 0:
                    self.append_logical(row)
                    self.lower.append(row, 1.0)
                    self.lower.columns.open(row, 0)
        self.lower.rows.transpose(self.lower.columns, self.lower.order, self.lower.count, 0)
        self.upper.rows.transpose(self.upper.columns, self.upper.order, self.upper.count, SPARE_ROW_ENTRIES)
        self.work += 5 * (self.lower.columns.used + self.upper.columns.used)
