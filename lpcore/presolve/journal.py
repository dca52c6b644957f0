"""The record of the reductions, from which `undo` rebuilds a solution of the input.

A step may keep a row, in the entries `first:middle`, and then a column, in `middle:last`, as they stood at the time.
`side` is a basis status unless said otherwise; BASIC there means "whichever side the dual asks for".

    FIXED           `col`, with its `cost`, left at the value `lower`, on `side`
    BOUND_FROM_ROW  `row` gave `col`, whose entry is `pivot`, the bounds in the mask `side`; in an equation of two
                    columns they were those of `other`, whose entry is `cost`
    FORCING_ROW     `row` could only just reach its `side`
    SUBSTITUTED     `col`, with its `cost` and `pivot`, was solved from `row` = `lower`
    SLACK           `col`, in `lower`..`upper` and only in `row`, was absorbed by its sides `other_lower`..`other_upper`
    OUTRUN_ROW      `col` can run off for free until `row` meets its `side`, of value `lower`; `other` is 1 if whole
    PARALLEL_ROW    `row` was `pivot` times row `other`, and gave it the sides in the mask `side`
    MERGED          `col` took in `pivot` times column `other`; `side` is 1 if that is whole; both bounds are kept
    TIGHT_ROW       `row` became an equation at its `side`
    RESCALED        the old `col` is `pivot` times the new one, plus `lower` and the kept row
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.string import memset
from cython.cimports.lpcore.presolve.structs import Step

from lpcore.arrays import ByteArray, FloatArray, IntArray, Pointer

if TYPE_CHECKING:
    from lpcore.memory import Arena, byte_array, double_array, int_array
else:
    from cython.cimports.lpcore.memory import Arena, byte_array, double_array, int_array


class Journal:
    def __init__(self, nonzeros: int) -> None:
        self.entry_limit = min(100_000 + 8 * nonzeros, 1 << 29)
        self.arena = Arena()
        self.count = self.entries = 0
        self.capacity, self.entry_capacity = 64, 256
        self.steps = cython.cast(cython.pointer(Step), self.arena.allocate(self.capacity * cython.sizeof(Step)))
        self.index = self.arena.ints(self.entry_capacity)
        self.value = self.arena.doubles(self.entry_capacity)

    def begin(self, kind: int, row: int, col: int) -> Pointer:
        """Add a step; the pointer holds until the next one is added."""
        if self.count == self.capacity:
            self.capacity *= 2
            grown = self.arena.resize(self.steps, self.capacity * cython.sizeof(Step))
            self.steps = cython.cast(cython.pointer(Step), grown)
        step = self.steps + self.count
        self.count += 1
        memset(step, 0, cython.sizeof(Step))
        step.kind, step.row, step.col = kind, row, col
        step.first = step.middle = step.last = self.entries
        return step

    def is_full(self) -> bool:
        """Whether to forgo the reductions that copy a row but leave it, or its like, to be copied again."""
        return self.entries > self.entry_limit

    def keep_entry(self, index: int, value: float) -> None:
        """Add one entry to the row of the latest step."""
        if self.entries == self.entry_capacity:
            self.entry_capacity *= 2
            self.index = self.arena.resize_ints(self.index, self.entry_capacity)
            self.value = self.arena.resize_doubles(self.value, self.entry_capacity)
        self.index[self.entries], self.value[self.entries] = index, value
        self.entries += 1
        self.steps[self.count - 1].middle = self.steps[self.count - 1].last = self.entries

    def keep_row(self, rows: Pointer, row: int, without: int) -> None:
        for place in range(rows.start[row], rows.start[row] + rows.length[row]):
            if rows.index[place] != without:
                self.keep_entry(rows.index[place], rows.value[place])

    def keep_column(self, cols: Pointer, col: int, without: int) -> None:
        middle = self.entries
        self.keep_row(cols, col, without)
        self.steps[self.count - 1].middle = middle

    def arrays(self) -> tuple[ByteArray, IntArray, FloatArray]:
        """The steps as bytes, and their entries."""
        steps = byte_array(cython.cast(cython.p_schar, self.steps), self.count * cython.sizeof(Step))
        return steps, int_array(self.index, self.entries), double_array(self.value, self.entries)
