"""The branching decisions of all open nodes, as one prefix tree.

Nodes share most of their path from the root, so an open node costs a few steps here however deep it lies. A path
is the index of its last step; step 0 is the root. A step lives while a node or another step uses it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.records import CHANGE_BYTES, KEY_BYTES
from cython.cimports.cpython.bytes import PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cython.cimports.libc.string import memcpy

from lpcore.arrays import Pointer

if TYPE_CHECKING:
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.memory import Arena


class PathStore:
    steps: Pointer

    def __init__(self) -> None:
        self.arena = Arena()
        self.capacity = 64
        self.steps = cython.cast("Step*", self.arena.allocate(self.capacity * cython.sizeof(self.steps[0])))
        self.used = 1
        self.spare = 0  # head of the free list, linked through `sibling`
        self.live = 0

    def acquire(self, changes: bytes) -> int:
        """The path of these packed bound changes; the caller releases it."""
        packed = PyBytes_AS_STRING(changes)
        key = cython.declare(cython.int, 0)
        value = cython.declare(cython.double, 0.0)
        path = cython.declare(cython.int, 0)
        for k in range(len(changes) // CHANGE_BYTES):
            memcpy(cython.address(key), packed + k * CHANGE_BYTES, KEY_BYTES)
            memcpy(cython.address(value), packed + k * CHANGE_BYTES + KEY_BYTES, CHANGE_BYTES - KEY_BYTES)
            path = self.extend(path, key, value)
        self.steps[path].users += 1
        return path

    def extend(self, parent: int, key: int, value: float) -> int:
        found = self.steps[parent].child
        while found != 0:
            if self.steps[found].key == key and self.steps[found].value == value:
                return found
            found = self.steps[found].sibling
        if self.spare != 0:
            found = self.spare
            self.spare = self.steps[found].sibling
        else:
            if self.used == self.capacity:
                self.capacity += self.capacity // 2
                size = self.capacity * cython.sizeof(self.steps[0])
                self.steps = cython.cast("Step*", self.arena.resize(self.steps, size))
            found = self.used
            self.used += 1
        step = self.steps + found
        step.key, step.value, step.parent = key, value, parent
        step.child, step.sibling, step.users = 0, self.steps[parent].child, 0
        self.steps[parent].child = found
        self.steps[parent].users += 1
        self.live += 1
        return found

    def release(self, path: int) -> None:
        steps = self.steps
        steps[path].users -= 1
        while path != 0 and steps[path].users == 0:
            parent = steps[path].parent
            link = cython.address(steps[parent].child)
            while link[0] != path:
                link = cython.address(steps[link[0]].sibling)
            link[0] = steps[path].sibling
            steps[path].sibling = self.spare
            self.spare = path
            self.live -= 1
            path = parent
            steps[path].users -= 1

    def changes_of(self, path: int) -> bytes:
        length = cython.declare(cython.Py_ssize_t, 0)
        step = path
        while step != 0:
            length += CHANGE_BYTES
            step = self.steps[step].parent
        changes = PyBytes_FromStringAndSize(cython.NULL, length)
        end = PyBytes_AS_STRING(changes) + length
        while path != 0:
            end -= CHANGE_BYTES
            memcpy(end, cython.address(self.steps[path].key), KEY_BYTES)
            memcpy(end + KEY_BYTES, cython.address(self.steps[path].value), CHANGE_BYTES - KEY_BYTES)
            path = self.steps[path].parent
        return changes
