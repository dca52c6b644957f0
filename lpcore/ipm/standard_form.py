"""A linear program as the interior-point method wants it: scaled, and with equations only.

    minimise  cost . x   subject to   A x = rhs,   lower <= x <= upper

The method solves a program and its dual together, so it may be given either. The primal form has an equation for each
row, and the dual form one for each column, which suits a tall program. The columns of both are sorted by their length,
so that the processor foresees where each loop over a column ends.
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
    """`variables` names each column's origin as the simplex method does: a column of `lp`, or after those a row."""

    cost: FloatArray
    matrix: sparse.csc_array
    rhs: FloatArray
    lower: FloatArray
    upper: FloatArray
    offset: float
    lp: LinearProgram
    variables: NDArray[np.intp]
    is_dual: bool

    def restored(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The values of the columns and then the rows of `lp`, and its row duals, at a point of this form."""
        lp = self.lp
        if not self.is_dual:
            values = np.concatenate((lp.col_lower, lp.row_lower))
            values[self.variables] = x
            return values, y
        values = _anchors(lp)
        values[lp.col_lower < lp.col_upper] -= y
        duals = np.bincount(self.variables, x, lp.num_cols + lp.num_rows)[lp.num_cols :].astype(float)
        return np.concatenate((values, lp.matrix @ values)), duals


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
    columns = np.repeat(np.arange(lp.num_cols, dtype=np.int32), lengths)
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


def primal_form(lp: LinearProgram) -> StandardForm:
    """Fixed columns move into the right-hand side, and each inequality gets a column for its activity."""
    matrix = _beside_diagonal(lp.matrix, -1.0)
    cost = np.concatenate((lp.cost, np.zeros(lp.num_rows)))
    lower, upper = np.concatenate((lp.col_lower, lp.row_lower)), np.concatenate((lp.col_upper, lp.row_upper))
    fixed_values = np.where(lower == upper, lower, 0.0)
    kept = np.flatnonzero(lower < upper)
    kept = kept[_by_length(matrix, kept)]
    rhs, offset = -(matrix @ fixed_values), lp.offset + float((cost * fixed_values).sum())
    return StandardForm(cost[kept], matrix[:, kept], rhs, lower[kept], upper[kept], offset, lp, kept, False)


def dual_form(lp: LinearProgram) -> StandardForm:
    """A'y + z = cost, with a multiplier for each finite side: positive for a lower one, and free for an equation.

    The objective is that of `lp`, negated, with each column measured from one of its bounds.
    """
    anchors, moves = _anchors(lp), lp.col_lower < lp.col_upper
    activities = lp.matrix @ anchors
    lower = np.concatenate((lp.row_lower - activities, (lp.col_lower - anchors)[moves]))
    upper = np.concatenate((lp.row_upper - activities, (lp.col_upper - anchors)[moves]))
    matrix = _beside_diagonal((lp.matrix if moves.all() else lp.matrix[:, moves]).T.tocsc(), 1.0)
    with_lower, with_upper = np.flatnonzero(lower > -np.inf), np.flatnonzero((upper < np.inf) & (lower < upper))
    owners = np.concatenate((with_lower, with_upper))
    order = _by_length(matrix, owners)
    owners, is_upper = owners[order], order >= len(with_lower)
    return StandardForm(
        -np.where(is_upper, upper[owners], lower[owners]),
        matrix[:, owners],
        lp.cost[moves],
        np.where(is_upper | (lower == upper)[owners], -np.inf, 0.0),
        np.where(is_upper, 0.0, np.inf),
        -lp.offset - float((lp.cost * anchors).sum()),
        lp,
        np.concatenate((lp.num_cols + np.arange(lp.num_rows), np.flatnonzero(moves)))[owners],
        True,
    )


def _anchors(lp: LinearProgram) -> FloatArray:
    """Each column's bound nearer to zero, or zero if it is free."""
    nearer = np.where(np.abs(lp.col_lower) <= np.abs(lp.col_upper), lp.col_lower, lp.col_upper)
    return np.where(np.isfinite(nearer), nearer, 0.0)


def _beside_diagonal(matrix: sparse.csc_array, value: float) -> sparse.csc_array:
    num_rows, num_cols = matrix.shape
    rows = np.arange(num_rows, dtype=np.int32)
    parts = (
        np.concatenate((matrix.data, np.full(num_rows, value))),
        np.concatenate((matrix.indices, rows)),
        np.concatenate((matrix.indptr, matrix.indptr[-1] + 1 + rows)),
    )
    return sparse.csc_array(parts, shape=(num_rows, num_cols + num_rows))


def _by_length(matrix: sparse.csc_array, columns: NDArray[np.intp]) -> NDArray[np.intp]:
    """Long columns keep their order, in which neighbours tend to share rows."""
    return np.argsort(np.minimum(np.diff(matrix.indptr)[columns], 16).astype(np.int8), kind="stable")
