"""Probing during the search: try both values of a column that has two left, and propagate.

If one value fails, the column takes the other, and a bound that both imply holds everywhere. Presolve has done the
same, but it gives up early, and knew neither the cutoff nor the conflicts and bounds that have been found since.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.records import DECIDED, DEDUCED
from cython.cimports.libc.math import INFINITY

from bnb.core.problem import Problem
from bnb.core.techniques import SearchSwitches
from lpcore.arrays import IntArray

if TYPE_CHECKING:
    from bnb.engine.propagation.propagator import Propagator
    from lpcore.clock import Clock
    from lpcore.memory import Arena, ints_of
else:
    from cython.cimports.bnb.engine.propagation.propagator import Propagator
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import Arena, ints_of


class CutoffProber:
    """Its finds go into the `propagator`'s global bounds and conflicts."""

    def __init__(self, problem: Problem, switches: SearchSwitches, clock: Clock) -> None:
        self.arena, self.clock, self.offset = Arena(), clock, problem.lp.offset
        self.propagator = Propagator(problem, problem.lp.num_rows, switches)
        self.propagator.learning_allowance = INFINITY
        self.domain = self.propagator.domain
        keys = 2 * self.domain.columns
        self.implied, self.stamps = self.arena.doubles(keys), cython.cast(cython.p_longlong, self.arena.doubles(keys))
        self.keys, self.values = self.arena.ints(keys), self.arena.doubles(keys)
        self.stamp = self.count = 0

    def run(self, columns: IntArray, cutoff: float, work_budget: int) -> tuple[int, int]:
        """Go through these integer columns until the budget is spent. Return how many were passed, and the work."""
        start, order = self.propagator.total_work(), ints_of(columns)
        limit, length = cython.cast(cython.longlong, start + work_budget), cython.cast(cython.int, len(columns))
        passed = cython.declare(cython.int, 0)
        self.propagator.rows.set_cutoff(cutoff - self.offset)
        with cython.nogil:
            self.propagator.commit()
            while passed < length and not self.propagator.exhausted:
                if self.propagator.total_work() >= limit or self.clock.expired():
                    break
                if self.domain.bound[2 * order[passed]] + self.domain.bound[2 * order[passed] + 1] == -1.0:
                    self.probe(order[passed])
                passed += 1
        return passed, self.propagator.total_work() - start

    def probe(self, column: int) -> None:
        lower = self.domain.bound[2 * column]
        self.stamp, self.count = self.stamp + 1, 0
        for up in range(2):
            self.propagator.tighten(2 * column + 1 - up, lower + 1.0 if up else -lower, DECIDED)
            holds = self.propagator.propagate()
            if holds:
                self.compare(up == 1)
            self.propagator.backtrack(0)
            if not holds:
                self.keys[0], self.values[0], self.count = 2 * column + up, -lower if up else lower + 1.0, 1
                break
        for k in range(self.count):
            self.propagator.tighten(self.keys[k], self.values[k], DEDUCED)
        if self.count > 0:
            self.propagator.commit()

    def compare(self, is_second: bool) -> None:
        for position in range(self.domain.size):
            key = self.domain.trail[position].key
            if not self.domain.integer[key >> 1] or self.domain.latest[key] != position:
                continue
            if not is_second:
                self.implied[key], self.stamps[key] = self.domain.bound[key], self.stamp
            elif self.stamps[key] == self.stamp:
                self.keys[self.count], self.values[self.count] = key, min(self.implied[key], self.domain.bound[key])
                self.count += 1
