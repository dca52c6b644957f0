"""The sums of the observations of branching. The driver adds to them for every outcome, and reads them for every task.

Only branches that were observed take time. Records are the bytes of `bnb.stores.delta.PSEUDOCOST`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.cpython.bytes import PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cython.cimports.libc.string import memcpy

from lpcore.arrays import Pointer

if TYPE_CHECKING:
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.memory import Arena


class PseudocostTotals:
    """Each total has the stamp of its last change."""

    totals: Pointer
    stamps: Pointer

    def __init__(self, places: int) -> None:
        self.arena = Arena()
        self.places, self.used, self.capacity = places, 0, 16
        self.slots = self.arena.ints(self.places)  # one more than each place's slot
        self.totals = cython.cast("Record*", self.arena.allocate(self.capacity * cython.sizeof(self.totals[0])))
        self.stamps = cython.cast("long long*", self.arena.allocate(self.capacity * cython.sizeof(self.stamps[0])))

    def add(self, records: bytes, stamp: int) -> None:
        record: Any = cython.declare("Record")
        now, start = cython.declare(cython.longlong, stamp), PyBytes_AS_STRING(records)
        for k in range(len(records) // cython.sizeof(record)):
            memcpy(cython.address(record), start + k * cython.sizeof(record), cython.sizeof(record))
            slot = self.slot_of(record.place)
            total = self.totals + slot
            total.count += record.count
            total.gain += record.gain
            self.stamps[slot] = now

    def raise_to(self, records: bytes, stamp: int) -> None:
        """Take those of these totals that rest on more observations."""
        record: Any = cython.declare("Record")
        now, start = cython.declare(cython.longlong, stamp), PyBytes_AS_STRING(records)
        for k in range(len(records) // cython.sizeof(record)):
            memcpy(cython.address(record), start + k * cython.sizeof(record), cython.sizeof(record))
            slot = self.slot_of(record.place)
            if record.count > self.totals[slot].count:
                self.totals[slot], self.stamps[slot] = record, now

    def changed_after(self, stamp: int) -> bytes:
        then, count = cython.declare(cython.longlong, stamp), cython.declare(cython.Py_ssize_t, 0)
        for slot in range(self.used):
            count += 1 if self.stamps[slot] > then else 0
        records = PyBytes_FromStringAndSize(cython.NULL, count * cython.sizeof(self.totals[0]))
        end = PyBytes_AS_STRING(records)
        for slot in range(self.used):
            if self.stamps[slot] > then:
                memcpy(end, self.totals + slot, cython.sizeof(self.totals[0]))
                end += cython.sizeof(self.totals[0])
        return records

    def slot_of(self, place: int) -> int:
        if not 0 <= place < self.places:
            raise IndexError("a pseudocost of a column that does not exist")
        if self.slots[place] == 0:
            if self.used == self.capacity:
                self.capacity *= 2
                size = self.capacity * cython.sizeof(self.totals[0])
                self.totals = cython.cast("Record*", self.arena.resize(self.totals, size))
                size = self.capacity * cython.sizeof(self.stamps[0])
                self.stamps = cython.cast("long long*", self.arena.resize(self.stamps, size))
            total = self.totals + self.used
            total.place, total.count, total.gain = place, 0.0, 0.0
            self.stamps[self.used] = 0
            self.used += 1
            self.slots[place] = self.used
        return self.slots[place] - 1
