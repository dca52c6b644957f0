"""The first-order method on a program as it is given: its scaling, and the error of its point.

Ruiz's passes bring the largest entry of each line near one. Pock and Chambolle's last pass divides by the roots of the
lines' sums, which leaves a matrix of norm at most one. Lines are sorted by their length, so that the processor foresees
where each loop ends.
"""

import math

import numpy as np
from scipy import sparse

from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.pdlp.steps import Steps
from lpcore.program import LinearProgram, Point

RUIZ_PASSES = 4
STEP = 0.998
WORK_PER_ENTRY, WORK_PER_VARIABLE = 1.4, 2.5
LEAST_STEPS, CHECK_SHARE = 100, 0.1  # between two measurements of the error, and of all steps so far


def iteration_work(lp: LinearProgram) -> float:
    return WORK_PER_ENTRY * lp.matrix.nnz + WORK_PER_VARIABLE * (lp.num_rows + lp.num_cols)


class FirstOrderSolver:
    """`errors` lists the iterations and the least error so far, at each measurement."""

    def __init__(self, lp: LinearProgram, clock: Clock) -> None:
        self.clock = clock
        self._rows = np.argsort(np.bincount(lp.matrix.indices, minlength=lp.num_rows), kind="stable")
        self._cols = np.argsort(np.diff(lp.matrix.indptr), kind="stable")
        matrix = lp.matrix[:, self._cols]
        matrix.indices = np.argsort(self._rows).astype(np.int32)[matrix.indices]
        self._row_scale, self._col_scale = rows, cols = _equilibrate(matrix)
        sides = lp.row_lower[self._rows] * rows, lp.row_upper[self._rows] * rows
        bounds = lp.col_lower[self._cols] / cols, lp.col_upper[self._cols] / cols
        self._lp = scaled = LinearProgram(lp.cost[self._cols] * cols, matrix, *sides, *bounds, lp.offset)
        self._side_norm = _norm(np.maximum(*(np.where(np.isinf(side), 0.0, np.abs(side)) for side in sides)))
        self._cost_norm = _norm(scaled.cost)
        weight = self._cost_norm / self._side_norm if self._cost_norm and self._side_norm else 1.0
        start = np.clip(0.0, *bounds), np.zeros(lp.num_rows)
        self._steps = Steps(scaled, *start, STEP, weight, clock)
        self._best = Point(*start, math.inf)
        self.errors: list[tuple[int, float]] = []

    @property
    def iterations(self) -> int:
        return self._steps.iterations

    @property
    def error(self) -> float:
        return self._best.error

    def step(self) -> None:
        """Iterate until the next measurement."""
        self._steps.run(min(max(LEAST_STEPS, int(CHECK_SHARE * self.iterations)), 100 * LEAST_STEPS))
        x, y = self._steps.primal.values(), self._steps.dual.values()
        if (error := self._error_of(x, y)) < self.error:
            self._best = Point(x, y, error)
        self.errors.append((self.iterations, self.error))

    def point(self) -> Point:
        """The best so far."""
        x, y = np.empty_like(self._best.x), np.empty_like(self._best.y)
        x[self._cols], y[self._rows] = self._best.x * self._col_scale, self._best.y * self._row_scale
        return Point(x, y, self.error)

    def _error_of(self, x: FloatArray, y: FloatArray) -> float:
        lp = self._lp
        activities, reduced = lp.matrix @ x, lp.cost - lp.matrix.T @ y
        bounds = np.where(reduced > 0, lp.col_lower, lp.col_upper)
        sides, absent = np.where(y > 0, lp.row_lower, lp.row_upper), np.isinf(bounds)
        bounds[absent], sides[y == 0] = 0.0, 0.0
        primal, dual = float((lp.cost * x).sum()), float((y * sides).sum() + (reduced * bounds).sum())
        return max(
            _norm(activities - np.clip(activities, lp.row_lower, lp.row_upper)) / (1 + self._side_norm),
            _norm(reduced[absent]) / (1 + self._cost_norm),
            abs(primal - dual) / (1 + abs(primal + lp.offset) + abs(dual + lp.offset)),
        )


def _norm(vector: FloatArray) -> float:
    return math.sqrt(float(np.square(vector).sum()))


def _equilibrate(matrix: sparse.csc_array) -> tuple[FloatArray, FloatArray]:
    """Scale the matrix in place, and return the factors of its rows and columns."""
    lines = matrix.indices, np.repeat(np.arange(matrix.shape[1], dtype=np.int32), np.diff(matrix.indptr))
    scales = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    passes = 0 if (np.abs(matrix.data) == 1).all() else RUIZ_PASSES
    for gather in [np.maximum] * passes + [np.add]:
        sizes = np.abs(matrix.data)
        for line, scale in zip(lines, scales, strict=True):
            norms = np.zeros(len(scale))
            gather.at(norms, line, sizes)
            factors = 1.0 / np.sqrt(np.where(norms > 0, norms, 1.0))
            scale *= factors
            matrix.data *= factors[line]
    return scales
