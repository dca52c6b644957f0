"""The bound changes that define the current node, from the root down, packed as a `Node` carries them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.records import CHANGE_BYTES, Split
from cython.cimports.libc.math import floor
from cython.cimports.libc.string import memcpy

from lpcore.arrays import Pointer

if TYPE_CHECKING:
    from bnb.engine.propagation.propagator import pack_change
    from bnb.engine.solutions import Solutions
    from lpcore.memory import Arena

else:
    from cython.cimports.bnb.engine.propagation.propagator import pack_change
    from cython.cimports.bnb.engine.solutions import Solutions
    from cython.cimports.lpcore.memory import Arena


class Path:
    def __init__(self, sets: Solutions) -> None:
        self.arena = Arena()
        self.sets = sets
        self.length = self.capacity = 0
        self.packed = cython.cast(cython.p_char, self.arena.bytes(0))

    def change(self, place: int) -> Pointer:
        """Where a change stands, with room made for it."""
        if place >= self.capacity:
            self.capacity = 2 * place + 64
            self.packed = cython.cast(cython.p_char, self.arena.resize(self.packed, CHANGE_BYTES * self.capacity))
        return self.packed + CHANGE_BYTES * place

    def append(self, key: int, value: float) -> None:
        pack_change(self.change(self.length), key, value)
        self.length += 1

    def append_side(self, split: Split, up: int) -> None:
        """Add one child's changes. A set's upper child zeroes the members before the split, its lower those after."""
        if split.column >= 0:
            self.append(2 * split.column + 1 - up, floor(split.value) + 1.0 if up else -floor(split.value))
            return
        group, place = -1 - split.column, cython.cast(cython.int, split.value)
        first = self.sets.set_start[group] if up else place + 1
        last = place + 2 - self.sets.set_kind[group] if up else self.sets.set_start[group + 1]
        for member in range(first, last):
            column = self.sets.set_columns[member]
            if self.sets.lower[column] < 0.0:
                self.append(2 * column, 0.0)
            if self.sets.upper[column] > 0.0:
                self.append(2 * column + 1, 0.0)

    def load(self, changes: bytes) -> None:
        self.length = len(changes) // CHANGE_BYTES
        self.change(self.length)
        memcpy(self.packed, cython.cast(cython.p_char, changes), CHANGE_BYTES * self.length)

    def as_bytes(self) -> bytes:
        return self.packed[: CHANGE_BYTES * self.length]
