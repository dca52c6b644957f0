"""Colour refinement: an ordered partition of a graph's vertices that no automorphism can mix.

A cell is split whenever its vertices differ in the labels of their edges into some cell. Nothing depends on how the
vertices are numbered, so isolating either of two symmetric vertices gives cells at the same places and the same
`trace`. Labels are compared by hash: a collision can cost time or a symmetry, but is never trusted.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython

if TYPE_CHECKING:
    from bnb.plugins.symmetry.graph import Graph, mix, scatter
    from lpcore.clock import Clock
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.plugins.symmetry.graph import Graph, mix, scatter
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena

WORK_BETWEEN_POLLS = cython.declare(cython.longlong, 500_000)


class Partition:
    """A cell is a stretch of `order`, named by its first place; `length` is indexed by that name."""

    def __init__(self, graph: Graph, clock: Clock, work_limit: int) -> None:
        self.arena, self.graph, self.clock = Arena(), graph, clock
        self.work_limit, self.next_poll = work_limit, 0
        size = self.graph.size + 1
        self.order, self.place, self.cell = self.arena.ints(size), self.arena.ints(size), self.arena.ints(size)
        self.length, self.splits = self.arena.ints(size), self.arena.ints(size)
        self.queue, self.queued = self.arena.ints(size), self.arena.bytes(size)
        self.key, self.sort_keys = self.arena.doubles(size), self.arena.doubles(size)
        self.touched, self.touched_count = self.arena.ints(size), self.arena.ints(size)
        self.touched_cells = self.arena.ints(size)
        self.num_splits, self.queue_size, self.column_cells, self.trace = 0, 0, 1, 0

    def exhausted(self) -> bool:
        if self.graph.work >= self.next_poll:
            self.next_poll = self.graph.work + WORK_BETWEEN_POLLS
            if self.clock.expired():
                self.work_limit = 0
        return self.graph.work >= self.work_limit

    def colour(self) -> None:
        """Start from the vertices' traits. There must be both columns and rows."""
        num_cols, size = self.graph.num_cols, self.graph.size
        for vertex in range(size):
            self.order[vertex] = self.place[vertex] = vertex
            self.key[vertex] = self.graph.colour(vertex)
        self.length[0] = size
        self.cut(0, num_cols)
        self.enqueue(0)
        self.split(0, num_cols)
        self.enqueue(num_cols)
        self.split(num_cols, size - num_cols)
        self.refine()

    def isolate(self, vertex: int) -> None:
        """Give the vertex a cell of its own, and refine."""
        start = self.cell[vertex]
        last = start + self.length[start] - 1
        self.trace = 0
        self.put(vertex, last)
        self.cut(start, last)
        self.enqueue(last)
        self.refine()

    def refine(self) -> None:
        while self.queue_size > 0:
            self.queue_size -= 1
            splitter = self.queue[self.queue_size]
            self.queued[splitter] = 0
            # Once the columns all stand alone, only rows are left to split, and only columns split them.
            needless = cython.cast(
                cython.bint, self.column_cells == self.graph.num_cols and splitter >= self.graph.num_cols
            )
            if not needless and not self.exhausted():
                self.split_by(splitter)

    def split_by(self, splitter: int) -> None:
        start, neighbour, key = self.graph.start, self.graph.neighbour, self.key
        count = 0
        for place in range(splitter, splitter + self.length[splitter]):
            vertex = self.order[place]
            for k in range(start[vertex], start[vertex + 1]):
                other = neighbour[k]
                if self.length[self.cell[other]] > 1:
                    if key[other] == 0.0:
                        self.touched[count] = other
                        count += 1
                    key[other] += scatter(self.graph.label[k])
            self.graph.work += 10 + 4 * (start[vertex + 1] - start[vertex])
        # The touched vertices gather at the end of their cells, so that the others need not be visited.
        cells, touched_count = 0, self.touched_count
        for k in range(count):
            cell = self.cell[self.touched[k]]
            if touched_count[cell] == 0:
                self.touched_cells[cells], self.sort_keys[cells] = cell, cell
                cells += 1
            touched_count[cell] += 1
            self.put(self.touched[k], cell + self.length[cell] - touched_count[cell])
        sort_by_key(self.sort_keys, self.touched_cells, cells)
        for k in range(cells):
            cell = self.touched_cells[k]
            self.split(cell, touched_count[cell])
            touched_count[cell] = 0
        self.graph.work += 20 * cython.cast(cython.longlong, count + cells)

    def split(self, start: int, count: int) -> None:
        """Split a cell by the keys of its last `count` vertices, and clear those keys."""
        end = start + self.length[start]
        first, keys = end - count, self.sort_keys
        for place in range(first, end):
            keys[place] = self.key[self.order[place]]
            self.key[self.order[place]] = 0.0
        sort_by_key(keys + first, self.order + first, count)
        for place in range(end - 1, first - 1, -1):
            self.place[self.order[place]] = place
            if place == first or keys[place] != keys[place - 1]:
                self.trace = mix(self.trace + place, keys[place])
                if place > start:
                    self.cut(start, place)
        # What one piece would split follows from the others, unless the whole cell was still waiting its turn.
        spared, piece = start, start
        while piece < end and not self.queued[start]:
            if self.length[piece] > self.length[spared]:
                spared = piece
            piece += self.length[piece]
        piece = start
        while piece < end:
            if piece != spared:
                self.enqueue(piece)
            piece += self.length[piece]

    def cut(self, start: int, at: int) -> None:
        end = start + self.length[start]
        self.length[start], self.length[at] = at - start, end - at
        for place in range(at, end):
            self.cell[self.order[place]] = at
        self.splits[self.num_splits] = at
        self.num_splits += 1
        if at < self.graph.num_cols:
            self.column_cells += 1

    def put(self, vertex: int, place: int) -> None:
        other = self.order[place]
        self.order[self.place[vertex]], self.place[other] = other, self.place[vertex]
        self.order[place], self.place[vertex] = vertex, place

    def enqueue(self, start: int) -> None:
        if not self.queued[start]:
            self.queued[start] = 1
            self.queue[self.queue_size] = start
            self.queue_size += 1

    def undo(self, num_splits: int) -> None:
        while self.num_splits > num_splits:
            self.num_splits -= 1
            at = self.splits[self.num_splits]
            start = self.cell[self.order[at - 1]]
            for place in range(at, at + self.length[at]):
                self.cell[self.order[place]] = start
            self.length[start] = self.length[start] + self.length[at]
            self.graph.work += 5 + self.length[at]
            if at < self.graph.num_cols:
                self.column_cells -= 1
