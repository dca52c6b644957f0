"""The primal simplex's choice of the entering variable, by Devex weights.

A variable's merit is d^2 / w, where d is its reduced cost and w estimates the squared length of its edge over a
reference set of variables. A pivot changes only the merits in its row. While rows are sparse, a shortlist of the
variables near the best merit therefore finds the same choice as a pass over all of them.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.lpcore.status import AT_ZERO, BASIC

if TYPE_CHECKING:
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.simplex.state import SimplexState

DEVEX_DRIFT = cython.declare(cython.double, 9.0)
POOR_WEIGHTS_BEFORE_RESET = cython.declare(cython.int, 25)
SHORTLIST_SHARE = cython.declare(cython.double, 0.5)
SPARSE_ROW_SHARE = cython.declare(cython.double, 0.1)


class PrimalPricing:
    """Whoever changes reduced costs calls `note` or `note_row`, or clears `complete`."""

    def __init__(self, state: SimplexState) -> None:
        self.arena = Arena()
        self.state = state
        self.weight = self.arena.doubles(self.state.variables)
        self.in_reference = self.arena.bytes(self.state.variables)
        self.shortlist = self.arena.ints(self.state.variables)
        self.listed = self.arena.bytes(self.state.variables)
        self.poor_weights = self.count = 0
        self.cutoff = 0.0
        self.complete = self.sparse_rows = False

    def reset_weights(self) -> None:
        for variable in range(self.state.variables):
            self.weight[variable] = 1.0
            self.in_reference[variable] = self.state.status[variable] != BASIC
        self.poor_weights = 0
        self.complete = self.sparse_rows = False

    def update_weights(self, column: SparseVector, entering: int, position: int) -> None:
        """Follow a pivot that is about to be made, with its row computed."""
        weight, index, value = self.weight, self.state.row.index, self.state.row.value
        exact = 1.0 * self.in_reference[entering]
        for k in range(column.count):
            entry = column.value[column.index[k]]
            exact += self.in_reference[self.state.basic[column.index[k]]] * entry * entry
        exact = max(exact, 1.0)
        if weight[entering] > DEVEX_DRIFT * exact:
            self.poor_weights += 1
        pivot_weight = exact / (column.value[position] * column.value[position])
        for k in range(self.state.row.count):
            weight[index[k]] = max(weight[index[k]], pivot_weight * value[k] * value[k])
        weight[self.state.basic[position]] = max(pivot_weight, 1.0)
        self.state.factor.work += 3 * (self.state.row.count + column.count)

    def merit(self, variable: int) -> float:
        """Zero unless the variable improves the objective. A free one is first turned in the improving direction."""
        reduced, move = self.state.reduced[variable], self.state.move
        if self.state.status[variable] == AT_ZERO:
            move[variable] = 1 if reduced < 0.0 else -1
        gain = -move[variable] * reduced
        return gain * gain / self.weight[variable] if gain > self.state.dual_tolerance else 0.0

    def note(self, variable: int) -> None:
        if not self.listed[variable] and self.merit(variable) > self.cutoff:
            self.listed[variable] = True
            self.shortlist[self.count] = variable
            self.count += 1

    def note_row(self) -> None:
        self.sparse_rows = self.state.row.count < SPARSE_ROW_SHARE * self.state.variables
        if not self.sparse_rows:
            self.complete = False
        elif self.complete:
            for k in range(self.state.row.count):
                self.note(self.state.row.index[k])

    def choose_column(self) -> int:
        """The variable of greatest merit, or -1."""
        if self.poor_weights > POOR_WEIGHTS_BEFORE_RESET:
            self.reset_weights()
        best = self.best_listed() if self.complete else -1
        return best if best >= 0 else self.best_of_all()

    def best_listed(self) -> int:
        best, best_merit, kept = -1, 0.0, 0
        for k in range(self.count):
            variable = self.shortlist[k]
            merit = self.merit(variable)
            if merit > self.cutoff:
                self.shortlist[kept] = variable
                kept += 1
                if merit > best_merit:
                    best, best_merit = variable, merit
            else:
                self.listed[variable] = False
        self.state.factor.work += 3 * self.count
        self.count = kept
        return best

    def best_of_all(self) -> int:
        reduced, move, weight, tolerance = self.state.reduced, self.state.move, self.weight, self.state.dual_tolerance
        if self.state.has_free:
            for variable in range(self.state.variables):
                if self.state.status[variable] == AT_ZERO:
                    move[variable] = 1 if reduced[variable] < 0.0 else -1
        for k in range(self.count):
            self.listed[self.shortlist[k]] = False
        share = SHORTLIST_SHARE if self.sparse_rows else 1.0
        best, best_merit, cutoff, count = -1, 0.0, 0.0, 0
        for variable in range(self.state.variables):
            gain = -move[variable] * reduced[variable]
            if gain * fabs(gain) > cutoff * weight[variable] and gain > tolerance:
                self.listed[variable] = True
                self.shortlist[count] = variable
                count += 1
                if gain * gain > best_merit * weight[variable]:
                    best, best_merit = variable, gain * gain / weight[variable]
                    cutoff = share * best_merit
        self.count, self.cutoff, self.complete = count, cutoff, self.sparse_rows
        self.state.factor.work += self.state.variables
        return best
