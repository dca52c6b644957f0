"""Diving: round one fractional column, propagate, solve the LP again, and repeat, with no tree to come back to.

The rules differ in which column they take and which way. Where that way is empty, the dive takes the other. Where
LPs are dear, several columns are rounded at once, and a dive that runs out of work ends by fix-and-propagate.
"""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.records import DECIDED
from cython.cimports.bnb.plugins.heuristics.dive_rules import GUIDED, LARGEST, LOCKS, PSEUDOCOST, VECTOR_LENGTH
from cython.cimports.libc.math import fabs, floor
from cython.cimports.lpcore.simplex.ending import CUTOFF, INFEASIBLE, LIMIT, OPTIMAL

from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.engine.node_lp import NodeLp
    from bnb.engine.pseudocosts import Pseudocosts
    from bnb.plugins.heuristics.fixing import Fixer
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena, doubles_of
    from lpcore.rng import Random

else:
    from cython.cimports.bnb.engine.node_lp import NodeLp
    from cython.cimports.bnb.engine.pseudocosts import Pseudocosts
    from cython.cimports.bnb.plugins.heuristics.fixing import Fixer
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena, doubles_of
    from cython.cimports.lpcore.rng import Random

# How many single roundings a dive is expected to need, and the largest share of them that it makes at once.
STEPS_PER_FRACTIONAL = cython.declare(cython.double, 0.5)
LARGEST_BATCH = cython.declare(cython.double, 0.1)
LONGEST_LP = cython.declare(cython.int, 5)  # in budgets of the dive; the first LP is often the dearest by far

DiveRule = IntEnum("DiveRule", "FRACTIONAL LOCKS PSEUDOCOST VECTOR_LENGTH GUIDED LARGEST", start=0)


class Diver:
    def __init__(self, lp: NodeLp, pseudocosts: Pseudocosts, fixer: Fixer, seed: int) -> None:
        self.lp = lp
        self.pseudocosts = pseudocosts
        self.random = Random(seed)
        self.fixer = fixer
        self.arena = Arena()
        self.penalties = self.arena.doubles(self.lp.columns)
        self.choices = self.arena.ints(self.lp.columns)
        self.up = 0

    @cython.locals(rule=cython.int, work_budget=cython.longlong)
    def dive(self, rule: int, work_budget: int, guide: FloatArray | None = None) -> None:
        """Dive from the solved node and return to it. The guided rule needs a `guide`."""
        if guide is not None:
            self.guide = doubles_of(guide)
        elif rule == GUIDED:
            raise ValueError("a guided dive needs a solution to follow")
        with cython.nogil:
            mark, usual_limit = self.lp.save(), self.lp.simplex.work_limit
            self.lp.simplex.work_limit = min(usual_limit, LONGEST_LP * work_budget)
            self.descend(rule, self.lp.work() + work_budget)
            self.lp.simplex.work_limit = usual_limit
            self.lp.restore(mark)
            self.lp.release(mark)

    def descend(self, rule: int, work_limit: int) -> None:
        first_work, steps = self.lp.work(), 0
        while self.lp.read_point() > 0:
            self.lp.round_by_locks()
            count, left = self.lp.fractional_count, work_limit - self.lp.work()
            if left <= 0:
                self.finish(work_limit - first_work)
                return
            for k in range(count):
                column = self.lp.fractional[k]
                self.penalties[k] = self.penalty(rule, column) * (1.0 + 0.05 * self.random.uniform())
                self.choices[k] = 2 * column + self.up
            sort_by_key(self.penalties, self.choices, count)
            self.lp.own_work += 50 * count
            self.lp.fix_by_reduced_cost()
            if not self.lp.propagate():
                return
            affordable = left * (steps + 1.0) / (self.lp.work() - first_work + 1.0)
            batch = min(1.0 + STEPS_PER_FRACTIONAL * count / affordable, 1.0 + LARGEST_BATCH * count)
            ending = self.round_batch(cython.cast(cython.int, batch))
            if ending == LIMIT:
                self.finish(work_limit - first_work)
            if ending != OPTIMAL:
                return
            steps += 1
        self.lp.solutions.try_point(self.lp.x)

    def finish(self, work_budget: int) -> None:
        """Round the last LP's point."""
        if self.fixer.fix_all(self.lp.x, 0.0, False):
            self.fixer.complete(work_budget // 4)

    def round_batch(self, count: int) -> int:
        """Round the first `count` choices and solve; failing that the first alone, and then the other way."""
        trail = self.lp.domain.size
        for k in range(count):
            before = self.lp.domain.size
            self.push(self.choices[k], False)
            if not self.lp.propagate() and k > 0:
                self.lp.propagator.backtrack(before)
            elif not self.lp.propagator.consistent:
                break
        ending = self.lp.solve()
        for reverse in range(0 if count > 1 else 1, 2):
            if ending in (INFEASIBLE, CUTOFF):
                self.lp.propagator.backtrack(trail)
                self.push(self.choices[0], reverse)
                ending = self.lp.solve()
        return ending

    def push(self, choice: int, reverse: int) -> None:
        column, up = choice >> 1, (choice & 1) ^ (1 if reverse else 0)
        below = floor(self.lp.x[column])
        self.lp.propagator.tighten(2 * column + 1 - up, below + 1.0 if up else -below, DECIDED)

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
