"""Mixed-integer rounding of aggregated rows.

A flow that lies strictly between its bounds spoils the rounding of its row. Starting from each tight row, this adds
other tight rows so as to cancel such flows, the one with the most room first, and looks for a cut after each. In a
network the sums are the cut sets around a growing set of nodes; in lot sizing they span consecutive periods.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.cuts.separator import Separator, Workbench
else:
    from cython.cimports.bnb.cuts.separator import Separator, Workbench

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)

LARGEST_MULTIPLIER = cython.declare(cython.double, 1e5)


class MirSeparator(Separator):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.max_path = 6
        self.mode = 0
        self.room = self.arena.doubles(self.lp.num_cols)
        self.loose = self.arena.ints(self.lp.max_rows)
        self.start = self.arena.ints(self.lp.num_cols + 2)
        self.rows = self.arena.ints(0)
        self.values = self.arena.doubles(0)

    def separate(self) -> None:
        self.index_flows()
        if self.start[self.lp.num_cols] == 0:
            return
        count = self.lp.model_rows if self.mode & 1 else self.lp.rows.count
        first = self.bench.random.below(count)
        for step in range(count):
            row = (first + step) % count
            if self.loose[row] > 0:
                if self.lp.exhausted():
                    return
                self.follow(row, 1.0)
                if not self.mode & 8:
                    self.follow(row, -1.0)

    def index_flows(self) -> None:
        num_cols = self.lp.num_cols
        row_start, index, value = self.lp.rows.start, self.lp.rows.index, self.lp.rows.value
        any_room = cython.declare(cython.bint, False)
        for col in range(num_cols):
            room = self.bench.bounds.room(col) if self.bench.bounds.is_flow(col) else 0.0
            self.room[col] = room if room > AT_BOUND else 0.0
            any_room = any_room or room > AT_BOUND
        for col in range(num_cols + 2):
            self.start[col] = 0
        if not any_room:
            return
        for row in range(self.lp.rows.count):
            self.loose[row] = 0
            if self.mode & 2 and row >= self.lp.model_rows:
                continue
            if self.lp.room(num_cols + row) <= AT_BOUND:
                for k in range(row_start[row], row_start[row + 1]):
                    if self.room[index[k]] > 0.0:
                        self.loose[row] += 1
                        self.start[index[k] + 2] += 1
        for col in range(num_cols):
            self.start[col + 2] += self.start[col + 1]
        self.rows = self.arena.resize_ints(self.rows, self.start[num_cols + 1])
        self.values = self.arena.resize_doubles(self.values, self.start[num_cols + 1])
        for row in range(self.lp.rows.count):
            if self.loose[row] > 0:
                for k in range(row_start[row], row_start[row + 1]):
                    if self.room[index[k]] > 0.0:
                        place = self.start[index[k] + 1]
                        self.rows[place], self.values[place] = row, value[k]
                        self.start[index[k] + 1] += 1
        self.lp.work += row_start[self.lp.rows.count]

    def follow(self, row: int, sign: float) -> None:
        self.bench.equation.clear()
        self.bench.equation.add_equation(row, 1.0)
        for _ in range(self.max_path - 1):
            if not self.eliminate(sign):
                return
            found = self.bench.derive(sign)
            if not self.mode & 4:
                found = self.bench.derive(-sign) or found
            if found and not self.mode & 16:
                return

    def eliminate(self, sign: float) -> bool:
        """Cancel one flow of the sum, by preference one that would join the excess."""
        variables, coefficient = self.bench.equation.variables, self.bench.equation.coefficient
        chosen, entry = -1, -1
        best, best_in_excess = 0.0, 0
        for k in range(self.bench.equation.count):
            col = variables[k]
            if col >= self.lp.num_cols or self.room[col] == 0.0 or fabs(coefficient[col]) <= AT_BOUND:
                continue
            in_excess = 1 if sign * coefficient[col] < 0 or self.mode & 8 != 0 else 0
            harm = self.room[col] * (fabs(coefficient[col]) if self.mode & 32 else 1.0)
            if in_excess > best_in_excess or (in_excess == best_in_excess and harm > best):
                candidate = self.best_entry(col)
                if candidate >= 0:
                    chosen, entry, best, best_in_excess = col, candidate, harm, in_excess
        self.lp.work += self.bench.equation.count
        if chosen < 0:
            return False
        self.bench.equation.add_equation(self.rows[entry], -coefficient[chosen] / self.values[entry])
        coefficient[chosen] = 0.0  # what rounding left here is within the sum's error
        return True

    def best_entry(self, col: int) -> int:
        """The unused row that brings in the fewest new flows with room, with chance to vary the paths."""
        best, entry = INFINITY, -1
        for k in range(self.start[col], self.start[col + 1]):
            row = self.rows[k]
            multiplier = fabs(self.bench.equation.coefficient[col] / self.values[k])
            if self.bench.equation.present[self.lp.num_cols + row]:
                continue
            if multiplier > LARGEST_MULTIPLIER or multiplier * LARGEST_MULTIPLIER < 1.0:
                continue
            cost = (self.loose[row] + 1.0) * (1.0 + self.bench.random.uniform())
            if self.mode & 64 and row >= self.lp.model_rows:
                cost *= 4.0
            if cost < best:
                best, entry = cost, k
        self.lp.work += self.start[col + 1] - self.start[col]
        return entry
