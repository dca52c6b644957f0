"""Sifting: the simplex method on a few of the columns of a very wide program (Forrest; Bixby and others).

The other columns rest at their lower bounds. After each solve they are priced, by the duals or, if the working program
is infeasible, by its Farkas ray; the most promising come in, and the least promising go. When none is worth taking, the
working basis is one of the whole program, with the same verdict.
"""

from dataclasses import replace

import numpy as np

from lpcore import tolerances
from lpcore.arrays import ByteArray, FloatArray
from lpcore.clock import Clock
from lpcore.program import BasisStatus, LinearProgram
from lpcore.simplex.solver import Ending, Simplex

LEAST_WIDTH, LEAST_COLUMNS = 15, 5000  # columns for each row, and in all
ADDED_PER_ROW, KEPT_PER_ROW = 1.5, 4.0
LEAST_ADDED = 300
ROUND_WORK, WORK_PER_ENTRY, WORK_PER_COLUMN = 500_000, 1.5, 20


def is_wide(lp: LinearProgram) -> bool:
    return int(np.count_nonzero(lp.col_lower > -np.inf)) > max(LEAST_WIDTH * lp.num_rows, LEAST_COLUMNS)


class Sifting:
    def __init__(self, lp: LinearProgram, clock: Clock, seed: int) -> None:
        self.lp, self.clock, self.seed = lp, clock, seed
        self.iterations, self.work = 0, 0.0
        self.duals: FloatArray = np.zeros(lp.num_rows)
        self.basis: ByteArray = np.full(lp.num_cols + lp.num_rows, BasisStatus.BASIC, np.int8)
        self.basis[: lp.num_cols] = BasisStatus.AT_LOWER
        self._lengths = np.maximum(np.diff(lp.matrix.indptr), 1)
        self._count = int(max(ADDED_PER_ROW * lp.num_rows, LEAST_ADDED))
        self._working = lp.col_lower == -np.inf
        self._working[self._cheapest_by_row(lp.cost / self._lengths, np.arange(lp.num_cols))] = True
        self._value, self._is_feasible = np.inf, False

    def step(self) -> bool:
        """Solve and price once; return whether another round should follow."""
        lp, simplex = self.lp, self._solve()
        self.work += simplex.work + ROUND_WORK + WORK_PER_ENTRY * lp.matrix.nnz + WORK_PER_COLUMN * lp.num_cols
        self.iterations += simplex.iterations
        if simplex.status not in (Ending.OPTIMAL, Ending.INFEASIBLE):
            return False
        self._is_feasible = simplex.status == Ending.OPTIMAL
        if self._is_feasible:
            self.duals = simplex.row_duals()
            reduced = lp.cost - self.duals @ lp.matrix
        else:
            reduced = -(simplex.farkas() @ lp.matrix)
        wanted = np.flatnonzero((reduced < -tolerances.DUAL) & ~self._working)
        if not len(wanted):
            return False
        # Dropping only after a gain rules out a cycle.
        if self._is_feasible and simplex.objective < self._value - tolerances.DUAL * (1 + abs(simplex.objective)):
            self._value = simplex.objective
            self._drop(reduced)
        self._working[self._cheapest_by_row(reduced[wanted] / self._lengths[wanted], wanted)] = True
        return True

    def _solve(self) -> Simplex:
        lp, columns = self.lp, np.flatnonzero(self._working)
        resting = np.where(self._working, 0.0, lp.col_lower)
        moved = lp.matrix @ resting if resting.any() else 0.0
        part = replace(lp, row_lower=lp.row_lower - moved, row_upper=lp.row_upper - moved, cost=lp.cost[columns])
        lower, upper = lp.col_lower[columns], lp.col_upper[columns]
        part = replace(part, matrix=lp.matrix[:, columns], col_lower=lower, col_upper=upper)
        simplex = Simplex(replace(part, offset=float(lp.cost @ resting)), self.clock, self.seed)
        variables, simplex.careful = np.concatenate((columns, lp.num_cols + np.arange(lp.num_rows))), False
        if self.iterations:
            simplex.set_basis(self.basis[variables])
        simplex.solve_primal() if self._is_feasible else simplex.solve_dual()
        self.basis[variables] = simplex.basis()
        return simplex

    def _cheapest_by_row(self, scores: FloatArray, columns: np.ndarray) -> np.ndarray:
        """The columns of least score, and the best of those that begin in each row, so that they are not all alike."""
        if len(columns) <= self._count:
            return columns
        matrix, best = self.lp.matrix, np.argpartition(scores, self._count // 2)[: self._count // 2]
        places = matrix.indptr[columns] + (self.iterations + columns) % self._lengths[columns]
        rows, least = matrix.indices[np.minimum(places, matrix.nnz - 1)], np.full(self.lp.num_rows, np.inf)
        np.minimum.at(least, rows, scores)
        leaders = np.flatnonzero(scores == least[rows])
        return columns[np.concatenate((best, leaders[np.unique(rows[leaders], return_index=True)[1]]))]

    def _drop(self, reduced: FloatArray) -> None:
        lp, kept = self.lp, int(max(KEPT_PER_ROW * self.lp.num_rows, LEAST_ADDED))
        idle = np.flatnonzero(self._working & (self.basis[: lp.num_cols] == BasisStatus.AT_LOWER) & (reduced > 0))
        self._working[idle[np.argsort(reduced[idle], kind="stable")[kept:]]] = False
