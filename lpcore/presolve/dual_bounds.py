"""Dominated columns and tight rows, from bounds on the row duals.

A row's sides give the sign of its dual y. A continuous column that never meets its upper bound has a reduced cost
c - a'y >= 0 at every optimum, and likewise below; propagating these constraints bounds y. A column whose reduced
cost then has one sign for all such y goes to the matching bound, and a row whose dual cannot be zero is an equation.
In a MILP this holds for each choice of the integers.

No conclusion may remove its own premise: a column that gave a bound is not fixed, and a row whose sign was used does
not become an equation, which would free that sign.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs, isinf
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.memory import Arena
    from lpcore.presolve.substitution import make_tight
    from lpcore.presolve.workspace import Workspace
else:
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.substitution import make_tight
    from cython.cimports.lpcore.presolve.workspace import Workspace

STRICT = cython.declare(cython.double, tolerances.PRESOLVE_STRICT)
CANCELLED = cython.declare(cython.double, tolerances.PRESOLVE_CANCELLED)
NOISE = cython.declare(cython.double, tolerances.PRESOLVE_NOISE)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
SWEEPS = cython.declare(cython.int, 3)


def reduce_by_dual_bounds(w: Workspace) -> None:
    bounds = DualBounds(w)
    with cython.nogil:
        bounds.start()
        found = bounds.sweep(True)
        for _ in range(SWEEPS):
            if not bounds.sweep(False):
                break
            found = True
        # With the signs alone there is nothing to add to dual fixing.
        if found:
            bounds.conclude()


class DualBounds:
    total: float
    magnitude: float
    infinite: int

    def __init__(self, w: Workspace) -> None:
        self.arena, self.w = Arena(), w
        self.lower, self.upper = self.arena.doubles(w.num_rows), self.arena.doubles(w.num_rows)
        self.sign_used, self.tight = self.arena.bytes(w.num_rows), self.arena.bytes(w.num_rows)
        self.unlimited, self.source = self.arena.bytes(w.num_cols), self.arena.bytes(w.num_cols)

    def start(self) -> None:
        for row in range(self.w.num_rows):
            if self.w.row_alive[row]:
                self.lower[row] = -INFINITY if self.w.blocks(row, 1) else 0.0
                self.upper[row] = INFINITY if self.w.blocks(row, -1) else 0.0
        for col in range(self.w.num_cols):
            if self.w.cols.length[col] > 0 and not self.w.integer[col] and not self.w.protected[col]:
                self.unlimited[col] = AT_LOWER * self.w.bound_is_implied(col, -1, STRICT)
                self.unlimited[col] += AT_UPPER * self.w.bound_is_implied(col, 1, STRICT)

    def term(self, place: int, direction: int) -> float:
        """The least value of `direction` times this entry times its row's dual."""
        row, entry = self.w.cols.index[place], direction * self.w.cols.value[place]
        return entry * (self.lower[row] if entry > 0 else self.upper[row])

    def add_up(self, col: int, direction: int, infinite_limit: int) -> None:
        """Sum a column's finite terms and count the others, giving up once those exceed the limit."""
        self.total, self.magnitude, self.infinite = 0.0, 0.0, 0
        for place in range(self.w.cols.start[col], self.w.cols.start[col] + self.w.cols.length[col]):
            self.w.work += 1
            term = self.term(place, direction)
            if not isinf(term):
                self.total += term
                self.magnitude += fabs(term)
            else:
                self.infinite += 1
                if self.infinite > infinite_limit:
                    return

    def propagate(self, col: int, direction: int) -> bool:
        """Tighten the duals by direction * a'y <= direction * c."""
        self.add_up(col, direction, 1)
        if self.infinite > 1 or self.magnitude > HUGE:
            return False
        cols = self.w.cols
        changes, changed_row = 0, -1
        for place in range(cols.start[col], cols.start[col] + cols.length[col]):
            row, entry, term = cols.index[place], direction * cols.value[place], self.term(place, direction)
            if self.infinite and not isinf(term):
                continue
            limit = (direction * self.w.cost[col] - (self.total if self.infinite else self.total - term)) / entry
            if fabs(limit) > HUGE or NOISE * self.magnitude > CANCELLED * fabs(entry):
                continue
            gain = 1e-3 * fabs(limit) + STRICT
            if entry > 0 and self.lower[row] <= limit < self.upper[row] - gain:
                self.upper[row] = limit
            elif entry < 0 and self.lower[row] + gain < limit <= self.upper[row]:
                self.lower[row] = limit
            else:
                continue
            changes, changed_row = changes + 1, row
            if not self.sign_used[row] and (self.lower[row] > STRICT or self.upper[row] < -STRICT):
                self.tight[row] = 1
        if changes == 0:
            return False
        self.source[col] = 1
        for place in range(cols.start[col], cols.start[col] + cols.length[col]):
            if (changes > 1 or cols.index[place] != changed_row) and self.term(place, direction) == 0:
                self.sign_used[cols.index[place]] = 1
        return True

    def sweep(self, singletons: bool) -> bool:
        changed = False
        for col in range(self.w.num_cols):
            if self.unlimited[col] and (self.w.cols.length[col] == 1) == singletons:
                if self.unlimited[col] & AT_UPPER and self.propagate(col, 1):
                    changed = True
                if self.unlimited[col] & AT_LOWER and self.propagate(col, -1):
                    changed = True
        return changed

    def conclude(self) -> None:
        for col in range(self.w.num_cols):
            if self.w.cols.length[col] == 0 or self.source[col] or self.w.protected[col]:
                continue
            for direction in range(-1, 2, 2):
                bound = self.w.bound(col, direction)
                if fabs(bound) > HUGE:
                    continue
                self.add_up(col, direction, 0)
                gain = self.total - direction * self.w.cost[col]
                if not self.infinite and gain >= NOISE * self.magnitude - CANCELLED * min(1.0, self.magnitude):
                    self.w.fix(col, bound, AT_UPPER if direction > 0 else AT_LOWER)
                    break
        for row in range(self.w.num_rows):
            if self.tight[row] and not self.sign_used[row] and not self.w.is_equation(row):
                make_tight(self.w, row, -1 if self.lower[row] > 0 else 1)
