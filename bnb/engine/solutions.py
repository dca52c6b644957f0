"""The solutions that one worker finds, and the cutoff that follows from the best value known."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, floor

from bnb.core.gap import prune_level
from bnb.core.problem import Problem
from bnb.core.rows import RowPool
from lpcore import tolerances
from lpcore.arrays import Doubles, FloatArray, Ints

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.matrix import columns_of
    from lpcore.memory import Arena, double_array, doubles_of
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.matrix import columns_of
    from cython.cimports.lpcore.memory import Arena, double_array, doubles_of

# Stricter than the driver's check, since postsolve adds errors of its own.
ALLOWED = cython.declare(cython.double, 0.5 * tolerances.ANSWER_MARGIN * tolerances.FEASIBILITY)
SUM_ROUNDING = cython.declare(cython.double, tolerances.SUM_ROUNDING)
SOS_ZERO = cython.declare(cython.double, tolerances.SOS_ZERO)


class Solutions:
    """`value` is the best known anywhere, and `best` the best point known here. `finds` counts the points kept.

    Where rows may be missing, a find is only *tentative*: it is passed on, and changes neither of those.
    """

    def __init__(self, problem: Problem, model_rows: int, gap: float, clock: Clock) -> None:
        lp = problem.lp
        self.arena = Arena()
        self.problem = problem
        self.gap, self.offset = gap, lp.offset
        self.matrix = columns_of(lp.matrix)
        self.columns, self.model_rows = lp.num_cols, model_rows
        self.cost = self.arena.copy_doubles(lp.cost)
        self.lower, self.upper = self.arena.copy_doubles(lp.col_lower), self.arena.copy_doubles(lp.col_upper)
        self.row_lower, self.row_upper = self.arena.copy_doubles(lp.row_lower), self.arena.copy_doubles(lp.row_upper)
        self.activity, self.magnitude = self.arena.doubles(lp.num_rows), self.arena.doubles(lp.num_rows)
        self.point = self.arena.doubles(self.columns)
        self.integer = self.arena.copy_bytes(problem.integer)
        self.set_count = len(problem.sos.kinds)
        self.set_start = self.arena.copy_ints(problem.sos.start)
        self.set_columns = self.arena.copy_ints(problem.sos.columns)
        self.set_kind = self.arena.copy_bytes(problem.sos.kinds)
        self.clock, self.is_tentative = clock, False
        self.integrality = tolerances.INTEGRALITY
        self.lazy_rows: RowPool | None = None
        self.reset()

    def reset(self) -> None:
        self.value = self.cutoff = INFINITY
        self.best: FloatArray | None = None
        self.found: list[FloatArray] = []
        self.finds = 0

    def screen_by(self, lazy_rows: RowPool) -> None:
        self.lazy_rows, self.is_tentative = lazy_rows, True

    def beats_best(self, value: float) -> bool:
        if self.value == INFINITY:  # one beyond the user's cutoff is refused later, so nothing may be pruned by it
            return value < self.cutoff
        return value < self.value - SUM_ROUNDING * fabs(value) - SOS_ZERO

    def try_point(self, x: Doubles) -> float:
        """Round `x` and keep it if it is feasible and the best. Return its value, or infinity if infeasible."""
        value = self.offset
        for column in range(self.columns):
            entry = floor(x[column] + 0.5) if self.integer[column] else x[column]
            self.point[column] = min(max(entry, self.lower[column]), self.upper[column])
            value += self.cost[column] * self.point[column]
        first, last = cython.declare(cython.int), cython.declare(cython.int)
        if not fabs(value) < INFINITY or not self.rows_hold():
            return INFINITY
        if self.broken_set(self.point, cython.address(first), cython.address(last)) >= 0:
            return INFINITY
        if self.beats_best(value):
            with cython.gil:
                if not self.keep(value):
                    return INFINITY
        return value

    def rows_hold(self) -> bool:
        start, index, entries = self.matrix.start, self.matrix.index, self.matrix.value
        for row in range(self.matrix.width):
            self.activity[row] = self.magnitude[row] = 0.0
        for column in range(self.columns):
            if self.point[column] != 0.0:
                for k in range(start[column], start[column + 1]):
                    self.activity[index[k]] += entries[k] * self.point[column]
                    self.magnitude[index[k]] += fabs(entries[k] * self.point[column])
        for row in range(self.model_rows):
            excess = max(self.row_lower[row] - self.activity[row], self.activity[row] - self.row_upper[row])
            if not excess <= ALLOWED + SUM_ROUNDING * self.magnitude[row]:
                return False
        return True

    def broken_set(self, x: Doubles, first: Ints, last: Ints) -> int:
        """The ordered set with the most weight outside its largest member, or -1 if none is broken.

        `first` and `last` get the places in `set_columns` of its outermost nonzeros.
        """
        worst, worst_excess = -1, -1.0
        for group in range(self.set_count):
            low, high = -1, -1
            total = largest = 0.0
            for place in range(self.set_start[group], self.set_start[group + 1]):
                size = fabs(x[self.set_columns[place]])
                if size > SOS_ZERO:
                    low, high = place if low < 0 else low, place
                    total, largest = total + size, max(largest, size)
            if high - low >= self.set_kind[group] and total - largest > worst_excess:
                worst, worst_excess = group, total - largest
                first[0], last[0] = low, high
        return worst

    def keep(self, value: float) -> bool:
        """False if a lazy row rules the point out."""
        try:
            x = double_array(self.point, self.columns)
            if self.lazy_rows is None:
                self.best = x
                self.tighten(value)
            elif not self.lazy_rows.allows(x):
                return False
            self.found.append(x)
            self.finds += 1
        except BaseException as error:
            self.clock.fail(error)
        return True

    def tighten(self, value: float) -> None:
        """Take note of a solution's value, found here or elsewhere."""
        if value < self.value:
            self.value = value
            self.cutoff = min(self.cutoff, prune_level(value, self.problem, self.gap))

    def demand(self, cutoff: float) -> None:
        """Look only for solutions worth less than this."""
        self.cutoff = min(self.cutoff, cutoff)

    def offer(self, x: FloatArray) -> bool:
        """Check a point; return whether it is the best so far."""
        before = self.finds
        point = np.ascontiguousarray(x, dtype=np.float64)
        self.try_point(doubles_of(point))
        return self.finds > before

    def accepts(self, x: FloatArray) -> bool:
        """Whether a point is feasible as it stands; it is not kept."""
        values = doubles_of(x)
        for column in range(self.columns):
            self.point[column] = values[column]
            if not self.lower[column] - ALLOWED <= values[column] <= self.upper[column] + ALLOWED:
                return False
        return self.rows_hold()

    def take(self) -> list[FloatArray]:
        """The solutions found since the last call."""
        found, self.found = self.found, []
        return found
