"""The optimal face of the LP. Any solution on it meets the node's bound.

By complementary slackness, the face holds each column with a reduced cost at its bound, and each row with a dual at its
side. Written so, the objective becomes many short equations, which presolve and propagation can use.
"""

from dataclasses import replace

import numpy as np

from bnb.core.gap import round_bound
from bnb.plugins.neighbourhoods.base import AtNode, spec_of
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram

LEAST_HELD = 0.03  # of the rows and columns; or else the face is as hard as the whole
LEAST_ROOM = 2  # integer columns that are free on the face, for each fractional one


class Face(AtNode):
    spec = spec_of("face", 5)
    prior = 0.02
    needs_incumbent, is_level = False, True

    def restricted(self, lp: LinearProgram, freedom: float, budget: int) -> LinearProgram | None:
        node, problem = self.context.node, self.context.problem
        bound = node.simplex.objective
        if round_bound(bound, problem) > bound + tolerances.RELATIVE_FEASIBILITY * (1 + abs(bound)):
            return None
        noise = tolerances.DUAL_NOISE + tolerances.RELATIVE_DUAL_NOISE * np.abs(lp.cost).max()
        whole = self._within(lp, *self.context.bounds())
        columns = _held(node.objective_proof()[0], whole.col_lower, whole.col_upper, noise)
        rows = _held(node.simplex.row_duals()[: lp.num_rows], lp.row_lower, lp.row_upper, noise)
        held = np.count_nonzero(columns[0] == columns[1]) + np.count_nonzero(rows[0] == rows[1])
        held -= np.count_nonzero(whole.col_lower == whole.col_upper) + np.count_nonzero(lp.row_lower == lp.row_upper)
        room = np.count_nonzero(problem.integer & (columns[0] < columns[1]))
        if held < LEAST_HELD * (lp.num_cols + lp.num_rows) or room < LEAST_ROOM * node.read_point():
            return None
        level = replace(lp, cost=np.zeros(lp.num_cols), offset=bound)
        return replace(level, col_lower=columns[0], col_upper=columns[1], row_lower=rows[0], row_upper=rows[1])


def _held(prices: FloatArray, lower: FloatArray, upper: FloatArray, noise: float) -> tuple[FloatArray, FloatArray]:
    at_lower, at_upper = (prices > noise) & np.isfinite(lower), (prices < -noise) & np.isfinite(upper)
    return np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)
