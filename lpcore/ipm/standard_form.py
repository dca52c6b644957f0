"""A linear program as the interior-point method wants it: scaled, and with equations only.

    minimise  cost . x   subject to   A x = rhs,   lower <= x <= upper

Fixed columns move into the right-hand side, and each inequality gets a column for its activity.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram

SCALING_PASSES = 3


@dataclass(frozen=True, eq=False)
class StandardForm:
    """`variables` names each column as the simplex method does: a column of the program, or after those a row."""

    cost: FloatArray
    matrix: sparse.csc_array
    rhs: FloatArray
    lower: FloatArray
    upper: FloatArray
    offset: float
    variables: NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Scaled:
    """A program whose matrix is `diag(row_scale) A diag(col_scale)` and whose costs are also times `cost_scale`."""

    lp: LinearProgram
    row_scale: FloatArray
    col_scale: FloatArray
    cost_scale: float


def scale(lp: LinearProgram) -> Scaled:
    """Bring the geometric mean of each row, each column and the costs near one, by powers of two."""
    rows, lengths = lp.matrix.indices, np.diff(lp.matrix.indptr)
    columns = np.repeat(np.arange(lp.num_cols), lengths)
    row_lengths, col_lengths = np.maximum(np.bincount(rows, minlength=lp.num_rows), 1), np.maximum(lengths, 1)
    exponents = np.log2(np.abs(lp.matrix.data))
    row_shift, col_shift = np.zeros(lp.num_rows), np.zeros(lp.num_cols)
    for _ in range(SCALING_PASSES if exponents.any() else 0):
        row_shift = -np.bincount(rows, exponents + col_shift[columns], lp.num_rows) / row_lengths
        col_shift = -np.bincount(columns, exponents + row_shift[rows], lp.num_cols) / col_lengths
    row_scale, col_scale = np.exp2(np.round(row_shift)), np.exp2(np.round(col_shift))
    cost = lp.cost * col_scale
    cost_scale = float(np.exp2(-np.round(np.log2(np.abs(cost[cost != 0])).mean()))) if cost.any() else 1.0
    values = lp.matrix.data * row_scale[rows] * col_scale[columns]
    scaled = LinearProgram(
        cost * cost_scale,
        sparse.csc_array((values, rows, lp.matrix.indptr), shape=lp.matrix.shape),
        lp.row_lower * row_scale,
        lp.row_upper * row_scale,
        lp.col_lower / col_scale,
        lp.col_upper / col_scale,
        lp.offset * cost_scale,
    )
    return Scaled(scaled, row_scale, col_scale, cost_scale)


def with_activities(lp: LinearProgram) -> sparse.csc_array:
    """The matrix `[A -I]`, which the columns and the rows' activities together take to zero."""
    matrix, rows = lp.matrix, np.arange(lp.num_rows, dtype=np.int32)
    parts = (
        np.concatenate((matrix.data, np.full(lp.num_rows, -1.0))),
        np.concatenate((matrix.indices, rows)),
        np.concatenate((matrix.indptr, matrix.indptr[-1] + 1 + rows)),
    )
    return sparse.csc_array(parts, shape=(lp.num_rows, lp.num_cols + lp.num_rows))


def standard_form(lp: LinearProgram) -> StandardForm:
    matrix = with_activities(lp)
    cost = np.concatenate((lp.cost, np.zeros(lp.num_rows)))
    lower, upper = np.concatenate((lp.col_lower, lp.row_lower)), np.concatenate((lp.col_upper, lp.row_upper))
    fixed_values = np.where(lower == upper, lower, 0.0)
    kept = np.flatnonzero(lower < upper)
    offset = lp.offset + float(cost @ fixed_values)
    return StandardForm(cost[kept], matrix[:, kept], -(matrix @ fixed_values), lower[kept], upper[kept], offset, kept)
