"""A symmetric program folded into a smaller one with the same optimum (Grohe, Kersting, Mladenov and Selman).

Colour refinement parts the rows and columns into classes, such that the members of a class have the same cost and
sides, and the same entries in each class of the other kind. Averaging over the classes then keeps a point feasible and
its cost the same, so some optimum has one value for each class. The folded program has a column for each such value,
and one row of each class, whose dual is shared out among its members.

Colours are hashes. A collision would give a wrong point, which the simplex method that follows would put right.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lpcore.arrays import BoolArray, FloatArray
from lpcore.clock import Clock
from lpcore.program import LinearProgram, Point

LARGEST_SHARE = 0.6  # of the rows and columns, that a folded program may keep
MOST_ROUNDS = 40

Colours = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Folding:
    lp: LinearProgram
    row_class: NDArray[np.intp]
    col_class: NDArray[np.intp]

    def unfolded(self, point: Point) -> Point:
        return Point(point.x[self.col_class], (point.y / np.bincount(self.row_class))[self.row_class], point.error)


def fold(lp: LinearProgram, clock: Clock) -> Folding | None:
    """None if the program has too little symmetry."""
    rows, cols = _colours(lp.row_lower, lp.row_upper), _colours(lp.cost, lp.col_lower, lp.col_upper)
    entries = sparse.csc_array((_colours(lp.matrix.data) | 1, lp.matrix.indices, lp.matrix.indptr), lp.matrix.shape)
    classes = 0
    for _ in range(MOST_ROUNDS):
        rows = _mixed(rows + entries @ cols)
        cols = _mixed(cols + entries.T @ rows)
        before, classes = classes, _count(rows) + _count(cols)
        if classes > LARGEST_SHARE * (lp.num_rows + lp.num_cols) or clock.expired():
            return None
        if classes == before:
            return _folding(lp, rows, cols)
    return None


def tells_apart(lp: LinearProgram, marked: BoolArray) -> bool:
    """Whether a quick refinement gives each marked column a colour of its own, whatever the signs of the rows."""
    cols, sizes = _colours(lp.cost, lp.col_lower, lp.col_upper), _colours(np.abs(lp.matrix.data)) | 1
    entries = sparse.csc_array((sizes, lp.matrix.indices, lp.matrix.indptr), lp.matrix.shape)
    cols = _mixed(cols + entries.T @ _mixed(entries @ cols))
    return _count(cols[marked]) >= int(marked.sum())


def _folding(lp: LinearProgram, rows: Colours, cols: Colours) -> Folding:
    (_, first_row, row_class), (_, first_col, col_class) = (
        np.unique(colours, return_index=True, return_inverse=True) for colours in (rows, cols)
    )
    members = sparse.csr_array((np.ones(lp.num_cols), col_class, np.arange(lp.num_cols + 1)))
    matrix = sparse.csc_array(lp.matrix.tocsr()[first_row] @ members)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    matrix.indptr, matrix.indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    sides = lp.row_lower[first_row], lp.row_upper[first_row], lp.col_lower[first_col], lp.col_upper[first_col]
    return Folding(LinearProgram(members.T @ lp.cost, matrix, *sides, lp.offset), row_class, col_class)


def _count(colours: Colours) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(colours))))


def _colours(*features: FloatArray) -> Colours:
    colours = np.zeros(len(features[0]), np.uint64)
    for feature in features:
        colours = _mixed(colours + (feature + 0.0).view(np.uint64) + np.uint64(1))
    return colours


def _mixed(words: Colours) -> Colours:
    for factor in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        words = (words ^ (words >> np.uint64(32))) * np.uint64(factor)
    return words ^ (words >> np.uint64(29))
