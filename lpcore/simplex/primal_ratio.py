"""The primal simplex's choice of the leaving variable, by Harris's two passes.

The first pass finds the longest step that keeps every basic variable within its bounds plus the tolerance; the
second takes the largest pivot among those that block before it. In phase 1, a variable outside its bounds does not
block while it moves away, and is let through its near bound for as long as the total violation still falls.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.simplex.state import SimplexState

RATIO_PIVOT = cython.declare(cython.double, tolerances.RATIO_PIVOT)
GOOD_PIVOT_SHARE = cython.declare(cython.double, 0.1)


class PrimalRatioTest:
    """After `run`: the leaving `position` (or -1), the `side` it leaves to, and the `step`, which may be negative."""

    @cython.locals(state=SimplexState)
    def __init__(self, state: SimplexState) -> None:
        self.arena = Arena()
        self.state = state
        self.breakpoint = self.arena.doubles(state.rows)
        self.recovering = self.arena.ints(state.rows)
        self.position, self.side = -1, AT_LOWER
        self.step = 0.0

    def blocking_bound(self, position: int, rate: float, phase_one: bool) -> float:
        if phase_one and rate * self.state.work_cost[self.state.basic[position]] > 0.0:
            return INFINITY if rate > 0.0 else -INFINITY
        return self.state.basic_upper[position] if rate > 0.0 else self.state.basic_lower[position]

    def run(self, column: SparseVector, direction: float, slope: float, phase_one: bool) -> None:
        """The entering variable goes in `direction`, and the objective at first falls by `slope` a unit."""
        value, tolerance = self.state.basic_value, self.state.primal_tolerance
        least = RATIO_PIVOT if self.state.factor.updates < 10 else 30.0 * RATIO_PIVOT
        limit = INFINITY
        for k in range(column.count):
            position = column.index[k]
            rate = -direction * column.value[position]
            if fabs(rate) > least:
                room = (self.blocking_bound(position, rate, phase_one) - value[position]) / rate
                limit = min(limit, room + tolerance / fabs(rate))
        self.position, self.step = -1, INFINITY
        largest = least
        limit = max(limit, 0.0)
        for k in range(column.count if limit < INFINITY else 0):
            position = column.index[k]
            rate = -direction * column.value[position]
            if fabs(rate) > largest:
                room = (self.blocking_bound(position, rate, phase_one) - value[position]) / rate
                if room <= limit:
                    largest = fabs(rate)
                    self.position, self.step = position, room
                    self.side = AT_UPPER if rate > 0.0 else AT_LOWER
        self.state.factor.work += 8 * column.count
        if phase_one:
            self.stop_at_recovery(column, direction, slope, self.step)

    def stop_at_recovery(self, column: SparseVector, direction: float, slope: float, limit: float) -> None:
        """Stop sooner than `limit` where a variable regains its bounds, if the violation falls no further."""
        count = 0
        for k in range(column.count):
            position = column.index[k]
            rate = -direction * column.value[position]
            if rate * self.state.work_cost[self.state.basic[position]] < -RATIO_PIVOT:
                near = self.state.basic_lower[position] if rate > 0.0 else self.state.basic_upper[position]
                self.breakpoint[count] = (near - self.state.basic_value[position]) / rate
                self.recovering[count] = position
                count += 1 if self.breakpoint[count] <= limit else 0
        sort_by_key(self.breakpoint, self.recovering, count)
        passed, largest = 0, 0.0
        while passed < count and slope > self.state.dual_tolerance:
            size = fabs(column.value[self.recovering[passed]])
            slope -= size
            largest = max(largest, size)
            passed += 1
        if slope > self.state.dual_tolerance and self.position >= 0:
            if fabs(column.value[self.position]) >= 1e-3 * largest:
                return
        for k in range(passed - 1, -1, -1):
            position = self.recovering[k]
            if fabs(column.value[position]) >= GOOD_PIVOT_SHARE * largest:
                self.position, self.step = position, self.breakpoint[k]
                self.side = AT_LOWER if direction * column.value[position] < 0.0 else AT_UPPER
                return
