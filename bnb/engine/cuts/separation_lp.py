"""The LP as the separators see it: rows, bounds and the point to cut off.

Variable j < n is a column, and variable n + i is the activity of row i, so each row is the equation
`a_i . x - activity_i = 0` and all sides are bounds. A row over integer columns is scaled to whole coefficients
where that is possible, which makes its activity an integer variable like any other.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.cuts.primitives import distance_to_whole, round_down
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor

from bnb.core.problem import Problem
from lpcore import tolerances
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.engine.cuts.rows import RowStore
    from bnb.engine.cuts.whole import whole_scale
    from lpcore.clock import Clock
    from lpcore.memory import Arena, doubles_of
else:
    from cython.cimports.bnb.engine.cuts.rows import RowStore
    from cython.cimports.bnb.engine.cuts.whole import whole_scale
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import Arena, doubles_of

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
HUGE_BOUND = cython.declare(cython.double, tolerances.CUT_HUGE_BOUND)
FEASIBILITY = cython.declare(cython.double, tolerances.FEASIBILITY)
RELATIVE_FEASIBILITY = cython.declare(cython.double, tolerances.RELATIVE_FEASIBILITY)
NOISE = cython.declare(cython.double, tolerances.CUT_NOISE)

LARGEST_WHOLE_COEFFICIENT = cython.declare(cython.double, 1e6)
UNBOUNDED_SIZE = cython.declare(cython.double, 1e3)  # how many times its present value an unbounded column may grow
WORK_BETWEEN_LOOKS = cython.declare(cython.double, 2e5)


class SeparationLp:
    """The model's rows, then the cuts in the LP, in the simplex's order.

    Row i here is `scale[i]` times the simplex's. `size` estimates the magnitude that a variable can reach (for an
    activity, the magnitudes summed), from which rounding errors are bounded. `norm` is the squared length of a
    variable as a function of the columns. `work` counts the entries that separation has touched.
    """

    def __init__(self, problem: Problem, max_cuts: int, clock: Clock) -> None:
        lp = problem.lp
        self.arena = Arena()
        self.clock = clock
        self.num_cols = lp.num_cols
        self.model_rows = lp.num_rows
        self.max_rows = lp.num_rows + max_cuts
        self.work = 0.0
        self.work_limit = INFINITY
        self.next_look = 0.0
        variables = self.num_cols + self.max_rows
        self.lower = self.arena.doubles(variables)
        self.upper = self.arena.doubles(variables)
        self.point = self.arena.doubles(variables)
        self.size = self.arena.doubles(variables)
        self.norm = self.arena.doubles(variables)
        self.integral = self.arena.bytes(variables)
        self.scale = self.arena.doubles(self.max_rows)

        scratch = Arena()
        integer = scratch.copy_bytes(problem.integer)
        for col in range(self.num_cols):
            self.integral[col] = integer[col]
            self.lower[col], self.upper[col] = -INFINITY, INFINITY
            self.norm[col] = 1.0
        self.set_bounds(lp.col_lower, lp.col_upper)

        matrix = lp.matrix.tocsr()
        start, index = scratch.copy_ints(matrix.indptr), scratch.copy_ints(matrix.indices)
        value = scratch.copy_doubles(matrix.data)
        row_lower, row_upper = scratch.copy_doubles(lp.row_lower), scratch.copy_doubles(lp.row_upper)
        self.rows = RowStore()
        for row in range(self.model_rows):
            self.rows.append(index + start[row], value + start[row], start[row + 1] - start[row], 0.0)
            self.describe_row(row, row_lower[row], row_upper[row])

    def describe_row(self, row: int, lower: float, upper: float) -> None:
        """Scale a new row and set up its activity."""
        length = self.rows.length(row)
        index, value = self.rows.index + self.rows.start[row], self.rows.value + self.rows.start[row]
        integral = cython.declare(cython.bint, True)
        for k in range(length):
            integral = integral and self.integral[index[k]] != 0
        scale = whole_scale(value, length, LARGEST_WHOLE_COEFFICIENT, NOISE) if integral else 0.0
        variable = self.num_cols + row
        self.integral[variable] = scale > 0.0
        if scale > 0.0:
            for k in range(length):
                value[k] = round_down(value[k] * scale + 0.5)
            lower = ceil(scale * (lower - FEASIBILITY - RELATIVE_FEASIBILITY * fabs(lower)))
            upper = floor(scale * (upper + FEASIBILITY + RELATIVE_FEASIBILITY * fabs(upper)))
        else:
            scale = 1.0
        self.scale[row] = scale
        self.rows.side[row] = upper
        self.lower[variable] = lower if fabs(lower) < HUGE_BOUND else -INFINITY
        self.upper[variable] = upper if fabs(upper) < HUGE_BOUND else INFINITY
        norm = 0.0
        for k in range(length):
            norm += value[k] * value[k]
        self.norm[variable] = norm

    def add_cut(self, cuts: RowStore, cut: int) -> None:
        row = self.rows.append_from(cuts, cut)
        self.describe_row(row, -INFINITY, cuts.side[cut])
        self.rows.origin[row] = cuts.origin[cut]
        self.scale[row] = 1.0  # the simplex gets the cut as it now stands

    def remove_doomed(self) -> None:
        kept = self.model_rows
        for row in range(self.model_rows, self.rows.count):
            if not self.rows.doomed[row]:
                source, target = self.num_cols + row, self.num_cols + kept
                self.upper[target] = self.upper[source]
                self.point[target] = self.point[source]
                self.size[target] = self.size[source]
                self.norm[target] = self.norm[source]
                self.integral[target] = self.integral[source]
                kept += 1
        self.rows.compact()

    def tighten(self, col: int, lower: float, upper: float) -> None:
        if self.integral[col]:
            lower, upper = ceil(lower - FEASIBILITY), floor(upper + FEASIBILITY)
        if fabs(lower) < HUGE_BOUND:
            self.lower[col] = max(self.lower[col], lower)
        if fabs(upper) < HUGE_BOUND:
            self.upper[col] = min(self.upper[col], upper)

    def set_bounds(self, col_lower: FloatArray, col_upper: FloatArray) -> None:
        """Take in global bounds; those that are no tighter than ours change nothing."""
        lower, upper = doubles_of(col_lower), doubles_of(col_upper)
        for col in range(self.num_cols):
            self.tighten(col, lower[col], upper[col])

    def set_point(self, x: FloatArray) -> None:
        values = doubles_of(x)
        for col in range(self.num_cols):
            self.point[col] = values[col]
        self.measure()

    def measure(self) -> None:
        """Work out the activities and sizes at the point."""
        point, size = self.point, self.size
        self.num_fractional = 0
        for col in range(self.num_cols):
            size[col] = max(fabs(self.lower[col]), fabs(self.upper[col]))
            if size[col] == INFINITY:
                size[col] = UNBOUNDED_SIZE * (1.0 + fabs(point[col]))
            self.num_fractional += self.is_fractional(col)
        start, index, value = self.rows.start, self.rows.index, self.rows.value
        for row in range(self.rows.count):
            activity, magnitude = 0.0, 0.0
            for k in range(start[row], start[row + 1]):
                activity += value[k] * point[index[k]]
                magnitude += fabs(value[k]) * size[index[k]]
            point[self.num_cols + row] = activity
            size[self.num_cols + row] = magnitude
        self.work += start[self.rows.count] + self.num_cols

    def is_binary(self, variable: int) -> bool:
        return self.integral[variable] != 0 and self.lower[variable] == 0.0 and self.upper[variable] == 1.0

    def is_fractional(self, variable: int) -> bool:
        value = self.point[variable]
        return self.integral[variable] != 0 and fabs(value) < HUGE_BOUND and distance_to_whole(value) > AT_BOUND

    def room(self, variable: int) -> float:
        """The distance from the point to the variable's nearer bound."""
        return max(0.0, min(self.point[variable] - self.lower[variable], self.upper[variable] - self.point[variable]))

    def exhausted(self) -> bool:
        """Whether the running separator has spent its work, or the clock says stop."""
        if self.work >= self.next_look:
            self.next_look = self.work + WORK_BETWEEN_LOOKS
            if self.clock.expired():
                self.work_limit = 0.0
        return self.work >= self.work_limit
