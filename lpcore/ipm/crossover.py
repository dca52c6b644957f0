"""From a nearly optimal interior point to a basis that leaves the simplex method little or nothing to do."""

import numpy as np

from lpcore import tolerances
from lpcore.arrays import ByteArray, FloatArray
from lpcore.clock import Clock
from lpcore.ipm.matching import Matching
from lpcore.ipm.pushes import Pushes
from lpcore.linalg.matrix import columns_of
from lpcore.program import BasisStatus, LinearProgram
from lpcore.tableau import Tableau


def cross_over(lp: LinearProgram, x: FloatArray, y: FloatArray, clock: Clock) -> tuple[ByteArray, int]:
    """A basis and the pivots that it took, from the values `x` of the columns and then the rows, and row duals."""
    lower, upper = np.concatenate((lp.col_lower, lp.row_lower)), np.concatenate((lp.col_upper, lp.row_upper))
    x, z = _make_complementary(np.clip(x, lower, upper), np.concatenate((lp.cost - lp.matrix.T @ y, y)), lower, upper)
    distance = np.minimum(x - lower, upper - x)
    order = np.argsort(np.abs(z) - distance, kind="stable").astype(np.int32)
    interior = order[distance[order] > 0]
    columns = columns_of(lp.matrix)
    is_row = interior >= lp.num_cols
    guess = Matching(columns).basis(np.concatenate((interior[is_row], interior[~is_row])), clock)
    tableau = Tableau(columns, guess, clock)
    basic, x = Pushes(tableau, lower, upper, x, z, clock).run(order)

    basis = np.where(x - lower <= upper - x, BasisStatus.AT_LOWER, BasisStatus.AT_UPPER).astype(np.int8)
    basis[np.isinf(lower) & np.isinf(upper)] = BasisStatus.AT_ZERO
    basis[basic] = BasisStatus.BASIC
    return basis, tableau.pivots


def _make_complementary(
    x: FloatArray, z: FloatArray, lower: FloatArray, upper: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Of each reduced cost and the distance to the bound that it points to, set the smaller to zero."""
    side = np.where(z > 0, lower, upper)
    at_side = np.abs(x - side) <= np.abs(z)
    z = np.where(at_side & (np.abs(z) > tolerances.CROSSOVER_SLACK), z, 0.0)
    return np.where(at_side, side, x), z
