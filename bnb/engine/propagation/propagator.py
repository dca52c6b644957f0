"""The bounds of a node and everything that tightens them without an LP."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.records import CHANGE_BYTES, DECIDED, DEDUCED, FIRST_CONFLICT, KEY_BYTES
from cython.cimports.libc.string import memcpy

from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.core.techniques import SearchSwitches
from lpcore.arrays import FloatArray, Ints, Pointer

if TYPE_CHECKING:
    from bnb.engine.propagation.conflict_analysis import ConflictAnalysis
    from bnb.engine.propagation.conflict_pool import ConflictPool
    from bnb.engine.propagation.domain import Domain
    from bnb.engine.propagation.inequalities import Inequalities
    from bnb.engine.propagation.row_propagation import RowPropagator
    from bnb.engine.propagation.set_propagation import SetPropagator
    from lpcore.memory import Arena, doubles_of
else:
    from cython.cimports.bnb.engine.propagation.conflict_analysis import ConflictAnalysis
    from cython.cimports.bnb.engine.propagation.conflict_pool import ConflictPool
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.bnb.engine.propagation.inequalities import Inequalities
    from cython.cimports.bnb.engine.propagation.row_propagation import RowPropagator
    from cython.cimports.bnb.engine.propagation.set_propagation import SetPropagator
    from cython.cimports.lpcore.memory import Arena, doubles_of

LONGEST_SHARED_CONFLICT = cython.declare(cython.int, 8)
FEW_CONFLICTS = cython.declare(cython.int, 100)
CONFLICT_AGE = cython.declare(cython.int, 1500)


def pack_change(target: Pointer, key: int, value: float) -> None:
    """Write a change of `Domain.bound` as a `BOUND_CHANGE`, which holds an upper bound with its own sign."""
    value = 0.0 - value if key & 1 else value
    memcpy(target, cython.address(key), KEY_BYTES)
    memcpy(target + KEY_BYTES, cython.address(value), CHANGE_BYTES - KEY_BYTES)


def unpack_change(source: Pointer, key: Ints) -> float:
    value = cython.declare(cython.double)
    memcpy(key, source, KEY_BYTES)
    memcpy(cython.address(value), source + KEY_BYTES, CHANGE_BYTES - KEY_BYTES)
    return -value if key[0] & 1 else value


class Propagator:
    """After a contradiction, `consistent` is False until the next `backtrack`.

    `exhausted` says that the global bounds themselves hold no solution better than the cutoff. Conflicts may use
    `learning_allowance` units of work, which the owner raises as they earn it.
    """

    def __init__(self, problem: Problem, model_rows: int, switches: SearchSwitches) -> None:
        self.domain = Domain(problem)
        self.system = Inequalities(problem, self.domain, model_rows)
        self.sets = SetPropagator(self.domain, problem.sos)
        self.enabled = switches.propagation
        self.learns = switches.conflicts and switches.propagation
        self.begin()

    def reset(self, problem: Problem) -> None:
        self.domain.reset(problem)
        self.begin()

    def begin(self) -> None:
        self.rows = RowPropagator(self.domain, self.system)
        self.pool = ConflictPool(self.domain)
        self.analysis = ConflictAnalysis(self.domain, self.system, self.pool)
        self.consistent, self.backed_up, self.exhausted = True, False, False
        self.learning_allowance, self.sets.head = 0.0, 0
        self.rows.enqueue_all()
        self.commit()

    def tighten(self, key: int, value: float, reason: int) -> bool:
        """Raise a bound if that is tighter; False if it would cross the opposite one."""
        if value > self.domain.bound[key]:
            if value + self.domain.bound[key ^ 1] > 0.0:
                self.consistent = False
            else:
                self.domain.push(key, value, reason)
        return self.consistent

    def fix(self, column: int, value: float) -> bool:
        """Decide a column's value, and propagate."""
        self.tighten(2 * column, value, DECIDED)
        self.tighten(2 * column + 1, -value, DECIDED)
        return self.propagate()

    def propagate(self) -> bool:
        if not self.consistent or not self.enabled:
            return self.consistent
        reason = cython.declare(cython.int, DEDUCED)
        if self.backed_up and self.pool.unsettled_count > 0 and not self.pool.settle():
            self.consistent = False
            return False
        self.backed_up = False
        while reason == DEDUCED:
            if not self.rows.propagate():
                reason = self.rows.failed
            elif not self.pool.propagate():
                reason = FIRST_CONFLICT - self.pool.failed
            elif not self.sets.propagate():
                self.consistent = False
                return False
            elif self.rows.head == self.domain.size:
                return True
        self.consistent = False
        if self.may_learn():
            self.analysis.from_reason(reason)
        return False

    def may_learn(self) -> bool:
        return self.learns and self.analysis.work + self.pool.work < self.learning_allowance

    def backtrack(self, size: int) -> None:
        self.rows.retract(size)
        self.pool.head, self.sets.head = min(self.pool.head, size), min(self.sets.head, size)
        self.domain.undo(size)
        self.consistent, self.backed_up = not self.exhausted, True

    def commit(self) -> bool:
        """Propagate, and make the bounds global. Nothing on the trail may be a decision."""
        if self.rows.state[0].slack < self.rows.state[0].reach and not self.rows.state[0].queued:
            self.rows.enqueue(0)
        learns = self.learns
        self.learns, self.backed_up = False, True
        self.exhausted = not self.propagate()
        self.learns = learns
        self.rows.absorb()
        self.rows.clear_queue()
        self.domain.commit()
        self.rows.head = self.pool.head = self.sets.head = 0
        if self.pool.count > 3 * self.pool.capacity // 4 or self.pool.unsettled_count > 50:
            self.pool.forget_unused(CONFLICT_AGE)
            self.backed_up = True
        elif self.pool.count > FEW_CONFLICTS and self.analysis.work + self.pool.work > 1.1 * self.learning_allowance:
            # Watching them alone costs more than they have earned.
            self.pool.forget_unused(self.pool.count // 4)
            self.backed_up = True
        return not self.exhausted

    def total_work(self) -> int:
        return self.domain.work + self.pool.work + self.analysis.work

    def apply(self, packed: Pointer, count: int, reason: int) -> bool:
        """Make packed changes; each decision is propagated before the next, as when it was first made."""
        key = cython.declare(cython.int)
        for k in range(count):
            value = unpack_change(packed + CHANGE_BYTES * k, cython.address(key))
            if not self.tighten(key, value, reason) or (reason == DECIDED and not self.propagate()):
                return False
        return True

    def restrict(self, changes: bytes) -> bool:
        """Return to the global bounds and tighten them by packed changes."""
        self.backtrack(0)
        self.apply(changes, len(changes) // CHANGE_BYTES, DEDUCED)
        return self.commit()

    def restrict_to(self, lower: FloatArray, upper: FloatArray) -> bool:
        """Return to the global bounds and tighten them to these."""
        self.backtrack(0)
        new_lower, new_upper = doubles_of(lower), doubles_of(upper)
        for column in range(self.domain.columns):
            self.tighten(2 * column, new_lower[column], DEDUCED)
            self.tighten(2 * column + 1, -new_upper[column], DEDUCED)
        return self.commit()

    def adopt_conflicts(self, conflicts: tuple[bytes, ...]) -> None:
        scratch = Arena()
        for packed in conflicts:
            length = cython.cast(cython.int, len(packed) // CHANGE_BYTES)
            source = cython.cast(cython.p_char, packed)
            keys, values = scratch.ints(length), scratch.doubles(length)
            for k in range(length):
                values[k] = unpack_change(source + CHANGE_BYTES * k, keys + k)
            if self.learns and self.pool.has_room():
                self.pool.add(keys, values, length)
        self.pool.shared = self.pool.count

    def new_conflicts(self) -> tuple[bytes, ...]:
        """The short conflicts learnt since the last call."""
        found = []
        for conflict in range(self.pool.shared, self.pool.count):
            first = self.pool.start[conflict]
            length = self.pool.start[conflict + 1] - first
            if length <= LONGEST_SHARED_CONFLICT:
                packed = bytearray(CHANGE_BYTES * length)
                target = cython.cast(cython.p_char, packed)
                for k in range(length):
                    pack_change(target + CHANGE_BYTES * k, self.pool.keys[first + k], self.pool.values[first + k])
                found.append(bytes(packed))
        self.pool.shared = self.pool.count
        return tuple(found)

    def all_conflicts(self) -> list[list[tuple[int, float]]]:
        """Each conflict's keys, with values as in `Domain.bound`."""
        start, keys, values = self.pool.start, self.pool.keys, self.pool.values
        return [[(keys[k], values[k]) for k in range(start[c], start[c + 1])] for c in range(self.pool.count)]

    def report(self, statistics: Statistics) -> None:
        """Move the counts since the last report into `statistics`."""
        statistics.add("search.conflicts", calls=self.analysis.calls, found=self.analysis.learnt)
        statistics.add("search.propagation", calls=0, found=self.rows.tightenings)
        self.analysis.calls = self.analysis.learnt = self.rows.tightenings = 0
