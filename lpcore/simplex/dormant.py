"""The least that is needed to make a simplex state again: its LP and its basis, without factors or work space."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython

from lpcore.arrays import Doubles

if TYPE_CHECKING:
    from lpcore.linalg.matrix import SparseMatrix, columns_of
    from lpcore.memory import byte_array, bytes_of, double_array, doubles_of
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix, columns_of
    from cython.cimports.lpcore.memory import byte_array, bytes_of, double_array, doubles_of
    from cython.cimports.lpcore.simplex.state import SimplexState


class Dormant:
    @cython.locals(state=SimplexState)
    def __init__(self, state: SimplexState, matrix: Any) -> None:
        count = state.variables
        state.restore_bounds()
        self.matrix, self.status = matrix, byte_array(state.status, count)
        self.vectors = (
            double_array(state.lower, count),
            double_array(state.upper, count),
            double_array(state.cost, count),
        )
        self.primal_tolerance, self.dual_tolerance = state.primal_tolerance, state.dual_tolerance
        self.iterations, self.work = state.iterations, state.factor.work

    def lend_counts(self, state: SimplexState) -> None:
        state.iterations, state.factor.work, state.work_told = self.iterations, self.work, self.work

    def scaled_matrix(self, scale: Doubles, inverse_scale: Doubles) -> SparseMatrix:
        matrix = columns_of(self.matrix)
        value = matrix.value
        for column in range(matrix.lines):
            for entry in range(matrix.start[column], matrix.start[column + 1]):
                value[entry] *= scale[column] * inverse_scale[matrix.lines + matrix.index[entry]]
        return matrix

    def restore(self, state: SimplexState) -> None:
        """`state` is a new one for the scaled matrix."""
        lower, upper, cost = doubles_of(self.vectors[0]), doubles_of(self.vectors[1]), doubles_of(self.vectors[2])
        for variable in range(state.variables):
            state.lower[variable], state.upper[variable] = lower[variable], upper[variable]
            state.cost[variable] = state.work_cost[variable] = cost[variable]
        state.primal_tolerance, state.dual_tolerance = self.primal_tolerance, self.dual_tolerance
        state.set_basis(bytes_of(self.status))
        self.lend_counts(state)
