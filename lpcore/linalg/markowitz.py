"""Sparse Gaussian elimination of the part of a basis that is not triangular.

A pivot in a row with r entries and a column with c makes at most (r - 1)(c - 1) new entries. Markowitz's rule
takes the least such count among entries no smaller than a set share of their column's largest, looking only at a
few of the shortest rows and columns. Once what remains is nearly full, it is finished as a dense matrix.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.lpcore.linalg.buckets import link, unlink
from cython.cimports.lpcore.linalg.lines import push

from lpcore import tolerances
from lpcore.arrays import Ints

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.buckets import Buckets
    from lpcore.linalg.lines import Lines
    from lpcore.linalg.sweeps import locate, subtract_scaled
    from lpcore.linalg.triangular import Triangle
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.buckets import Buckets
    from cython.cimports.lpcore.linalg.lines import Lines
    from cython.cimports.lpcore.linalg.sweeps import locate, subtract_scaled
    from cython.cimports.lpcore.linalg.triangular import Triangle
    from cython.cimports.lpcore.memory import Arena

TINY = cython.declare(cython.double, tolerances.TINY)
SINGULAR = cython.declare(cython.double, tolerances.SINGULAR_PIVOT)
LINES_SEARCHED = cython.declare(cython.int, 4)
DENSE_SHARE = cython.declare(cython.double, 0.6)
WORK_BETWEEN_POLLS = cython.declare(cython.long, 5_000_000)


class Markowitz:
    """The caller fills `columns` with the active entries and `finished` with each column's entries of U so far.

    Pivots are appended to both triangles, with their columns of L. `pivot_row` stays -1 for a dependent column,
    and for all that are left when the clock stops a long elimination.
    """

    @cython.locals(upper=Triangle)
    def __init__(self, lower: Triangle, upper: Triangle, clock: Clock) -> None:
        size = upper.size
        self.arena = Arena()
        self.clock = clock
        self.lower = lower
        self.upper = upper
        self.columns = Lines(size)
        self.rows = Lines(size)
        self.finished = Lines(size)
        self.column_buckets = Buckets(size)
        self.row_buckets = Buckets(size)
        self.pivot_row = self.arena.ints(size)
        self.column_max = self.arena.doubles(size)
        self.multiplier = self.arena.doubles(size)
        self.in_pivot_column = self.arena.bytes(size)
        self.dense = self.arena.doubles(0)
        self.dense_capacity = 0
        self.threshold = tolerances.PIVOT_THRESHOLD
        self.entries = self.work = self.next_poll = 0
        self.chosen_row = self.chosen_column = -1

    def eliminate(self, rows: Ints, columns: Ints, count: int) -> None:
        """Factor the square matrix on these rows and columns; both lists are overwritten."""
        self.work = 0
        self.next_poll = WORK_BETWEEN_POLLS
        self.entries = 0
        for k in range(count + 1):
            self.column_buckets.first[k] = -1
            self.row_buckets.first[k] = -1
        self.rows.used = 0
        room = self.rows.limit
        for k in range(count):
            room[rows[k]] = 4
        for k in range(count):
            for slot in range(self.columns.start[columns[k]], self.columns.end[columns[k]]):
                room[self.columns.index[slot]] += 1
        for k in range(count):
            self.rows.open(rows[k], room[rows[k]])
        for k in range(count):
            column = columns[k]
            for slot in range(self.columns.start[column], self.columns.end[column]):
                push(self.rows, self.columns.index[slot], column, 0.0)
            length = self.columns.end[column] - self.columns.start[column]
            self.entries += length
            self.column_max[column] = -1.0
            link(self.column_buckets, column, length)
        for k in range(count):
            link(self.row_buckets, rows[k], self.rows.end[rows[k]] - self.rows.start[rows[k]])
        self.work += 6 * self.entries

        for left in range(count, 0, -1):
            if self.entries > DENSE_SHARE * left * left:
                self.eliminate_dense(rows, columns, count)
                return
            if self.must_stop() or not self.choose_pivot(left):
                return
            self.pivot(self.chosen_row, self.chosen_column)

    def must_stop(self) -> bool:
        if self.work < self.next_poll:
            return False
        self.next_poll = self.work + WORK_BETWEEN_POLLS
        return self.clock.expired()

    def largest(self, column: int) -> float:
        if self.column_max[column] < 0.0:
            value = self.columns.value
            largest = 0.0
            for slot in range(self.columns.start[column], self.columns.end[column]):
                largest = max(largest, fabs(value[slot]))
            self.column_max[column] = largest
        return self.column_max[column]

    def choose_pivot(self, count: int) -> bool:
        """A line with no usable pivot waits among the empty ones until it changes, or each step would search it."""
        start, end, index, value = self.columns.start, self.columns.end, self.columns.index, self.columns.value
        row_start, row_end = self.rows.start, self.rows.end
        best = 1e300
        searched = 0
        self.chosen_row = -1
        for length in range(1, count + 1):
            least_possible = (length - 1.0) * (length - 1.0)
            column = self.column_buckets.first[length]
            while column >= 0:
                floor = max(self.threshold * self.largest(column), SINGULAR)
                for slot in range(start[column], end[column]):
                    fill = (length - 1.0) * (row_end[index[slot]] - row_start[index[slot]] - 1)
                    if fill < best and fabs(value[slot]) >= floor:
                        best = fill
                        self.chosen_row, self.chosen_column = index[slot], column
                searched += 1
                self.work += 3 * length + 10
                if self.chosen_row >= 0 and (searched >= LINES_SEARCHED or best <= least_possible):
                    return True
                searched_line, column = column, self.column_buckets.next[column]
                if self.chosen_row < 0:
                    unlink(self.column_buckets, searched_line)
                    link(self.column_buckets, searched_line, 0)
            row = self.row_buckets.first[length]
            while row >= 0:
                for entry in range(row_start[row], row_end[row]):
                    column = self.rows.index[entry]
                    fill = (length - 1.0) * (end[column] - start[column] - 1)
                    if fill < best:
                        slot = start[column] + locate(end[column] - start[column], index + start[column], row)
                        self.work += (end[column] - start[column]) // 4 + 4
                        if fabs(value[slot]) >= max(self.threshold * self.largest(column), SINGULAR):
                            best = fill
                            self.chosen_row, self.chosen_column = row, column
                searched += 1
                self.work += 3 * length + 10
                if self.chosen_row >= 0 and (searched >= LINES_SEARCHED or best <= least_possible + length - 1):
                    return True
                searched_line, row = row, self.row_buckets.next[row]
                if self.chosen_row < 0:
                    unlink(self.row_buckets, searched_line)
                    link(self.row_buckets, searched_line, 0)
        return self.chosen_row >= 0

    def record_upper(self, column: int, row: int, value: float) -> None:
        if self.finished.end[column] == self.finished.limit[column]:
            self.finished.make_room(column, 1)
        push(self.finished, column, row, value)

    def pivot(self, row: int, column: int) -> None:
        unlink(self.column_buckets, column)
        unlink(self.row_buckets, row)
        pivot = self.columns.remove(column, row)
        self.rows.remove(row, column)
        self.pivot_row[column] = row
        self.upper.append(row, pivot)
        self.lower.append(row, 1.0)
        self.lower.columns.open(row, self.columns.end[column] - self.columns.start[column])
        for slot in range(self.columns.start[column], self.columns.end[column]):
            other = self.columns.index[slot]
            self.multiplier[other] = self.columns.value[slot] / pivot
            self.in_pivot_column[other] = 1
            push(self.lower.columns, row, other, self.multiplier[other])
            self.rows.remove(other, column)
        first, last = self.lower.columns.start[row], self.lower.columns.end[row]
        self.entries -= 1 + last - first

        for entry in range(self.rows.start[row], self.rows.end[row]):
            other = self.rows.index[entry]
            factor = self.columns.remove(other, row)
            self.entries -= 1
            if fabs(factor) > TINY:
                self.record_upper(other, row, factor)
                if last > first:
                    self.update_column(other, factor, first, last)
            self.column_max[other] = -1.0
            unlink(self.column_buckets, other)
            link(self.column_buckets, other, self.columns.end[other] - self.columns.start[other])
            self.work += 30

        for slot in range(first, last):
            other = self.lower.columns.index[slot]
            self.in_pivot_column[other] = 0
            self.multiplier[other] = 0.0
            unlink(self.row_buckets, other)
            link(self.row_buckets, other, self.rows.end[other] - self.rows.start[other])
        self.work += 30 * (last - first + 1)

    def update_column(self, column: int, factor: float, first: int, last: int) -> None:
        """Subtract `factor` times the multipliers, which are the entries `first` to `last` of L."""
        index, value, multiplier, flag = self.columns.index, self.columns.value, self.multiplier, self.in_pivot_column
        missing = last - first
        for slot in range(self.columns.start[column], self.columns.end[column]):
            row = index[slot]
            value[slot] -= factor * multiplier[row]
            missing -= flag[row]
        self.work += 2 * (self.columns.end[column] - self.columns.start[column])
        if missing == 0:
            return
        self.columns.make_room(column, missing)
        index = self.columns.index
        old_end = self.columns.end[column]
        for slot in range(self.columns.start[column], old_end):
            flag[index[slot]] <<= 1
        for slot in range(first, last):
            row = self.lower.columns.index[slot]
            if flag[row] == 1:
                push(self.columns, column, row, -factor * multiplier[row])
                if self.rows.end[row] == self.rows.limit[row]:
                    self.rows.make_room(row, 1)
                push(self.rows, row, column, 0.0)
            flag[row] = 1
        self.entries += missing
        self.work += 2 * (last - first) + 8 * missing

    def eliminate_dense(self, rows: Ints, columns: Ints, count: int) -> None:
        """Finish the rows and columns that have no pivot yet, with partial pivoting."""
        place = self.row_buckets.next
        size = 0
        for k in range(count):
            if self.upper.position[rows[k]] < 0:
                rows[size] = rows[k]
                place[rows[k]] = size
                size += 1
        # Short columns go first, which keeps some of the zeros.
        taken = 0
        for length in range(size + 1):
            column = self.column_buckets.first[length]
            while column >= 0:
                columns[taken] = column
                taken += 1
                column = self.column_buckets.next[column]
        if size * size > self.dense_capacity:
            self.dense_capacity = size * size
            self.dense = self.arena.resize_doubles(self.dense, self.dense_capacity)
        memset(self.dense, 0, size * size * cython.sizeof(cython.double))
        for k in range(size):
            for slot in range(self.columns.start[columns[k]], self.columns.end[columns[k]]):
                self.dense[k * size + place[self.columns.index[slot]]] = self.columns.value[slot]

        done = 0
        for k in range(size):
            if self.must_stop():
                return
            current = self.dense + k * size
            best = done
            for i in range(done + 1, size):
                if fabs(current[i]) > fabs(current[best]):
                    best = i
            pivot = current[best]
            if fabs(pivot) < SINGULAR:
                continue
            row = rows[best]
            rows[best], rows[done] = rows[done], row
            current[best] = current[done]
            self.pivot_row[columns[k]] = row
            self.upper.append(row, pivot)
            self.lower.append(row, 1.0)
            self.lower.columns.open(row, size - done - 1)
            for i in range(done + 1, size):
                current[i] /= pivot
                if fabs(current[i]) > TINY:
                    push(self.lower.columns, row, rows[i], current[i])
            for later in range(k + 1, size):
                target = self.dense + later * size
                factor = target[best]
                target[best] = target[done]
                if fabs(factor) > TINY:
                    self.record_upper(columns[later], row, factor)
                    subtract_scaled(size - done - 1, target + done + 1, factor, current + done + 1)
                    self.work += (size - done) // 5 + 8
            done += 1
