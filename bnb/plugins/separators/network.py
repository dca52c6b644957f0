"""The tight rows as a network: two rows are joined by a flow that both hold and that is off its bounds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.bounds import VariableBounds
    from bnb.engine.cuts.separation_lp import SeparationLp
    from bnb.engine.cuts.sums import RowSum
    from lpcore.memory import Arena
    from lpcore.rng import Random
else:
    from cython.cimports.bnb.engine.cuts.bounds import VariableBounds
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.bnb.engine.cuts.sums import RowSum
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.rng import Random

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)

LARGEST_MULTIPLIER = cython.declare(cython.double, 1e5)
CUT_PENALTY = cython.declare(cython.double, 4.0)  # sums of the model's own rows give better cuts than sums of cuts


class TightRows:
    def __init__(self, lp: SeparationLp, bounds: VariableBounds, random: Random) -> None:
        self.arena = Arena()
        self.lp = lp
        self.bounds = bounds
        self.random = random
        self.room = self.arena.doubles(self.lp.num_cols)
        self.loose = self.arena.ints(self.lp.max_rows)
        self.start = self.arena.ints(self.lp.num_cols + 2)
        self.rows = self.arena.ints(0)
        self.values = self.arena.doubles(0)

    def build(self, num_rows: int, any_flow: bool) -> bool:
        """Index the first rows, and say whether there is a loose flow.

        With `any_flow`, a flow at any upper bound is loose too, and the rows that state such bounds are left out.
        """
        num_cols = self.lp.num_cols
        row_start, index, value = self.lp.rows.start, self.lp.rows.index, self.lp.rows.value
        count = 0
        for col in range(num_cols):
            self.room[col] = 0.0
            room = self.lp.point[col] - self.lp.lower[col]
            if room > AT_BOUND and self.bounds.is_flow(col):
                room = room if any_flow else self.bounds.room(col)
                if room > AT_BOUND:
                    self.room[col] = room
                    count += 1
        if count == 0:
            return False
        for col in range(num_cols + 2):
            self.start[col] = 0
        for row in range(num_rows):
            self.loose[row] = 0
            first, last = row_start[row], row_start[row + 1]
            if any_flow and last - first == 2:
                if self.lp.is_binary(index[first]) or self.lp.is_binary(index[first + 1]):
                    continue
            if self.lp.room(num_cols + row) <= AT_BOUND:
                for k in range(first, last):
                    if self.room[index[k]] > 0.0:
                        self.loose[row] += 1
                        self.start[index[k] + 2] += 1
        for col in range(num_cols):
            self.start[col + 2] += self.start[col + 1]
        self.rows = self.arena.resize_ints(self.rows, self.start[num_cols + 1])
        self.values = self.arena.resize_doubles(self.values, self.start[num_cols + 1])
        for row in range(num_rows):
            if self.loose[row] > 0:
                for k in range(row_start[row], row_start[row + 1]):
                    if self.room[index[k]] > 0.0:
                        place = self.start[index[k] + 1]
                        self.rows[place], self.values[place] = row, value[k]
                        self.start[index[k] + 1] += 1
        self.lp.work += row_start[num_rows]
        return True

    def best_entry(self, equation: RowSum, col: int) -> int:
        """The entry of the unused row with the fewest loose flows, give or take some chance; -1 if there is none."""
        best, entry = INFINITY, -1
        for k in range(self.start[col], self.start[col + 1]):
            row = self.rows[k]
            if equation.present[self.lp.num_cols + row]:
                continue
            multiplier = fabs(equation.coefficient[col] / self.values[k])
            if multiplier > LARGEST_MULTIPLIER or multiplier * LARGEST_MULTIPLIER < 1.0:
                continue
            cost = (self.loose[row] + 1.0) * (1.0 + self.random.uniform())
            if row >= self.lp.model_rows:
                cost *= CUT_PENALTY
            if cost < best:
                best, entry = cost, k
        self.lp.work += self.start[col + 1] - self.start[col]
        return entry

    def cancel(self, equation: RowSum, col: int, entry: int) -> None:
        """Add the entry's row to the equation so that the flow drops out."""
        equation.add_equation(self.rows[entry], -equation.coefficient[col] / self.values[entry])
        equation.coefficient[col] = 0.0  # what rounding left here is within the sum's error
