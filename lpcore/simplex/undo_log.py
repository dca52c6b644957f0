"""What each variable's bounds and status were before they changed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.lpcore.simplex.records import Undo

if TYPE_CHECKING:
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.memory import Arena


class UndoLog:
    """A variable is recorded once in a period, at its first change. Nothing is recorded while `period` is zero."""

    def __init__(self, variables: int) -> None:
        self.arena = Arena()
        self.entries = cython.cast(cython.pointer(Undo), self.arena.bytes(0))
        self.stamp = cython.cast(cython.p_longlong, self.arena.doubles(variables))
        self.period = self.periods = 0
        self.size = self.capacity = 0

    def begin_period(self) -> None:
        self.periods += 1
        self.period = self.periods

    def record(self, variable: int, status: int, lower: float, upper: float) -> None:
        if self.size == self.capacity:
            self.capacity = 2 * self.capacity + 256
            grown = self.arena.resize(self.entries, self.capacity * cython.sizeof(Undo))
            self.entries = cython.cast(cython.pointer(Undo), grown)
        entry = self.entries + self.size
        entry.variable, entry.status, entry.lower, entry.upper = variable, status, lower, upper
        self.stamp[variable] = self.period
        self.size += 1
