"""Sets of literals of which at most one is true, from the rows and from probing.

In a row, two binaries exclude each other if their weights together exceed its headroom. With the weights sorted, the
heaviest few form one clique, and each lighter one forms another with a prefix of those.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs, isinf

from lpcore import tolerances
from lpcore.arrays import IntArray, Ints

if TYPE_CHECKING:
    from bnb.plugins.presolve.findings import Findings
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena, int_array
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.bnb.plugins.presolve.findings import Findings
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena, int_array
    from cython.cimports.lpcore.presolve.workspace import Workspace

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
# The further cliques of a row may hold this many literals for each of its entries.
LITERALS_PER_ENTRY = cython.declare(cython.int, 4)
# A further clique repeats a part of the first for the sake of one more literal. A longer one is not worth its room.
LONGEST_FURTHER_CLIQUE = cython.declare(cython.int, 1000)
STALE_ONE_IN = cython.declare(cython.int, 16)


class CliqueTable:
    """Clique k is `literals[start[k]:start[k + 1]]`. If a side of a row says just that, `row[k]` is the row, else -1.

    The entries of a literal are linked from `first_entry` through `next_entry`. `degree` counts its cliques and
    `volume` their sizes. The cliques that begin with a literal are also linked from `first_led` through `next_led`.
    A `covered` clique lies within another, and `stale` counts the entries of those that are still linked.
    """

    count: int
    entries: int
    stamp: int

    def __init__(self, w: Workspace, findings: Findings) -> None:
        self.arena, self.w = Arena(), w
        cols = self.w.num_cols
        self.capacity, self.entry_capacity = 64, 256
        self.start, self.row = self.arena.ints(self.capacity + 1), self.arena.ints(self.capacity)
        self.marks, self.covered = self.arena.ints(self.capacity), self.arena.bytes(self.capacity)
        self.literals, self.clique_of = self.arena.ints(self.entry_capacity), self.arena.ints(self.entry_capacity)
        self.next_entry, self.next_led = self.arena.ints(self.entry_capacity), self.arena.ints(self.capacity)
        self.first_led, self.stale = self.arena.ints(2 * cols), self.arena.ints(2 * cols)
        self.first_entry, self.degree = self.arena.ints(2 * cols), self.arena.ints(2 * cols)
        self.volume = self.arena.doubles(2 * cols)
        self.members, self.weights = self.arena.ints(cols + 2), self.arena.doubles(cols)
        learnt = cython.cast(Findings, findings)
        with cython.nogil:
            for literal in range(2 * cols):
                self.first_entry[literal] = self.first_led[literal] = -1
            for row in range(self.w.num_rows):
                if self.w.rows.length[row] > 1 and not self.w.must_stop():
                    self.extract(row, 1)
                    self.extract(row, -1)
            self.add_findings(learnt)

    def add(self, literals: Ints, size: int, row: int) -> int:
        if self.count == self.capacity:
            self.capacity *= 2
            self.start = self.arena.resize_ints(self.start, self.capacity + 1)
            self.row = self.arena.resize_ints(self.row, self.capacity)
            self.marks = self.arena.resize_ints(self.marks, self.capacity)
            self.next_led = self.arena.resize_ints(self.next_led, self.capacity)
            self.covered = self.arena.resize_bytes(self.covered, self.capacity)
        if self.entries + size > self.entry_capacity:
            self.entry_capacity += self.entry_capacity // 2 + size
            self.literals = self.arena.resize_ints(self.literals, self.entry_capacity)
            self.clique_of = self.arena.resize_ints(self.clique_of, self.entry_capacity)
            self.next_entry = self.arena.resize_ints(self.next_entry, self.entry_capacity)
        clique = self.count
        self.count += 1
        for k in range(size):
            literal, entry = literals[k], self.entries + k
            self.literals[entry], self.clique_of[entry] = literal, clique
            self.next_entry[entry], self.first_entry[literal] = self.first_entry[literal], entry
            self.degree[literal] += 1
            self.volume[literal] += size
        self.next_led[clique], self.first_led[literals[0]] = self.first_led[literals[0]], clique
        self.entries += size
        self.start[clique + 1], self.row[clique], self.marks[clique], self.covered[clique] = self.entries, row, 0, 0
        self.w.work += size
        return clique

    def extract(self, row: int, side: int) -> None:
        rows, members, weights = self.w.rows, self.members, self.weights
        headroom = self.w.headroom(row, side)
        if isinf(headroom):
            return
        limit = headroom + FEASIBILITY + self.w.noise(row, side)
        count, heaviest, lightest = 0, 0.0, limit
        for place in range(rows.start[row], rows.start[row] + rows.length[row]):
            col, weight = rows.index[place], fabs(rows.value[place])
            if self.w.is_binary(col):
                members[count], weights[count] = 2 * col + (1 if side * rows.value[place] > 0 else 0), -weight
                count += 1
                heaviest, lightest = max(heaviest, weight), min(lightest, weight)
        self.w.work += rows.length[row]
        if count < 2 or 2 * heaviest <= limit:
            return
        if 2 * lightest > limit:
            # With nothing else in it and room for any one literal, the side says no more than the clique.
            self.add(members, count, row if count == rows.length[row] and heaviest <= headroom else -1)
            return
        sort_by_key(weights, members, count)
        size = 1
        while size < count and -weights[size - 1] - weights[size] > limit:
            size += 1
        if size < 2:
            return
        self.add(members, size, -1)
        allowance = LITERALS_PER_ENTRY * count
        for k in range(size, count):
            while size > 0 and -weights[size - 1] - weights[k] <= limit:
                size -= 1
            allowance -= size + 1
            if size == 0 or size >= LONGEST_FURTHER_CLIQUE or allowance < 0:
                break
            displaced, members[size] = members[size], members[k]
            self.add(members, size + 1, -1)
            members[size] = displaced

    def add_findings(self, findings: Findings) -> None:
        """Add each implication between two binaries that no clique states yet."""
        findings.refresh()
        marked = -1
        for k in range(findings.count):
            literal, key = findings.literals[k], findings.keys[k]
            if not self.w.is_binary(key >> 1) or self.w.must_stop():
                continue
            if literal != marked:
                self.mark_cliques_of(literal)
                marked = literal
            # A tighter upper bound excludes the value 1, a tighter lower bound 0: the key is the excluded literal.
            if not self.is_in_marked_clique(key):
                self.members[0], self.members[1] = literal, key
                self.add(self.members, 2, -1)

    def cover(self, clique: int) -> None:
        self.covered[clique] = 1
        for entry in range(self.start[clique], self.start[clique + 1]):
            self.stale[self.literals[entry]] += 1

    def unlink_covered(self, literal: int) -> None:
        """The cliques that cover them say all that they do. A long list waits until that is worth a walk."""
        if STALE_ONE_IN * self.stale[literal] < self.degree[literal]:
            return
        self.w.work += self.degree[literal]
        link, self.stale[literal] = self.first_entry + literal, 0
        while link[0] >= 0:
            clique = self.clique_of[link[0]]
            if self.covered[clique]:
                self.degree[literal] -= 1
                self.volume[literal] -= self.start[clique + 1] - self.start[clique]
                link[0] = self.next_entry[link[0]]
            else:
                link = self.next_entry + link[0]

    def mark_cliques_of(self, literal: int) -> None:
        self.stamp += 1
        self.w.work += self.degree[literal]
        entry = self.first_entry[literal]
        while entry >= 0:
            self.marks[self.clique_of[entry]] = self.stamp
            entry = self.next_entry[entry]

    def is_in_marked_clique(self, literal: int) -> bool:
        entry = self.first_entry[literal]
        while entry >= 0 and self.marks[self.clique_of[entry]] != self.stamp:
            self.w.work += 1
            entry = self.next_entry[entry]
        return entry >= 0

    def arrays(self) -> tuple[IntArray, IntArray]:
        """The starts and literals of the cliques that no other covers. The table is spent afterwards."""
        count = entries = first = 0
        for clique in range(self.count):
            last = self.start[clique + 1]
            if not self.covered[clique]:
                for entry in range(first, last):
                    self.literals[entries] = self.literals[entry]
                    entries += 1
                count += 1
                self.start[count] = entries
            first = last
        return int_array(self.start, count + 1), int_array(self.literals, entries)
