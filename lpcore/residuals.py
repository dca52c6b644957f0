"""Products with the matrix in about twice the precision of a double.

Each sum is kept as a rounded value and the exact errors of its products and additions. With `as_decimals`, a number of
at most 15 digits counts as that decimal and not as the double nearest to it, which is what a model's author means.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import fabs, floor, fma, log10, pow, rint

from lpcore.arrays import Doubles, FloatArray
from lpcore.program import LinearProgram

if TYPE_CHECKING:
    from lpcore.memory import doubles_of, ints_of
else:
    from cython.cimports.lpcore.memory import doubles_of, ints_of


Sums = NamedTuple("Sums", [("value", FloatArray), ("error", FloatArray), ("magnitude", FloatArray)])  # noqa: UP014
"""Each sum is `value + error`, and `magnitude` is the sum of the sizes of its terms."""


def decimal_tail(value: float) -> float:
    """The decimal less the double."""
    if value == rint(value) or not 1e-22 < fabs(value) < 1e15:
        return 0.0
    scale = pow(10.0, min(22.0, 14.0 - floor(log10(fabs(value)))))  # higher powers of ten are not doubles
    digits = rint(value * scale)
    return fma(-value, scale, digits) / scale if digits / scale == value else 0.0


def decimal_tails(values: FloatArray) -> FloatArray:
    result = np.array(values, dtype=np.float64)
    entries = doubles_of(result)
    for k in range(len(result)):
        entries[k] = decimal_tail(entries[k])
    return result


def add_product(total: Doubles, error: Doubles, first: float, second: float) -> None:
    product = first * second
    rounded = total[0] + product
    part = rounded - total[0]
    error[0] += (total[0] - (rounded - part)) + (product - part) + fma(first, second, -product)
    total[0] = rounded


def activities(lp: LinearProgram, x: FloatArray, as_decimals: bool = False) -> Sums:
    """A x."""
    sums = Sums(np.zeros(lp.num_rows), np.zeros(lp.num_rows), np.zeros(lp.num_rows))
    return _multiply(lp, x, sums, False, as_decimals)


def reduced_costs(lp: LinearProgram, cost: FloatArray, y: FloatArray, as_decimals: bool = False) -> Sums:
    """cost - A'y."""
    error = decimal_tails(cost) if as_decimals else np.zeros(lp.num_cols)
    return _multiply(
        lp, -y, Sums(np.array(cost, dtype=np.float64), error, np.abs(cost, dtype=float)), True, as_decimals
    )


@cython.locals(transposed=cython.bint, as_decimals=cython.bint, columns=cython.int, target=cython.int)
def _multiply(lp: LinearProgram, vector: FloatArray, sums: Sums, transposed: bool, as_decimals: bool) -> Sums:
    starts, indices = (
        np.ascontiguousarray(lp.matrix.indptr, np.int32),
        np.ascontiguousarray(lp.matrix.indices, np.int32),
    )
    data, vector = np.ascontiguousarray(lp.matrix.data, np.float64), np.ascontiguousarray(vector, np.float64)
    if len(vector) != (lp.num_rows if transposed else lp.num_cols):
        raise ValueError("the vector does not fit the matrix")
    start, index, entries, factors = ints_of(starts), ints_of(indices), doubles_of(data), doubles_of(vector)
    total, error, magnitude = doubles_of(sums.value), doubles_of(sums.error), doubles_of(sums.magnitude)
    columns = lp.num_cols
    with cython.nogil:
        for column in range(columns):
            for k in range(start[column], start[column + 1]):
                factor = factors[index[k] if transposed else column]
                if factor != 0.0:
                    target = column if transposed else index[k]
                    add_product(total + target, error + target, entries[k], factor)
                    magnitude[target] += fabs(entries[k] * factor)
                    if as_decimals:
                        error[target] += decimal_tail(entries[k]) * factor
    return sums
