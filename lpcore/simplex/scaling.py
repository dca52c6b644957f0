"""Scaling: A becomes R A C, with diagonal R and C whose entries are powers of two, so that nothing is rounded.

A few passes divide each row and column by the geometric mean of its extreme entries, which narrows the range of
magnitudes. A last one brings the largest entry of each row near one.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs, frexp, ldexp, sqrt

from lpcore.arrays import Doubles

if TYPE_CHECKING:
    from lpcore.linalg.matrix import SparseMatrix
else:
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix

PASSES = cython.declare(cython.int, 4)
WELL_SCALED = cython.declare(cython.double, 5.0)
LARGEST_FACTOR = cython.declare(cython.double, 2.0**20)
LARGEST_COST = cython.declare(cython.double, 2.0**20)


def nearest_power_of_two(value: float) -> float:
    exponent = cython.declare(cython.int, 0)
    frexp(value * sqrt(0.5), cython.address(exponent))
    return ldexp(1.0, exponent)


def geometric_pass(matrix: SparseMatrix, column_scale: Doubles, row_scale: Doubles, scratch: Doubles) -> None:
    """Rescale the rows, then the columns. `scratch` has two entries a row."""
    start, index, value = matrix.start, matrix.index, matrix.value
    least, most = scratch, scratch + matrix.width
    for row in range(matrix.width):
        least[row], most[row] = INFINITY, 0.0
    for column in range(matrix.lines):
        for k in range(start[column], start[column + 1]):
            size = fabs(value[k]) * column_scale[column]
            least[index[k]] = min(least[index[k]], size)
            most[index[k]] = max(most[index[k]], size)
    for row in range(matrix.width):
        if most[row] > 0.0:
            row_scale[row] = 1.0 / sqrt(most[row] * max(least[row], most[row] * 1e-8))
    for column in range(matrix.lines):
        smallest, largest = INFINITY, 0.0
        for k in range(start[column], start[column + 1]):
            size = fabs(value[k]) * row_scale[index[k]]
            smallest, largest = min(smallest, size), max(largest, size)
        if largest > 0.0:
            scale = 1.0 / sqrt(largest * max(smallest, largest * 1e-8))
            column_scale[column] = min(max(scale, 1.0 / LARGEST_FACTOR), LARGEST_FACTOR)


def scale_matrix(matrix: SparseMatrix, column_scale: Doubles, row_scale: Doubles, scratch: Doubles) -> None:
    """Scale a matrix held by columns in place. The scales come in as ones; `scratch` has two entries a row."""
    start, index, value = matrix.start, matrix.index, matrix.value
    smallest, largest = 1.0, 1.0
    for k in range(matrix.nonzeros()):
        smallest, largest = min(smallest, fabs(value[k])), max(largest, fabs(value[k]))
    if largest <= WELL_SCALED and smallest * WELL_SCALED >= 1.0:
        return
    for _ in range(PASSES):
        geometric_pass(matrix, column_scale, row_scale, scratch)
    for row in range(matrix.width):
        scratch[row] = 0.0
    for column in range(matrix.lines):
        column_scale[column] = nearest_power_of_two(column_scale[column])
        for k in range(start[column], start[column + 1]):
            scratch[index[k]] = max(scratch[index[k]], fabs(value[k]) * column_scale[column])
    for row in range(matrix.width):
        row_scale[row] = nearest_power_of_two(1.0 / scratch[row]) if scratch[row] > 0.0 else 1.0
    for column in range(matrix.lines):
        for k in range(start[column], start[column + 1]):
            value[k] *= column_scale[column] * row_scale[index[k]]


def scale_for_costs(cost: Doubles, count: int) -> float:
    """The factor that keeps the costs well above the dual tolerance, and their rounding errors below it."""
    largest = 0.0
    for column in range(count):
        largest = max(largest, fabs(cost[column]))
    if 0.0 < largest < 1.0:
        return nearest_power_of_two(1.0 / largest)
    if largest > LARGEST_COST:
        return max(nearest_power_of_two(LARGEST_COST / largest), 1.0 / 1024.0)
    return 1.0
