"""A left-looking supernodal Cholesky factorisation, with a negative block at the end.

    [ M   B ]       [ I    ]
    [ B' -D ]  =  L [   -I ] L'        for positive semidefinite M and D

Each panel first receives the products of the earlier panels that have rows in its columns, and is then eliminated
as a dense block. The caller writes M, B' and +D into the panels: the last block is kept negated throughout, so that
it too is eliminated with positive pivots. A pivot lost to cancellation, as at a dependent row, is replaced.
Rows are numbered in the elimination order of the `Supernodes`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.string import memset

from lpcore import tolerances
from lpcore.arrays import Doubles

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.blas import divide_by_triangle, multiply_transposed, multiply_vector
    from lpcore.linalg.supernodes import Supernodes
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.blas import divide_by_triangle, multiply_transposed, multiply_vector
    from cython.cimports.lpcore.linalg.supernodes import Supernodes
    from cython.cimports.lpcore.memory import Arena

LOST_PIVOT = cython.declare(cython.double, tolerances.CHOLESKY_LOST_PIVOT)
REPLACED_PIVOT = cython.declare(cython.double, tolerances.CHOLESKY_REPLACED_PIVOT)
# Below this size a plain loop is quicker than a call of the BLAS.
SMALL_BLOCK = cython.declare(cython.double, 200.0)
SMALL_PANELS_BETWEEN_POLLS = cython.declare(cython.int, 1024)


class Cholesky:
    def __init__(self, shape: Supernodes, clock: Clock, use_blas: bool) -> None:
        self.blas_from = SMALL_BLOCK if use_blas else INFINITY
        self.arena = Arena()
        self.shape = shape
        self.clock = clock
        tallest = cython.declare(cython.longlong, 0)
        widest = cython.declare(cython.int, 0)
        for node in range(self.shape.count):
            widest = max(widest, self.shape.first[node + 1] - self.shape.first[node])
            tallest = max(tallest, self.shape.row_start[node + 1] - self.shape.row_start[node])
        self.panels = self.arena.doubles(self.shape.panel_start[self.shape.count])
        self.diagonal = self.arena.doubles(self.shape.size)
        self.reciprocal = self.arena.doubles(self.shape.size)
        self.product = self.arena.doubles(tallest * widest)
        self.place = self.arena.ints(self.shape.size)
        self.places = self.arena.ints(tallest)
        self.waiting = self.arena.ints(self.shape.count)
        self.next_waiting = self.arena.ints(self.shape.count)
        self.used_rows = self.arena.ints(self.shape.count)

    def open_panel(self, node: int) -> Doubles:
        """Clear a panel for the caller to fill with the matrix's lower triangle; row i is at `place[i]`."""
        self.place_rows(node)
        panel = self.panels + self.shape.panel_start[node]
        length = self.shape.panel_start[node + 1] - self.shape.panel_start[node]
        memset(panel, 0, length * cython.sizeof(cython.double))
        return panel

    def factorise(self) -> bool:
        """Turn the filled panels into the factor; false if the clock stopped it."""
        for node in range(self.shape.count):
            self.waiting[node] = -1
        for node in range(self.shape.count):
            first = self.shape.first[node]
            width = self.shape.first[node + 1] - first
            height = self.shape.row_start[node + 1] - self.shape.row_start[node]
            if self.must_stop(node):
                return False
            for k in range(width):
                self.diagonal[first + k] = self.panels[self.shape.panel_start[node] + k * height + k]
            source = self.waiting[node]
            if source >= 0:
                self.place_rows(node)
            while source >= 0:
                following = self.next_waiting[source]
                self.update(source, node)
                source = following
            self.eliminate(node)
            self.enqueue(node, width)
        return True

    def must_stop(self, node: int) -> bool:
        """Ask the clock at each large panel, and now and then among small ones."""
        entries = self.shape.panel_start[node + 1] - self.shape.panel_start[node]
        if entries > SMALL_BLOCK or node % SMALL_PANELS_BETWEEN_POLLS == 0:
            return self.clock.expired()
        return False

    def place_rows(self, node: int) -> None:
        rows = self.shape.rows + self.shape.row_start[node]
        for k in range(self.shape.row_start[node + 1] - self.shape.row_start[node]):
            self.place[rows[k]] = k

    def enqueue(self, node: int, used: int) -> None:
        """Make `node` wait at the supernode that owns its first unused row."""
        self.used_rows[node] = used
        position = self.shape.row_start[node] + used
        if position < self.shape.row_start[node + 1]:
            target = self.shape.owner[self.shape.rows[position]]
            self.next_waiting[node] = self.waiting[target]
            self.waiting[target] = node

    def update(self, source: int, target: int) -> None:
        """Take the product of the finished panel `source` with itself off the panel `target`."""
        first, row_start = self.shape.first, self.shape.row_start
        used = self.used_rows[source]
        rows = self.shape.rows + row_start[source] + used
        block = self.panels + self.shape.panel_start[source] + used
        panel = self.panels + self.shape.panel_start[target]
        stride = row_start[source + 1] - row_start[source]
        target_stride = row_start[target + 1] - row_start[target]
        depth = first[source + 1] - first[source]
        height = cython.cast(cython.int, stride - used)
        width = cython.declare(cython.int, 1)
        while width < height and rows[width] < first[target + 1]:
            width += 1
        places = self.places
        for i in range(height):
            places[i] = self.place[rows[i]]
        sign = 1.0 if first[source] < self.shape.head <= first[target] else -1.0

        if depth == 1 or 1.0 * depth * width * height < self.blas_from:
            for j in range(width):
                column = panel + places[j] * target_stride
                for k in range(depth):
                    entries = block + k * stride
                    factor = sign * entries[j]
                    for i in range(j, height):
                        column[places[i]] += factor * entries[i]
        elif places[height - 1] - places[0] == height - 1:
            corner = panel + places[0] * target_stride + places[0]
            multiply_transposed(height, width, depth, sign, block, stride, 1.0, corner, target_stride)
        else:
            multiply_transposed(height, width, depth, sign, block, stride, 0.0, self.product, height)
            for j in range(width):
                column = panel + places[j] * target_stride
                entries = self.product + j * height
                for i in range(j, height):
                    column[places[i]] += entries[i]
        self.enqueue(source, used + width)

    def eliminate(self, node: int) -> None:
        first = self.shape.first[node]
        width = self.shape.first[node + 1] - first
        height = self.shape.row_start[node + 1] - self.shape.row_start[node]
        panel = self.panels + self.shape.panel_start[node]
        by_loops = height if width < 4 or width * height < self.blas_from else width
        for j in range(width):
            column = panel + j * height
            for k in range(j):
                earlier = panel + k * height
                factor = earlier[j]
                for i in range(j, by_loops):
                    column[i] -= factor * earlier[i]
            if not column[j] > LOST_PIVOT * self.diagonal[first + j]:
                column[j] = REPLACED_PIVOT * self.diagonal[first + j] if self.diagonal[first + j] > 0.0 else 1.0
            column[j] = sqrt(column[j])
            factor = 1.0 / column[j]
            self.reciprocal[first + j] = factor
            for i in range(j + 1, by_loops):
                column[i] *= factor
        if by_loops < height:
            divide_by_triangle(height - width, width, panel, panel + width, height)

    def solve(self, vector: Doubles) -> None:
        self.forward(vector)
        for row in range(self.shape.head, self.shape.size):
            vector[row] = -vector[row]
        self.backward(vector)

    def forward(self, vector: Doubles) -> None:
        for node in range(self.shape.count):
            first = self.shape.first[node]
            width = self.shape.first[node + 1] - first
            height = self.shape.row_start[node + 1] - self.shape.row_start[node]
            panel = self.panels + self.shape.panel_start[node]
            rows = self.shape.rows + self.shape.row_start[node]
            by_loops = height if width < 3 or width * (height - width) < self.blas_from else width
            for j in range(width):
                column = panel + j * height
                value = vector[first + j] * self.reciprocal[first + j]
                vector[first + j] = value
                for i in range(j + 1, by_loops):
                    vector[rows[i]] -= value * column[i]
            if by_loops < height:
                multiply_vector(
                    False, height - width, width, 1.0, panel + width, height, vector + first, 0.0, self.product
                )
                for i in range(width, height):
                    vector[rows[i]] -= self.product[i - width]

    def backward(self, vector: Doubles) -> None:
        for node in range(self.shape.count - 1, -1, -1):
            first = self.shape.first[node]
            width = self.shape.first[node + 1] - first
            height = self.shape.row_start[node + 1] - self.shape.row_start[node]
            panel = self.panels + self.shape.panel_start[node]
            rows = self.shape.rows + self.shape.row_start[node]
            by_loops = height if width < 3 or width * (height - width) < self.blas_from else width
            if by_loops < height:
                for i in range(width, height):
                    self.product[i - width] = vector[rows[i]]
                multiply_vector(
                    True, height - width, width, -1.0, panel + width, height, self.product, 1.0, vector + first
                )
            for j in range(width - 1, -1, -1):
                column = panel + j * height
                value = vector[first + j]
                for i in range(j + 1, by_loops):
                    value -= column[i] * vector[rows[i]]
                vector[first + j] = value * self.reciprocal[first + j]
