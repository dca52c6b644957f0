"""Equations that are combinations of other equations.

An equation with a column of its own is independent of the rest and is set aside, which may leave others in the same
state. What remains goes through sparse Gaussian elimination, shortest rows first. A row that cancels to nothing,
side included, is redundant. If its side does not cancel it stays, for the solver to prove infeasibility.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import fabs

from lpcore import tolerances
from lpcore.arrays import Bytes, Doubles, Ints

if TYPE_CHECKING:
    from lpcore.memory import Arena
    from lpcore.presolve.matrix import DynamicMatrix, largest_in
    from lpcore.presolve.workspace import Workspace, cancelling_sum
else:
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.matrix import DynamicMatrix, largest_in
    from cython.cimports.lpcore.presolve.workspace import Workspace, cancelling_sum

EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
PIVOT = cython.declare(cython.double, 10 * tolerances.PRESOLVE_PIVOT)


def remove_dependent_equations(w: Workspace) -> None:
    arena = Arena()
    active = arena.bytes(w.num_rows)
    if peel(w, active, arena.ints(w.num_cols), arena.ints(w.num_cols)) == 0:
        return
    matrix = DynamicMatrix(w.num_rows, np.zeros(w.num_cols + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))
    sides, magnitudes = arena.doubles(w.num_rows), arena.doubles(w.num_rows)
    with cython.nogil:
        for row in range(w.num_rows):
            if active[row]:
                sides[row] = w.row_upper[row].value
                for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
                    matrix.insert(row, w.rows.index[place], w.rows.value[place])
        eliminate(w, matrix, sides, magnitudes)


def peel(w: Workspace, active: Bytes, height: Ints, stack: Ints) -> int:
    """Mark the equations that may be dependent, and count them."""
    left = waiting = 0
    for row in range(w.num_rows):
        if w.row_alive[row] and w.is_equation(row):
            active[row] = 1
            left += 1
            for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
                height[w.rows.index[place]] += 1
    for col in range(w.num_cols):
        if height[col] == 1:
            stack[waiting] = col
            waiting += 1
    while waiting > 0:
        waiting -= 1
        col = stack[waiting]
        for twin in range(w.cols.start[col], w.cols.start[col] + w.cols.length[col]):
            row = w.cols.index[twin]
            if active[row]:
                active[row] = 0
                left -= 1
                for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
                    height[w.rows.index[place]] -= 1
                    if height[w.rows.index[place]] == 1:
                        stack[waiting] = w.rows.index[place]
                        waiting += 1
    return left


def choose_column(matrix: DynamicMatrix, row: int) -> int:
    """The place in the row of the large enough entry whose column is shortest."""
    rows = cython.address(matrix.rows)
    threshold = PIVOT * largest_in(rows, row)
    best, shortest = -1, rows.count + 1
    for place in range(rows.start[row], rows.start[row] + rows.length[row]):
        height = matrix.cols.length[rows.index[place]]
        if height < shortest and (height == 1 or fabs(rows.value[place]) >= threshold):
            best, shortest = place, height
    return best


def subtract(matrix: DynamicMatrix, target: int, source: int, factor: float, cancelled: int) -> int:
    work = matrix.match(source, target)
    for k in range(matrix.rows.length[source]):
        place, twin = matrix.rows.start[source] + k, matrix.matches[k]
        col, added = matrix.rows.index[place], -factor * matrix.rows.value[place]
        if twin < 0:
            matrix.insert(target, col, added)
            continue
        total = cancelling_sum(matrix.cols.value[twin], added)
        if total == 0 or col == cancelled:
            matrix.erase(matrix.cols.twin[twin])
        else:
            matrix.cols.value[twin] = matrix.rows.value[matrix.cols.twin[twin]] = total
    return work


def eliminate(w: Workspace, matrix: DynamicMatrix, sides: Doubles, magnitudes: Doubles) -> None:
    rows, cols = cython.address(matrix.rows), cython.address(matrix.cols)
    longest = 2
    while matrix.nonzeros > 0 and not w.must_stop():
        for row in range(w.num_rows):
            if not 0 < rows.length[row] <= longest or w.must_stop():
                continue
            place = choose_column(matrix, row)
            col, pivot = rows.index[place], rows.value[place]
            while cols.length[col] > 1:
                twin = cols.start[col] + (1 if cols.index[cols.start[col]] == row else 0)
                target, factor = cols.index[twin], cols.value[twin] / pivot
                w.work += subtract(matrix, target, row, factor, col)
                sides[target] -= factor * sides[row]
                magnitudes[target] += fabs(factor * sides[row])
                if rows.length[target] == 0 and fabs(sides[target]) <= EQUAL + NOISE * magnitudes[target]:
                    w.remove_row(target)
            while rows.length[row] > 0:
                matrix.erase(rows.start[row])
        longest += 1 + longest // 2
