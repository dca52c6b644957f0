"""Bounds that follow from the rows, the cliques and the cutoff.

A row's slack is its side less its least activity. A negative slack is a contradiction; otherwise no column can move
further from the bound that the activity uses than slack / weight. Slacks follow the trail, change by change, but
only pick the rows to look at: before a row is believed, its slack is summed afresh.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.records import RowState
from cython.cimports.libc.math import INFINITY, fabs, floor

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.propagation.domain import Domain
    from bnb.engine.propagation.inequalities import Inequalities
    from lpcore.memory import Arena

else:
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.bnb.engine.propagation.inequalities import Inequalities
    from cython.cimports.lpcore.memory import Arena

FEASIBILITY = cython.declare(cython.double, tolerances.FEASIBILITY)
ROUNDING = cython.declare(cython.double, tolerances.PROPAGATION_ROUNDING)
CONTINUOUS_SLACK = cython.declare(cython.double, tolerances.CONTINUOUS_SLACK)
LARGEST_BOUND = cython.declare(cython.double, tolerances.LARGEST_DERIVED_BOUND)
# Stands for "no cutoff" as the objective's side, where an infinity would spoil the updates of its slack.
NO_CUTOFF = cython.declare(cython.double, 1e300)


class RowPropagator:
    """The slacks include the trail up to `head`. After a contradiction, `failed` is the row."""

    def __init__(self, domain: Domain, system: Inequalities) -> None:
        self.arena = Arena()
        self.domain = domain
        self.system = system
        block = self.arena.allocate(self.system.count * cython.sizeof(RowState))
        self.state = cython.cast(cython.pointer(RowState), block)
        self.queue = self.arena.ints(self.system.count)
        self.head = self.queue_first = self.queue_size = 0
        self.failed = -1
        self.tightenings = 0
        self.magnitude, self.largest_bound = 0.0, LARGEST_BOUND
        self.system.side[0] = NO_CUTOFF
        for row in range(self.system.count):
            first = self.system.rows.start[row]
            self.state[row].reach = self.system.reach[first] if first < self.system.rows.start[row + 1] else 0.0
            self.recompute(row)

    def set_cutoff(self, side: float) -> None:
        self.system.side[0] = min(side, NO_CUTOFF)
        self.recompute(0)

    def enqueue(self, row: int) -> None:
        self.state[row].queued = 1
        place = self.queue_first + self.queue_size
        self.queue[place if place < self.system.count else place - self.system.count] = row
        self.queue_size += 1

    def dequeue(self) -> int:
        row = self.queue[self.queue_first]
        self.queue_first = self.queue_first + 1 if self.queue_first + 1 < self.system.count else 0
        self.queue_size -= 1
        self.state[row].queued = 0
        return row

    def enqueue_all(self) -> None:
        for row in range(self.system.count):
            if not self.state[row].queued and self.state[row].unbounded <= 1:
                self.enqueue(row)

    def clear_queue(self) -> None:
        while self.queue_size > 0:
            self.dequeue()

    def absorb(self) -> None:
        """Bring the slacks up to the end of the trail, and queue the rows that may now act."""
        start, rows, weight = self.system.by_key.start, self.system.by_key.index, self.system.by_key.value
        while self.head < self.domain.size:
            change = self.domain.trail + self.head
            self.head += 1
            was_infinite = 1 if change.old == -INFINITY else 0
            rise = change.value if was_infinite else change.value - change.old
            for term in range(start[change.key], start[change.key + 1]):
                state = self.state + rows[term]
                state.slack -= weight[term] * rise
                state.unbounded -= was_infinite
                if state.slack < state.reach and not state.queued and state.unbounded <= 1:
                    self.enqueue(rows[term])
            self.domain.work += 4 * (start[change.key + 1] - start[change.key])

    def retract(self, size: int) -> None:
        """Take the trail's changes from `size` on out of the slacks, before the domain undoes them."""
        start, rows, weight = self.system.by_key.start, self.system.by_key.index, self.system.by_key.value
        while self.head > size:
            self.head -= 1
            change = self.domain.trail + self.head
            was_infinite = 1 if change.old == -INFINITY else 0
            rise = change.value if was_infinite else change.value - change.old
            for term in range(start[change.key], start[change.key + 1]):
                state = self.state + rows[term]
                state.slack += weight[term] * rise
                state.unbounded += was_infinite
        self.clear_queue()

    def propagate(self) -> bool:
        """Tighten until nothing more follows; False on a contradiction."""
        # Unbounded columns can push each other for ever.
        limit = self.domain.size + 4 * self.domain.columns + 200
        self.absorb()
        while self.queue_size > 0 and self.domain.size < limit:
            row = self.dequeue()
            if not self.tighten_from(row):
                self.failed = row
                self.clear_queue()
                return False
            self.absorb()
        self.clear_queue()
        return True

    def recompute(self, row: int) -> float:
        keys, weight, bound = self.system.rows.index, self.system.rows.value, self.domain.bound
        activity = magnitude = 0.0
        unbounded = 0
        for term in range(self.system.rows.start[row], self.system.rows.start[row + 1]):
            if bound[keys[term]] == -INFINITY:
                unbounded += 1
            else:
                activity += weight[term] * bound[keys[term]]
                magnitude += fabs(weight[term] * bound[keys[term]])
        self.domain.work += 2 * (self.system.rows.start[row + 1] - self.system.rows.start[row])
        self.magnitude = magnitude + fabs(self.system.side[row])
        self.state[row].slack = self.system.side[row] - activity
        self.state[row].unbounded = unbounded
        return self.state[row].slack

    def tighten_from(self, row: int) -> bool:
        keys, weight, reach, bound = (
            self.system.rows.index,
            self.system.rows.value,
            self.system.reach,
            self.domain.bound,
        )
        first, last = self.system.rows.start[row], self.system.rows.start[row + 1]
        slack, unbounded = self.state[row].slack, self.state[row].unbounded
        if unbounded > 1 or slack > 0.5 * NO_CUTOFF:
            return True
        exact, useful_share = False, self.system.useful_share
        if slack < -0.5 * FEASIBILITY and unbounded == 0:
            slack, exact = self.recompute(row), True
            if slack < -FEASIBILITY - ROUNDING * self.magnitude:
                return False
        term = first
        while term < last and (reach[term] == INFINITY or (unbounded == 0 and reach[term] > slack)):
            key, size = keys[term], weight[term]
            term += 1
            base, width = bound[key], -bound[key] - bound[key ^ 1]
            if unbounded == 1:
                if base > -INFINITY:
                    continue
                base = 0.0
                if slack >= -size * bound[key ^ 1]:
                    break
            elif width == 0.0 or size * width * (1.0 if self.domain.integer[key >> 1] else useful_share) <= slack:
                continue
            if not exact:
                slack, exact = self.recompute(row), True
            room = (slack if unbounded else max(slack, 0.0)) + ROUNDING * self.magnitude
            if self.domain.integer[key >> 1]:
                limit, least_gain = floor(base + (room + FEASIBILITY) / size), 0.5
            else:
                limit = base + (room + CONTINUOUS_SLACK) / size
                least_gain = 1e3 * FEASIBILITY * (1.0 + fabs(limit))
            if -limit > bound[key ^ 1] + least_gain and fabs(limit) < self.largest_bound:
                self.domain.push(key ^ 1, -limit, row)
                self.tightenings += 1
        self.domain.work += 3 * (term - first) + 15
        return True
