"""A part of a problem without its fixed columns. Most are fixed, so this is far cheaper than leaving it to presolve."""

from dataclasses import replace

import numpy as np

from bnb.core.problem import Problem
from bnb.engine.ground import Shape
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram


class Restriction:
    """`problem` is None if the bounds break a row. Only a heuristic may rely on that, since no error is carried."""

    def __init__(self, whole: Problem, shape: Shape) -> None:
        lp = whole.lp
        lower, upper = lp.col_lower, lp.col_upper
        if shape.columns is lp.matrix:
            lower, upper = _held_by_tight_rows(lp, shape)
        is_kept = lower != upper
        is_kept[whole.sos.columns] = True
        self.columns, self._rest = np.flatnonzero(is_kept), np.where(is_kept, 0.0, lower)
        matrix, moved = lp.matrix[:, self.columns], lp.matrix @ self._rest
        lower, upper, row_lower, row_upper = lower[is_kept], upper[is_kept], lp.row_lower - moved, lp.row_upper - moved
        is_used = np.bincount(matrix.indices, minlength=lp.num_rows) > 0
        self.problem: Problem | None = None
        if (lower > upper).any() or (np.maximum(row_lower, -row_upper)[~is_used] > tolerances.FEASIBILITY).any():
            return
        numbers = np.cumsum(is_used, dtype=np.int32) - np.int32(1)
        matrix = type(matrix)((matrix.data, numbers[matrix.indices], matrix.indptr), (is_used.sum(), len(lower)))
        offset = lp.offset + float(lp.cost @ self._rest)
        small = LinearProgram(lp.cost[is_kept], matrix, row_lower[is_used], row_upper[is_used], lower, upper, offset)
        sets = replace(whole.sos, columns=np.searchsorted(self.columns, whole.sos.columns).astype(np.int32))
        self.problem = Problem(small, whole.integer[is_kept], sets)

    def restore(self, x: FloatArray) -> FloatArray:
        whole = self._rest.copy()
        whole[self.columns] = x
        return whole


def _held_by_tight_rows(lp: LinearProgram, shape: Shape) -> tuple[FloatArray, FloatArray]:
    """A row whose least or greatest activity is at its side holds all its columns at their bounds."""
    least, most = shape.activity_range(lp.col_lower, lp.col_upper)
    up, down = shape.strained(least >= lp.row_upper, most <= lp.row_lower)
    return np.where(down > 0, lp.col_upper, lp.col_lower), np.where(up > 0, lp.col_lower, lp.col_upper)
