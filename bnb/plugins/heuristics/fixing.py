"""Fix and propagate: give integer columns values one at a time, and let each narrow the choices of the rest.

Carried to the end, with an LP for the continuous columns, this is a rounding heuristic. Stopped once a share of the
columns is fixed, it marks out the neighbourhood that a sub-MILP searches.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.propagation.domain import is_fixed, lower_of, upper_of
from cython.cimports.libc.math import fabs, floor
from cython.cimports.lpcore.simplex.ending import LIMIT, OPTIMAL

from lpcore import tolerances
from lpcore.arrays import Doubles, FloatArray

if TYPE_CHECKING:
    from bnb.engine.node_lp import NodeLp
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena, double_array, doubles_of
    from lpcore.rng import Random
else:
    from cython.cimports.bnb.engine.node_lp import NodeLp
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena, double_array, doubles_of
    from cython.cimports.lpcore.rng import Random

INTEGRALITY = cython.declare(cython.double, tolerances.INTEGRALITY)
PASS_WORK = cython.declare(cython.longlong, 2_000_000)
PASS_WORK_PER_ENTRY = cython.declare(cython.longlong, 300)
LARGE_PASS_WORK = cython.declare(cython.longlong, 85_000_000)
LARGE_PASS_WORK_PER_ENTRY = cython.declare(cython.longlong, 10)
# Between two LPs, a neighbourhood fixes fractional columns until they have moved this far in all.
MOVE_BETWEEN_LPS = cython.declare(cython.double, 0.5)
# The usual neighbourhood leaves free a few columns for each where the LP differs, up to a share of all.
FREE_PER_DIFFERING = cython.declare(cython.double, 1.5)
FREE_SHARE = cython.declare(cython.double, 0.35)
LEAST_FIXED_SHARE = cython.declare(cython.double, 0.15)
LONGEST_LP = cython.declare(cython.int, 4)  # in budgets


class Fixer:
    """Every method starts from the solved node and returns to it."""

    def __init__(self, lp: NodeLp, seed: int) -> None:
        self.arena = Arena()
        self.lp = lp
        self.random = Random(seed)
        self.order = self.arena.ints(self.lp.columns)
        self.keys = self.arena.doubles(self.lp.columns)
        self.target = self.arena.doubles(self.lp.columns)
        self.fixed = self.counted = 0
        self.give_up_at = self.next_clock_check = 0

    @cython.locals(noise=cython.double, work_budget=cython.longlong)
    def round(self, point: FloatArray, noise: float, work_budget: int) -> None:
        """Try for a solution near `point`; each rounding threshold lies within `noise` of one half."""
        values = doubles_of(point)
        with cython.nogil:
            mark = self.lp.save()
            if self.fix_all(values, noise, False):
                self.complete(work_budget)
            self.lp.restore(mark)
            self.lp.release(mark)

    @cython.locals(noise=cython.double, work_budget=cython.longlong)
    def rounded(self, point: FloatArray, noise: float, work_budget: int) -> FloatArray:
        """As `round`, and return whole values for the integer columns even if they are no solution."""
        values = doubles_of(point)
        with cython.nogil:
            mark = self.lp.save()
            if self.fix_all(values, noise, True):
                self.complete(work_budget)
            self.lp.restore(mark)
            self.lp.release(mark)
        return double_array(self.target, self.lp.columns)

    def fix_all(self, point: Doubles, noise: float, finish_anyway: bool) -> bool:
        """Columns that the point holds above their lower bounds go first, the most nearly whole ones before all."""
        count = 0
        for k in range(self.lp.domain.integer_count):
            column = self.lp.domain.integers[k]
            self.target[column] = floor(point[column] + 0.5 + noise * (2.0 * self.random.uniform() - 1.0))
            if not is_fixed(self.lp.domain, column):
                height = min(point[column] - lower_of(self.lp.domain, column), 1.0)
                self.keys[count], self.order[count] = 0.01 * self.random.uniform() - height, column
                count += 1
        sort_by_key(self.keys, self.order, count)
        self.lp.own_work += 60 * count
        self.allow_propagation()
        feasible = self.lp.propagate()
        for k in range(count):
            if not feasible and not finish_anyway:
                break
            column = self.order[k]
            if not is_fixed(self.lp.domain, column) and not self.fix_near(column, self.target[column]):
                feasible = False
        for k in range(self.lp.domain.integer_count):
            column = self.lp.domain.integers[k]
            self.target[column] = min(
                max(self.target[column], lower_of(self.lp.domain, column)), upper_of(self.lp.domain, column)
            )
        return feasible

    def allow_propagation(self) -> None:
        """Start a pass over the columns. Each fixing may scan a long row, so a pass needs a limit of its own."""
        entries = self.lp.propagator.system.rows.nonzeros() + self.lp.columns
        allowed = min(PASS_WORK_PER_ENTRY * entries, LARGE_PASS_WORK + LARGE_PASS_WORK_PER_ENTRY * entries)
        self.give_up_at = self.lp.work() + PASS_WORK + allowed

    def fix_near(self, column: int, value: float) -> bool:
        """Fix a column at the allowed value nearest to `value`, or else at a neighbour; if neither holds, leave it."""
        lower, upper, trail = lower_of(self.lp.domain, column), upper_of(self.lp.domain, column), self.lp.domain.size
        if self.lp.work() >= self.next_clock_check:
            self.next_clock_check = self.lp.work() + PASS_WORK
            self.give_up_at = 0 if self.lp.clock.expired() else self.give_up_at
        if self.lp.work() >= self.give_up_at:
            return False
        value = min(max(value, lower), upper)
        if self.lp.propagator.fix(column, value):
            return True
        self.lp.propagator.backtrack(trail)
        if self.lp.propagator.fix(column, value + 1.0 if value < upper else value - 1.0):
            return True
        self.lp.propagator.backtrack(trail)
        return False

    def complete(self, work_budget: int) -> None:
        if self.lp.domain.integer_count == self.lp.columns:
            self.lp.solutions.try_point(self.target)
            return
        usual_limit = self.lp.simplex.work_limit
        self.lp.simplex.work_limit = work_budget
        if self.lp.solve() == OPTIMAL:
            self.lp.read_point()
            self.lp.solutions.try_point(self.lp.x)
        self.lp.simplex.work_limit = usual_limit

    @cython.locals(work_budget=cython.longlong)
    def neighbourhood(
        self, reference: FloatArray | None, freedom: float, work_budget: int
    ) -> tuple[FloatArray, FloatArray]:
        """Bounds that leave few integer columns free; a `freedom` of one leaves the usual number.

        First to be fixed are those where the LP agrees with `reference` (RINS), or with none, is whole (RENS).
        """
        values = cython.declare(cython.p_double, cython.NULL)
        if reference is not None:
            values = doubles_of(reference)
        free, differing, self.fixed, self.counted = 0, 0, 0, 0
        self.lp.read_point()
        for k in range(self.lp.domain.integer_count):
            key = 2 * self.lp.domain.integers[k]
            free += 1 if self.lp.domain.global_bound[key] + self.lp.domain.global_bound[key + 1] < 0.0 else 0
            value = self.lp.x[key >> 1]
            target = floor((value if values == cython.NULL else values[key >> 1]) + 0.5)
            differing += 1 if fabs(value - target) > INTEGRALITY else 0
        left_free = freedom * min(FREE_PER_DIFFERING * (differing + 10), FREE_SHARE * free)
        wanted = cython.cast(cython.int, max(free - left_free, LEAST_FIXED_SHARE * free))
        with cython.nogil:
            mark, usual_limit = self.lp.save(), self.lp.simplex.work_limit
            self.lp.simplex.work_limit = min(usual_limit, LONGEST_LP * work_budget)
            self.narrow(values, wanted, self.lp.work() + work_budget)
            self.lp.simplex.work_limit = usual_limit
        bounds = self.lp.domain.bounds()
        self.lp.restore(mark)
        self.lp.release(mark)
        return bounds

    def count_fixed(self) -> int:
        """How many integer columns the trail has fixed."""
        trail = self.lp.domain.trail
        while self.counted < self.lp.domain.size:
            key = trail[self.counted].key
            if self.lp.domain.integer[key >> 1] and is_fixed(self.lp.domain, key >> 1):
                self.fixed += (
                    1 if self.counted == max(self.lp.domain.latest[key], self.lp.domain.latest[key ^ 1]) else 0
                )
            self.counted += 1
        return self.fixed

    def order_by_distance(self, reference: Doubles) -> int:
        """List the free integer columns by the LP's distance from their targets; among those at their targets, the
        ones that the reduced costs hold there most firmly come first."""
        count = 0
        for k in range(self.lp.domain.integer_count):
            column = self.lp.domain.integers[k]
            if is_fixed(self.lp.domain, column):
                continue
            value = self.lp.x[column]
            self.target[column] = floor((value if reference == cython.NULL else reference[column]) + 0.5)
            key = fabs(value - self.target[column])
            if key <= INTEGRALITY:
                key = -(fabs(self.lp.simplex.reduced_cost(column)) + INTEGRALITY) * (0.1 + self.random.uniform())
            self.keys[count], self.order[count] = key, column
            count += 1
        sort_by_key(self.keys, self.order, count)
        self.lp.own_work += 60 * count
        return count

    def narrow(self, reference: Doubles, wanted: int, work_limit: int) -> None:
        while self.count_fixed() < wanted and self.lp.work() < work_limit:
            if self.lp.read_point() == 0:
                self.lp.solutions.try_point(self.lp.x)
                return
            self.allow_propagation()
            count, moved, agreed = self.order_by_distance(reference), 0.0, self.lp.domain.size
            for k in range(count):
                column = self.order[k]
                if not is_fixed(self.lp.domain, column):
                    if not self.fix_near(column, self.target[column]):
                        return
                    moved += max(self.keys[k], 0.0)
                    agreed = agreed if moved > 0.0 else self.lp.domain.size
                    if self.count_fixed() >= wanted or moved >= MOVE_BETWEEN_LPS:
                        break
            ending = self.lp.solve()
            if ending != OPTIMAL:
                if ending != LIMIT:
                    self.lp.propagator.backtrack(agreed)
                return
