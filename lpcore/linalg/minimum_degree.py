"""A greedy elimination order: approximate minimum degree, with pivots ranked by the fill that they would make.

Eliminating a row joins its neighbours into a clique. The clique is kept as one list, an *element*, in place of its
edges, and absorbs the elements that the pivot belonged to, so the graph never grows. The pivot's neighbours are the
*front*. The degree d of a front variable is bounded by the sizes of its elements outside the front, summed as if they
did not overlap (Amestoy, Davis and Duff). Of its d neighbours, the c in the front are joined already, so it would make
about (d^2 - c^2) / 2 entries; the least fill for each row eliminated goes next (Rothberg and Eisenstat). Variables with
the same neighbours are merged, and eliminated together.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.lpcore.linalg.buckets import link, unlink

from lpcore.arrays import IntArray, Ints

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.buckets import Buckets
    from lpcore.memory import Arena, int_array, ints_of
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.buckets import Buckets
    from cython.cimports.lpcore.memory import Arena, int_array, ints_of

# A row with this many times the mean degree, and the root of the size, would be in most fronts. It goes last unseen.
CROWDED_RATIO = 10
WORK_BETWEEN_POLLS = cython.declare(cython.longlong, 1_000_000)


class MinimumDegree:
    """For a symmetric `pattern` with both triangles. `entries` and `flops` estimate the factor of the order found."""

    def __init__(self, pattern: Any, clock: Clock) -> None:
        size = self.size = pattern.shape[0]
        arena = self.arena = Arena()
        self.clock = clock
        self.buckets = Buckets(size + 1)
        self.least = self.pivots = self.placed = self.tick = 0
        self.used = self.work = 0
        self.entries = self.flops = 0.0
        self.capacity = pattern.nnz + 4 * size
        self.lists, self.pool = arena.ints(pattern.nnz + 1), arena.ints(self.capacity)
        self.pool_start = cython.cast(cython.p_longlong, arena.doubles(size))
        self.start, self.elements, self.length = arena.ints(size), arena.ints(size), arena.ints(size)
        self.weight, self.degree, self.order = arena.ints(size), arena.ints(size), arena.ints(size)
        self.next_member, self.last_member, self.seen = arena.ints(size), arena.ints(size), arena.ints(size)
        self.pool_length, self.element_weight, self.outside = arena.ints(size), arena.ints(size), arena.ints(size)
        self.met_by, self.pivot_list, self.signature = arena.ints(size), arena.ints(size), arena.ints(size)
        self.same_signature, self.first_with_signature = arena.ints(size), arena.ints(size)
        crowded = int(CROWDED_RATIO * max(np.sqrt(size), pattern.nnz / max(size, 1)))
        self.load(ints_of(pattern.indptr), ints_of(pattern.indices), crowded)

    def run(self, max_flops: float = INFINITY) -> IntArray | None:
        """The order; None if the clock expires, or the factor would take more than `max_flops`."""
        limit = cython.cast(cython.double, max_flops)
        with cython.nogil:
            finished = self.eliminate_all(limit)
        return int_array(self.order, self.size) if finished else None

    def load(self, start: Ints, index: Ints, crowded: int) -> None:
        self.left = self.size
        for row in range(self.size + 1):
            self.buckets.first[row] = -1
        for row in range(self.size):
            self.next_member[row] = self.met_by[row] = self.first_with_signature[row] = -1
            self.last_member[row] = row
            if start[row + 1] - start[row] > crowded:
                self.left -= 1
                self.order[self.left] = row
            else:
                self.weight[row] = 1
        for row in range(self.size - 1, -1, -1):
            if self.weight[row]:
                count = 0
                for k in range(start[row], start[row + 1]):
                    self.lists[start[row] + count] = index[k]
                    count += self.weight[index[k]] if index[k] != row else 0
                self.start[row], self.length[row], self.degree[row] = start[row], count, count
                link(self.buckets, row, count)
        self.work += start[self.size]

    def eliminate_all(self, max_flops: float) -> bool:
        crowded, next_poll = self.size - self.left, self.work
        while self.left > 0:
            if self.work >= next_poll:
                next_poll = self.work + WORK_BETWEEN_POLLS
                if self.clock.expired():
                    return False
            while self.buckets.first[self.least] < 0:
                self.least += 1
            pivot, before = self.buckets.first[self.least], self.placed
            unlink(self.buckets, pivot)
            self.form_front(pivot)
            self.measure_elements(pivot)
            self.close_front(pivot)
            for k in range(self.placed - before):
                height = 1.0 + k + self.element_weight[pivot]
                self.entries += height
                self.flops += height * height
            # The front is a clique, which costs this much whatever the order.
            clique = 1.0 * self.element_weight[pivot] + crowded
            if self.flops + clique * clique * clique / 3.0 > max_flops:
                return False
        return True

    def place(self, variable: int) -> None:
        """Put a variable, and those merged with it, next in the order."""
        self.weight[variable] = 0
        while variable >= 0:
            self.order[self.placed] = variable
            self.placed += 1
            self.left -= 1
            variable = self.next_member[variable]

    def make_room(self) -> None:
        """Close the gaps that absorbed elements have left. The others never hold more than the pattern did."""
        self.used = 0
        for k in range(self.pivots):
            element = self.pivot_list[k]
            if self.element_weight[element] > 0:
                source = self.pool + self.pool_start[element]
                self.pool_start[element] = self.used
                for entry in range(self.pool_length[element]):
                    self.pool[self.used + entry] = source[entry]
                self.used += self.pool_length[element]

    def form_front(self, pivot: int) -> None:
        if self.used + self.left > self.capacity:
            self.make_room()
        self.place(pivot)
        self.pool_start[pivot] = self.used
        own = self.lists + self.start[pivot]
        for k in range(self.elements[pivot]):
            if self.element_weight[own[k]] > 0:
                self.join_front(self.pool + self.pool_start[own[k]], self.pool_length[own[k]])
                self.element_weight[own[k]] = 0
        self.join_front(own + self.elements[pivot], self.length[pivot] - self.elements[pivot])
        self.pool_length[pivot] = cython.cast(cython.int, self.used - self.pool_start[pivot])
        self.pivot_list[self.pivots] = pivot
        self.pivots += 1

    def join_front(self, variables: Ints, count: int) -> None:
        for k in range(count):
            variable = variables[k]
            if self.weight[variable] > 0:
                self.weight[variable] = -self.weight[variable]
                self.pool[self.used] = variable
                self.used += 1
                unlink(self.buckets, variable)
        self.work += count

    def measure_elements(self, pivot: int) -> None:
        """Find how much of each neighbouring element lies outside the front."""
        front, outside, met_by = self.pool + self.pool_start[pivot], self.outside, self.met_by
        for k in range(self.pool_length[pivot]):
            own, weight = self.lists + self.start[front[k]], self.weight[front[k]]
            for entry in range(self.elements[front[k]]):
                element = own[entry]
                known = outside[element] if met_by[element] == pivot else self.element_weight[element]
                outside[element], met_by[element] = known + weight, pivot

    def prune_list(self, variable: int, pivot: int) -> int:
        """Drop what the front covers, and add the front's element. Return the bound on the degree outside it."""
        own, weight, outside = self.lists + self.start[variable], self.weight, self.outside
        degree, signature = cython.declare(cython.longlong, 0), cython.declare(cython.uint, 0)
        kept = 0
        for k in range(self.elements[variable]):
            element = own[k]
            if outside[element] > 0:
                degree += outside[element]
                signature += element
                own[kept] = element
                kept += 1
            else:
                self.element_weight[element] = 0
        elements = kept
        for k in range(self.elements[variable], self.length[variable]):
            other = own[k]
            stays = 1 if weight[other] > 0 else 0
            degree += stays * weight[other]
            signature += stays * other
            own[kept] = other
            kept += stays
        self.work += 10 + self.length[variable] + self.elements[variable]
        # The list has lost the pivot or one of its elements, so there is room.
        own[kept] = own[elements]
        own[elements] = pivot
        self.elements[variable], self.length[variable] = elements + 1, kept + 1
        self.signature[variable] = signature % cython.cast(cython.uint, self.size)
        return cython.cast(cython.int, min(degree, self.size))

    def merge_twins(self, variable: int) -> None:
        """Take in the later variables of the same signature that have the same list."""
        own, length = self.lists + self.start[variable], self.length[variable]
        self.tick += 1
        for k in range(length):
            self.seen[own[k]] = self.tick
        other = self.same_signature[variable]
        while other >= 0:
            if self.weight[other] < 0 and self.length[other] == length:
                theirs, same = self.lists + self.start[other], 0
                while same < length and self.seen[theirs[same]] == self.tick:
                    same += 1
                if same == length:
                    self.weight[variable] += self.weight[other]
                    self.weight[other] = 0
                    self.next_member[self.last_member[variable]] = other
                    self.last_member[variable] = self.last_member[other]
            other = self.same_signature[other]

    def close_front(self, pivot: int) -> None:
        """Bring the front's variables up to date, and rank them again."""
        front, count, weight = self.pool + self.pool_start[pivot], self.pool_length[pivot], self.weight
        total = 0
        for k in range(count):
            variable = front[k]
            beyond = self.prune_list(variable, pivot)
            if beyond == 0:
                self.place(variable)
            else:
                total -= weight[variable]
                self.degree[variable] = min(self.degree[variable], beyond)
                self.same_signature[variable] = self.first_with_signature[self.signature[variable]]
                self.first_with_signature[self.signature[variable]] = variable
        for k in range(count):
            variable = self.first_with_signature[self.signature[front[k]]]
            self.first_with_signature[self.signature[front[k]]] = -1
            while variable >= 0 and self.same_signature[variable] >= 0:
                if weight[variable] < 0:
                    self.merge_twins(variable)
                variable = self.same_signature[variable]
        kept = 0
        for k in range(count):
            variable = front[k]
            if weight[variable] < 0:
                weight[variable] = -weight[variable]
                joined = total - weight[variable]
                degree = min(self.degree[variable] + joined, self.left - weight[variable])
                self.degree[variable] = degree
                rank = cython.cast(cython.int, sqrt((1.0 * degree * degree - 1.0 * joined * joined) / weight[variable]))
                link(self.buckets, variable, rank)
                self.least = min(self.least, rank)
                front[kept] = variable
                kept += 1
        self.pool_length[pivot], self.element_weight[pivot] = kept, total
        self.used = self.pool_start[pivot] + kept
