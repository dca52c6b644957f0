"""A linear program as fractions, each number being the shortest decimal that reads as its double.

A number with more digits than anyone types has been rounded, by a computation or on its way into a file. A row that
holds one, or meets one in a column's bound, is *rounded*: it is known only up to that rounding.
"""

import math

import numpy as np
from gmpy2 import mpq

from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.exact.effort import Effort, Exhausted
from lpcore.exact.factor import Vector
from lpcore.program import LinearProgram


def decimal(value: float) -> mpq | None:
    """None stands for an absent bound."""
    if math.isinf(value):
        return None
    return mpq(value) if value.is_integer() and abs(value) < 1e15 else mpq(repr(value))


def rounded(value: mpq) -> float:
    try:
        return float(value)
    except OverflowError:
        raise Exhausted from None


def floats(vector: Vector, length: int) -> FloatArray:
    """The first `length` entries, rounded."""
    result = np.zeros(length)
    for index, value in vector.items():
        if index < length:
            result[index] = rounded(value)
    return result


def is_rounded(value: float) -> bool:
    return float(f"{value:.{tolerances.TYPED_DIGITS}g}") != value


class RationalProgram:
    """Minimise cost . z subject to [A, -I] z = 0 and bounds on z: the columns, then the rows' activities."""

    def __init__(self, lp: LinearProgram, effort: Effort) -> None:
        effort.spend(6 * lp.matrix.nnz + 15 * (lp.num_cols + lp.num_rows))
        self.lp, self.num_cols, self.num_rows = lp, lp.num_cols, lp.num_rows
        self.lower = [decimal(side) for side in (*lp.col_lower.tolist(), *lp.row_lower.tolist())]
        self.upper = [decimal(side) for side in (*lp.col_upper.tolist(), *lp.row_upper.tolist())]
        self.cost: Vector = {column: decimal(cost) for column, cost in enumerate(lp.cost.tolist()) if cost}
        start, index, data = lp.matrix.indptr.tolist(), lp.matrix.indices.tolist(), lp.matrix.data.tolist()
        entries = {value: decimal(value) for value in set(data)}
        self.columns: list[Vector] = [
            {index[k]: entries[data[k]] for k in range(start[column], start[column + 1]) if data[k]}
            for column in range(lp.num_cols)
        ]
        self.columns += [{row: mpq(-1)} for row in range(lp.num_rows)]
        self.rows: list[Vector] = [{} for _ in range(lp.num_rows)]
        for variable, column in enumerate(self.columns):
            for row, entry in column.items():
                self.rows[row][variable] = entry

    def row_is_rounded(self, row: int) -> bool:
        lp, numbers = self.lp, [self.lp.row_lower[row], self.lp.row_upper[row]]
        for column, entry in self.rows[row].items():
            if column < self.num_cols:
                numbers += [float(entry), lp.col_lower[column], lp.col_upper[column]]
        return any(map(is_rounded, numbers))

    def column_is_rounded(self, variable: int) -> bool:
        numbers = (self.cost.get(variable, 0), *self.columns[variable].values())
        return any(is_rounded(float(number)) for number in numbers)
