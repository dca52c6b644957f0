"""Presolve of a linear program, and the way back from the reduced program's solution."""

from dataclasses import dataclass, replace

import numpy as np

from lpcore.arrays import ByteArray, FloatArray, IntArray
from lpcore.clock import Clock
from lpcore.frugality import LARGE_PROGRAM
from lpcore.presolve.export import export
from lpcore.presolve.schedule import STATUSES, PresolveStatus, reduce_program
from lpcore.presolve.undo import Replay
from lpcore.presolve.workspace import Workspace
from lpcore.program import BasisStatus, LinearProgram, LpSolution, LpStatus

WORTH_A_COPY = 0.995  # a large program is not held twice for a smaller reduction than this


@dataclass(frozen=True, eq=False)
class _Reduction:
    original: LinearProgram
    rows: IntArray
    cols: IntArray
    journal: tuple[ByteArray, IntArray, FloatArray]


@dataclass(frozen=True, eq=False)
class PresolvedLp:
    """`lp` has the input's optimal value, and may have no rows or columns left.

    It is the input itself if next to nothing could be reduced, or if `status` is not "reduced".
    """

    status: PresolveStatus
    lp: LinearProgram
    _reduction: _Reduction | None = None

    def postsolve(self, solution: LpSolution) -> LpSolution:
        """The input's values, duals and basis, as far as `solution` has them. Rays are dropped, not mapped back."""
        reduction = self._reduction
        if reduction is None:
            return solution
        solution = replace(solution, farkas=None, ray=None)
        if solution.x is None:
            return replace(solution, row_duals=None, basis=None)
        original, replay = reduction.original, Replay(*reduction.journal)
        x = np.zeros(original.num_cols)
        x[reduction.cols] = solution.x
        if solution.row_duals is None or solution.status != LpStatus.OPTIMAL:
            replay.restore_values(x)
            return replace(solution, x=x, row_duals=None, basis=None)

        reduced_costs = self._reduced_costs(solution.row_duals)
        y, z = np.zeros(original.num_rows), np.zeros(original.num_cols)
        y[reduction.rows], z[reduction.cols] = solution.row_duals, reduced_costs
        statuses = self._statuses(np.concatenate([reduced_costs, solution.row_duals]), solution.basis)
        basis = np.zeros(original.num_cols + original.num_rows, np.int8)
        basis[reduction.cols] = statuses[: self.lp.num_cols]
        basis[original.num_cols :][reduction.rows] = statuses[self.lp.num_cols :]
        replay.restore_solution(x, y, z, basis)
        objective = float(original.cost @ x) + original.offset
        return replace(solution, objective=objective, x=x, row_duals=y, basis=None if solution.basis is None else basis)

    def _reduced_costs(self, row_duals: FloatArray) -> FloatArray:
        matrix = self.lp.matrix
        columns = np.repeat(np.arange(self.lp.num_cols), np.diff(matrix.indptr))
        return self.lp.cost - np.bincount(columns, matrix.data * row_duals[matrix.indices], self.lp.num_cols)

    def _statuses(self, duals: FloatArray, basis: ByteArray | None) -> ByteArray:
        """The basis, with each fixed nonbasic variable on the side of its dual; without one, all go by their duals."""
        by_dual = (duals < 0).view(np.int8) + np.int8(BasisStatus.AT_LOWER)
        if basis is None:
            return by_dual * (duals != 0)
        fixed = np.concatenate([self.lp.col_lower == self.lp.col_upper, self.lp.row_lower == self.lp.row_upper])
        return np.where(fixed & (basis != 0), by_dual, basis)


def presolve(lp: LinearProgram, clock: Clock | None = None) -> PresolvedLp:
    """Reduce `lp`. If the clock runs out, what has been done so far is returned."""
    w = Workspace(lp, clock or Clock())
    reduce_program(w)
    size, left = lp.matrix.nnz + lp.num_rows + lp.num_cols, w.nonzeros + w.rows_left + w.cols_left
    if w.status != 0 or w.changes == 0 or (lp.matrix.nnz > LARGE_PROGRAM and left > WORTH_A_COPY * size):
        return PresolvedLp(STATUSES[w.status], lp)
    reduced, rows, cols = export(w)
    return PresolvedLp("reduced", reduced, _Reduction(lp, rows, cols, w.journal.arrays()))
