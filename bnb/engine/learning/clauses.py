"""Clauses over bounds, each watched by two of its literals (Moskewicz and others).

A clause can force something only when all its literals but one are false. So it is read only when a watched one turns
false, and then takes another to watch, or forces the last. Nothing has to be undone when the search goes back.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.learning.literals import (
    CURSOR,
    HEADER,
    LENGTH,
    LEVELS,
    RECENCY,
    Literal,
    Watch,
    WatchList,
    clause_reason,
    literals_at,
)
from cython.cimports.bnb.engine.records import DEDUCED
from cython.cimports.libc.string import memcpy, memset

from lpcore import tolerances
from lpcore.arrays import Pointer

if TYPE_CHECKING:
    from bnb.engine.propagation.domain import Domain
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.lpcore.memory import Arena

FALSE_BY = cython.declare(cython.double, tolerances.LITERAL_MARGIN)
# Clauses that depend on so few decisions are kept for ever.
CORE_LEVELS = cython.declare(cython.int, 2)
MOST_LEVELS = cython.declare(cython.int, 255)


class Clauses:
    """A clause is known by its place in `words`. After a contradiction, `failed` is the clause."""

    def __init__(self, domain: Domain) -> None:
        self.arena, self.domain = Arena(), domain
        self.words = self.arena.ints(0)
        self.used = self.room = self.learnt = self.learnt_words = self.watches_used = self.watches_room = 0
        self.failed = -1
        lists = self.arena.allocate(2 * self.domain.columns * cython.sizeof(WatchList))
        self.lists = cython.cast(cython.pointer(WatchList), lists)
        self.watches = cython.cast(cython.pointer(Watch), self.arena.allocate(0))

    def add(self, literals: Pointer, length: int, levels: int) -> int:
        """Store a clause of two or more literals, and watch the first two."""
        clause = self.append(literals, length, levels)
        self.attach(clause)
        return clause

    def append(self, literals: Pointer, length: int, levels: int) -> int:
        clause, size = self.used, HEADER + 2 * length
        if clause + size > self.room:
            self.room = (clause + size) * 3 // 2 + 1000
            self.words = self.arena.resize_ints(self.words, self.room)
        words = self.words + clause
        words[LENGTH], words[LEVELS], words[RECENCY], words[CURSOR] = length, min(levels, MOST_LEVELS), 1, 2
        memcpy(literals_at(words), literals, length * cython.sizeof(Literal))
        self.used += size
        if levels > CORE_LEVELS:
            self.learnt += 1
            self.learnt_words += size
        return clause

    def attach(self, clause: int) -> None:
        literals = literals_at(self.words + clause)
        name = ~clause if self.words[clause + LENGTH] == 2 else clause
        self.watch(literals[0], name, literals[1])
        self.watch(literals[1], name, literals[0])

    def watch(self, literal: Literal, clause: int, blocker: Literal) -> None:
        """A list that is full moves to the end of `watches`, which may itself move."""
        entries = self.lists + (literal.key ^ 1)
        if entries.count == entries.room:
            entries.room = 2 * entries.room + 2
            first = self.reserve(entries.room)
            memcpy(self.watches + first, self.watches + entries.first, entries.count * cython.sizeof(Watch))
            entries.first = first
        self.watches[entries.first + entries.count] = Watch(clause, literal.value, blocker)
        entries.count += 1

    def reserve(self, count: int) -> int:
        if self.watches_used + count > self.watches_room:
            self.watches_room = (self.watches_used + count) * 3 // 2 + 1000
            grown = self.arena.resize(self.watches, self.watches_room * cython.sizeof(Watch))
            self.watches = cython.cast(cython.pointer(Watch), grown)
        self.watches_used += count
        return self.watches_used - count

    def attach_all(self) -> None:
        """Make the lists anew, side by side, each with its clauses of two in front."""
        keys, clause = 2 * self.domain.columns, 0
        memset(self.lists, 0, keys * cython.sizeof(WatchList))
        while clause < self.used:
            for k in range(2):
                entries = self.lists + (literals_at(self.words + clause)[k].key ^ 1)
                entries.room += 1
            clause += HEADER + 2 * self.words[clause + LENGTH]
        self.watches_used = 0
        for key in range(keys):
            self.lists[key].first = self.reserve(self.lists[key].room)
        for longer in range(2):
            clause = 0
            while clause < self.used:
                if (1 if self.words[clause + LENGTH] > 2 else 0) == longer:
                    self.attach(clause)
                clause += HEADER + 2 * self.words[clause + LENGTH]
        self.domain.work += 12 * self.watches_used + 2 * keys

    def propagate(self, position: int) -> bool:
        """Follow up the change at this place on the trail; False on a contradiction."""
        change, bound = self.domain.trail[position], self.domain.bound
        entries = self.lists + change.key
        count, kept, work = entries.count, 0, 3 * entries.count
        self.failed = -1
        for k in range(count):
            watch = self.watches[entries.first + k]
            other = watch.blocker
            turned = cython.declare(cython.bint, change.old + watch.value < FALSE_BY <= change.value + watch.value)
            if turned and bound[other.key] < other.value and self.failed < 0:
                if watch.clause >= 0:
                    literals = literals_at(self.words + watch.clause)
                    if literals[0].key == change.key ^ 1:
                        literals[0], literals[1] = literals[1], literals[0]
                    other = watch.blocker = literals[0]
                    work += 15
                    if bound[other.key] < other.value:
                        place = self.replacement(watch.clause)
                        if place > 0:
                            literals[1], literals[place] = literals[place], literals[1]
                            self.watch(literals[1], watch.clause, other)
                            continue
                clause = watch.clause if watch.clause >= 0 else ~watch.clause
                if bound[other.key ^ 1] + other.value >= FALSE_BY:
                    self.failed = clause
                elif bound[other.key] < other.value:
                    self.domain.push(other.key, other.value, clause_reason(clause))
            self.watches[entries.first + kept] = watch
            kept += 1
        entries.count = kept
        self.domain.work += work
        return self.failed < 0

    def replacement(self, clause: int) -> int:
        """The place of an unwatched literal that is not false, or 0."""
        words, bound = self.words + clause, self.domain.bound
        literals, length, place = literals_at(words), words[LENGTH], words[CURSOR]
        for tried in range(length - 2):
            if bound[literals[place].key ^ 1] + literals[place].value < FALSE_BY:
                words[CURSOR] = place
                self.domain.work += 2 * tried
                return place
            place = place + 1 if place + 1 < length else 2
        self.domain.work += 2 * length
        return 0

    def clean(self, share: float) -> None:
        """With an empty trail: drop what the global bounds decide, and this share of the idle learnt clauses."""
        worst, end, clause, bound = self.worst_kept(share), self.used, 0, self.domain.bound
        self.used = self.learnt = self.learnt_words = 0
        while clause < end:
            words = self.words + clause
            length, levels, recency = words[LENGTH], words[LEVELS], words[RECENCY]
            literals, count = literals_at(words), 0
            clause += HEADER + 2 * length
            if levels > worst and recency == 0:
                continue
            target = literals_at(self.words + self.used)
            for k in range(length):
                literal = literals[k]
                if bound[literal.key] >= literal.value:
                    count = -1
                    break
                if bound[literal.key ^ 1] + literal.value < FALSE_BY:
                    target[count] = literal
                    count += 1
            if count == 1:
                self.domain.push(target[0].key, target[0].value, DEDUCED)
            elif count == 0:
                self.failed = 0
            elif count > 1:
                words = self.words + self.used
                words[LENGTH], words[LEVELS], words[CURSOR] = count, min(levels, count), 2
                words[RECENCY] = max(recency - 1, 0)
                self.used += HEADER + 2 * count
                if words[LEVELS] > CORE_LEVELS:
                    self.learnt += 1
                    self.learnt_words += HEADER + 2 * count
        self.domain.work += end
        self.attach_all()

    def worst_kept(self, share: float) -> int:
        """The most levels that an idle clause may have, if this share of their words is to go."""
        sizes = cython.declare(cython.int[256])
        memset(sizes, 0, cython.sizeof(sizes))
        clause, total = 0, 0
        while clause < self.used:
            words = self.words + clause
            if words[LEVELS] > CORE_LEVELS and words[RECENCY] == 0:
                sizes[words[LEVELS]] += HEADER + 2 * words[LENGTH]
                total += HEADER + 2 * words[LENGTH]
            clause += HEADER + 2 * words[LENGTH]
        worst, dropped = MOST_LEVELS, 0
        while worst > CORE_LEVELS and dropped < share * total:
            dropped += sizes[worst]
            worst -= 1
        return worst
