"""Sums of rows, with a bound on their rounding error."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.separation_lp import SeparationLp
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.lpcore.memory import Arena

ROUNDING = cython.declare(cython.double, tolerances.CUT_ROUNDING)


class RowSum:
    """A linear form over the variables, whose value is off by at most `error` anywhere within their sizes."""

    def __init__(self, lp: SeparationLp) -> None:
        self.arena = Arena()
        self.lp = lp
        total = self.lp.num_cols + self.lp.max_rows
        self.count = 0
        self.error = 0.0
        self.variables = self.arena.ints(total)
        self.coefficient = self.arena.doubles(total)
        self.present = self.arena.bytes(total)

    def clear(self) -> None:
        for k in range(self.count):
            self.coefficient[self.variables[k]] = 0.0
            self.present[self.variables[k]] = 0
        self.count = 0
        self.error = 0.0

    def add(self, variable: int, coefficient: float) -> None:
        if not self.present[variable]:
            self.present[variable] = 1
            self.variables[self.count] = variable
            self.count += 1
        self.coefficient[variable] += coefficient

    def add_entries(self, row: int, multiplier: float) -> None:
        """Add a multiple of `a_row . x`."""
        index, value = self.lp.rows.index, self.lp.rows.value
        variables, coefficient, present, count = self.variables, self.coefficient, self.present, self.count
        for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
            col = index[k]
            if not present[col]:
                present[col] = 1
                variables[count] = col
                count += 1
            coefficient[col] += multiplier * value[k]
        self.count = count
        self.error += ROUNDING * fabs(multiplier) * self.lp.size[self.lp.num_cols + row]
        self.lp.work += self.lp.rows.length(row)

    def add_equation(self, row: int, multiplier: float) -> None:
        """Add a multiple of `a_row . x - activity_row`, which is zero at every point."""
        self.add_entries(row, multiplier)
        self.add(self.lp.num_cols + row, -multiplier)

    def largest(self) -> float:
        largest = 0.0
        for k in range(self.count):
            largest = max(largest, fabs(self.coefficient[self.variables[k]]))
        return largest
