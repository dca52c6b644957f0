"""Clique cuts: at most one of a set of literals that exclude each other in pairs is true.

Two literals are neighbours if a clique of presolve's table holds both. From each fractional literal, a short
branch-and-bound search looks for a clique that weighs more than 1 at the point. The clique is then extended by
literals at zero, which cost nothing and keep the LP from slipping past the cut.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.lpcore.linalg.bits import lowest_bit, single_bit

from bnb.core.plugin import Parameters, Spec

if TYPE_CHECKING:
    from bnb.engine.cuts.separator import Separator, Workbench
    from lpcore.linalg.sorting import sort_by_key
else:
    from cython.cimports.bnb.engine.cuts.separator import Separator, Workbench
    from cython.cimports.lpcore.linalg.sorting import sort_by_key

WORDS = cython.declare(cython.int, 16)
MAX_VERTICES = cython.declare(cython.int, 64 * WORDS)
MAX_DEPTH = cython.declare(cython.int, 64)
LEAST_WEIGHT = cython.declare(cython.double, 1.02)
SEARCH_STEPS = cython.declare(cython.int, 40)


class CliqueSeparator(Separator):
    spec = Spec("clique", order=20, switch="clique")

    def __init__(self, bench: Workbench, parameters: Parameters) -> None:
        super().__init__(bench, parameters)
        table = self.problem.cliques
        num_literals = 2 * self.lp.num_cols
        self.num_cliques = len(table.start) - 1
        self.clique_start = self.arena.copy_ints(table.start)
        self.literals = self.arena.copy_ints(table.literals)
        counts = np.bincount(table.literals + 2, minlength=num_literals + 2)
        self.literal_start = self.arena.copy_ints(counts.cumsum())
        self.cliques = self.arena.ints(len(table.literals))
        for clique in range(self.num_cliques):
            for k in range(self.clique_start[clique], self.clique_start[clique + 1]):
                self.cliques[self.literal_start[self.literals[k] + 1]] = clique
                self.literal_start[self.literals[k] + 1] += 1
        self.clique_mark = self.arena.ints(self.num_cliques)
        self.literal_mark = self.arena.ints(num_literals)
        self.stamp = 0
        self.vertex_literal = self.arena.ints(num_literals)
        self.vertex_of = self.arena.ints(num_literals)
        self.weight = self.arena.doubles(num_literals)
        self.extension = self.arena.ints(num_literals)
        self.neighbours = cython.cast(cython.p_ulonglong, self.arena.allocate(8 * WORDS * MAX_VERTICES))
        self.candidates = cython.cast(cython.p_ulonglong, self.arena.allocate(8 * WORDS * (MAX_DEPTH + 1)))
        self.covered = self.arena.bytes(MAX_VERTICES)
        self.path = self.arena.ints(MAX_DEPTH)
        self.best = self.arena.ints(MAX_DEPTH)

    def search(self) -> None:
        if self.num_cliques == 0:
            return
        self.choose_vertices()
        self.connect()
        for vertex in range(self.num_vertices):
            if self.lp.exhausted():
                return
            if self.covered[vertex]:
                continue
            for k in range(self.words):
                self.candidates[WORDS + k] = self.neighbours[vertex * WORDS + k]
            self.path[0] = vertex
            self.best_size, self.best_weight, self.steps_left = 0, LEAST_WEIGHT, SEARCH_STEPS
            self.grow(1, self.weight[vertex])
            if self.best_size > 0:
                self.offer_best()

    def choose_vertices(self) -> None:
        count = 0
        for literal in range(2 * self.lp.num_cols):
            self.vertex_of[literal] = -1
            if self.literal_start[literal + 1] > self.literal_start[literal]:
                value = self.lp.point[literal >> 1] if literal & 1 else 1.0 - self.lp.point[literal >> 1]
                if value > 0.001:
                    # A true literal matters only where the LP breaks a clique of the table, so those come last.
                    self.vertex_literal[count] = literal
                    self.weight[count] = -value if value < 0.999 else 0.0
                    count += 1
        sort_by_key(self.weight, self.vertex_literal, count)
        self.num_vertices = min(count, MAX_VERTICES)
        self.words = (self.num_vertices + 63) >> 6
        for vertex in range(self.num_vertices):
            literal = self.vertex_literal[vertex]
            self.weight[vertex] = self.lp.point[literal >> 1] if literal & 1 else 1.0 - self.lp.point[literal >> 1]
            self.vertex_of[literal] = vertex
            self.covered[vertex] = 0
        self.lp.work += 2 * self.lp.num_cols

    def connect(self) -> None:
        memset(self.neighbours, 0, 8 * WORDS * self.num_vertices)
        members, mask = self.extension, self.candidates
        self.stamp += 1
        for vertex in range(self.num_vertices):
            literal = self.vertex_literal[vertex]
            for k in range(self.literal_start[literal], self.literal_start[literal + 1]):
                clique = self.cliques[k]
                if self.clique_mark[clique] == self.stamp:
                    continue
                self.clique_mark[clique] = self.stamp
                count = 0
                memset(mask, 0, 8 * WORDS)
                for entry in range(self.clique_start[clique], self.clique_start[clique + 1]):
                    member = self.vertex_of[self.literals[entry]]
                    if member >= 0:
                        members[count] = member
                        mask[member >> 6] |= single_bit(member & 63)
                        count += 1
                for entry in range(count if count > 1 else 0):
                    for word in range(self.words):
                        self.neighbours[members[entry] * WORDS + word] |= mask[word]
                self.lp.work += self.clique_start[clique + 1] - self.clique_start[clique] + count
            if self.lp.exhausted():
                break
        for vertex in range(self.num_vertices):
            self.neighbours[vertex * WORDS + (vertex >> 6)] &= ~(single_bit(vertex & 63))

    def grow(self, depth: int, weight: float) -> None:
        """Extend the clique `path[:depth]` by the candidates of this depth, the heaviest first."""
        candidates = self.candidates + depth * WORDS
        if weight > self.best_weight:
            self.best_size, self.best_weight = depth, weight
            for k in range(depth):
                self.best[k] = self.path[k]
        if depth == MAX_DEPTH:
            return
        reach = weight
        for k in range(self.words):
            word = candidates[k]
            while word != 0:
                reach += self.weight[64 * k + lowest_bit(word)]
                word &= word - 1
                self.lp.work += 1
        for k in range(self.words):
            while candidates[k] != 0:
                if reach <= self.best_weight:
                    return
                vertex = 64 * k + lowest_bit(candidates[k])
                candidates[k] &= candidates[k] - 1
                for other in range(self.words):
                    candidates[WORDS + other] = candidates[other] & self.neighbours[vertex * WORDS + other]
                self.lp.work += self.words
                self.path[depth] = vertex
                self.grow(depth + 1, weight + self.weight[vertex])
                reach -= self.weight[vertex]
                self.steps_left -= 1
                if self.steps_left <= 0:
                    return

    def list_neighbours(self, literal: int) -> int:
        """Put the literal's neighbours in `extension`."""
        self.stamp += 1
        self.literal_mark[literal] = self.stamp
        count = 0
        for k in range(self.literal_start[literal], self.literal_start[literal + 1]):
            clique = self.cliques[k]
            for entry in range(self.clique_start[clique], self.clique_start[clique + 1]):
                other = self.literals[entry]
                if self.literal_mark[other] != self.stamp and self.lp.is_binary(other >> 1):
                    self.literal_mark[other] = self.stamp
                    self.extension[count] = other
                    count += 1
            self.lp.work += self.clique_start[clique + 1] - self.clique_start[clique]
        return count

    def keep_neighbours(self, literal: int, count: int) -> int:
        """Keep those of `extension[:count]` that are neighbours of the literal."""
        self.stamp += 1
        for k in range(self.literal_start[literal], self.literal_start[literal + 1]):
            self.clique_mark[self.cliques[k]] = self.stamp
        kept = 0
        steps = self.literal_start[literal + 1] - self.literal_start[literal]
        for place in range(count):
            other = self.extension[place]
            if other == literal:
                continue
            for k in range(self.literal_start[other], self.literal_start[other + 1]):
                steps += 1
                if self.clique_mark[self.cliques[k]] == self.stamp:
                    self.extension[kept] = other
                    kept += 1
                    break
        self.lp.work += steps
        return kept

    def add_literal(self, literal: int) -> float:
        """Add a literal to the draft, and return what that adds to the side."""
        self.bench.pool.draft.add(literal >> 1, 1.0 if literal & 1 else -1.0)
        return 0.0 if literal & 1 else -1.0

    def offer_best(self) -> None:
        self.bench.pool.draft.clear()
        side = 1.0
        count = 0
        for k in range(self.best_size):
            literal = self.vertex_literal[self.best[k]]
            self.covered[self.best[k]] = 1
            side += self.add_literal(literal)
            count = self.list_neighbours(literal) if k == 0 else self.keep_neighbours(literal, count)
        while count > 0 and not self.lp.exhausted():
            literal = self.extension[self.bench.random.below(count)]
            side += self.add_literal(literal)
            count = self.keep_neighbours(literal, count)
        self.bench.pool.offer(side)
