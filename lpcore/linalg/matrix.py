"""A compressed sparse matrix for kernels."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy

from lpcore.arrays import Doubles, FloatArray, IntArray

if TYPE_CHECKING:
    from lpcore.memory import Arena, address_of, double_array, int_array
else:
    from cython.cimports.lpcore.memory import Arena, address_of, double_array, int_array


class SparseMatrix:
    """`lines` rows or columns, each of length `width`; line k has the entries `start[k]` to `start[k + 1]`."""

    def __init__(self, lines: int, width: int, nonzeros: int) -> None:
        self.arena = Arena()
        self.lines = lines
        self.width = width
        self.start = self.arena.ints(self.lines + 2)
        self.index = self.arena.ints(nonzeros)
        self.value = self.arena.doubles(nonzeros)

    def nonzeros(self) -> int:
        return self.start[self.lines]

    def dot(self, line: int, dense: Doubles) -> float:
        index, value = self.index, self.value
        total = 0.0
        for k in range(self.start[line], self.start[line + 1]):
            total += value[k] * dense[index[k]]
        return total

    def add_to(self, line: int, factor: float, dense: Doubles) -> None:
        index, value = self.index, self.value
        for k in range(self.start[line], self.start[line + 1]):
            dense[index[k]] += factor * value[k]

    def transposed(self) -> SparseMatrix:
        """The same matrix stored the other way, with sorted indices."""
        other = SparseMatrix(self.width, self.lines, self.nonzeros())
        start, index = other.start, self.index
        for k in range(self.nonzeros()):
            start[index[k] + 2] += 1
        for line in range(self.width):
            start[line + 2] += start[line + 1]
        for line in range(self.lines):
            for k in range(self.start[line], self.start[line + 1]):
                place = start[index[k] + 1]
                start[index[k] + 1] = place + 1
                other.index[place] = line
                other.value[place] = self.value[k]
        return other

    def arrays(self) -> tuple[FloatArray, IntArray, IntArray]:
        """Copies of the values, indices and starts, in the order that SciPy's constructors take them."""
        count = self.nonzeros()
        return double_array(self.value, count), int_array(self.index, count), int_array(self.start, self.lines + 1)


def compressed(start: Any, index: Any, value: Any, width: int) -> SparseMatrix:
    """Copy a matrix from the three arrays of a compressed format."""
    start = np.ascontiguousarray(start, dtype=np.int32)
    index = np.ascontiguousarray(index, dtype=np.int32)
    value = np.ascontiguousarray(value, dtype=np.float64)
    count = cython.cast(cython.int, start[len(start) - 1])
    if count > len(index) or count > len(value):
        raise ValueError("the matrix has fewer entries than its starts say")
    matrix = SparseMatrix(len(start) - 1, width, count)
    memcpy(matrix.start, address_of(start), len(start) * cython.sizeof(cython.int))
    memcpy(matrix.index, address_of(index), count * cython.sizeof(cython.int))
    memcpy(matrix.value, address_of(value), count * cython.sizeof(cython.double))
    return matrix


def columns_of(matrix: Any) -> SparseMatrix:
    """Copy a SciPy CSC matrix."""
    return compressed(matrix.indptr, matrix.indices, matrix.data, matrix.shape[0])
