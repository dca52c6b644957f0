"""A triangular starting basis.

The logical of an equation is fixed and must leave the basis anyway, and a free column must enter it. Columns are
tried from the freest and shortest; one replaces such a logical if it has a large entry in a row that no column
taken so far touches. The basis stays triangular, so it is regular and costs nothing to factor.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.lpcore.status import AT_LOWER, BASIC

from lpcore.arrays import Bytes

if TYPE_CHECKING:
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.simplex.state import SimplexState

LEAST_PIVOT_SHARE = cython.declare(cython.double, 0.5)


def crash_basis(state: SimplexState, status: Bytes, keep_duals: bool) -> int:
    """Fill `status` and return how many columns are basic.

    With `keep_duals`, a bounded column is taken only if it costs nothing, so it spoils no reduced cost.
    """
    arena = Arena()
    start, index, value = state.matrix.start, state.matrix.index, state.matrix.value
    keys, order, touched = arena.doubles(state.columns), arena.ints(state.columns), arena.bytes(state.rows)
    count = 0
    for column in range(state.columns):
        status[column] = AT_LOWER
        finite = (1 if state.lower[column] > -INFINITY else 0) + (1 if state.upper[column] < INFINITY else 0)
        if finite == 0 or (finite == 1 and not (keep_duals and state.cost[column] != 0.0)):
            keys[count] = finite * (state.rows + 1.0) + start[column + 1] - start[column]
            order[count] = column
            count += 1
    for row in range(state.rows):
        status[state.columns + row] = BASIC
    sort_by_key(keys, order, count)
    taken = 0
    for k in range(count):
        column = order[k]
        best, best_size, largest = -1, 0.0, 0.0
        for entry in range(start[column], start[column + 1]):
            row, size = index[entry], fabs(value[entry])
            largest = max(largest, size)
            logical = state.columns + row
            if not touched[row] and size > best_size and state.lower[logical] == state.upper[logical]:
                best, best_size = row, size
        if best >= 0 and best_size >= LEAST_PIVOT_SHARE * largest:
            status[column], status[state.columns + best] = BASIC, AT_LOWER
            taken += 1
            for entry in range(start[column], start[column + 1]):
                touched[index[entry]] = 1
    return taken
