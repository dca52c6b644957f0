"""Solves with a simplex basis B, and Forrest-Tomlin updates of its factors.

The basis holds columns of [A, -I]: variable j < n is a column of A, and n + i the activity of row i. After k
updates, R_k ... R_1 L^-1 B = U. When column r is replaced, the new column, transformed by L and the R's, takes its
place in U and moves to the end of the order. Row r then lies below the diagonal; one new row operation R clears
it. Its multipliers are e_r' U^-1 times the old pivot, which the BTRAN for that row has already found.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.lpcore.linalg.lines import push
from cython.cimports.lpcore.linalg.packed import add_packed_products, packed_product, subtract_packed
from cython.cimports.lpcore.linalg.sweeps import LIST_MARGIN

from lpcore import tolerances
from lpcore.arrays import Doubles, Ints

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.factorise import Factoriser
    from lpcore.linalg.lines import Lines
    from lpcore.linalg.matrix import SparseMatrix
    from lpcore.linalg.sweeps import pack_firsts
    from lpcore.linalg.triangular import Triangle
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
    from lpcore.snapshot import SnapshotRing
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.factorise import Factoriser
    from cython.cimports.lpcore.linalg.lines import Lines
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix
    from cython.cimports.lpcore.linalg.sweeps import pack_firsts
    from cython.cimports.lpcore.linalg.triangular import Triangle
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.snapshot import SnapshotRing

TINY = cython.declare(cython.double, tolerances.TINY)


def pack(vector: SparseVector, index: Ints, value: Doubles) -> int:
    listed, dense = vector.index, vector.value
    count = 0
    for k in range(vector.count):
        index[count] = listed[k]
        value[count] = dense[listed[k]]
        count += 1 if fabs(value[count]) > TINY else 0
    return count


class BasisFactor:
    """The factors of a basis of `matrix`, which is held by columns.

    To exchange the variable at a position: `ftran` the entering column and `btran` the position's unit vector,
    both `for_update`, then `update`. Factor again when `worn`.
    """

    @cython.locals(matrix=SparseMatrix)
    def __init__(self, matrix: SparseMatrix, clock: Clock) -> None:
        size = matrix.width
        self.arena = Arena()
        self.matrix = matrix
        self.size = size
        self.updates = 0
        self.max_updates = min(100 + size // 8, 2000)
        self.lower = Triangle(size, 0)
        self.upper = Triangle(size, self.max_updates)
        for row in range(size):
            self.lower.inverse[row] = 1.0
        self.factoriser = Factoriser(matrix, self.lower, self.upper, clock)
        self.etas = Lines(self.max_updates)
        self.eta_row = self.arena.ints(self.max_updates)
        self.spike_count = self.row_count = 0
        self.spike_index = self.arena.ints(size + LIST_MARGIN)
        self.spike_value = self.arena.doubles(size + LIST_MARGIN)
        self.pair = self.arena.doubles(2 * size + 2)
        self.row_index = self.arena.ints(size + 1)
        self.row_value = self.arena.doubles(size + 1)
        self.work = 0
        self.factor_work = self.growth = self.overhead = 0.0

    def factor(self, basic: Ints) -> int:
        """Factor the basis of these distinct variables, and reorder them into their positions.

        Return how many were dependent: those are `rejected`, and logicals stand in their place. If the clock stops
        a long elimination, the variables that it has not reached are rejected too.
        """
        self.factoriser.run(basic)
        self.updates = 0
        self.etas.used = 0
        self.growth = self.overhead = 0.0
        self.factor_work = self.factoriser.work
        self.work += self.factoriser.work
        return self.factoriser.dependent

    def rejected(self, k: int) -> int:
        return self.factoriser.rejected[k]

    def add_column(self, variable: int, factor: float, vector: SparseVector) -> None:
        """Add a multiple of a variable's column of [A, -I] to `vector`."""
        if variable >= self.matrix.lines:
            vector.add(variable - self.matrix.lines, -factor)
        else:
            first = self.matrix.start[variable]
            count = self.matrix.start[variable + 1] - first
            vector.add_scaled(self.matrix.index + first, self.matrix.value + first, count, factor)
            self.work += 2 * count

    def ftran(self, vector: SparseVector, for_update: bool) -> None:
        """Replace `vector` by the solution of B x = vector."""
        work = self.lower.forward(self.lower.columns, vector) if self.lower.count > 0 else 0
        start, end, index, value, dense = self.etas.start, self.etas.end, self.etas.index, self.etas.value, vector.value
        for eta in range(self.updates):
            total = packed_product(dense, index + start[eta], value + start[eta], end[eta] - start[eta])
            if total != 0.0:
                vector.add(self.eta_row[eta], total)
        if for_update:
            self.spike_count = pack(vector, self.spike_index, self.spike_value)
        work += self.upper.backward(self.upper.columns, vector)
        self.overhead += self.etas.used + 4 * self.updates
        self.note_solve(vector, work + self.etas.used + 4 * self.updates)

    def ftran_pair(self, column: SparseVector, source: SparseVector, result: SparseVector) -> None:
        """`ftran` a column for an update and, in the same pass, `source` into the values of `result`."""
        pair = self.pair
        for row in range(self.size):
            pair[2 * row], pair[2 * row + 1] = column.value[row], source.value[row]
        work = self.lower.forward_pair(pair)
        start, end, index, value = self.etas.start, self.etas.end, self.etas.index, self.etas.value
        for eta in range(self.updates):
            add_packed_products(pair, self.eta_row[eta], index + start[eta], value + start[eta], end[eta] - start[eta])
        self.spike_count = pack_firsts(self.size, pair, TINY, self.spike_index, self.spike_value)
        work += self.upper.backward_pair(pair, column, result) + self.etas.used + 4 * self.updates
        self.overhead += 1.3 * (self.etas.used + 4 * self.updates)
        self.note_solve(column, work + work // 3 + self.size // 2)

    def btran(self, vector: SparseVector, for_update: bool) -> None:
        """Replace `vector` by the solution of B' y = vector."""
        work = self.upper.forward(self.upper.rows, vector)
        if for_update:
            self.row_count = pack(vector, self.row_index, self.row_value)
        start, end, index, value, dense = self.etas.start, self.etas.end, self.etas.index, self.etas.value, vector.value
        tracks = cython.declare(cython.bint, self.lower.is_sparse_for(vector))
        for eta in range(self.updates - 1, -1, -1):
            entry = dense[self.eta_row[eta]]
            if fabs(entry) > TINY:
                first, length = start[eta], end[eta] - start[eta]
                if tracks:
                    vector.add_scaled(index + first, value + first, length, entry)
                else:
                    subtract_packed(dense, -entry, index + first, value + first, length)
                work += length << tracks
                self.overhead += length << tracks
        if not tracks:
            vector.reindex()
        if self.lower.count > 0:
            work += self.lower.backward(self.lower.rows, vector)
        self.note_solve(vector, work + 2 * self.updates)

    def note_solve(self, vector: SparseVector, work: int) -> None:
        share = vector.count / (self.size + 1.0)
        vector.density += 0.1 * (share - vector.density)
        self.overhead += self.growth * min(1.0, 2.0 * share)
        self.work += work + 40

    def update(self, position: int, pivot: float) -> None:
        """Exchange the variable at `position`; `pivot` is that entry of the entering column's `ftran`."""
        old_pivot = 1.0 / self.upper.inverse[position]
        removed = 0
        for slot in range(self.upper.columns.start[position], self.upper.columns.end[position]):
            self.upper.rows.remove(self.upper.columns.index[slot], position)
            removed += 1
        for slot in range(self.upper.rows.start[position], self.upper.rows.end[position]):
            self.upper.columns.remove(self.upper.rows.index[slot], position)
            removed += 1
        self.upper.rows.end[position] = self.upper.rows.start[position]

        self.upper.columns.open(position, self.spike_count)
        row_end, row_limit = self.upper.rows.end, self.upper.rows.limit
        for k in range(self.spike_count):
            row = self.spike_index[k]
            if row != position:
                push(self.upper.columns, position, row, self.spike_value[k])
                if row_end[row] == row_limit[row]:
                    self.upper.rows.make_room(row, 1)
                push(self.upper.rows, row, position, self.spike_value[k])
        self.upper.order[self.upper.position[position]] = self.size
        self.upper.append(position, old_pivot * pivot)

        self.etas.open(self.updates, self.row_count - 1 if self.row_count > 0 else 0)
        self.etas.reserve(1)
        for k in range(self.row_count):
            if self.row_index[k] != position:
                push(self.etas, self.updates, self.row_index[k], old_pivot * self.row_value[k])
        self.etas.used = self.etas.end[self.updates]
        self.eta_row[self.updates] = position
        self.updates += 1
        self.growth = max(0.0, self.growth + self.spike_count - removed)
        self.work += 10 * removed + 6 * self.spike_count + 2 * self.row_count

    def worn(self, other_work: float) -> bool:
        """Whether to factor again, which costs the caller `other_work` besides.

        If each update slows the solves alike, the mean cost of a pivot is least when the updates have cost as much
        as a factorisation.
        """
        return self.updates >= self.max_updates or self.overhead > self.factor_work + other_work

    def transfer(self, ring: SnapshotRing) -> None:
        ring.ints(cython.address(self.updates), 1)
        ring.doubles(cython.address(self.growth), 1)
        ring.doubles(cython.address(self.overhead), 1)
        ring.ints(self.eta_row, self.updates)
        self.etas.transfer(ring, self.updates)
        self.lower.transfer(ring)
        self.upper.transfer(ring)
        ring.doubles(self.upper.inverse, self.size)
        ring.ints(self.upper.rows.limit, self.size)

    def factor_basis(self, basic: list[int]) -> tuple[list[int], list[int]]:
        """`factor` for Python callers: the variables by position, and the rejected ones."""
        variables = self.arena.copy_ints(basic)
        dependent = self.factor(variables)
        return [variables[k] for k in range(self.size)], [self.rejected(k) for k in range(dependent)]

    def solve(self, values: list[float], transpose: bool = False) -> list[float]:
        """`ftran` or `btran` for Python callers."""
        vector = SparseVector(self.size)
        for k in range(self.size):
            vector.value[k] = values[k]
        vector.reindex()
        if transpose:
            self.btran(vector, False)
        else:
            self.ftran(vector, False)
        return [vector.value[k] for k in range(self.size)]

    @cython.locals(position=cython.int)
    def exchange(self, position: int, variable: int) -> None:
        """Both solves and the `update`, for Python callers."""
        vector = SparseVector(self.size)
        vector.set_unit(position, 1.0)
        self.btran(vector, True)
        vector.clear()
        self.add_column(variable, 1.0, vector)
        self.ftran(vector, True)
        self.update(position, vector.value[position])
