"""Diving: round one fractional column, propagate, solve the LP again, and repeat, with no tree to come back to.

The rules differ in which column they take and which way. Where that way is empty, the dive takes the other.
"""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.heuristics.dive_rules import GUIDED, LARGEST, LOCKS, PSEUDOCOST, VECTOR_LENGTH
from cython.cimports.bnb.search.records import DECIDED
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.lpcore.simplex.ending import CUTOFF, INFEASIBLE, OPTIMAL

from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.search.node_lp import NodeLp
    from bnb.search.pseudocosts import Pseudocosts
    from lpcore.memory import doubles_of
    from lpcore.rng import Random

else:
    from cython.cimports.bnb.search.node_lp import NodeLp
    from cython.cimports.bnb.search.pseudocosts import Pseudocosts
    from cython.cimports.lpcore.memory import doubles_of
    from cython.cimports.lpcore.rng import Random

DiveRule = IntEnum("DiveRule", "FRACTIONAL LOCKS PSEUDOCOST VECTOR_LENGTH GUIDED LARGEST", start=0)


class Diver:
    def __init__(self, lp: NodeLp, pseudocosts: Pseudocosts, seed: int) -> None:
        self.lp = lp
        self.pseudocosts = pseudocosts
        self.random = Random(seed)
        self.up = 0

    @cython.locals(rule=cython.int, work_budget=cython.longlong)
    def dive(self, rule: int, work_budget: int, guide: FloatArray | None = None) -> None:
        """Dive from the solved node and return to it. The guided rule needs a `guide`."""
        if guide is not None:
            self.guide = doubles_of(guide)
        elif rule == GUIDED:
            raise ValueError("a guided dive needs a solution to follow")
        with cython.nogil:
            mark = self.lp.save()
            self.descend(rule, self.lp.work() + work_budget)
            self.lp.restore(mark)
            self.lp.release(mark)

    def descend(self, rule: int, work_limit: int) -> None:
        while self.lp.work() < work_limit:
            if self.lp.read_point() == 0:
                self.lp.solutions.try_point(self.lp.x)
                return
            self.lp.round_by_locks()
            best, best_up, least = -1, 0, INFINITY
            for k in range(self.lp.fractional_count):
                penalty = self.penalty(rule, self.lp.fractional[k]) * (1.0 + 0.05 * self.random.uniform())
                if penalty < least or best < 0:
                    best, best_up, least = self.lp.fractional[k], self.up, penalty
            self.lp.own_work += 20 * self.lp.fractional_count
            self.lp.fix_by_reduced_cost()
            if not self.lp.propagate():
                return
            value, trail = self.lp.x[best], self.lp.domain.size
            ending = self.push(best, value, best_up)
            if ending in (INFEASIBLE, CUTOFF):
                self.lp.propagator.backtrack(trail)
                ending = self.push(best, value, 1 - best_up)
            if ending != OPTIMAL:
                return

    def push(self, column: int, value: float, up: int) -> int:
        self.lp.propagator.tighten(2 * column + 1 - up, floor(value) + 1.0 if up else -floor(value), DECIDED)
        return self.lp.solve()

    def penalty(self, rule: int, column: int) -> float:
        """How little the rule likes this column; the way that it would round goes in `up`."""
        value, cost = self.lp.x[column], self.lp.solutions.cost[column]
        part = value - floor(value)
        up_locks, down_locks = (
            self.lp.propagator.system.locks[2 * column],
            self.lp.propagator.system.locks[2 * column + 1],
        )
        self.up = 1 if part > 0.5 else 0
        weight = 1.0
        if rule == LOCKS:
            if up_locks != down_locks:
                self.up = 1 if up_locks < down_locks else 0
            if up_locks == 0 or down_locks == 0:
                # The safe way is always there at the end; deciding the other way tells more.
                self.up = 1 - self.up
                weight = 1e3
            weight *= 1.0 + (up_locks if self.up else down_locks)
        elif rule == PSEUDOCOST:
            down = self.pseudocosts.expected(column, 0, part) + 1e-6 * self.pseudocosts.mean()
            rise = self.pseudocosts.expected(column, 1, 1.0 - part) + 1e-6 * self.pseudocosts.mean()
            if 0.3 < part < 0.7:
                self.up = 1 if rise < down else 0
            weight = rise / down if self.up else down / rise
        elif rule == VECTOR_LENGTH:
            self.up = 1 if cost >= 0.0 else 0
            weight = (fabs(cost) + 1e-6) / (1.0 + up_locks + down_locks)
        elif rule == GUIDED:
            self.up = 1 if self.guide[column] > value else 0
        elif rule == LARGEST:
            self.up = 1
        if self.lp.solutions.upper[column] - self.lp.solutions.lower[column] > 1.0:
            weight *= 100.0
        return weight * (1.0 - part if self.up else part)
