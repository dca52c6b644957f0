"""The open nodes in memory.

Order 0 is by bound, and order 1 by estimate. In a depth-first phase order 1 is different: the nodes added in that phase
come first, newest first, and the others follow by bound. Entries fill the slots `0 .. count - 1`, and each order is a
binary heap of slots.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.bnb.subsolvers.tree.node_fields import fields_of
from cython.cimports.libc.math import INFINITY

from bnb.core.node import Node
from lpcore.arrays import FloatArray, Pointer

if TYPE_CHECKING:
    from bnb.subsolvers.tree.paths import PathStore
    from lpcore.memory import Arena, doubles_of
else:
    from cython.cimports.bnb.subsolvers.tree.paths import PathStore
    from cython.cimports.lpcore.memory import Arena, doubles_of

BASIS_OVERHEAD = cython.declare(cython.int, 56)  # a bytes object's header, padding and list slot


class NodeHeap:
    entries: Pointer
    orders: Pointer

    def __init__(self) -> None:
        self.arena = Arena()
        self.paths = PathStore()
        self.bases: list[bytes] = []
        self.capacity = 64
        self.count = 0
        self.serial = 0
        self.basis_bytes = 0
        self.dive_start, self.depth_first = 0, False
        self.entries = cython.cast("Entry*", self.arena.allocate(self.capacity * cython.sizeof(self.entries[0])))
        for order in range(2):
            self.orders[order] = self.arena.ints(self.capacity)

    def __len__(self) -> int:
        return self.count

    def size(self) -> int:
        """The bytes that the nodes take."""
        each = cython.sizeof(self.entries[0]) + 2 * cython.sizeof(cython.int) + BASIS_OVERHEAD
        return self.count * each + self.paths.live * cython.sizeof(self.paths.steps[0]) + self.basis_bytes

    def least_bound(self) -> float:
        return self.entries[self.orders[0][0]].bound if self.count > 0 else INFINITY

    def add(self, nodes: list[Node], level: float) -> float:
        """Add the nodes whose bound is below `level`; return the least bound of the others."""
        limit = cython.declare(cython.double, level)
        least = cython.declare(cython.double, INFINITY)
        for each in nodes:
            node = fields_of(each)
            bound = cython.declare(cython.double, node[0])
            if bound >= limit:
                least = min(least, bound)
            else:
                self.push(bound if bound == bound else -INFINITY, node[1], node[2], node[3])
        return least

    def pop(self, by_estimate: bool = False) -> Node:
        if self.count == 0:
            raise IndexError("no open node")
        slot = self.orders[1 if self.depth_first or by_estimate else 0][0]
        node = self.node_in(slot)
        self.remove(slot)
        return node

    def pop_many(self, most: int) -> list[Node]:
        nodes = []
        for _ in range(min(self.count, most)):
            slot = self.orders[1 if self.depth_first else 0][0]
            nodes.append(self.node_in(slot))
            self.remove(slot)
        return nodes

    def prune(self, level: float) -> float:
        """Drop the nodes whose bound reaches `level`; return the least of those bounds."""
        limit = cython.declare(cython.double, level)
        least = cython.declare(cython.double, INFINITY)
        for slot in range(self.count - 1, -1, -1):
            if self.entries[slot].bound >= limit:
                least = min(least, self.entries[slot].bound)
                self.remove(slot)
        return least

    def bounds(self) -> FloatArray:
        """The bound in each slot."""
        array = np.empty(self.count)
        values = doubles_of(array)
        for slot in range(self.count):
            values[slot] = self.entries[slot].bound
        return array

    def leading_bounds(self, most: int) -> FloatArray:
        """The bounds in the first places of the heap, which hold all of the very best nodes and most of the good."""
        array = np.empty(min(self.count, most))
        values = doubles_of(array)
        for place in range(len(array)):
            values[place] = self.entries[self.orders[0][place]].bound
        return array

    def peek(self, slots: Any) -> list[Node]:
        return [self.node_in(slot) for slot in slots]

    def drop(self, slots: Any) -> None:
        """Remove the nodes in these slots, which must come in falling order."""
        for slot in slots:
            self.remove(slot)

    def set_depth_first(self, on: bool) -> None:
        self.dive_start, self.depth_first = self.serial, on
        total = self.count
        for slot in range(total):
            self.count = slot + 1
            self.settle(1, slot, slot)

    def push(self, bound: float, estimate: float, changes: bytes, basis: bytes) -> None:
        if self.count == self.capacity:
            self.capacity += self.capacity // 2
            size = self.capacity * cython.sizeof(self.entries[0])
            self.entries = cython.cast("Entry*", self.arena.resize(self.entries, size))
            for order in range(2):
                self.orders[order] = self.arena.resize_ints(self.orders[order], self.capacity)
        slot = self.count
        entry = self.entries + slot
        entry.bound, entry.serial = bound, self.serial
        entry.estimate = estimate if estimate == estimate else bound
        entry.path = self.paths.acquire(changes)
        self.bases.append(basis)
        self.basis_bytes += len(basis)
        self.serial += 1
        self.count += 1
        for order in range(2):
            self.settle(order, slot, slot)

    def remove(self, slot: int) -> None:
        """The entry in the last slot moves into the freed one."""
        if not 0 <= slot < self.count:
            raise IndexError("no node in this slot")
        self.paths.release(self.entries[slot].path)
        self.basis_bytes -= len(self.bases[slot])
        self.count -= 1
        last = self.count
        for order in range(2):
            if self.entries[slot].place[order] != last:
                self.settle(order, self.entries[slot].place[order], self.orders[order][last])
        basis = self.bases.pop()
        if slot != last:
            self.bases[slot] = basis
            self.entries[slot] = self.entries[last]
            for order in range(2):
                self.orders[order][self.entries[slot].place[order]] = slot

    def node_in(self, slot: int) -> Node:
        if not 0 <= slot < self.count:
            raise IndexError("no node in this slot")
        entry = self.entries + slot
        return tuple.__new__(Node, (entry.bound, entry.estimate, self.paths.changes_of(entry.path), self.bases[slot]))

    def precedes(self, order: int, first: int, second: int) -> bool:
        one, other = self.entries + first, self.entries + second
        if order == 1 and self.depth_first and max(one.serial, other.serial) >= self.dive_start:
            return one.serial > other.serial
        if order == 1 and not self.depth_first and one.estimate != other.estimate:
            return one.estimate < other.estimate
        if one.bound != other.bound:
            return one.bound < other.bound
        if one.estimate != other.estimate:
            return one.estimate < other.estimate
        return one.serial > other.serial

    def settle(self, order: int, place: int, slot: int) -> None:
        """Put `slot` into the hole at `place`, moving the hole up or down as the order needs."""
        heap = self.orders[order]
        while place > 0 and self.precedes(order, slot, heap[(place - 1) // 2]):
            heap[place] = heap[(place - 1) // 2]
            self.entries[heap[place]].place[order] = place
            place = (place - 1) // 2
        while 2 * place + 1 < self.count:
            child = cython.declare(cython.int, 2 * place + 1)
            if child + 1 < self.count and self.precedes(order, heap[child + 1], heap[child]):
                child += 1
            if not self.precedes(order, heap[child], slot):
                break
            heap[place] = heap[child]
            self.entries[heap[place]].place[order] = place
            place = child
        heap[place] = slot
        self.entries[slot].place[order] = place
