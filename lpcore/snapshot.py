"""A cache of the latest few snapshots of a kernel's derived numbers."""

from __future__ import annotations

import cython
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.libc.string import memcpy
from cython.cimports.lpcore.simplex.records import Slot

from lpcore.arrays import Doubles, Ints, Pointer

# The ring takes about this many bytes, and holds a few snapshots however large they are.
RING_BYTES = cython.declare(cython.Py_ssize_t, 24 << 20)
FEWEST_SLOTS = cython.declare(cython.int, 3)
MOST_SLOTS = cython.declare(cython.int, 1024)


class SnapshotRing:
    """Copies in or out, so that one method of a class lists its state for both directions.

    Snapshots are numbered by their owner, and a new one pushes out the one that is a full ring older. If there is no
    memory for a snapshot, it is simply not kept.
    """

    def __init__(self) -> None:
        self.slots = cython.cast(cython.pointer(Slot), calloc(MOST_SLOTS, cython.sizeof(Slot)))
        if self.slots == cython.NULL:
            raise MemoryError
        for place in range(MOST_SLOTS):
            self.slots[place].owner = -1
        self.slot: Pointer = self.slots
        self.count = MOST_SLOTS
        self.cursor = 0
        self.saving = True

    def __dealloc__(self) -> None:
        if self.slots != cython.NULL:
            for place in range(MOST_SLOTS):
                free(self.slots[place].data)
            free(self.slots)

    def begin_saving(self, owner: int) -> None:
        self.slot, self.cursor, self.saving = self.slots + owner % self.count, 0, True
        self.slot.owner = owner

    def end_saving(self) -> None:
        """Shorten the ring if snapshots of this size would overfill it. The new snapshot survives that."""
        if self.count <= FEWEST_SLOTS or self.cursor * self.count <= 2 * RING_BYTES:
            return
        newest = self.slot[0]
        self.slot.data = cython.NULL
        for place in range(self.count):
            free(self.slots[place].data)
            self.slots[place].data, self.slots[place].capacity, self.slots[place].owner = cython.NULL, 0, -1
        self.count = max(FEWEST_SLOTS, RING_BYTES // self.cursor)
        self.slots[max(newest.owner, 0) % self.count] = newest

    def begin_loading(self, owner: int) -> bool:
        """Whether the snapshot is still here."""
        self.slot, self.cursor, self.saving = self.slots + owner % self.count, 0, False
        return self.slot.owner == owner

    def forget(self, owner: int) -> None:
        self.slots[owner % self.count].owner = -1

    def raw(self, block: Pointer, size: int) -> None:
        slot, end = self.slot, self.cursor + size
        if not self.saving:
            memcpy(block, slot.data + self.cursor, size)
        elif slot.owner >= 0:
            if end > slot.capacity:
                grown = realloc(slot.data, end + end // 4)
                if grown == cython.NULL:
                    slot.owner = -1
                    return
                slot.data, slot.capacity = cython.cast(cython.p_schar, grown), end + end // 4
            memcpy(slot.data + self.cursor, block, size)
        self.cursor = end

    def doubles(self, block: Doubles, length: int) -> None:
        self.raw(block, length * cython.sizeof(cython.double))

    def ints(self, block: Ints, length: int) -> None:
        self.raw(block, length * cython.sizeof(cython.int))
