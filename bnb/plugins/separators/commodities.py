"""The rows of a model that balance flows, sorted into commodities.

A balance row has entries of one size, on columns that cannot be negative. Rows are collected greedily, equations first,
so long as signs can be found under which each column leaves at most one of them and enters at most one. Each connected
part of that network is a commodity.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import fabs

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.separation_lp import SeparationLp
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.cuts.separation_lp import SeparationLp
    from cython.cimports.lpcore.memory import Arena

NOISE = cython.declare(cython.double, tolerances.CUT_NOISE)


class Commodities:
    """A balance row times its `multiplier` has the entry 1 for each flow that leaves, and -1 for each that enters."""

    def __init__(self, lp: SeparationLp) -> None:
        self.arena, self.lp, self.count = Arena(), lp, 0
        rows, columns = self.lp.model_rows, self.lp.num_cols
        self.commodity, self.parent = self.arena.copy_ints(np.full(rows, -1)), self.arena.copy_ints(np.full(rows, -1))
        self.multiplier, self.flipped = self.arena.doubles(rows), self.arena.bytes(rows)
        self.asked_by, self.answer = self.arena.copy_ints(np.full(rows, -1)), self.arena.bytes(rows)
        self.holders, self.entries = self.arena.copy_ints(np.full(2 * columns, -1)), self.arena.doubles(2 * columns)
        for turn in range(2):
            for row in range(self.lp.model_rows):
                if self.may_balance(row, turn == 0) and self.fits(row):
                    self.take(row)
        self.number()

    def may_balance(self, row: int, equation: bool) -> bool:
        """An inequality with an integer column is more likely to be a capacity."""
        first, last, activity = self.lp.rows.start[row], self.lp.rows.start[row + 1], self.lp.num_cols + row
        if first == last or (self.lp.lower[activity] == self.lp.upper[activity]) != equation:
            return False
        size = fabs(self.lp.rows.value[first])
        for k in range(first, last):
            col = self.lp.rows.index[k]
            if self.holders[2 * col + 1] >= 0 or self.lp.lower[col] < 0.0 or (self.lp.integral[col] and not equation):
                return False
            if fabs(fabs(self.lp.rows.value[k]) - size) > NOISE * size:
                return False
        return True

    def root_of(self, row: int) -> int:
        """Also makes the root the row's parent."""
        while self.parent[self.parent[row]] != self.parent[row]:
            member = row
            while self.parent[self.parent[member]] != self.parent[member]:  # each pass halves the path
                self.flipped[member] ^= self.flipped[self.parent[member]]
                self.parent[member] = self.parent[self.parent[member]]
                member = self.parent[member]
        return self.parent[row]

    def fits(self, row: int) -> bool:
        """Whether the columns that it shares with each tree agree on that tree's sign, which is left in `answer`."""
        for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
            col = self.lp.rows.index[k]
            other = self.holders[2 * col]
            if other >= 0:
                root = self.root_of(other)
                flips = self.flipped[other] ^ (1 if self.entries[2 * col] * self.lp.rows.value[k] > 0.0 else 0)
                if self.asked_by[root] == row and self.answer[root] != flips:
                    return False
                self.asked_by[root], self.answer[root] = row, flips
        return True

    def take(self, row: int) -> None:
        """The row becomes the root of all the trees that it touches."""
        self.parent[row] = row
        for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
            place = 2 * self.lp.rows.index[k]
            if self.holders[place] >= 0:
                root = self.root_of(self.holders[place])
                if root != row:
                    self.parent[root], self.flipped[root] = row, self.answer[root]
                place += 1
            self.holders[place], self.entries[place] = row, self.lp.rows.value[k]

    def number(self) -> None:
        for row in range(self.lp.model_rows):
            if self.parent[row] >= 0:
                root = self.root_of(row)
                if self.commodity[root] < 0:
                    self.commodity[root] = self.count
                    self.count += 1
                self.commodity[row] = self.commodity[root]
                size = fabs(self.lp.rows.value[self.lp.rows.start[row]])
                self.multiplier[row] = (-1.0 if self.flipped[row] else 1.0) / size
