"""The implications that probing has found: where a literal is true, a bound key has a value.

They follow from the rows, and later reductions only take solutions away, so they stay true until one of their
columns is given a new meaning.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from cython.cimports.lpcore.presolve.structs import MERGED, RESCALED

from lpcore.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from lpcore.memory import Arena, double_array, int_array
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.lpcore.memory import Arena, double_array, int_array
    from cython.cimports.lpcore.presolve.workspace import Workspace


class Findings:
    count: int
    steps_seen: int

    def __init__(self, w: Workspace) -> None:
        self.arena, self.w = Arena(), w
        self.capacity, self.limit = 64, min(20_000 + 2 * self.w.matrix.nonzeros, 500_000)
        self.literals, self.keys = self.arena.ints(self.capacity), self.arena.ints(self.capacity)
        self.values, self.renamed = self.arena.doubles(self.capacity), self.arena.bytes(self.w.num_cols)

    def add(self, literal: int, key: int, value: float) -> None:
        if self.count == self.limit:
            return
        if self.count == self.capacity:
            self.capacity *= 2
            self.literals = self.arena.resize_ints(self.literals, self.capacity)
            self.keys = self.arena.resize_ints(self.keys, self.capacity)
            self.values = self.arena.resize_doubles(self.values, self.capacity)
        self.literals[self.count], self.keys[self.count], self.values[self.count] = literal, key, value
        self.count += 1

    def refresh(self) -> None:
        """Drop what the reductions since the last call have made stale or trivial."""
        journal_length = self.w.journal.count
        for k in range(self.steps_seen, journal_length):
            step = self.w.journal.steps + k
            if step.kind == MERGED or step.kind == RESCALED:
                self.renamed[step.col] = 1
        self.steps_seen = journal_length
        kept = 0
        for k in range(self.count):
            literal, key, value = self.literals[k], self.keys[k], self.values[k]
            binary, col = literal >> 1, key >> 1
            if self.renamed[binary] or self.renamed[col] or not self.w.is_binary(binary):
                continue
            tighter = self.w.upper[col] - value if key & 1 else value - self.w.lower[col]
            if self.w.col_alive[binary] and self.w.col_alive[col] and tighter > 0:
                self.literals[kept], self.keys[kept], self.values[kept] = literal, key, value
                kept += 1
        self.count = kept
        for col in range(self.w.num_cols):
            self.renamed[col] = 0

    def arrays(self) -> tuple[IntArray, IntArray, FloatArray]:
        self.refresh()
        return (
            int_array(self.literals, self.count),
            int_array(self.keys, self.count),
            double_array(self.values, self.count),
        )
