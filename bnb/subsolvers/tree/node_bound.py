"""Recompute a node's bound from its row multipliers.

This is the bound of `lpcore.certificates`, over the node's own box, in one pass without NumPy: the driver needs it
for every task, and a task can be shorter than a millisecond.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.records import CHANGE_BYTES, KEY_BYTES
from cython.cimports.cpython.bytes import PyBytes_AS_STRING
from cython.cimports.libc.math import INFINITY, fabs, isfinite
from cython.cimports.libc.string import memcpy

from bnb.core.rows import Rows
from lpcore import tolerances
from lpcore.arrays import Doubles, FloatArray
from lpcore.program import LinearProgram

if TYPE_CHECKING:
    from lpcore.memory import Arena, doubles_of
else:
    from cython.cimports.lpcore.memory import Arena, doubles_of

FARKAS_RESIDUAL = cython.declare(cython.double, tolerances.FARKAS_RESIDUAL)
FARKAS_MARGIN = cython.declare(cython.double, tolerances.FARKAS_MARGIN)


class NodeBound:
    def __init__(self, lp: LinearProgram) -> None:
        self.arena = arena = Arena()
        self.rows, self.columns = lp.num_rows, lp.num_cols
        self.start, self.index = arena.copy_ints(lp.matrix.indptr), arena.copy_ints(lp.matrix.indices)
        self.value, self.cost = arena.copy_doubles(lp.matrix.data), arena.copy_doubles(lp.cost)
        self.row_lower, self.row_upper = arena.copy_doubles(lp.row_lower), arena.copy_doubles(lp.row_upper)
        self.root_sides = arena.copy_doubles(np.column_stack((lp.col_lower, lp.col_upper)))  # by bound key
        self.sides = arena.doubles(2 * self.columns)
        self.y = arena.doubles(self.rows)
        self.offset = lp.offset
        self.dual_noise = tolerances.DUAL_NOISE + tolerances.RELATIVE_DUAL_NOISE * np.abs(lp.cost).max(initial=0.0)
        self.magnitude = 0.0

    def proven(self, changes: bytes, multipliers: FloatArray, farkas: bool, added: Rows | None = None) -> float:
        """The bound that the multipliers prove under the packed changes: infinity for a valid Farkas vector.

        The multipliers of the `added` rows come last.
        """
        memcpy(self.sides, self.root_sides, 2 * self.columns * cython.sizeof(cython.double))
        if not self.tighten(changes) or len(multipliers) != self.rows + len(added or ()):
            return -INFINITY
        values = np.ascontiguousarray(multipliers, dtype=np.float64)
        self.added_side, self.added_largest, self.added_rates = 0.0, 0.0, cython.NULL
        if added:
            weights = np.minimum(values[self.rows :], 0.0)
            rates = added.matrix.T @ weights
            self.added_side, self.added_largest = float(weights @ added.upper), -weights.min()
            self.added_rates = doubles_of(rates)
        least = self.least_value(doubles_of(values), farkas)
        if farkas:
            return INFINITY if least > FARKAS_MARGIN * self.magnitude else -INFINITY
        return least + self.offset if isfinite(least) else -INFINITY

    def tighten(self, changes: bytes) -> bool:
        packed = PyBytes_AS_STRING(changes)
        key = cython.declare(cython.int, 0)
        side = cython.declare(cython.double, 0.0)
        for k in range(len(changes) // CHANGE_BYTES):
            memcpy(cython.address(key), packed + CHANGE_BYTES * k, KEY_BYTES)
            memcpy(cython.address(side), packed + CHANGE_BYTES * k + KEY_BYTES, CHANGE_BYTES - KEY_BYTES)
            if not 0 <= key < 2 * self.columns:
                return False
            self.sides[key] = min(self.sides[key], side) if key & 1 else max(self.sides[key], side)
        return True

    def least_value(self, multipliers: Doubles, farkas: bool) -> float:
        total, magnitude, largest = self.added_side, fabs(self.added_side), self.added_largest
        for row in range(self.rows):
            weight = multipliers[row]
            side = self.row_lower[row] if weight > 0 else self.row_upper[row]
            self.y[row] = weight if isfinite(side) else 0.0
            if self.y[row] != 0:
                total += weight * side
                magnitude += fabs(weight * side)
                largest = max(largest, fabs(weight))
        noise = FARKAS_RESIDUAL * largest if farkas else self.dual_noise
        for column in range(self.columns):
            reduced = 0.0 if farkas else self.cost[column]
            if self.added_rates != cython.NULL:
                reduced -= self.added_rates[column]
            for k in range(self.start[column], self.start[column + 1]):
                reduced -= self.value[k] * self.y[self.index[k]]
            side = self.sides[2 * column] if reduced > 0 else self.sides[2 * column + 1]
            if isfinite(side):
                total += reduced * side
                magnitude += fabs(reduced * side)
            elif not fabs(reduced) <= noise:
                return -INFINITY
        self.magnitude = magnitude
        return total
