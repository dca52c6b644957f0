"""A factor of `A W A'`, for a positive diagonal W.

A long column would fill the product. Such columns are kept *apart*, in the augmented system

    [ As Ws As'    Ad     ]
    [ Ad'        -1 / Wd  ]

which has `A W A'` as its Schur complement, and is eliminated in any order that keeps it sparse. A row that comes before
one of its columns lacks that column's term in its pivot, and gets a small share of the term instead. Columns may also
be *left out*, but for their terms on the diagonal; the factor is then only a preconditioner.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.libc.string import memset

from lpcore import tolerances
from lpcore.arrays import Doubles

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.cholesky import Cholesky
    from lpcore.linalg.matrix import compressed
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.cholesky import Cholesky
    from cython.cimports.lpcore.linalg.matrix import compressed
    from cython.cimports.lpcore.memory import Arena

DIAGONAL_SHIFT = cython.declare(cython.double, tolerances.IPM_DIAGONAL_SHIFT)
BORDER_SHIFT = cython.declare(cython.double, tolerances.IPM_BORDER_SHIFT)
LONG_RUN = cython.declare(cython.int, 16)
INNER = cython.declare(cython.int, -1)
LEFT_OUT = cython.declare(cython.int, -2)


class NormalFactor:
    """For a matrix by columns and its `lpcore.ipm.analysis.Plan`."""

    def __init__(self, matrix: Any, plan: Any, clock: Clock, threads: int = 1) -> None:
        self.arena = Arena()
        self.cholesky = Cholesky(plan.shape, clock, threads)
        self.num_rows, self.size = matrix.shape[0], plan.shape.size
        steps = np.empty(self.size, dtype=np.int32)
        steps[plan.shape.elimination_order()] = np.arange(self.size)
        column_step, step_column = np.full(matrix.shape[1], INNER), np.full(self.size, -1)
        column_step[plan.left_out] = LEFT_OUT
        column_step[plan.apart], step_column[steps[self.num_rows :]] = steps[self.num_rows :], plan.apart
        self.row_step = self.arena.copy_ints(steps)
        self.column_step, self.step_column = self.arena.copy_ints(column_step), self.arena.copy_ints(step_column)
        self.rows = compressed(matrix.indptr, steps[matrix.indices], matrix.data, self.size).transposed()
        self.columns = self.rows.transposed()
        self.cursor = self.arena.ints(self.columns.lines)
        self.vector = self.arena.doubles(self.size)
        for step in range(self.size):
            self.cholesky.sign[step] = 1.0 if self.step_column[step] < 0 else -1.0

    def factorise(self, weight: Doubles) -> bool:
        """False if the clock stopped it."""
        for j in range(self.columns.lines):
            self.cursor[j] = self.columns.start[j]
        first, row_start, place = self.cholesky.shape.first, self.cholesky.shape.row_start, self.cholesky.place
        for node in range(self.cholesky.shape.count):
            if self.cholesky.must_stop(node):
                return False
            rows, height = self.cholesky.shape.rows + row_start[node], row_start[node + 1] - row_start[node]
            for k in range(height):
                place[rows[k]] = k
            target = self.cholesky.cleared_panel(node)
            for step in range(first[node], first[node + 1]):
                if self.step_column[step] < 0:
                    self.fill_row(step, weight, target)
                else:
                    self.fill_column(step, weight, target)
                target += height
        return self.cholesky.factorise()

    def fill_row(self, step: int, weight: Doubles, target: Doubles) -> None:
        """Write a row's column of the lower triangle. Rows come in order, so each cursor stands at this row."""
        place, index, value = self.cholesky.place, self.columns.index, self.columns.value
        earlier = later = 0.0
        for k in range(self.rows.start[step], self.rows.start[step + 1]):
            j = self.rows.index[k]
            factor = weight[j] * self.rows.value[k]
            if self.column_step[j] == INNER:
                begin, end = self.cursor[j], self.columns.start[j + 1]
                self.cursor[j] = begin + 1
                if end - begin > LONG_RUN and place[index[end - 1]] - place[step] == end - 1 - begin:
                    run, entries = target + place[step], value + begin
                    for entry in range(end - begin):
                        run[entry] += factor * entries[entry]
                else:
                    for entry in range(begin, end):
                        target[place[index[entry]]] += factor * value[entry]
            elif self.column_step[j] == LEFT_OUT:
                target[place[step]] += factor * self.rows.value[k]
            elif self.column_step[j] > step:
                target[place[self.column_step[j]]] = self.rows.value[k]
                later += factor * self.rows.value[k]
            else:
                earlier += factor * self.rows.value[k]
        self.cholesky.magnitude[step] = target[place[step]] + earlier + BORDER_SHIFT * later
        target[place[step]] += DIAGONAL_SHIFT * self.cholesky.magnitude[step] + BORDER_SHIFT * later

    def fill_column(self, step: int, weight: Doubles, target: Doubles) -> None:
        place, j = self.cholesky.place, self.step_column[step]
        self.cholesky.magnitude[step] = 1.0 / weight[j]
        target[place[step]] = -1.0 / weight[j]
        for k in range(self.columns.start[j], self.columns.start[j + 1]):
            if self.columns.index[k] > step:
                target[place[self.columns.index[k]]] = self.columns.value[k]

    def solve(self, rhs: Doubles, solution: Doubles) -> None:
        if self.size > self.num_rows:
            memset(self.vector, 0, self.size * cython.sizeof(cython.double))
        for row in range(self.num_rows):
            self.vector[self.row_step[row]] = rhs[row]
        self.cholesky.solve(self.vector)
        for row in range(self.num_rows):
            solution[row] = self.vector[self.row_step[row]]
