"""Probing: try each value of a binary column and propagate.

If one value fails, the column takes the other. Otherwise a bound that both imply holds everywhere, and a column that
both fix follows the binary and is substituted out. What one value implies is kept for the clique table and the cuts.
If a value leaves one of the column's rows with slack d whatever else happens, the row is tightened by d for that
value alone, which lifts the coefficient.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.lpcore.presolve.structs import INFEASIBLE

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.plugins.presolve.findings import Findings
    from bnb.plugins.presolve.propagator import Propagator
    from bnb.plugins.presolve.transforms import replace_column
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
    from lpcore.presolve.workspace import Workspace, cancelling_sum
else:
    from cython.cimports.bnb.plugins.presolve.findings import Findings
    from cython.cimports.bnb.plugins.presolve.propagator import Propagator
    from cython.cimports.bnb.plugins.presolve.transforms import replace_column
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.presolve.workspace import Workspace, cancelling_sum

FEASIBILITY = cython.declare(cython.double, tolerances.PRESOLVE_FEASIBILITY)
EQUAL = cython.declare(cython.double, tolerances.PRESOLVE_EQUAL)
HUGE = cython.declare(cython.double, tolerances.PRESOLVE_HUGE)
MOST_IMPLICATIONS = cython.declare(cython.int, 200)
LONGEST_LIFTED_ROW = cython.declare(cython.int, 500)
# A lift must gain this share of the coefficient.
LEAST_LIFT = cython.declare(cython.double, 1e-3)


class Prober:
    stamp: int
    successes: int

    def __init__(self, w: Workspace, findings: Findings, lifting: bool) -> None:
        self.arena, self.w, self.findings, self.lifting = Arena(), w, findings, lifting
        rows, cols = self.w.num_rows, self.w.num_cols
        self.visits, self.order, self.priorities = (
            self.arena.bytes(cols),
            self.arena.ints(cols),
            self.arena.doubles(cols),
        )
        self.zero_bounds, self.zero_stamp = self.arena.doubles(2 * cols), self.arena.ints(cols)
        self.agreed_keys, self.agreed_values = self.arena.ints(2 * cols), self.arena.doubles(2 * cols)
        self.leader, self.two_values = self.arena.ints(cols), self.arena.doubles(2 * cols)
        self.lift_rows, self.lift_gains = self.arena.ints(rows), self.arena.doubles(rows)

    def run(self, patience: int) -> None:
        """Probe until the budget is spent, or `patience` units of work have passed without a reduction."""
        w, allowed = self.w, cython.cast(cython.longlong, patience)
        count = self.choose_candidates()
        if count == 0:
            return
        self.findings.refresh()
        self.trial = Propagator(w)
        with cython.nogil:
            give_up = w.work + allowed
            for k in range(count):
                col = self.order[k]
                if w.must_stop() or w.work > give_up:
                    break
                if w.is_binary(col) and self.leader[col] < 0:
                    before = self.successes
                    self.visits[col] += 1
                    self.probe(col)
                    give_up = min(give_up + (self.successes - before) * (allowed // 8), w.work + allowed)
            self.replace_followers()

    def choose_candidates(self) -> int:
        """The binaries least often probed first, and among them those in many short rows."""
        cols, count = self.w.cols, 0
        for col in range(self.w.num_cols):
            self.leader[col] = -1
            if cols.length[col] > 0 and self.w.is_binary(col):
                weight = 0.0
                for place in range(cols.start[col], cols.start[col] + cols.length[col]):
                    weight += 1.0 / self.w.rows.length[cols.index[place]]
                self.order[count], self.priorities[count] = col, self.visits[col] + 1 / (1 + weight)
                count += 1
        sort_by_key(self.priorities, self.order, count)
        return count

    def probe(self, col: int) -> None:
        self.stamp += 1
        self.agreed_count = 0
        for value in range(2):
            self.trial.narrow(2 * col + 1 - value, value)
            if not self.trial.propagate():
                self.trial.undo()
                self.trial.narrow(2 * col + value, 1 - value)
                self.settle()
                return
            self.remember(2 * col + value)
            if value == 1:
                self.compare_sides(col)
            self.find_lifts(col)
            self.trial.undo()
            self.apply_lifts(col, value)
        for k in range(self.agreed_count):
            self.trial.narrow(self.agreed_keys[k], self.agreed_values[k])
        if self.agreed_count > 0:
            self.settle()

    def settle(self) -> None:
        """Make the narrowed bounds, and all that follows, permanent."""
        if not self.trial.propagate():
            self.w.status = INFEASIBLE
            return
        for k in range(self.trial.trail_count):
            col = self.trial.trail[k]
            if self.trial.bounds[2 * col] == self.trial.bounds[2 * col + 1]:
                self.successes += 1
        self.trial.commit()

    def remember(self, literal: int) -> None:
        bounds, kept = self.trial.bounds, 0
        for k in range(1, self.trial.trail_count):
            col = self.trial.trail[k]
            if not literal & 1:
                self.zero_stamp[col] = self.stamp
                self.zero_bounds[2 * col], self.zero_bounds[2 * col + 1] = bounds[2 * col], bounds[2 * col + 1]
            # The clique table reads from the rows what one of them says of two binaries.
            if kept >= MOST_IMPLICATIONS or self.visits[literal >> 1] > 1:
                continue
            if k < self.trial.direct_count and self.w.is_binary(col):
                continue
            kept += 1
            if bounds[2 * col] > self.w.lower[col]:
                self.findings.add(literal, 2 * col, bounds[2 * col])
            if bounds[2 * col + 1] < self.w.upper[col]:
                self.findings.add(literal, 2 * col + 1, bounds[2 * col + 1])

    def compare_sides(self, binary: int) -> None:
        one, zero = self.trial.bounds, self.zero_bounds
        for k in range(1, self.trial.trail_count):
            col = self.trial.trail[k]
            if self.zero_stamp[col] != self.stamp:
                continue
            low, high = 2 * col, 2 * col + 1
            if zero[low] == zero[high] and one[low] == one[high] and fabs(zero[low] - one[low]) > 1e3 * FEASIBILITY:
                if self.leader[col] < 0 and not self.w.protected[col]:
                    self.leader[col], self.two_values[low], self.two_values[high] = binary, zero[low], one[low]
                    self.successes += 1
            for key in range(low, high + 1):
                weaker = max(zero[key], one[key]) if key & 1 else min(zero[key], one[key])
                if weaker != (self.w.upper[col] if key & 1 else self.w.lower[col]):
                    self.agreed_keys[self.agreed_count], self.agreed_values[self.agreed_count] = key, weaker
                    self.agreed_count += 1

    def find_lifts(self, col: int) -> None:
        rows, cols, bounds = self.w.rows, self.w.cols, self.trial.bounds
        self.lift_count = 0
        if not self.lifting or self.trial.trail_count == 1:
            return
        for twin in range(cols.start[col], cols.start[col] + cols.length[col]):
            row = cols.index[twin]
            if self.w.blocks(row, 1) == self.w.blocks(row, -1) or rows.length[row] > LONGEST_LIFTED_ROW:
                continue
            side = 1 if self.w.blocks(row, 1) else -1
            slack = self.w.row_upper[row].value if side > 0 else -self.w.row_lower[row].value
            magnitude = fabs(slack)
            self.w.work += rows.length[row]
            for place in range(rows.start[row], rows.start[row] + rows.length[row]):
                entry = side * rows.value[place]
                term = entry * bounds[2 * rows.index[place] + (1 if entry > 0 else 0)]
                slack -= term
                magnitude += fabs(term)
            if magnitude <= HUGE and slack > max(1e3 * FEASIBILITY, LEAST_LIFT * fabs(cols.value[twin])):
                self.lift_rows[self.lift_count], self.lift_gains[self.lift_count] = row, side * slack
                self.lift_count += 1

    def apply_lifts(self, col: int, value: int) -> None:
        for k in range(self.lift_count):
            row, gain = self.lift_rows[k], self.lift_gains[k]
            place = self.w.matrix.find(row, col)
            self.w.work += min(self.w.rows.length[row], self.w.cols.length[col])
            self.w.set_entry(place, cancelling_sum(self.w.rows.value[place], gain if value else -gain))
            if not value:
                self.w.shift_sides(row, -gain)
            self.w.changes += 1
            self.trial.load_side(2 * row)
            self.trial.load_side(2 * row + 1)

    def replace_followers(self) -> None:
        for col in range(self.w.num_cols):
            binary = self.leader[col]
            if binary < 0 or self.w.status == INFEASIBLE:
                continue
            at_zero, at_one = self.two_values[2 * col], self.two_values[2 * col + 1]
            # A column is not probed once it has a leader, so the chain of leaders ends.
            while self.leader[binary] >= 0:
                if self.two_values[2 * binary] == 1:
                    at_zero, at_one = at_one, at_zero
                binary = self.leader[binary]
            outside = max(self.w.lower[col] - min(at_zero, at_one), max(at_zero, at_one) - self.w.upper[col])
            if outside <= EQUAL and self.w.is_binary(binary):
                replace_column(self.w, col, binary, at_zero, at_one)
