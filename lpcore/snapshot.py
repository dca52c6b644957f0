"""Saving and restoring a kernel's state by plain copies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.string import memcpy

from lpcore.arrays import Doubles, Ints, Pointer

if TYPE_CHECKING:
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.memory import Arena


class SnapshotStack:
    """A growing buffer that copies in or out, so that one method of a class lists its state for both directions.

    A snapshot is known by the offset where it begins; `cursor` then stands at its end.
    """

    def __init__(self) -> None:
        self.arena = Arena()
        self.capacity = 0
        self.data = self.arena.bytes(0)
        self.cursor = 0
        self.saving = True

    def begin(self, offset: int, saving: bool) -> None:
        self.cursor = offset
        self.saving = saving

    def raw(self, block: Pointer, size: int) -> None:
        if self.saving:
            if self.cursor + size > self.capacity:
                self.capacity = 3 * (self.cursor + size) // 2
                self.data = self.arena.resize_bytes(self.data, self.capacity)
            memcpy(self.data + self.cursor, block, size)
        else:
            memcpy(block, self.data + self.cursor, size)
        self.cursor += size

    def doubles(self, block: Doubles, length: int) -> None:
        self.raw(block, length * cython.sizeof(cython.double))

    def ints(self, block: Ints, length: int) -> None:
        self.raw(block, length * cython.sizeof(cython.int))
