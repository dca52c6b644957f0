"""Why a node is empty, as a few bound changes that can recur elsewhere in the tree.

The start is a violated inequality: a row, or the sum of rows that the LP's Farkas ray or duals give. Changes that it
can spare are relaxed to their global bounds, the least useful first. Each remaining change that propagation made
after the last decision is then replaced by its own reasons, latest first, until one is left for that decision.
Changes of continuous columns are always replaced, since their negation is not a bound.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.records import DECIDED, DEDUCED, FIRST_CONFLICT
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset

from lpcore import tolerances
from lpcore.arrays import Doubles, Ints

if TYPE_CHECKING:
    from bnb.engine.propagation.conflict_pool import ConflictPool
    from bnb.engine.propagation.domain import Domain
    from bnb.engine.propagation.inequalities import Inequalities
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.propagation.conflict_pool import ConflictPool
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.bnb.engine.propagation.inequalities import Inequalities
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena

FEASIBILITY = cython.declare(cython.double, tolerances.FEASIBILITY)
PROOF_ROUNDING = cython.declare(cython.double, tolerances.PROOF_ROUNDING)
# Recent conflicts count for more in a bound's involvement.
INVOLVEMENT_GROWTH = cython.declare(cython.double, 1.02)


class ConflictAnalysis:
    """`marked` flags places on the trail; `level_marks` of the `marks` lie at or after the decision `level`.

    `involvement[key]` measures how often a bound has taken part in conflicts, for branching.
    """

    def __init__(self, domain: Domain, system: Inequalities, pool: ConflictPool) -> None:
        self.arena = Arena()
        self.domain = domain
        self.system = system
        self.pool = pool
        keys = 2 * self.domain.columns
        self.marked = self.arena.bytes(0)
        self.taken = self.arena.bytes(keys)
        self.changes = self.arena.ints(keys)
        self.rises = self.arena.doubles(keys)
        self.longest = min(20 + self.domain.integer_count // 10, 200)
        self.keys = self.arena.ints(self.longest)
        self.values = self.arena.doubles(self.longest)
        self.involvement = self.arena.doubles(keys)
        self.increment, self.total_involvement = 1.0, 0.0
        self.mark_capacity = self.marks = self.level = self.level_marks = self.top = self.length = 0
        self.work = self.calls = self.learnt = 0

    def from_reason(self, reason: int) -> None:
        """Learn from the row or conflict that propagation found violated."""
        self.begin()
        self.explain(reason, self.domain.size)
        self.resolve()

    def from_proof(self, keys: Ints, weights: Doubles, length: int, side: float) -> None:
        """Learn from a valid inequality that the bounds violate."""
        self.begin()
        self.explain_sum(keys, weights, length, side, self.domain.size, -1)
        self.resolve()

    def begin(self) -> None:
        if self.domain.size > self.mark_capacity:
            self.mark_capacity = 2 * self.domain.size
            self.marked = self.arena.resize_bytes(self.marked, self.mark_capacity)
        memset(self.marked, 0, self.domain.size)
        self.marks = self.level_marks = 0
        self.top, self.level = -1, self.domain.size
        self.calls += 1

    def mark(self, position: int) -> None:
        if position >= 0 and not self.marked[position]:
            self.marked[position] = 1
            self.marks += 1
            self.level_marks += 1 if position >= self.level else 0
            self.top = max(self.top, position)

    def explain(self, reason: int, position: int) -> None:
        """Mark the changes before `position` that made the one there follow, or at the trail's end, that clash."""
        implied = self.domain.trail[position].key ^ 1 if position < self.domain.size else -1
        if reason >= 0:
            first = self.system.rows.start[reason]
            length = self.system.rows.start[reason + 1] - first
            keys, weights = self.system.rows.index + first, self.system.rows.value + first
            self.explain_sum(keys, weights, length, self.system.side[reason] + FEASIBILITY, position, implied)
            return
        conflict = FIRST_CONFLICT - reason
        for term in range(self.pool.start[conflict], self.pool.start[conflict + 1]):
            if self.pool.keys[term] != implied:
                change = self.domain.change_before(self.pool.keys[term], position)
                while change >= 0 and self.domain.trail[change].old >= self.pool.values[term]:
                    change = self.domain.trail[change].previous
                self.mark(change)
        self.work += 4 * (self.pool.start[conflict + 1] - self.pool.start[conflict])

    def explain_sum(self, keys: Ints, weights: Doubles, length: int, side: float, position: int, implied: int) -> None:
        """The term of the key `implied` is taken at the nearest value that the change at `position` excluded."""
        trail, global_bound = self.domain.trail, self.domain.global_bound
        surplus, magnitude = -side, fabs(side)
        count = 0
        for k in range(length):
            key = keys[k]
            if key == implied:
                value = (1.0 if self.domain.integer[key >> 1] else 0.0) - trail[position].value
            else:
                change = self.domain.change_before(key, position)
                value = global_bound[key] if change < 0 else trail[change].value
                if change >= 0 and not self.marked[change]:
                    self.changes[count], self.rises[count] = change, weights[k] * (value - global_bound[key])
                    count += 1
            surplus += weights[k] * value
            magnitude += fabs(weights[k] * value)
        surplus -= PROOF_ROUNDING * magnitude
        self.work += 4 * length + 30 * count
        sort_by_key(self.rises, self.changes, count)
        for k in range(count):
            if self.rises[k] < surplus and self.rises[k] < INFINITY:
                surplus -= self.rises[k]
            else:
                self.mark(self.changes[k])

    def resolve(self) -> None:
        trail = self.domain.trail
        self.level = max(trail[self.top].level, 0) if self.top >= 0 else 0
        for position in range(self.level, self.top + 1):
            self.level_marks += self.marked[position]
        self.length = 0
        usable = True
        for position in range(self.top, -1, -1):
            if not self.marked[position]:
                continue
            key, reason = trail[position].key, trail[position].reason
            if self.marks > 4 * self.longest:
                usable = False
                break
            integer = self.domain.integer[key >> 1]
            if reason not in (DECIDED, DEDUCED) and (not integer or (position >= self.level and self.level_marks > 1)):
                self.marks -= 1
                self.level_marks -= 1 if position >= self.level else 0
                self.explain(reason, position)
            elif not integer or self.length == self.longest:
                usable = False
                break
            elif not self.taken[key]:
                self.taken[key] = 1
                self.keys[self.length], self.values[self.length] = key, trail[position].value
                self.length += 1
        self.work += self.top + 50
        for k in range(self.length):
            self.taken[self.keys[k]] = 0
        if usable and self.length > 0:
            self.store()

    def store(self) -> None:
        self.increment *= INVOLVEMENT_GROWTH
        if self.increment > 1e50:
            for key in range(2 * self.domain.columns):
                self.involvement[key] /= self.increment
            self.total_involvement /= self.increment
            self.increment = 1.0
        for k in range(self.length):
            self.involvement[self.keys[k]] += self.increment
        self.total_involvement += self.length * self.increment
        if self.pool.has_room():
            self.pool.add(self.keys, self.values, self.length)
            self.learnt += 1
