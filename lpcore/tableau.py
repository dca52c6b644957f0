"""The rows and columns of `B^-1 [A -I]` for a basis B, for the crossover and for ranging."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from lpcore import tolerances
from lpcore.arrays import IntArray

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.lu import BasisFactor
    from lpcore.linalg.matrix import SparseMatrix
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.lu import BasisFactor
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena

PIVOT_MISMATCH = cython.declare(cython.double, tolerances.PIVOT_MISMATCH)


class Tableau:
    """`basic` lists a variable for each row. Dependent ones give way to activities, and count as `rejected`."""

    def __init__(self, columns: SparseMatrix, basic: IntArray, clock: Clock) -> None:
        self.arena = Arena()
        self.rows = columns.transposed()
        self.factor = BasisFactor(columns, clock)
        self.num_rows, self.num_cols = self.rows.lines, self.rows.width
        self.pivots = self.rejected = 0
        self.column = SparseVector(self.num_rows)
        self.multipliers = SparseVector(self.num_rows)
        self.row = SparseVector(self.num_cols + self.num_rows)
        self.basic = self.arena.copy_ints(basic)
        self.position = self.arena.ints(self.num_cols + self.num_rows)
        self.refactor()

    def refactor(self) -> None:
        self.rejected += self.factor.factor(self.basic)
        for variable in range(self.num_cols + self.num_rows):
            self.position[variable] = -1
        for k in range(self.num_rows):
            self.position[self.basic[k]] = k

    def load_column(self, variable: int) -> None:
        self.column.clear()
        self.factor.add_column(variable, 1.0, self.column)
        self.factor.ftran(self.column, True)

    def load_multipliers(self, position: int) -> None:
        self.multipliers.set_unit(position, 1.0)
        self.factor.btran(self.multipliers, True)

    def load_row(self, position: int) -> None:
        self.load_multipliers(position)
        self.row.clear()
        for k in range(self.multipliers.count):
            i = self.multipliers.index[k]
            weight, first = self.multipliers.value[i], self.rows.start[i]
            if weight != 0.0:
                length = self.rows.start[i + 1] - first
                self.row.add_scaled(self.rows.index + first, self.rows.value + first, length, weight)
                self.row.add(self.num_cols + i, -weight)

    def exchange(self, position: int, entering: int) -> None:
        """Pivot, with the entering variable's column and the position's multipliers loaded."""
        pivot = self.column.value[position]
        if entering < self.num_cols:
            check = self.factor.matrix.dot(entering, self.multipliers.value)
        else:
            check = -self.multipliers.value[entering - self.num_cols]
        self.position[self.basic[position]] = -1
        self.position[entering] = position
        self.basic[position] = entering
        self.pivots += 1
        if fabs(pivot - check) < PIVOT_MISMATCH * fabs(pivot) and not self.factor.worn(self.num_cols):
            self.factor.update(position, pivot)
        else:
            self.refactor()
