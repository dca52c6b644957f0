"""Rounding of an LP's point.

Fractional columns first move to a whole value wherever the rows' slack allows it (Wallace's ZI rounding), in passes,
since one move may make room for another. The rest go the way that breaks least, and a short local search then shifts
other columns until the broken rows are mended.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs, floor, rint

from bnb.core.plugin import Spec, When
from bnb.plugins.heuristics.base import Heuristic
from lpcore import tolerances
from lpcore.arrays import FloatArray, Ints

if TYPE_CHECKING:
    from bnb.core.problem import Problem
    from bnb.plugins.heuristics.point import Point
    from bnb.plugins.heuristics.walk import Walk
    from lpcore.clock import Clock
    from lpcore.memory import double_array
    from lpcore.rng import Random
else:
    from cython.cimports.bnb.plugins.heuristics.point import Point
    from cython.cimports.bnb.plugins.heuristics.walk import Walk
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import double_array
    from cython.cimports.lpcore.rng import Random

INTEGRALITY = cython.declare(cython.double, tolerances.INTEGRALITY)
NOISE = cython.declare(cython.double, tolerances.LOCAL_NOISE)
MAX_PASSES = cython.declare(cython.int, 5)


class Shifting:
    def __init__(self, problem: Problem, clock: Clock, seed: int) -> None:
        self.problem, self.clock, self.random = problem, clock, Random(seed)
        self.work = 0

    def run(self, lower: FloatArray, upper: FloatArray, lp_point: FloatArray, work_limit: int) -> FloatArray | None:
        """A solution near `lp_point`. The rounding is always done; `work_limit` bounds the repair."""
        point = Point(self.problem, lower, upper, lp_point)
        cols = point.arena.ints(point.num_cols)
        count = list_fractional(point, cols)
        point.recompute()
        for _ in range(MAX_PASSES):
            before, count = count, round_within_slack(point, cols, count)
            if count == before:
                break
        for k in range(count):
            round_by_locks(point, cols[k])
        point.round_integers()
        solution = point.checked()
        self.work += point.work
        if solution is None and point.work < work_limit:
            start = double_array(point.x, point.num_cols)
            walk = Walk(self.problem, lower, upper, start, self.clock, self.random.below(1 << 30))
            solution = walk.run(INFINITY, work_limit - point.work, 0)
            self.work += walk.take_work()
        return solution


def list_fractional(point: Point, cols: Ints) -> int:
    """Make the nearly whole columns whole, and list the others."""
    count = 0
    for col in range(point.num_cols):
        if point.integer[col]:
            if fabs(point.x[col] - rint(point.x[col])) <= INTEGRALITY:
                point.x[col] = rint(point.x[col])
            else:
                cols[count] = col
                count += 1
    point.work += 4 * point.num_cols
    return count


def round_within_slack(point: Point, cols: Ints, count: int) -> int:
    """Round the columns that break no row by it, the cheaper way if both are open; keep the others in the list."""
    left = 0
    for k in range(count):
        col = cols[k]
        down = point.x[col] - floor(point.x[col])
        can_fall = cython.cast(cython.bint, point.room(col, -1.0) >= down - NOISE)
        can_rise = cython.cast(cython.bint, point.room(col, 1.0) >= 1.0 - down - NOISE)
        if can_rise and (not can_fall or point.cost[col] < 0.0 or (point.cost[col] == 0.0 and down > 0.5)):
            point.move(col, 1.0 - down)
        elif can_fall:
            point.move(col, -down)
        else:
            cols[left] = col
            left += 1
    return left


def round_by_locks(point: Point, col: int) -> None:
    """Round the way that adds less violation to the column's rows, each measured in steps of the column."""
    down = point.x[col] - floor(point.x[col])
    harm_of_falling, harm_of_rising = 0.0, 0.0
    for k in range(point.col_start[col], point.col_start[col + 1]):
        row, value = point.col_row[k], point.col_value[k]
        harm_of_falling += max(point.excess(row, point.activity[row] - down * value), 0.0) / fabs(value)
        harm_of_rising += max(point.excess(row, point.activity[row] + (1.0 - down) * value), 0.0) / fabs(value)
    point.work += 10 * (point.col_start[col + 1] - point.col_start[col])
    point.move(col, 1.0 - down if harm_of_rising < harm_of_falling else -down)


class ShiftingRows(Heuristic):
    spec = Spec(
        "shifting",
        order=10,
        timing=dict.fromkeys((When.AFTER_LP, When.BETWEEN_CUTS, When.AFTER_CUTS, When.IN_TREE), 0.0),
        switch="rounding",
    )
    rough = True

    @cached_property
    def shifter(self) -> object:
        return Shifting(self.context.problem, self.context.clock, self.context.seed)

    def least_work(self) -> int:
        return 200_000 + 20 * self.context.size

    def run(self, budget: int) -> None:
        context, shifter = self.context, cython.cast(Shifting, self.shifter)
        work = shifter.work
        context.offer(shifter.run(*context.bounds(), context.node.point(), budget))
        context.spend(shifter.work - work)
