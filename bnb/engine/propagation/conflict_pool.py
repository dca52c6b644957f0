"""Conflicts: sets of bounds on integer columns that cannot all hold in a solution better than the cutoff.

Once all but one hold, the last must fail. Two bounds that do not hold yet are *watched*, and a conflict is looked
at only when one of those two comes to hold, so backtracking costs nothing.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.records import FIRST_CONFLICT

from lpcore.arrays import Doubles, Ints

if TYPE_CHECKING:
    from bnb.engine.propagation.domain import Domain
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.lpcore.memory import Arena

CAPACITY = cython.declare(cython.int, 6000)


class ConflictPool:
    """Conflict c watches its first two terms, as `2 c` and `2 c + 1` in the lists by key.

    A new conflict is `unsettled`, and checked in full, until the search has backed up far enough to free two of its
    terms. Conflicts from `shared` on have not been sent to the driver.
    """

    def __init__(self, domain: Domain) -> None:
        self.arena = Arena()
        self.domain = domain
        self.capacity, self.term_capacity = CAPACITY, 0
        self.start = self.arena.ints(self.capacity + 1)
        self.keys = self.arena.ints(0)
        self.values = self.arena.doubles(0)
        self.last_used = cython.cast(cython.p_longlong, self.arena.doubles(self.capacity))
        self.first_watch = self.arena.ints(2 * self.domain.columns)
        self.next_watch = self.arena.ints(2 * self.capacity)
        self.unsettled = self.arena.ints(self.capacity)
        for key in range(2 * self.domain.columns):
            self.first_watch[key] = -1
        self.count = self.head = self.unsettled_count = self.shared = 0
        self.failed = -1
        self.now = self.work = self.cutoffs = self.tightenings = 0

    def has_room(self) -> bool:
        return self.count < self.capacity

    def add(self, keys: Ints, values: Doubles, length: int) -> None:
        first = self.start[self.count]
        if first + length > self.term_capacity:
            self.term_capacity = 2 * (first + length) + 256
            self.keys = self.arena.resize_ints(self.keys, self.term_capacity)
            self.values = self.arena.resize_doubles(self.values, self.term_capacity)
        for k in range(length):
            self.keys[first + k], self.values[first + k] = keys[k], values[k]
        self.now += 1
        self.last_used[self.count] = self.now
        self.unsettled[self.unsettled_count] = self.count
        self.unsettled_count += 1
        self.count += 1
        self.start[self.count] = first + length

    def watch(self, conflict: int, slot: int) -> None:
        key = self.keys[self.start[conflict] + slot]
        self.next_watch[2 * conflict + slot] = self.first_watch[key]
        self.first_watch[key] = 2 * conflict + slot

    def swap(self, first: int, second: int) -> None:
        self.keys[first], self.keys[second] = self.keys[second], self.keys[first]
        self.values[first], self.values[second] = self.values[second], self.values[first]

    def can_hold(self, term: int) -> bool:
        """Whether the term can still hold, so that its failing is news."""
        return -self.domain.bound[self.keys[term] ^ 1] >= self.values[term]

    def settle(self) -> bool:
        """Check the unsettled conflicts; False if one holds in full."""
        bound, kept, consistent = self.domain.bound, 0, True
        for k in range(self.unsettled_count):
            conflict = self.unsettled[k]
            first, free = self.start[conflict], 0
            for term in range(first, self.start[conflict + 1]):
                if bound[self.keys[term]] < self.values[term]:
                    self.swap(term, first + free)
                    free += 1
                    if free == 2:
                        break
            self.work += self.start[conflict + 1] - first + 5
            if free == 2:
                self.watch(conflict, 0)
                self.watch(conflict, 1)
                continue
            self.unsettled[kept] = conflict
            kept += 1
            if free == 0 and consistent:
                self.failed, consistent = conflict, False
                self.cutoffs += 1
            elif free == 1 and self.can_hold(first):
                self.domain.push(self.keys[first] ^ 1, 1.0 - self.values[first], FIRST_CONFLICT - conflict)
        self.unsettled_count = kept
        return consistent

    def propagate(self) -> bool:
        """Follow the trail to its end; False if a conflict holds in full."""
        bound, keys, values = self.domain.bound, self.keys, self.values
        while self.head < self.domain.size:
            key = self.domain.trail[self.head].key
            self.head += 1
            link = self.first_watch + key
            while link[0] >= 0:
                watcher = link[0]
                conflict, slot = watcher >> 1, watcher & 1
                first = self.start[conflict]
                other = first + 1 - slot
                self.work += 15
                if bound[key] < values[first + slot] or not self.can_hold(other):
                    link = self.next_watch + watcher
                    continue
                term = first + 2
                while term < self.start[conflict + 1] and bound[keys[term]] >= values[term]:
                    term += 1
                self.work += 2 * (term - first) + 10
                if term < self.start[conflict + 1]:
                    link[0] = self.next_watch[watcher]
                    self.swap(term, first + slot)
                    self.watch(conflict, slot)
                    continue
                self.last_used[conflict] = self.now
                if bound[keys[other]] >= values[other]:
                    self.failed = conflict
                    self.cutoffs += 1
                    return False
                self.domain.push(keys[other] ^ 1, 1.0 - values[other], FIRST_CONFLICT - conflict)
                self.tightenings += 1
                link = self.next_watch + watcher
        return True

    def forget_unused(self, age: int) -> None:
        """Drop the conflicts that have done nothing while `age` others were added, and those that the global
        bounds have made idle. The trail must be empty."""
        self.now += age // 2  # so that the next call finds older ones even if none is added
        kept = used = 0
        first = 0
        for conflict in range(self.count):
            last = self.start[conflict + 1]
            wanted = 1 if self.last_used[conflict] + age > self.now else 0
            for term in range(first, last):
                self.first_watch[self.keys[term]] = -1
                wanted = wanted if self.can_hold(term) else 0
            if wanted:
                for term in range(first, last):
                    self.keys[used], self.values[used] = self.keys[term], self.values[term]
                    used += 1
                self.last_used[kept] = self.last_used[conflict]
                self.unsettled[kept] = kept
                kept += 1
                self.start[kept] = used
            first = last
        self.count = self.unsettled_count = self.shared = kept
