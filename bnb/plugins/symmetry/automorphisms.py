"""Generators of a problem's symmetry group, by individualisation and refinement.

A first path isolates one vertex after another, the *base*, until every vertex stands alone. Then, from the deepest
level up, each other vertex of the base vertex's cell is isolated in its stead. Where the cells come out alike, the
vertices that stand alone suggest a permutation, which is checked edge by edge. So each level learns the orbit of its
base vertex under the symmetries that fix the earlier ones. Stopping early leaves part of the group, never a wrong one.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np

from lpcore.arrays import BoolArray, Bytes, IntArray, Ints

if TYPE_CHECKING:
    from bnb.core.problem import Problem
    from bnb.plugins.symmetry.graph import Graph
    from bnb.plugins.symmetry.partition import Partition
    from lpcore.clock import Clock
    from lpcore.memory import Arena, byte_array, int_array, ints_of
else:
    from cython.cimports.bnb.plugins.symmetry.graph import Graph
    from cython.cimports.bnb.plugins.symmetry.partition import Partition
    from cython.cimports.lpcore.memory import Arena, byte_array, int_array, ints_of

MAX_DEAD_ENDS = cython.declare(cython.int, 64)


class AutomorphismSearch:
    """Call `cells`, and then `run` if any column shares its cell. The problem needs a row and a column."""

    def __init__(self, problem: Problem, clock: Clock, work_limit: int) -> None:
        self.arena, self.graph = Arena(), Graph(problem)
        self.partition = Partition(self.graph, clock, work_limit)
        self.generators: list[tuple[IntArray, IntArray]] = []
        self.depth = self.num_moved = 0

    def cells(self) -> IntArray:
        """For each column a number that all its symmetric columns share."""
        with cython.nogil:
            self.partition.colour()
        return int_array(self.partition.cell, self.graph.num_cols)

    def run(self, preference: IntArray) -> None:
        """Fill `generators`, taking the base from the columns in the order `preference`."""
        size, num_cols = self.graph.size, self.graph.num_cols
        self.base, self.base_cell = self.arena.ints(size), self.arena.ints(size)
        self.base_length, self.mark = self.arena.ints(size), self.arena.ints(size + 1)
        self.trace = cython.cast(cython.p_ulonglong, self.arena.allocate(8 * size))
        self.leaf, self.tried, self.moved = self.arena.ints(size), self.arena.ints(size), self.arena.ints(size)
        self.postponed, self.excluded = self.arena.bytes(size), self.arena.bytes(size)
        identity, nothing = np.arange(size), np.full(size, -1)
        self.image, self.source = self.arena.copy_ints(identity), self.arena.copy_ints(identity)
        self.orbit, self.refused = self.arena.copy_ints(identity), self.arena.copy_ints(nothing)
        self.leader = self.arena.copy_ints(nothing)
        columns = ints_of(preference)
        with cython.nogil:
            self.descend(columns)
        for level in range(self.depth - 1, -1, -1):
            if self.base[level] < num_cols and not self.partition.exhausted():
                self.complete_level(level)

    def chain(self) -> tuple[IntArray, IntArray, BoolArray]:
        """The base, the leaders and the excluded columns, as `Group` describes them."""
        base, num_cols = int_array(self.base, self.depth), self.graph.num_cols
        return base[base < num_cols], int_array(self.leader, num_cols), byte_array(self.excluded, num_cols) != 0

    def orbits(self) -> tuple[IntArray, BoolArray]:
        """Each column's orbit under the whole group, and whether one packing row holds all of that orbit."""
        num_cols, start, neighbour = self.graph.num_cols, self.graph.start, self.graph.neighbour
        size, seen, packed = self.arena.ints(num_cols), self.arena.ints(num_cols), self.arena.bytes(num_cols)
        for col in range(num_cols):
            self.orbit[col] = self.root(col)
            size[self.orbit[col]] += 1
        for row in range(num_cols, self.graph.size):
            if self.graph.packing[row]:
                for k in range(start[row], start[row + 1]):
                    if self.graph.label[k] > 0.0 and self.graph.is_binary(neighbour[k]):
                        orbit = self.orbit[neighbour[k]]
                        seen[orbit] += 1
                        if seen[orbit] == size[orbit]:
                            packed[orbit] = 1
                for k in range(start[row], start[row + 1]):
                    seen[self.orbit[neighbour[k]]] = 0
        orbits = int_array(self.orbit, num_cols)
        return orbits, byte_array(packed, num_cols)[orbits] != 0

    def descend(self, preference: Ints) -> None:
        """Follow the first path. The rivals of a base column will be fixed at 0, so they join the base last."""
        for k in range(self.graph.num_cols):
            if not self.postponed[preference[k]]:
                self.add_level(preference[k])
        for vertex in range(self.graph.size):
            self.add_level(vertex)
        self.mark[self.depth] = self.partition.num_splits
        for place in range(self.graph.size):
            self.leaf[place] = self.partition.order[place]

    def add_level(self, vertex: int) -> None:
        level, cell = self.depth, self.partition.cell[vertex]
        if self.partition.length[cell] == 1 or self.partition.exhausted():
            return
        self.base[level], self.base_cell[level], self.base_length[level] = vertex, cell, self.partition.length[cell]
        self.mark[level] = self.partition.num_splits
        self.mark_rivals(vertex, self.postponed, False)
        self.partition.isolate(vertex)
        self.trace[level] = self.partition.trace
        self.depth += 1

    def mark_rivals(self, col: int, marks: Bytes, followers: bool) -> None:
        """Mark the columns of the same cell, or with `followers` the same orbit, that a packing row sets against it."""
        start, neighbour = self.graph.start, self.graph.neighbour
        for edge in range(start[col], start[col + 1]):
            row = neighbour[edge]
            if not self.graph.packing[row] or self.graph.label[edge] < 0.0 or not self.graph.is_binary(col):
                continue
            for k in range(start[row], start[row + 1]):
                other = neighbour[k]
                if (
                    other != col
                    and self.graph.label[k] > 0.0
                    and self.partition.cell[other] == self.partition.cell[col]
                ):
                    if not followers or self.root(other) == self.root(col):
                        marks[other] = 1
            self.graph.work += 2 * (start[row + 1] - start[row])

    def complete_level(self, level: int) -> None:
        """Find the orbit of the level's base column. The generators so far all fix the earlier base columns."""
        col, cell = self.base[level], self.base_cell[level]
        for place in range(cell, cell + self.base_length[level]):
            other = self.leaf[place]
            if self.root(other) == self.root(col) or self.refused[self.root(other)] == level:
                continue
            with cython.nogil:
                found = self.find_map(level, other)
            if found:
                self.keep_map()
            else:
                self.refused[self.root(other)] = level
        self.partition.undo(self.mark[level])
        for place in range(cell, cell + self.base_length[level]):
            other = self.leaf[place]
            if other != col and self.leader[other] < 0 and self.root(other) == self.root(col):
                self.leader[other] = col
        self.mark_rivals(col, self.excluded, True)
        self.graph.work += 8 * self.base_length[level]

    def find_map(self, top: int, vertex: int) -> bool:
        """Look for an automorphism that fixes the base before level `top` and takes that level's column to `vertex`."""
        level, dead_ends = top, 0
        while dead_ends < MAX_DEAD_ENDS and not self.partition.exhausted():
            self.partition.undo(self.mark[level])
            self.partition.isolate(vertex)
            if self.partition.trace == self.trace[level] and self.partition.num_splits == self.mark[level + 1]:
                if self.try_map(top):
                    return True
                if level + 1 < self.depth:
                    level += 1
                    self.tried[level] = -2
            else:
                dead_ends += 1
            vertex = -1
            while level > top and vertex < 0:
                vertex = self.next_choice(level)
                if vertex < 0:
                    level -= 1
            if vertex < 0:
                break
        return False

    def next_choice(self, level: int) -> int:
        """The next vertex to isolate at a level, or -1: the base vertex if it can be, then the rest by number."""
        self.partition.undo(self.mark[level])
        cell, own = self.base_cell[level], self.base[level]
        if self.partition.cell[self.partition.order[cell]] != cell or self.partition.length[cell] == 1:
            return -1
        if self.tried[level] == -2:
            self.tried[level] = -1
            if self.partition.cell[own] == cell:
                return own
        choice = -1
        for place in range(cell, cell + self.partition.length[cell]):
            vertex = self.partition.order[place]
            if vertex > self.tried[level] and vertex != own and (choice < 0 or vertex < choice):
                choice = vertex
        self.graph.work += 2 * self.partition.length[cell]
        self.tried[level] = choice
        return choice

    def try_map(self, top: int) -> bool:
        """Map the vertices that stand alone, close each open chain into a cycle, fix the rest, and check the result."""
        for k in range(self.mark[top], self.partition.num_splits):
            self.map_singleton(self.partition.splits[k])
            self.map_singleton(self.partition.splits[k] - 1)
        for k in range(self.num_moved):
            first = last = self.moved[k]
            if self.source[first] == first:
                while self.image[last] != last:
                    last = self.image[last]
                self.image[last], self.source[first] = first, last
                self.moved[self.num_moved] = last
                self.num_moved += 1
        self.graph.work += 10 * cython.cast(cython.longlong, self.partition.num_splits - self.mark[top])
        for k in range(self.num_moved):
            if not self.graph.is_kept(self.moved[k], self.image):
                self.clear_map()
                return False
        return True

    def map_singleton(self, place: int) -> None:
        vertex, image = self.leaf[place], self.partition.order[place]
        if self.partition.length[self.partition.cell[image]] == 1 and vertex != image and self.image[vertex] == vertex:
            self.image[vertex], self.source[image] = image, vertex
            self.moved[self.num_moved] = vertex
            self.num_moved += 1

    def clear_map(self) -> None:
        for k in range(self.num_moved):
            vertex = self.moved[k]
            self.image[vertex] = self.source[vertex] = vertex
        self.num_moved = 0

    def keep_map(self) -> None:
        """Record the checked map's action on the columns, and merge the orbits that it joins."""
        count = 0
        for k in range(self.num_moved):
            vertex = self.moved[k]
            if vertex < self.graph.num_cols:
                self.orbit[self.root(vertex)] = self.root(self.image[vertex])
                self.moved[k], self.moved[count] = self.moved[count], vertex
                self.tried[count] = self.image[vertex]
                count += 1
        self.generators.append((int_array(self.moved, count), int_array(self.tried, count)))
        self.graph.work += 2000 + 200 * cython.cast(cython.longlong, count)  # mostly for the plain Python that uses it
        self.clear_map()

    def root(self, vertex: int) -> int:
        while self.orbit[vertex] != vertex:
            self.orbit[vertex] = self.orbit[self.orbit[vertex]]
            vertex = self.orbit[vertex]
        return vertex
