"""A point within given bounds, with its row activities: what the local searches move about."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import ceil, fabs, floor, rint

from lpcore import tolerances
from lpcore.arrays import FloatArray, Ints

if TYPE_CHECKING:
    from bnb.core.problem import Problem
    from lpcore.memory import Arena, bytes_of, double_array, doubles_of, ints_of
else:
    from cython.cimports.lpcore.memory import Arena, bytes_of, double_array, doubles_of, ints_of

FEASIBLE = cython.declare(cython.double, tolerances.LOCAL_FEASIBILITY)
NOISE = cython.declare(cython.double, tolerances.LOCAL_NOISE)
LONGEST_STEP = cython.declare(cython.double, tolerances.LOCAL_LONGEST_STEP)
# A column that is drawn at random from very many is not in the cache.
COLUMNS_PER_MISS_WORK = cython.declare(cython.int, 8000)
MOST_MISS_WORK = cython.declare(cython.int, 60)


class Point:
    """Borrows the problem's arrays, and lives for one run of a heuristic. `work` is in units of about 1 ns.

    `miss` is the further work to reach a column at random.
    """

    def __init__(self, problem: Problem, lower: FloatArray, upper: FloatArray, x: FloatArray | None) -> None:
        lp = problem.lp
        self.arena, self.problem = Arena(), problem
        self.num_cols, self.num_rows, self.offset = lp.num_cols, lp.num_rows, lp.offset
        if len(lower) != self.num_cols or len(upper) != self.num_cols or (x is not None and len(x) != self.num_cols):
            raise ValueError("the bounds and the point need one entry for each column")
        self.cost, self.integer = doubles_of(lp.cost), bytes_of(problem.integer)
        self.row_lower, self.row_upper = doubles_of(lp.row_lower), doubles_of(lp.row_upper)
        self.col_start, self.col_row = ints_of(lp.matrix.indptr), ints_of(lp.matrix.indices)
        self.col_value = doubles_of(lp.matrix.data)
        self.lower, self.upper = self.arena.copy_doubles(lower), self.arena.copy_doubles(upper)
        self.x = self.arena.doubles(self.num_cols) if x is None else self.arena.copy_doubles(x)
        self.activity = self.arena.doubles(self.num_rows)
        for col in range(self.num_cols):
            if self.integer[col]:
                self.lower[col], self.upper[col] = ceil(self.lower[col] - NOISE), floor(self.upper[col] + NOISE)
            self.x[col] = min(max(self.x[col], self.lower[col]), self.upper[col])
        self.work = 5000 + 4 * self.num_cols
        self.miss = min(self.num_cols // COLUMNS_PER_MISS_WORK, MOST_MISS_WORK)

    def index_rows(self) -> None:
        start = self.row_start = self.arena.ints(self.num_rows + 1)
        for col in range(self.num_cols):
            if self.lower[col] < self.upper[col]:
                for k in range(self.col_start[col], self.col_start[col + 1]):
                    start[self.col_row[k] + 1] += 1
        self.row_split, place = self.arena.ints(self.num_rows), self.arena.ints(self.num_rows)
        for row in range(self.num_rows):
            start[row + 1] += start[row]
            place[row] = start[row]
        self.row_col, self.row_value = self.arena.ints(start[self.num_rows]), self.arena.doubles(start[self.num_rows])
        self.fill_rows(place, True)
        for row in range(self.num_rows):
            self.row_split[row] = place[row]
        self.fill_rows(place, False)
        self.work += 8 * cython.cast(cython.longlong, start[self.num_rows]) + 6 * self.num_cols

    def fill_rows(self, place: Ints, binary: bool) -> None:
        for col in range(self.num_cols):
            if self.lower[col] < self.upper[col] and self.is_binary(col) == binary:
                for k in range(self.col_start[col], self.col_start[col + 1]):
                    row = self.col_row[k]
                    self.row_col[place[row]], self.row_value[place[row]] = col, self.col_value[k]
                    place[row] += 1

    def is_binary(self, col: int) -> bool:
        """Whether the column has just two values, whichever they are."""
        return self.integer[col] != 0 and self.upper[col] - self.lower[col] == 1.0

    def round_integers(self) -> None:
        for col in range(self.num_cols):
            if self.integer[col]:
                self.x[col] = rint(self.x[col])

    def recompute(self) -> None:
        activity = self.activity
        for row in range(self.num_rows):
            activity[row] = 0.0
        self.value = self.offset
        for col in range(self.num_cols):
            x = self.x[col]
            if x != 0.0:
                self.value += self.cost[col] * x
                for k in range(self.col_start[col], self.col_start[col + 1]):
                    activity[self.col_row[k]] += self.col_value[k] * x
                self.work += 5 + 2 * (self.col_start[col + 1] - self.col_start[col])
        self.work += self.num_cols + self.num_rows

    def excess(self, row: int, activity: float) -> float:
        """By how much an activity breaks the row; minus the slack if it does not."""
        return max(self.row_lower[row] - activity, activity - self.row_upper[row])

    def is_feasible(self) -> bool:
        self.work += self.num_rows
        row = 0
        while row < self.num_rows and self.excess(row, self.activity[row]) <= FEASIBLE:
            row += 1
        return row == self.num_rows

    def move(self, col: int, step: float) -> None:
        activity = self.activity
        self.x[col] = min(max(self.x[col] + step, self.lower[col]), self.upper[col])
        self.value += self.cost[col] * step
        for k in range(self.col_start[col], self.col_start[col + 1]):
            activity[self.col_row[k]] += self.col_value[k] * step
        self.work += 10 + 2 * (self.col_start[col + 1] - self.col_start[col])

    def room(self, col: int, direction: float) -> float:
        """How far the column can go, up (1) or down (-1), before it breaks a bound or a row, or worsens one."""
        room = min(self.upper[col] - self.x[col] if direction > 0.0 else self.x[col] - self.lower[col], LONGEST_STEP)
        k = self.col_start[col]
        while k < self.col_start[col + 1] and room > 0.0:
            row, rate = self.col_row[k], direction * self.col_value[k]
            slack = self.row_upper[row] - self.activity[row] if rate > 0.0 else self.activity[row] - self.row_lower[row]
            if slack < room * fabs(rate):
                room = slack / fabs(rate)
            k += 1
        self.work += 10 + 4 * (k - self.col_start[col])
        return max(room, 0.0)

    def free_step(self, col: int, direction: float) -> float:
        """The longest step within `room` that keeps an integer column whole."""
        room = self.room(col, direction)
        if self.integer[col]:
            # Times a big-M, even the noise in a step would break its row.
            largest = 1.0
            for k in range(self.col_start[col], self.col_start[col + 1]):
                largest = max(largest, fabs(self.col_value[k]))
            room = floor(room + min(NOISE, FEASIBLE / largest))
        return direction * room if room > NOISE else 0.0

    def clipped(self, col: int, step: float) -> float:
        return min(max(step, self.lower[col] - self.x[col]), self.upper[col] - self.x[col])

    def repairing_step(self, row: int, col: int, coefficient: float) -> float:
        """The shortest step that mends a broken row, or as much of it as the column's bounds allow."""
        side = self.row_lower[row] if self.activity[row] < self.row_lower[row] else self.row_upper[row]
        step = (side - self.activity[row]) / coefficient
        if self.integer[col]:
            step = max(ceil(step - NOISE), 1.0) if step > 0.0 else min(floor(step + NOISE), -1.0)
        step = self.clipped(col, step)
        return step if fabs(step) <= LONGEST_STEP else 0.0

    def checked(self) -> FloatArray | None:
        """A copy of the point if it meets every row when they are summed afresh."""
        for col in range(self.num_cols):
            if self.lower[col] > self.upper[col]:
                return None
        self.recompute()
        return double_array(self.x, self.num_cols) if self.is_feasible() else None
