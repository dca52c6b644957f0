"""The weighted violation of a point's rows, and what each move would gain of it.

A broken row costs `weight * (BREAKING + excess / its mean coefficient)`. The constant makes a row count however
slightly it is broken, as a big-M row often is; the slope leads towards rows that no single move can mend. The gain
of flipping each binary column is kept up to date. Other columns have no one move, and are priced on demand.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.plugins.heuristics.index_set import IndexSet
    from bnb.plugins.heuristics.point import Point
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.plugins.heuristics.index_set import IndexSet
    from cython.cimports.bnb.plugins.heuristics.point import Point
    from cython.cimports.lpcore.memory import Arena

FEASIBLE = cython.declare(cython.double, tolerances.LOCAL_FEASIBILITY)
LEAST_GAIN = cython.declare(cython.double, tolerances.LOCAL_GAIN)
BREAKING = cython.declare(cython.double, 1.0)


class Penalties:
    """`flip` is the step that a binary column can take, and 0 for other columns.

    `promising` holds every binary column whose flip gains, and perhaps some whose flip no longer does.
    """

    def __init__(self, point: Point) -> None:
        self.arena, self.point = Arena(), point
        num_rows, num_cols = self.point.num_rows, self.point.num_cols
        self.broken, self.promising = IndexSet(num_rows), IndexSet(num_cols)
        self.weight, self.scale = self.arena.doubles(num_rows), self.arena.doubles(num_rows)
        self.reach = self.arena.doubles(num_rows)
        self.flip, self.flip_gain = self.arena.doubles(num_cols), self.arena.doubles(num_cols)
        self.point.index_rows()
        for col in range(num_cols):
            if self.point.is_binary(col):
                self.flip[col] = 1.0 if self.point.x[col] == self.point.lower[col] else -1.0
        for row in range(num_rows):
            self.measure_row(row)
            self.weight[row] = 1.0
            self.spread(row, self.point.activity[row], 0.0)
        self.point.work += 5000 + 4 * num_cols

    def measure_row(self, row: int) -> None:
        """Find the row's scale, and its reach: the most that one flip can move it."""
        start, end = self.point.row_start[row], self.point.row_start[row + 1]
        total = 0.0
        for k in range(start, end):
            size = fabs(self.point.row_value[k])
            total += size
            if k < self.point.row_split[row]:
                self.reach[row] = max(self.reach[row], size)
        self.scale[row] = (end - start) / total if total > 0.0 else 1.0
        self.point.work += 10 + 2 * (end - start)

    def penalty(self, row: int, activity: float) -> float:
        excess = max(self.point.row_lower[row] - activity, activity - self.point.row_upper[row])
        return BREAKING + excess * self.scale[row] if excess > FEASIBLE else 0.0

    def gain(self, col: int, step: float) -> float:
        start, end = self.point.col_start[col], self.point.col_start[col + 1]
        total = 0.0
        for k in range(start, end):
            row = self.point.col_row[k]
            activity = self.point.activity[row]
            moved = activity + step * self.point.col_value[k]
            total += self.weight[row] * (self.penalty(row, activity) - self.penalty(row, moved))
        self.point.work += 10 + 6 * (end - start)
        return total

    def spread(self, row: int, old_activity: float, old_weight: float) -> None:
        """Pass a change of the row's activity or weight on to the gains of its binary columns."""
        activity, weight = self.point.activity[row], self.weight[row]
        excess = self.point.excess(row, activity)
        if excess > FEASIBLE:
            self.broken.add(row)
        else:
            self.broken.discard(row)
        self.point.work += 20
        if max(excess, self.point.excess(row, old_activity)) + self.reach[row] <= FEASIBLE:
            return
        base = weight * self.penalty(row, activity) - old_weight * self.penalty(row, old_activity)
        cols, values, flip, gains = self.point.row_col, self.point.row_value, self.flip, self.flip_gain
        start, end = self.point.row_start[row], self.point.row_split[row]
        # Neighbouring entries mostly move the row alike, and then share one evaluation.
        last_shift, change, evaluations = 0.0, 0.0, 0
        for k in range(start, end):
            col = cols[k]
            shift = values[k] * flip[col]
            if shift != last_shift:
                last_shift = shift
                change = base - weight * self.penalty(row, activity + shift)
                change += old_weight * self.penalty(row, old_activity + shift)
                evaluations += 1
            gains[col] += change
            if gains[col] > LEAST_GAIN and self.promising.place[col] == 0:
                self.promising.add(col)
        self.point.work += 2 * (end - start) + 7 * evaluations

    def move(self, col: int, step: float) -> None:
        gain_before = self.flip_gain[col]
        activity = self.point.activity
        self.point.x[col] = min(max(self.point.x[col] + step, self.point.lower[col]), self.point.upper[col])
        self.point.value += self.point.cost[col] * step
        for k in range(self.point.col_start[col], self.point.col_start[col + 1]):
            row = self.point.col_row[k]
            old_activity = activity[row]
            activity[row] += step * self.point.col_value[k]
            self.spread(row, old_activity, self.weight[row])
        if self.flip[col] != 0.0:
            self.flip[col], self.flip_gain[col] = -step, -gain_before
            if gain_before < -LEAST_GAIN:
                self.promising.add(col)

    def raise_weights(self) -> None:
        for k in range(self.broken.count):
            row = self.broken.items[k]
            old_weight = self.weight[row]
            self.weight[row] += 1.0
            self.spread(row, self.point.activity[row], old_weight)
