"""Both checks of an optimum in one compiled pass, for a program that is solved thousands of times.

It accepts only what `certificates.proves_optimal` and `doubts.is_clear` would: x is feasible, and the bound that y
proves meets its objective, once each number may change in its last digits. It too owes nothing to the solver.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs

from lpcore import certificates, tolerances
from lpcore.arrays import Doubles, FloatArray
from lpcore.program import LinearProgram

if TYPE_CHECKING:
    from lpcore.memory import doubles_of, ints_of
    from lpcore.residuals import add_product
else:
    from cython.cimports.lpcore.memory import doubles_of, ints_of
    from cython.cimports.lpcore.residuals import add_product

ALLOWED = cython.declare(cython.double, certificates.ALLOWED)
CLEAR_GAP = cython.declare(cython.double, tolerances.CLEAR_GAP)
CLEAR_NOISE = cython.declare(cython.double, tolerances.CLEAR_NOISE)
CLEAR_SHARE = cython.declare(cython.double, tolerances.CLEAR_SHARE)
DUAL_NOISE = cython.declare(cython.double, tolerances.DUAL_NOISE)
SUM_ROUNDING = cython.declare(cython.double, tolerances.SUM_ROUNDING)
# A plain sum beyond this share of its magnitudes has the right sign, and needs no second look.
PLAIN_SHARE = cython.declare(cython.double, tolerances.PROOF_NOISE)


def clean(vector: Doubles, length: int) -> float:
    """Set the noise to zero. Return the sum of the sizes, which is finite only if they all are."""
    largest = total = 0.0
    for k in range(length):
        largest, total = max(largest, fabs(vector[k])), total + fabs(vector[k])
    for k in range(length):
        vector[k] = vector[k] if fabs(vector[k]) > CLEAR_NOISE * largest else 0.0
    return total


@cython.locals(columns=cython.int, rows=cython.int, reduced=cython.double, error=cython.double, offset=cython.double)
def clear_optimum(lp: LinearProgram, x: FloatArray, y: FloatArray) -> tuple[float, FloatArray, FloatArray] | None:
    """The objective, the rows' slacks and the reduced costs, if the answer is clear. `x` and `y` are tidied."""
    columns, rows, offset = lp.num_cols, lp.num_rows, lp.offset
    start, index, entries = ints_of(lp.matrix.indptr), ints_of(lp.matrix.indices), doubles_of(lp.matrix.data)
    cost, lower, upper = doubles_of(lp.cost), doubles_of(lp.col_lower), doubles_of(lp.col_upper)
    row_lower, row_upper = doubles_of(lp.row_lower), doubles_of(lp.row_upper)
    activities, reduced_costs, scratch = np.zeros(rows), np.empty(columns), np.zeros(2 * rows)
    point, dual, activity, rates = doubles_of(x), doubles_of(y), doubles_of(activities), doubles_of(reduced_costs)
    errors, magnitude = doubles_of(scratch), doubles_of(scratch) + rows
    if len(x) != columns or len(y) != rows or not clean(point, columns) + clean(dual, rows) < INFINITY:
        return None
    objective = bound = offset
    for row in range(rows):
        side = row_lower[row] if dual[row] > 0.0 else row_upper[row]
        if fabs(side) == INFINITY:
            dual[row] = 0.0
        else:
            bound += dual[row] * side
    for column in range(columns):
        value = point[column] = min(max(point[column], lower[column]), upper[column]) + 0.0
        if value != 0.0:
            objective += cost[column] * value
            for k in range(start[column], start[column + 1]):
                add_product(activity + index[k], errors + index[k], entries[k], value)
                magnitude[index[k]] += fabs(entries[k] * value)
        reduced, size = cost[column], fabs(cost[column])
        for k in range(start[column], start[column + 1]):
            reduced -= entries[k] * dual[index[k]]
            size += fabs(entries[k] * dual[index[k]])
        if fabs(reduced) <= PLAIN_SHARE * size:
            reduced, error = cost[column], 0.0
            for k in range(start[column], start[column + 1]):
                add_product(cython.address(reduced), cython.address(error), entries[k], -dual[index[k]])
            reduced += error
            if fabs(reduced) <= min(CLEAR_SHARE * size, DUAL_NOISE):
                reduced = 0.0
        if reduced != 0.0:
            bound += reduced * (lower[column] if reduced > 0.0 else upper[column])
        rates[column] = reduced
    rounding = 0.0
    for row in range(rows):
        activity[row] += errors[row]
        excess = max(row_lower[row] - activity[row], activity[row] - row_upper[row])
        if not excess <= min(CLEAR_SHARE * magnitude[row], ALLOWED):
            return None
        activity[row] = 0.0 - excess
        rounding += SUM_ROUNDING * fabs(dual[row]) * magnitude[row]
    allowed = CLEAR_GAP * (1.0 + fabs(objective))
    if fabs(objective) < INFINITY and fabs(objective - bound) <= allowed and rounding <= allowed:
        return objective, activities, reduced_costs
    return None
