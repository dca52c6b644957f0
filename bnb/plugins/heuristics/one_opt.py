"""Improvement of a solution by moves of one column, and then of two.

A single move takes a column the cheaper way as far as the rows allow. A pair moves an integer column one unit the
cheaper way although that breaks rows, and a partner that mends them all for less than was gained. The partner must
lie in every broken row, so only the shortest of them is searched.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from bnb.core.plugin import Spec, When
from bnb.plugins.heuristics.base import Heuristic
from lpcore import tolerances
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.core.problem import Problem
    from bnb.plugins.heuristics.point import Point
    from lpcore.clock import Clock
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.rng import Random
else:
    from cython.cimports.bnb.plugins.heuristics.point import Point
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.rng import Random

FEASIBLE = cython.declare(cython.double, tolerances.LOCAL_FEASIBILITY)
IMPROVEMENT = cython.declare(cython.double, tolerances.LOCAL_IMPROVEMENT)
ORDER_NOISE = cython.declare(cython.double, 0.01)
WORK_BETWEEN_POLLS = cython.declare(cython.longlong, 500_000)


class OneOpt:
    def __init__(self, problem: Problem, clock: Clock, seed: int) -> None:
        self.problem, self.clock, self.random = problem, clock, Random(seed)
        self.work = 0

    def run(self, lower: FloatArray, upper: FloatArray, solution: FloatArray, work_limit: int) -> FloatArray | None:
        """A better solution, or None. Bounds that `solution` lies outside are widened to hold it."""
        point = self.point = Point(self.problem, lower, upper, solution)
        given = point.arena.copy_doubles(solution)
        for col in range(point.num_cols):
            point.x[col] = given[col]
            point.lower[col], point.upper[col] = min(point.lower[col], given[col]), max(point.upper[col], given[col])
        point.round_integers()
        point.recompute()
        target = point.value - IMPROVEMENT * (1.0 + fabs(point.value))
        self.cols, self.keys = point.arena.ints(point.num_cols), point.arena.doubles(point.num_cols)
        self.work_limit, self.next_poll = work_limit, 0
        with cython.nogil:
            while self.sweep(False):
                pass
        if not self.exhausted():
            point.index_rows()
            with cython.nogil:
                while self.sweep(True):
                    pass
        better = point.checked() if point.value < target else None
        self.work += point.work
        self.point = None  # type: ignore[assignment]
        return better

    def exhausted(self) -> bool:
        if self.point.work >= self.next_poll:
            self.next_poll = self.point.work + WORK_BETWEEN_POLLS
            if self.clock.expired():
                self.work_limit = 0
        return self.point.work >= self.work_limit

    def list_improvable(self) -> int:
        """The columns that their bounds allow to get cheaper, the dearest first."""
        count = 0
        for col in range(self.point.num_cols):
            cost, x = self.point.cost[col], self.point.x[col]
            if (cost > 0.0 and x > self.point.lower[col]) or (cost < 0.0 and x < self.point.upper[col]):
                self.cols[count], self.keys[count] = col, -fabs(cost) * (1.0 + ORDER_NOISE * self.random.uniform())
                count += 1
        sort_by_key(self.keys, self.cols, count)
        self.point.work += 2 * self.point.num_cols + 50 * cython.cast(cython.longlong, count)
        return count

    def sweep(self, pairs: bool) -> bool:
        """Try each column once; say whether another sweep is worth while."""
        target = self.point.value - IMPROVEMENT * (1.0 + fabs(self.point.value))
        for k in range(self.list_improvable()):
            if self.exhausted():
                return False
            col = self.cols[k]
            self.point.work += 3 * self.point.miss
            direction = -1.0 if self.point.cost[col] > 0.0 else 1.0
            step = self.point.free_step(col, direction)
            if step != 0.0:
                self.point.move(col, step)
            elif pairs and self.point.integer[col]:
                self.move_pair(col, direction)
        return self.point.value < target

    def move_pair(self, col: int, step: float) -> bool:
        if not self.point.lower[col] <= self.point.x[col] + step <= self.point.upper[col]:
            return False
        self.point.move(col, step)
        start = self.point.row_start
        broken, shortest = 0, -1
        for k in range(self.point.col_start[col], self.point.col_start[col + 1]):
            row = self.point.col_row[k]
            if self.point.excess(row, self.point.activity[row]) > FEASIBLE:
                broken += 1
                if shortest < 0 or start[row + 1] - start[row] < start[shortest + 1] - start[shortest]:
                    shortest = row
        if broken == 0 or self.move_partner(col, shortest, broken, fabs(self.point.cost[col]) * (1.0 - IMPROVEMENT)):
            return True
        self.point.move(col, -step)
        return False

    def move_partner(self, first: int, row: int, broken: int, allowance: float) -> bool:
        """Make the cheapest move that mends all `broken` rows, `row` among them, if it costs less than `allowance`."""
        partner, partner_step = -1, 0.0
        for k in range(self.point.row_start[row], self.point.row_start[row + 1]):
            col = self.point.row_col[k]
            step = self.point.repairing_step(row, col, self.point.row_value[k])
            price = self.point.cost[col] * step
            if col != first and step != 0.0 and price < allowance and self.mends_all(col, step, broken):
                partner, partner_step, allowance = col, step, price
        self.point.work += 10 * (self.point.row_start[row + 1] - self.point.row_start[row])
        if partner >= 0:
            self.point.move(partner, partner_step)
        return partner >= 0

    def mends_all(self, col: int, step: float, broken: int) -> bool:
        for k in range(self.point.col_start[col], self.point.col_start[col + 1]):
            row = self.point.col_row[k]
            self.point.work += 5
            if self.point.excess(row, self.point.activity[row] + step * self.point.col_value[k]) > FEASIBLE:
                return False
            if self.point.excess(row, self.point.activity[row]) > FEASIBLE:
                broken -= 1
        return broken == 0


class Polishing(Heuristic):
    spec = Spec("one_opt", timing={When.ON_SOLUTION: 0.0}, switch="one_opt", nested=False)

    @cached_property
    def mover(self) -> object:
        return OneOpt(self.context.problem, self.context.clock, self.context.seed)

    def least_work(self) -> int:
        return 100 * self.context.size

    def applies(self) -> bool:
        return self.context.incumbent is not None

    def run(self, budget: int) -> None:
        context, mover = self.context, cython.cast(OneOpt, self.mover)
        work = mover.work
        context.offer(mover.run(*context.bounds(), context.incumbent, budget))
        context.spend(mover.work - work)
