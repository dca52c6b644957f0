"""Put a few entries into a large matrix, at the speed of copying it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from scipy import sparse

from lpcore.arrays import FloatArray, Ints

if TYPE_CHECKING:
    from lpcore.memory import doubles_of, ints_of
else:
    from cython.cimports.lpcore.memory import doubles_of, ints_of

TEMPLATE = sparse.csc_array((0, 0))
TEMPLATE.has_canonical_format = True


def is_in_order(rows: Ints, columns: Ints, count: int) -> bool:
    for k in range(1, count):
        if columns[k] < columns[k - 1] or (columns[k] == columns[k - 1] and rows[k] < rows[k - 1]):
            return False
    return True


@cython.locals(
    overwrite=cython.bint, old_width=cython.int, width=cython.int, count=cython.int, entries=cython.int,
    read=cython.int, written=cython.int, end=cython.int, run=cython.int, column=cython.int, k=cython.int,
)  # fmt: skip
def with_entries(
    matrix: Any, shape: tuple[int, int], rows: Any, columns: Any, values: FloatArray, overwrite: bool
) -> sparse.csc_array:
    """A copy of a sorted CSC matrix, grown to `shape`. The values are added to its entries, or `overwrite` them."""
    rows, columns = np.ascontiguousarray(rows, np.int32), np.ascontiguousarray(columns, np.int32)
    values = np.ascontiguousarray(values, np.float64)
    if not len(rows) == len(columns) == len(values):
        raise ValueError("each entry needs a row, a column and a value")
    if not is_in_order(ints_of(rows), ints_of(columns), len(values)):
        order = np.lexsort((rows, columns))
        rows, columns, values = rows[order], columns[order], values[order]
    old = np.ascontiguousarray(matrix.indptr, np.int32), np.ascontiguousarray(matrix.indices, np.int32)
    old_data = np.ascontiguousarray(matrix.data, np.float64)
    old_start, old_index, old_value = ints_of(old[0]), ints_of(old[1]), doubles_of(old_data)
    old_width, width, count = len(old[0]) - 1, shape[1], len(values)
    entries = old_start[old_width]
    if width < old_width or (count and not (columns[0] >= 0 and columns[count - 1] < width)):
        raise ValueError("an entry lies outside the matrix")
    starts, indices = np.empty(width + 1, np.int32), np.empty(entries + count, np.int32)
    data = np.empty(entries + count)
    start, index, value = ints_of(starts), ints_of(indices), doubles_of(data)
    in_row, in_column, given = ints_of(rows), ints_of(columns), doubles_of(values)
    read = written = column = k = 0
    while True:
        # Copy all that comes before the next given entry, or else the rest.
        while column <= (in_column[k] if k < count else width):
            start[column] = old_start[min(column, old_width)] + written - read
            column += 1
        end, run = old_start[min(column, old_width)], max(old_start[min(column - 1, old_width)], read)
        while run < end and old_index[run] < in_row[k]:
            run += 1
        run -= read
        memcpy(index + written, old_index + read, run * cython.sizeof(cython.int))
        memcpy(value + written, old_value + read, run * cython.sizeof(cython.double))
        read, written = read + run, written + run
        if k == count:
            break
        row, total = in_row[k], 0.0
        if read < end and old_index[read] == row:
            total, read = old_value[read], read + 1
        while k < count and in_column[k] == column - 1 and in_row[k] == row:
            total = given[k] if overwrite else total + given[k]
            k += 1
        if total != 0.0:
            index[written], value[written] = row, total
            written += 1
    # SciPy's constructor would take longer over its checks than all of this does for a small matrix.
    result = object.__new__(sparse.csc_array)
    vars(result).update(vars(TEMPLATE), data=data[:written], indices=indices[:written], indptr=starts, _shape=shape)
    return result
