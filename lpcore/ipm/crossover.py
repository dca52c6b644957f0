"""From a nearly optimal interior point to a basis that leaves the simplex method little or nothing to do."""

import numpy as np

from lpcore import tolerances
from lpcore.arrays import BoolArray, ByteArray, FloatArray, IntArray
from lpcore.clock import Clock
from lpcore.ipm.matching import Matching
from lpcore.ipm.pushes import Pushes
from lpcore.ipm.standard_form import scale
from lpcore.linalg.matrix import SparseMatrix, columns_of
from lpcore.program import BasisStatus, LinearProgram, Point
from lpcore.tableau import Tableau

TALL = 2  # rows for each column


def cross_over(given: LinearProgram, point: Point, clock: Clock) -> tuple[ByteArray, int]:
    """A basis, and the pivots that it took."""
    scaled = scale(given)
    lp, x, y = scaled.lp, point.x / scaled.col_scale, point.y * scaled.cost_scale / scaled.row_scale
    x = np.concatenate((x, lp.matrix @ x))
    lower, upper = np.concatenate((lp.col_lower, lp.row_lower)), np.concatenate((lp.col_upper, lp.row_upper))
    x, z = _make_complementary(np.clip(x, lower, upper), np.concatenate((lp.cost - lp.matrix.T @ y, y)), lower, upper)
    distance = np.minimum(x - lower, upper - x)
    interior = np.flatnonzero(distance > 0).astype(np.int32)
    interior = interior[np.argsort(-np.round(np.log2(distance[interior])), kind="stable")]
    columns = columns_of(lp.matrix)
    is_row = interior >= lp.num_cols
    guess = Matching(columns).basis(np.concatenate((interior[is_row], interior[~is_row])), clock)
    pivots = 0
    if lp.num_rows > TALL * lp.num_cols:
        guess, pivots = _push_duals_transposed(columns, guess, x <= lower, x >= upper, z, clock)
        z = np.zeros_like(z)
    tableau = Tableau(columns, guess, clock)
    basic, x = Pushes(tableau, lower, upper, x, z, clock).run()

    basis = np.where(x - lower <= upper - x, BasisStatus.AT_LOWER, BasisStatus.AT_UPPER).astype(np.int8)
    basis[np.isinf(lower) & np.isinf(upper)] = BasisStatus.AT_ZERO
    basis[basic] = BasisStatus.BASIC
    return basis, pivots + tableau.pivots


def _push_duals_transposed(
    columns: SparseMatrix,
    basic: IntArray,
    at_lower: BoolArray,
    at_upper: BoolArray,
    z: FloatArray,
    clock: Clock,
) -> tuple[IntArray, int]:
    """The dual pushes of a tall program are the primal pushes of its dual, whose basis has only a row for each column.

    There the variables are the rows' duals and then the negated reduced costs, and the basis is the complement of ours.
    """
    num_cols, num_rows = columns.lines, columns.width
    sign = np.repeat((-1.0, 1.0), (num_cols, num_rows))
    ends = sign * np.where(at_upper, -np.inf, 0.0), sign * np.where(at_lower, np.inf, 0.0)
    lower, upper, values = (np.roll(each, num_rows) for each in (np.minimum(*ends), np.maximum(*ends), sign * z))
    tableau = Tableau(columns.transposed(), _complement(basic, num_rows, len(z)), clock)
    basic, _ = Pushes(tableau, lower, upper, values, np.zeros_like(z), clock).run()
    return _complement(basic, num_cols, len(z)), tableau.pivots


def _complement(basic: IntArray, shift: int, count: int) -> IntArray:
    is_left = np.ones(count, dtype=bool)
    is_left[basic] = False
    return np.flatnonzero(np.roll(is_left, shift)).astype(np.int32)


def _make_complementary(
    x: FloatArray, z: FloatArray, lower: FloatArray, upper: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Of each reduced cost and the distance to the bound that it points to, set the smaller to zero."""
    side = np.where(z > 0, lower, upper)
    at_side = np.abs(x - side) <= np.abs(z)
    z = np.where(at_side & (np.abs(z) > tolerances.CROSSOVER_SLACK), z, 0.0)
    return np.where(at_side, side, x), z
