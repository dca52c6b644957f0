"""From a dead end to a clause: the first unique implication point, over bounds (Ohrimenko, Stuckey and Codish).

The dead end is blamed on bounds. The latest is replaced by its reasons until it is the only one since its decision, and
the clause denies what is left. Reasons are worked out only now, and *lazily*: each bound is asked for no more than is
needed of it, and a row's surplus is spent on asking less of the latest changes. A bound on a continuous column is
always replaced, since its denial is not a bound.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.learning.literals import (
    LENGTH,
    LEVELS,
    RECENCY,
    Literal,
    is_exclusion,
    literals_at,
    referent,
)
from cython.cimports.bnb.engine.records import DECIDED
from cython.cimports.libc.math import ceil, fabs, floor
from cython.cimports.libc.string import memset

from lpcore import tolerances
from lpcore.arrays import Doubles, Ints

if TYPE_CHECKING:
    from bnb.engine.learning.choices import Choices
    from bnb.engine.learning.rules import Rules
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.learning.choices import Choices
    from cython.cimports.bnb.engine.learning.rules import Rules
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena

FEASIBILITY = cython.declare(cython.double, tolerances.FEASIBILITY)
ROUNDING = cython.declare(cython.double, tolerances.PROOF_ROUNDING)
FALSE_BY = cython.declare(cython.double, tolerances.LITERAL_MARGIN)
LARGEST_LITERAL = cython.declare(cython.double, tolerances.LARGEST_LITERAL)
USEFUL_LEVELS = cython.declare(cython.int, 6)  # such a clause survives two cleanings unused
DEEPEST = cython.declare(cython.int, 30)
SHORT_ROW = cython.declare(cython.int, 12)
MOST_WORK = cython.declare(cython.longlong, 40_000_000)  # for one clause

# What is known of a change on the trail.
BLAMED = cython.declare(cython.int, 1)
IN_CLAUSE = cython.declare(cython.int, 2)
IMPLIED = cython.declare(cython.int, 3)
NOT_IMPLIED = cython.declare(cython.int, 4)


class Analysis:
    """`need` is how high a blamed change had to go. `heap` holds those yet to be looked at, the latest on top.

    The result is `learnt`, whose first literal holds once the trail is cut to the size `back_to`.
    """

    def __init__(self, rules: Rules, choices: Choices) -> None:
        self.arena, self.rules, self.choices = Arena(), rules, choices
        self.domain, self.clauses = self.rules.domain, self.rules.clauses
        keys = 2 * self.domain.columns + 1
        self.need, self.state = self.arena.doubles(0), self.arena.bytes(0)
        self.heap, self.touched = self.arena.ints(0), self.arena.ints(0)
        self.positions, self.taken = self.arena.ints(keys), self.arena.bytes(keys)
        self.terms, self.places, self.order = self.arena.ints(keys), self.arena.ints(keys), self.arena.doubles(keys)
        self.learnt = cython.cast(cython.pointer(Literal), self.arena.allocate(keys * cython.sizeof(Literal)))
        self.most_work = MOST_WORK
        self.capacity = self.waiting = self.touched_count = self.length = self.levels = self.back_to = 0

    def begin(self) -> None:
        if self.domain.size > self.capacity:
            self.capacity = 2 * self.domain.size
            self.need = self.arena.resize_doubles(self.need, self.capacity)
            self.heap = self.arena.resize_ints(self.heap, self.capacity)
            self.touched = self.arena.resize_ints(self.touched, self.capacity)
            self.state = self.arena.resize_bytes(self.state, self.capacity)
            memset(self.state, 0, self.capacity)

    def end(self) -> None:
        for k in range(self.touched_count):
            self.state[self.touched[k]] = 0
        self.domain.work += 60 * self.touched_count + 100
        self.touched_count = self.waiting = 0

    def set_state(self, position: int, state: int) -> None:
        if self.state[position] == 0:
            self.touched[self.touched_count] = position
            self.touched_count += 1
        self.state[position] = state

    def earliest(self, key: int, value: float) -> int:
        """Where the bound first reached the value, or -1 if it holds everywhere."""
        position = self.domain.latest[key]
        while position >= 0 and self.domain.trail[position].old >= value:
            position = self.domain.trail[position].previous
        return position

    def require(self, key: int, value: float) -> None:
        position = self.earliest(key, value)
        if position < 0:
            return
        if self.state[position]:
            self.need[position] = max(self.need[position], value)
            return
        self.set_state(position, BLAMED)
        self.need[position] = value
        if self.domain.integer[key >> 1]:
            self.choices.bump(key >> 1)
        heap, place = self.heap, self.waiting
        while place > 0 and heap[(place - 1) >> 1] < position:
            heap[place] = heap[(place - 1) >> 1]
            place = (place - 1) >> 1
        heap[place] = position
        self.waiting += 1

    def take_latest(self) -> int:
        heap, latest, place = self.heap, self.heap[0], 0
        self.waiting -= 1
        moved = heap[self.waiting]
        while 2 * place + 1 < self.waiting:
            child = 2 * place + 1
            child += 1 if child + 1 < self.waiting and heap[child + 1] > heap[child] else 0
            if heap[child] < moved:
                break
            heap[place], place = heap[child], child
        heap[place] = moved
        return latest

    def blame_contradiction(self) -> None:
        reason = self.rules.failed
        if reason >= 0:
            self.explain_row(reason, self.domain.size)
        elif is_exclusion(reason):
            self.require(self.domain.trail[referent(reason)].key, self.domain.trail[referent(reason)].value)
            self.require(self.rules.rival, self.domain.bound[self.rules.rival])
        else:
            self.explain_clause(referent(reason), -1)

    def blame_decisions(self) -> None:
        for position in range(self.domain.size):
            if self.domain.trail[position].reason == DECIDED:
                self.require(self.domain.trail[position].key, self.domain.trail[position].value)

    def explain(self, position: int) -> None:
        reason = self.domain.trail[position].reason
        if reason >= 0:
            self.explain_row(reason, position)
        elif is_exclusion(reason):
            self.require(self.domain.trail[referent(reason)].key, self.domain.trail[referent(reason)].value)
        else:
            self.explain_clause(referent(reason), self.domain.trail[position].key)

    def explain_clause(self, clause: int, implied: int) -> None:
        words = self.clauses.words + clause
        literals = literals_at(words)
        words[RECENCY] = 2 if words[LEVELS] <= USEFUL_LEVELS else 1
        for k in range(words[LENGTH]):
            key = literals[k].key
            if key != implied:
                self.require(key ^ 1, (1.0 if self.domain.integer[key >> 1] else FALSE_BY) - literals[k].value)
        self.domain.work += 6 * words[LENGTH]

    def explain_row(self, row: int, position: int) -> None:
        first, length = self.rules.system.rows.start[row], self.rules.system.rows.start[row + 1]
        keys, weights = self.rules.system.rows.index + first, self.rules.system.rows.value + first
        self.explain_sum(keys, weights, length - first, self.rules.system.side[row] + FEASIBILITY, position)

    def explain_sum(self, keys: Ints, weights: Doubles, length: int, side: float, position: int) -> bool:
        """Blame the changes before `position` that make an inequality force the one there, or at the trail's end, fail.

        Return whether they are enough for that beyond all rounding.
        """
        trail, latest, everywhere = self.domain.trail, self.domain.latest, self.domain.global_bound
        implied = trail[position].key ^ 1 if position < self.domain.size else -1
        surplus, magnitude, count = -side, fabs(side), 0
        for k in range(length):
            key = keys[k]
            change, value = latest[key], everywhere[key]
            while change >= position:
                change = trail[change].previous
            if key == implied:
                value = (1.0 if self.domain.integer[key >> 1] else 0.0) - self.need[position]
            elif change >= 0:
                value = trail[change].value
                if not (self.state[change] and self.need[change] >= value):
                    self.terms[count], self.places[k] = k, change
                    count += 1
            surplus += weights[k] * value
            magnitude += fabs(weights[k] * value)
        surplus -= ROUNDING * magnitude
        suffices, spare = cython.declare(cython.bint, surplus > 0.0), 0
        for k in range(count):
            term = self.terms[k]
            change = self.places[term]
            if surplus > (weights[term] if self.domain.integer[keys[term] >> 1] else 0.0):
                self.terms[spare], self.order[spare] = term, -change
                spare += 1
            else:
                self.require(keys[term], trail[change].value)
        sort_by_key(self.order, self.terms, spare)
        for k in range(spare):
            term = self.terms[k]
            change = self.places[term]
            while change >= 0 and weights[term] * (trail[change].value - trail[change].old) < surplus:
                surplus -= weights[term] * (trail[change].value - trail[change].old)
                change = trail[change].previous
            self.places[term] = change
        for k in range(spare):
            term = self.terms[k]
            if self.places[term] >= 0:
                change = self.places[term]
                ease = min(surplus / weights[term], 0.999 * (trail[change].value - trail[change].old))
                ease = min(ease, max(trail[change].value + LARGEST_LITERAL, 0.0))
                ease = ceil(ease) - 1.0 if self.domain.integer[keys[term] >> 1] else ease
                surplus -= weights[term] * max(ease, 0.0)
                self.require(keys[term], trail[change].value - max(ease, 0.0))
        self.domain.work += 4 * length + 8 * count + 40 * spare
        return suffices

    def resolve(self) -> None:
        trail, count, limit = self.domain.trail, 0, self.domain.work + self.most_work
        while self.waiting > 0:
            if self.domain.work > limit:
                self.give_up(count)
                count, limit = 0, self.domain.work + self.most_work  # decisions need no explaining
                continue
            position = self.take_latest()
            key = trail[position].key
            alone = cython.declare(cython.bint, self.waiting == 0 or self.heap[0] < trail[position].level)
            if not self.domain.integer[key >> 1] or (count == 0 and not alone):
                self.explain(position)
            elif not self.taken[key]:  # or else a later, higher change of this bound is in the clause
                self.taken[key], self.state[position], self.positions[count] = 1, IN_CLAUSE, position
                count += 1
        self.minimise(count)
        self.end()

    def give_up(self, count: int) -> None:
        """Blame the decisions instead. Many changes that one long row has forced take quadratic time to explain."""
        for k in range(count):
            self.taken[self.domain.trail[self.positions[k]].key] = 0
        self.end()
        self.blame_decisions()

    def minimise(self, count: int) -> None:
        """Write the clause, without the literals that follow from the others."""
        trail, level = self.domain.trail, self.domain.size
        self.length = self.levels = self.back_to = 0
        for k in range(count):
            position = self.positions[k]
            self.taken[trail[position].key] = 0
            if k > 0 and self.is_implied(position, 0):
                continue
            need = cython.cast(cython.int, floor(self.need[position] + 0.5))
            self.learnt[self.length] = Literal(trail[position].key ^ 1, 1 - need)
            self.positions[self.length] = position
            self.length += 1
            self.levels += 1 if trail[position].level < level else 0
            level = trail[position].level
        if self.length > 1:
            self.back_to = trail[self.positions[0]].level
            while trail[self.back_to - 1].level > self.positions[1]:
                self.back_to = trail[self.back_to - 1].level

    def follows(self, key: int, value: float, depth: int) -> bool:
        """Whether a bound follows from those that the clause denies."""
        position = self.earliest(key, value)
        if position < 0 or self.state[position] == IMPLIED:
            return True
        if self.state[position] == IN_CLAUSE:
            return self.need[position] >= value
        if self.state[position] == NOT_IMPLIED or depth > DEEPEST:
            return False
        implied = self.is_implied(position, depth)
        self.set_state(position, IMPLIED if implied else NOT_IMPLIED)
        return implied

    def is_implied(self, position: int, depth: int) -> bool:
        trail = self.domain.trail
        reason, own = trail[position].reason, trail[position].key
        if reason == DECIDED:
            return False
        if reason >= 0:
            first, last = self.rules.system.rows.start[reason], self.rules.system.rows.start[reason + 1]
            if last - first > SHORT_ROW:
                return False
            for term in range(first, last):
                key = self.rules.system.rows.index[term]
                change = self.domain.change_before(key, position)
                if key != own ^ 1 and change >= 0 and not self.follows(key, trail[change].value, depth + 1):
                    return False
            return True
        if is_exclusion(reason):
            return self.follows(trail[referent(reason)].key, trail[referent(reason)].value, depth + 1)
        words = self.clauses.words + referent(reason)
        literals = literals_at(words)
        for k in range(words[LENGTH]):
            key = literals[k].key
            value = (1.0 if self.domain.integer[key >> 1] else FALSE_BY) - literals[k].value
            self.domain.work += 5
            if key != own and not self.follows(key ^ 1, value, depth + 1):
                return False
        return True
