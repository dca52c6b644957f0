"""Columns that another column can stand in for.

Call a move of two columns by the same amount *harmless* if it raises neither the cost nor the strain on any row.
Some optimum then has one of the two at the bound it moves towards. If the one's being there also sends the other
to its bound, that other is fixed. Candidates share the shortest row that locks the first move, and are sifted by
64-bit signatures of the rows that lock them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.plugins.presolve.structs import Signature
from cython.cimports.libc.math import fabs, isinf
from cython.cimports.lpcore.status import BASIC

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.memory import Arena
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.workspace import Workspace

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
# What each fixed column adds to the budget.
REWARD = cython.declare(cython.int, 5000)
COMPARISON_WORK = cython.declare(cython.int, 16)  # for reaching a column that may lie anywhere in memory


def fix_dominated_columns(w: Workspace) -> None:
    search = Dominance(w)
    with cython.nogil:
        search.sign()
        for col in range(w.num_cols):
            for direction in range(-1, 2, 2):
                if w.cols.length[col] > 0 and not w.protected[col] and not w.must_stop():
                    search.find_dominators(col, direction)


class Dominance:
    def __init__(self, w: Workspace) -> None:
        self.arena, self.w = Arena(), w
        size = self.w.num_cols * cython.sizeof(Signature)
        self.signatures = cython.cast(cython.pointer(Signature), self.arena.allocate(size))
        self.spread = self.arena.doubles(self.w.num_rows)

    def sign(self) -> None:
        cols = self.w.cols
        for col in range(self.w.num_cols):
            self.signatures[col].cost = self.w.cost[col]
            for place in range(cols.start[col], cols.start[col] + cols.length[col]):
                row = cols.index[place]
                bit = cython.cast(cython.ulonglong, 1) << (row & 63)
                for up in range(2):
                    if self.w.blocks(row, (2 * up - 1) * cols.value[place]):
                        self.signatures[col].against[up] |= bit

    def shortest_lock(self, col: int, direction: int) -> int:
        """Its place in the column, or -1. A column with only equations is left to the search for parallel ones."""
        cols, best, inequalities = self.w.cols, -1, 0
        for place in range(cols.start[col], cols.start[col] + cols.length[col]):
            row = cols.index[place]
            if not self.w.is_equation(row):
                inequalities += 1
            if self.w.blocks(row, direction * cols.value[place]):
                if best < 0 or self.w.rows.length[row] < self.w.rows.length[cols.index[best]]:
                    best = place
        self.w.work += cols.length[col]
        return best if inequalities > 0 else -1

    def find_dominators(self, col: int, direction: int) -> None:
        """Look for a column that makes up for moving `col` in this direction, and fix one of the two."""
        rows, cols = self.w.rows, self.w.cols
        lock = self.shortest_lock(col, direction)
        if lock < 0:
            return
        row, strain = cols.index[lock], direction * cols.value[lock]
        locks = 0
        for place in range(cols.start[col], cols.start[col] + cols.length[col]):
            self.spread[cols.index[place]] = cols.value[place]
            locks += self.w.blocks(cols.index[place], direction * cols.value[place])
        up = (direction + 1) // 2
        needed, relieved = self.signatures[col].against[up], self.signatures[col].against[1 - up]
        saving = -direction * self.w.cost[col]
        fixed, bound = -1, 0.0
        self.w.work += rows.length[row]
        for place in range(rows.start[row], rows.start[row] + rows.length[row]):
            other = rows.index[place]
            signature = self.signatures + other
            up = 1 if rows.value[place] * strain < 0 else 0
            rising = 2 * up - 1
            if needed & ~signature.against[1 - up] or signature.against[up] & ~relieved:
                continue
            if rising * signature.cost > saving or fabs(rows.value[place]) < fabs(strain):
                continue
            if other == col or self.w.protected[other] or not self.dominates(other, rising, direction, locks):
                continue
            if is_driven_out(self.w, col, direction, other, rising):
                fixed, bound = col, self.w.bound(col, direction)
                break
            if is_driven_out(self.w, other, rising, col, direction):
                fixed, bound = other, self.w.bound(other, rising)
                break
        for place in range(cols.start[col], cols.start[col] + cols.length[col]):
            self.spread[cols.index[place]] = 0.0
        if fixed >= 0:
            self.w.fix(fixed, bound, BASIC)
            self.w.work_limit += REWARD

    def dominates(self, better: int, rising: int, direction: int, locks: int) -> bool:
        """Whether no row minds the joint move of `better` and the spread column, which has so many locks."""
        cols = self.w.cols
        self.w.work += COMPARISON_WORK
        for place in range(cols.start[better], cols.start[better] + cols.length[better]):
            self.w.work += 1
            row = cols.index[place]
            strain = direction * self.spread[row]
            change = strain + rising * cols.value[place]
            if change != 0 and self.w.blocks(row, change):
                return False
            if strain != 0 and self.w.blocks(row, strain):
                locks -= 1
        return locks == 0


def is_driven_out(w: Workspace, col: int, direction: int, other: int, rising: int) -> bool:
    """Given a harmless joint move, whether `col` can always go all the way to its bound."""
    cols = w.cols
    if fabs(w.bound(col, direction)) > HUGE or (w.integer[other] and not w.integer[col]):
        return False
    if w.bound_is_implied(other, rising, -EQUAL):
        return True
    width = w.upper[other] - w.lower[other]
    if w.integer[other] != w.integer[col] or isinf(width):
        return False
    # With `other` at its bound, either some row forces `col` to its own or no row and no cost holds it back.
    free = cython.cast(cython.bint, direction * w.cost[col] <= 0)
    for place in range(cols.start[col], cols.start[col] + cols.length[col]):
        row, strain = cols.index[place], direction * cols.value[place]
        found = w.matrix.find(row, other)
        w.work += min(w.rows.length[row], cols.length[other])
        side = 1 if strain > 0 else -1
        relief = 0.0 if found < 0 else max(0.0, -side * rising * w.rows.value[found]) * width
        if w.overshoot(row, side) - relief > EQUAL or relief > HUGE:
            free = False
        if w.integer[col] and w.blocks(row, -side):
            if w.headroom(row, -side) - relief < fabs(strain) - FEASIBILITY - w.noise(row, -side):
                return True
    return free
