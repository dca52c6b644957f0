"""The linear system of an interior-point iteration, for a positive diagonal W:

    A dx = r,    dx = dx0 + W A' dy,    that is    (A W A') dy = r - A dx0

Dense columns would fill `A W A'`. They stay out of the product and border it instead,

    [ As Ws As'    Ad     ]
    [ Ad'        -1 / Wd  ]

which has `A W A'` as its Schur complement. Late in a solve the factor is inexact, and where a solve leaves too
large a residual, conjugate gradients go on from it with the factor as their preconditioner.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset

from lpcore import tolerances
from lpcore.arrays import Doubles, FloatArray

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.cholesky import Cholesky
    from lpcore.linalg.vector import dot
    from lpcore.memory import Arena, double_array, doubles_of, ints_of
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.cholesky import Cholesky
    from cython.cimports.lpcore.linalg.vector import dot
    from cython.cimports.lpcore.memory import Arena, double_array, doubles_of, ints_of

DIAGONAL_SHIFT = cython.declare(cython.double, tolerances.IPM_DIAGONAL_SHIFT)
BORDER_SHIFT = cython.declare(cython.double, tolerances.IPM_BORDER_SHIFT)
LONG_RUN = cython.declare(cython.int, 16)
MAX_STEPS = cython.declare(cython.int, 12)
MAX_FAILURES = cython.declare(cython.int, 3)


def largest(values: Doubles, length: int) -> float:
    size = 0.0
    for k in range(length):
        size = max(size, fabs(values[k]))
    return size


def release(held: Doubles, target: Doubles, length: int) -> None:
    for k in range(length):
        target[k] += held[k]
        held[k] = 0.0


class NormalEquations:
    """Rows are numbered as in `plan.matrix`, for a `lpcore.ipm.analysis.Plan`."""

    def __init__(self, plan: Any, clock: Clock) -> None:
        self.arena = Arena()
        self.plan = plan
        self.factor = Cholesky(plan.shape, clock, plan.uses_blas)
        self.num_rows, self.num_cols = plan.matrix.shape
        self.num_dense = len(plan.dense)
        self.error = 0.0
        self.start = ints_of(plan.matrix.indptr)
        self.index = ints_of(plan.matrix.indices)
        self.value = doubles_of(plan.matrix.data)
        self.row_start = ints_of(plan.by_rows.indptr)
        self.row_index = ints_of(plan.by_rows.indices)
        self.row_value = doubles_of(plan.by_rows.data)
        self.dense = ints_of(plan.dense)
        self.border_row = self.arena.ints(self.num_cols)
        for k in range(self.num_dense):
            self.border_row[self.dense[k]] = self.num_rows + k
        self.cursor = self.arena.ints(self.num_cols)
        self.weight = self.arena.doubles(self.num_cols)
        self.residual = self.arena.doubles(self.num_rows)
        self.preconditioned = self.arena.doubles(self.num_rows + self.num_dense)
        self.search = self.arena.doubles(self.num_rows)
        self.image = self.arena.doubles(self.num_rows)
        self.held_x = self.arena.doubles(self.num_cols)
        self.held_y = self.arena.doubles(self.num_rows)
        self.spread = self.arena.doubles(self.num_cols)

    def column_times(self, column: int, vector: Doubles) -> float:
        total = 0.0
        for k in range(self.start[column], self.start[column + 1]):
            total += self.value[k] * vector[self.index[k]]
        return total

    def row_times(self, row: int, vector: Doubles) -> float:
        total = 0.0
        for k in range(self.row_start[row], self.row_start[row + 1]):
            total += self.row_value[k] * vector[self.row_index[k]]
        return total

    def factorise(self) -> bool:
        """Factorise for the present `weight`; false if the clock stopped it."""
        for j in range(self.num_cols):
            self.cursor[j] = self.start[j]
        first, row_start = self.factor.shape.first, self.factor.shape.row_start
        for node in range(self.factor.shape.count):
            if self.factor.must_stop(node):
                return False
            column = self.factor.open_panel(node)
            for row in range(first[node], first[node + 1]):
                if row < self.num_rows:
                    self.fill_column(row, column)
                else:
                    column[row - first[node]] = 1.0 / self.weight[self.dense[row - self.num_rows]]
                column += row_start[node + 1] - row_start[node]
        return self.factor.factorise()

    def fill_column(self, row: int, column: Doubles) -> None:
        """Write column `row` of the lower triangle. Rows come in order, so each cursor stands at this row."""
        place, index, value = self.factor.place, self.index, self.value
        bordered = 0.0
        for k in range(self.row_start[row], self.row_start[row + 1]):
            j = self.row_index[k]
            factor = self.weight[j] * self.row_value[k]
            if self.border_row[j]:
                column[place[self.border_row[j]]] = self.row_value[k]
                bordered += factor * self.row_value[k]
                continue
            begin, end = self.cursor[j], self.start[j + 1]
            self.cursor[j] = begin + 1
            if end - begin > LONG_RUN and place[index[end - 1]] - place[row] == end - 1 - begin:
                run, entries = column + place[row], value + begin
                for entry in range(end - begin):
                    run[entry] += factor * entries[entry]
            else:
                for entry in range(begin, end):
                    column[place[index[entry]]] += factor * value[entry]
        column[place[row]] += DIAGONAL_SHIFT * column[place[row]] + BORDER_SHIFT * bordered

    def precondition(self) -> None:
        for i in range(self.num_rows):
            self.preconditioned[i] = self.residual[i]
        for i in range(self.num_rows, self.num_rows + self.num_dense):
            self.preconditioned[i] = 0.0
        self.factor.solve(self.preconditioned)

    def solve(self, rhs: Doubles, dx: Doubles, dy: Doubles, tolerance: float) -> None:
        """Move `dx` by `W A' dy` until `A dx` is within `tolerance` of `rhs`, or comes no nearer."""
        for i in range(self.num_rows):
            self.residual[i] = rhs[i] - self.row_times(i, dx)
        self.precondition()
        for i in range(self.num_rows):
            dy[i] = self.preconditioned[i]
        for j in range(self.num_cols):
            dx[j] += self.weight[j] * self.column_times(j, dy)
        if tolerance < INFINITY:
            for i in range(self.num_rows):
                self.residual[i] = rhs[i] - self.row_times(i, dx)
            self.error = largest(self.residual, self.num_rows)
            if self.error > tolerance:
                self.refine(dx, dy, tolerance)

    def refine(self, dx: Doubles, dy: Doubles, tolerance: float) -> None:
        """Conjugate gradients. Their residual need not fall at each step, so steps are held back until it does."""
        rows = self.num_rows
        residual, search, image, spread = self.residual, self.search, self.image, self.spread
        held_x, held_y = self.held_x, self.held_y
        memset(search, 0, rows * cython.sizeof(cython.double))
        memset(held_y, 0, rows * cython.sizeof(cython.double))
        memset(held_x, 0, self.num_cols * cython.sizeof(cython.double))
        previous = 1.0
        failures = 0
        for _ in range(MAX_STEPS):
            if self.factor.clock.expired():
                return
            self.precondition()
            energy = dot(residual, self.preconditioned, rows)
            for i in range(rows):
                search[i] = self.preconditioned[i] + energy / previous * search[i]
            previous = energy
            for j in range(self.num_cols):
                spread[j] = self.weight[j] * self.column_times(j, search)
            for i in range(rows):
                image[i] = self.row_times(i, spread)
            curvature = dot(search, image, rows)
            if not (energy > 0.0 and curvature > 0.0):
                return
            length = energy / curvature
            for i in range(rows):
                residual[i] -= length * image[i]
                held_y[i] += length * search[i]
            for j in range(self.num_cols):
                held_x[j] += length * spread[j]
            error = largest(residual, rows)
            failures = 0 if error < 0.5 * self.error else failures + 1
            if error < self.error:
                self.error = error
                release(held_x, dx, self.num_cols)
                release(held_y, dy, rows)
            if error <= tolerance or failures == MAX_FAILURES:
                return

    def solve_once(self, weights: FloatArray, rhs: FloatArray) -> FloatArray:
        """`factorise` and an unrefined `solve` for Python callers."""
        for j in range(self.num_cols):
            self.weight[j] = weights[j]
        self.factorise()
        memset(self.held_x, 0, self.num_cols * cython.sizeof(cython.double))
        self.solve(doubles_of(rhs), self.held_x, self.held_y, INFINITY)
        return double_array(self.held_y, self.num_rows)
