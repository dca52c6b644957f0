"""What the compiled scanners fill: growing lists of records and of matrix entries, and tables of names.

NumPy owns the memory of all, so a file too large for the machine ends in a MemoryError. On a large file much of the
time goes into touching fresh pages, so lists reserve generously, since unused pages cost nothing, and are rarely moved.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.lpcore.cache import prefer_huge_pages, prefetch

from bnb.modelling.packed_names import PackedNames
from lpcore.arrays import Bytes, Doubles, FloatArray, IntArray, Ints, Pointer

if TYPE_CHECKING:
    from lpcore.memory import address_of
else:
    from cython.cimports.lpcore.memory import address_of

HUGE_TEXT = 16_000_000
RECORD = np.dtype([("kind", "i4"), ("group", "i4"), ("row", "i4"), ("column", "i4"), ("value", "f8"), ("offset", "i8")])


class Records:
    """Statements of a file, in order. `offset` is the place of each, and so the way back to its digits."""

    storage: Any
    items: Pointer
    count: int
    capacity: int

    def __init__(self, expected: int = 0) -> None:
        self.storage, self.capacity = np.empty(expected, RECORD), expected
        self.items = cython.cast("Record*", address_of(self.storage))

    def add(self, kind: int, group: int, row: int, column: int, value: float, offset: int) -> int:
        if self.count == self.capacity:
            self.reserve(4 * self.capacity + 64)
        item = self.items + self.count
        item.kind, item.group, item.row, item.column = kind, group, row, column
        item.value, item.offset = value, offset
        self.count += 1
        return 0

    def reserve(self, capacity: int) -> int:
        if capacity <= self.capacity:
            return 0
        grown = np.empty(capacity, RECORD)
        if self.count:
            memcpy(address_of(grown), self.items, self.count * cython.sizeof(self.items[0]))
        self.storage, self.capacity = grown, len(grown)
        self.items = cython.cast("Record*", address_of(grown))
        return 0

    def array(self) -> Any:
        return self.storage[: self.count]


class Entries:
    """Coefficients without their places in the file, in arrays that become those of the matrix."""

    storage: Any
    rows: Ints
    columns: Ints
    values: Doubles
    count: int
    capacity: int

    def __init__(self, expected: int = 0) -> None:
        self.move_to(expected)

    def add(self, row: int, column: int, value: float) -> int:
        if self.count == self.capacity:
            self.move_to(2 * self.capacity + 64)
        self.rows[self.count], self.columns[self.count], self.values[self.count] = row, column, value
        self.count += 1
        return 0

    def move_to(self, capacity: int) -> int:
        storage: Any = np.empty(capacity, np.int32), np.empty(capacity, np.int32), np.empty(capacity)
        if self.count:
            for new, old in zip(storage, self.storage, strict=True):
                new[: self.count] = old[: self.count]
        self.storage, self.capacity = storage, capacity
        self.rows = cython.cast(cython.p_int, address_of(storage[0]))
        self.columns = cython.cast(cython.p_int, address_of(storage[1]))
        self.values = cython.cast(cython.p_double, address_of(storage[2]))
        return 0

    def take(self) -> tuple[IntArray, IntArray, FloatArray]:
        """The rows, columns and values, which now belong to the caller."""
        storage = self.storage
        for array in storage:
            array.resize(self.count, refcheck=False)
        self.count = 0
        self.move_to(0)
        return storage


def blank_text(size: int) -> bytes:
    """Zero bytes whose pages are not touched yet, and will be large ones."""
    text = bytes(size)
    if size >= HUGE_TEXT:
        prefer_huge_pages(address_of(text), size)
    return text


class NameTable:
    """Numbers names in order of arrival: an open-addressed hash table over one pool of newline-ended names."""

    slot_storage: Any
    pool_storage: Any
    slots: Pointer
    pool: Bytes
    mask: int
    used: int
    pool_size: int
    salt: int
    count: int

    def __init__(self) -> None:
        self.salt = abs(hash(b"names"))  # differs between processes, so no file can aim at collisions
        self.mask = -1
        self.grow_slots()
        self.grow_pool(256)

    def digest(self, name: Bytes, length: int) -> int:
        state = self.salt
        multiplier = cython.cast(cython.ulonglong, 0x2545F491) << 32 | 0x4F6CDD1D
        for k in range(length):
            state = (state << 8 | state >> 56) ^ name[k]
            if k & 3 == 3:
                state *= multiplier
        state *= multiplier
        return cython.cast(cython.uint, ((state ^ (state >> 29)) * multiplier) >> 32)

    def prefetch_slot(self, name: Bytes, length: int) -> int:
        """Start to load the first thing that a search for the name reads, and return the digest for the second."""
        digest = self.digest(name, length)
        prefetch(self.slots + (digest & self.mask))
        return digest

    def prefetch_name(self, digest: int) -> None:
        place = cython.cast(cython.Py_ssize_t, digest & self.mask)
        while self.slots[place].number and self.slots[place].digest != digest:
            place = (place + 1) & self.mask
        prefetch(self.pool + self.slots[place].start)

    def slot_for(self, name: Bytes, length: int, digest: int) -> Pointer:
        place = cython.cast(cython.Py_ssize_t, digest & self.mask)
        while True:
            slot = self.slots + place
            if slot.number == 0:
                return slot
            if slot.digest == digest and slot.start + length < self.used:
                if self.pool[slot.start + length] == ord("\n") and memcmp(self.pool + slot.start, name, length) == 0:
                    return slot
            place = (place + 1) & self.mask

    def find(self, name: Bytes, length: int) -> int:
        """The name's index, or -1."""
        return self.slot_for(name, length, self.digest(name, length)).number - 1

    def add(self, name: Bytes, length: int) -> int:
        """The name's index, a new one if need be."""
        digest = self.digest(name, length)
        slot = self.slot_for(name, length, digest)
        if slot.number:
            return slot.number - 1
        if self.used + length + 1 > self.pool_size:
            self.grow_pool(2 * (self.used + length + 1))
        memcpy(self.pool + self.used, name, length)
        self.pool[self.used + length] = ord("\n")
        self.count += 1
        slot.digest, slot.number, slot.start = digest, self.count, self.used
        self.used += length + 1
        if self.count > self.mask // 2:
            self.grow_slots()
        return self.count - 1

    def grow_slots(self) -> int:
        mask = 2 * self.mask + 1 if self.mask > 0 else 63
        grown = np.zeros((mask + 1) * cython.sizeof(self.slots[0]), np.uint8)
        slots = cython.cast("Slot*", address_of(grown))
        for k in range(self.mask + 1):
            if self.slots[k].number:
                place = self.slots[k].digest & mask
                while slots[place].number:
                    place = (place + 1) & mask
                slots[place] = self.slots[k]
        self.slot_storage, self.slots, self.mask = grown, slots, mask
        return 0

    def grow_pool(self, size: int) -> int:
        grown = np.empty(size, np.uint8)
        if self.used:
            memcpy(address_of(grown), self.pool, self.used)
        self.pool_storage, self.pool_size = grown, size
        self.pool = cython.cast(cython.p_uchar, address_of(grown))
        return 0

    def index(self, name: str) -> int:
        encoded = name.encode()
        return self.find(cython.cast(cython.p_uchar, address_of(encoded)), len(encoded))

    def include(self, name: str) -> int:
        encoded = name.encode()
        return self.add(cython.cast(cython.p_uchar, address_of(encoded)), len(encoded))

    def names(self) -> PackedNames:
        return PackedNames(self.pool_storage[: self.used].tobytes())
