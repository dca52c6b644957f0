"""What is left in a workspace, as a compact linear program."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from scipy import sparse

from lpcore import tolerances
from lpcore.arrays import Doubles, IntArray, Ints
from lpcore.program import LinearProgram

if TYPE_CHECKING:
    from lpcore.memory import Arena, byte_array, double_array, doubles_of, ints_of
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.lpcore.memory import Arena, byte_array, double_array, doubles_of, ints_of
    from cython.cimports.lpcore.presolve.workspace import Workspace

NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
ERROR = cython.declare(cython.double, tolerances.PRESOLVE_ERROR)


def gather_matrix(
    w: Workspace, rows: Ints, cols: Ints, start: Ints, place_of: Ints, index: Ints, value: Doubles
) -> None:
    """Fill the columns row by row, which leaves their indices sorted."""
    start[0] = 0
    for k in range(w.cols_left):
        place_of[cols[k]] = start[k]
        start[k + 1] = start[k] + w.cols.length[cols[k]]
    for k in range(w.rows_left):
        for place in range(w.rows.start[rows[k]], w.rows.start[rows[k]] + w.rows.length[rows[k]]):
            col = w.rows.index[place]
            index[place_of[col]], value[place_of[col]] = k, w.rows.value[place]
            place_of[col] += 1


def shows_its_noise(w: Workspace, row: int) -> bool:
    """Whether a row has lost the large terms that its error came from, so that scaling would magnify that error."""
    side = w.row_upper[row].value if w.blocks(row, 1) else w.row_lower[row].value
    if w.side_noise[row] <= 4 * NOISE * fabs(side):
        return False
    smallest = 1.0
    for place in range(w.rows.start[row], w.rows.start[row] + w.rows.length[row]):
        smallest = min(smallest, fabs(w.rows.value[place]))
    return w.side_noise[row] > ERROR * smallest


def export(w: Workspace) -> tuple[LinearProgram, IntArray, IntArray]:
    """The reduced program, and the input numbers of its rows and of its columns."""
    arena = Arena()
    rows = byte_array(w.row_alive, w.num_rows).nonzero()[0].astype(np.int32)
    cols = byte_array(w.col_alive, w.num_cols).nonzero()[0].astype(np.int32)
    start = np.empty(w.cols_left + 1, np.int32)
    index, value = np.empty(w.matrix.nonzeros, np.int32), np.empty(w.matrix.nonzeros)
    kept_rows = ints_of(rows)
    gather_matrix(
        w, kept_rows, ints_of(cols), ints_of(start), arena.ints(w.num_cols), ints_of(index), doubles_of(value)
    )
    lower, upper = arena.doubles(w.rows_left), arena.doubles(w.rows_left)
    for k in range(w.rows_left):
        lower[k], upper[k] = w.row_lower[kept_rows[k]].value, w.row_upper[kept_rows[k]].value
        if w.mixed_integer and shows_its_noise(w, kept_rows[k]):
            lower[k] -= w.side_noise[kept_rows[k]]
            upper[k] += w.side_noise[kept_rows[k]]
    lp = LinearProgram(
        double_array(w.cost, w.num_cols).take(cols),
        sparse.csc_array((value, index, start), shape=(w.rows_left, w.cols_left)),
        double_array(lower, w.rows_left),
        double_array(upper, w.rows_left),
        double_array(w.lower, w.num_cols).take(cols),
        double_array(w.upper, w.num_cols).take(cols),
        w.offset.value + w.offset.error,
    )
    return lp, rows, cols


def integer_mask(w: Workspace) -> np.ndarray:
    """Which of the input's columns are now integer."""
    return byte_array(w.integer, w.num_cols).view(np.bool_)
