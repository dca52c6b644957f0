"""The dual simplex's choice of the leaving row.

Dual steepest edge takes the greatest violation^2 / w_i, where w_i is the squared norm of row i of B^-1. After a
pivot in row r with entering column a, and with t = B^-1 B^-T e_r,

    w_i <- w_i - 2 (a_i / a_r) t_i + (a_i / a_r)^2 w_r.

Where the extra solve for t costs much more than the rest of a pivot, Devex weights stand in: they estimate the
norm of the tableau row over a reference set of variables, and need no solve.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.lpcore.linalg.sweeps import LIST_MARGIN
from cython.cimports.lpcore.status import BASIC

if TYPE_CHECKING:
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.linalg.sweeps import list_above, move_within, reweigh
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.linalg.sweeps import list_above, move_within, reweigh
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.simplex.state import SimplexState

LEAST_WEIGHT = cython.declare(cython.double, 1e-4)
PAIR_DENSITY = cython.declare(cython.double, 0.1)
# A vector with fewer entries than this for each nonzero is swept whole.
SWEPT_RATIO = cython.declare(cython.long, 8)
LONG_LIST = cython.declare(cython.int, 400)
SAMPLE_SIZE = cython.declare(cython.int, 128)
PIVOTS_BETWEEN_REVIEWS = cython.declare(cython.int, 500)
COSTLY_EDGE_SHARE = cython.declare(cython.double, 0.75)
ROWS_BETWEEN_POLLS = cython.declare(cython.int, 64)
DEVEX_DRIFT = cython.declare(cython.double, 9.0)


class DualPricing:
    """`candidates` holds every row whose merit passes `threshold`, which is zero unless very many are infeasible."""

    @cython.locals(state=SimplexState)
    def __init__(self, state: SimplexState) -> None:
        self.arena = Arena()
        self.state = state
        self.edge = SparseVector(state.rows)
        self.violation = self.arena.doubles(state.rows)
        self.candidates = self.arena.ints(state.rows + LIST_MARGIN)
        self.listed = self.arena.bytes(state.rows)
        self.in_reference = self.arena.bytes(state.variables)
        self.sample = self.arena.doubles(SAMPLE_SIZE)
        self.sample_items = self.arena.ints(SAMPLE_SIZE)
        self.count = 0
        self.threshold = 0.0
        self.devex = False
        self.edge_work = self.work_mark = self.pivots = 0

    def start_solve(self) -> None:
        self.devex = False
        self.edge_work = self.pivots = 0
        self.work_mark = self.state.factor.work

    def rebuild(self) -> None:
        value, lower, upper = self.state.basic_value, self.state.basic_lower, self.state.basic_upper
        violation, tolerance = self.violation, self.state.primal_tolerance
        for position in range(self.state.rows):
            excess = max(lower[position] - value[position], value[position] - upper[position])
            violation[position] = excess * excess if excess > tolerance else 0.0
        self.relist()

    def relist(self) -> None:
        violation, weight, candidates, listed = self.violation, self.state.weight, self.candidates, self.listed
        count = list_above(self.state.rows, violation, weight, 0.0, candidates, listed)
        self.threshold = 0.0
        self.count = count
        self.state.factor.work += self.state.rows
        if count <= LONG_LIST:
            return
        for k in range(SAMPLE_SIZE):
            position = candidates[k * count // SAMPLE_SIZE]
            self.sample[k] = -violation[position] / weight[position]
        sort_by_key(self.sample, self.sample_items, SAMPLE_SIZE)
        self.threshold = -0.99999 * self.sample[max(3, SAMPLE_SIZE * (LONG_LIST // 4) // count)]
        self.count = 0
        for k in range(count):
            position = candidates[k]
            if violation[position] > self.threshold * weight[position]:
                candidates[self.count] = position
                self.count += 1
            else:
                listed[position] = 0

    def choose_row(self) -> int:
        """The position that should leave, or -1 if the basis is primal feasible."""
        violation, weight, candidates, listed = self.violation, self.state.weight, self.candidates, self.listed
        if self.count > 4 * LONG_LIST and self.pivots % 64 == 63:
            self.relist()
        while True:
            best, best_merit, threshold = -1, 0.0, self.threshold
            kept = 0
            for k in range(self.count):
                position = candidates[k]
                wanted = 1 if violation[position] > threshold * weight[position] else 0
                candidates[kept] = position
                listed[position] = wanted
                kept += wanted
                if violation[position] > best_merit * weight[position]:
                    best, best_merit = position, violation[position] / weight[position]
            self.state.factor.work += 2 * self.count
            self.count = kept
            if kept > 0 or threshold == 0.0:
                return best
            self.relist()

    def confirm_weight(self, position: int, inverse_row: SparseVector) -> bool:
        """Put the exact weight in place of the updated one; False if the row was chosen on one far too small."""
        if self.devex:
            return True
        updated = self.state.weight[position]
        self.state.weight[position] = max(inverse_row.squared_norm(), LEAST_WEIGHT)
        return updated >= 0.25 * self.state.weight[position]

    def solve_column(self, column: SparseVector, inverse_row: SparseVector) -> None:
        """`ftran` the entering column, and with it the vector that the weights' update needs."""
        if not self.devex and column.density > PAIR_DENSITY:
            self.state.factor.ftran_pair(column, inverse_row, self.edge)
            return
        self.state.factor.ftran(column, True)
        if not self.devex:
            before = self.state.factor.work
            self.edge.copy_from(inverse_row)
            self.state.factor.ftran(self.edge, False)
            self.edge_work += self.state.factor.work - before

    def update_weights(self, position: int, column: SparseVector) -> None:
        self.pivots += 1
        if self.devex:
            self.update_devex(position, column)
            return
        weight, index, value, edge = self.state.weight, column.index, column.value, self.edge.value
        pivot = value[position]
        pivot_weight, cross = weight[position] / (pivot * pivot), -2.0 / pivot
        if SWEPT_RATIO * column.count > column.size:
            reweigh(column.size, weight, value, pivot_weight, edge, cross, LEAST_WEIGHT)
            self.state.factor.work += column.size // 4
        else:
            for k in range(column.count):
                other = index[k]
                entry = value[other]
                weight[other] = max(weight[other] + entry * (pivot_weight * entry + cross * edge[other]), LEAST_WEIGHT)
            self.state.factor.work += 2 * column.count
        weight[position] = max(pivot_weight, LEAST_WEIGHT)
        if self.pivots % PIVOTS_BETWEEN_REVIEWS == 0:
            if self.edge_work > COSTLY_EDGE_SHARE * (self.state.factor.work - self.work_mark):
                self.start_devex()
            self.edge_work, self.work_mark = 0, self.state.factor.work

    def start_devex(self) -> None:
        self.devex = True
        for variable in range(self.state.variables):
            self.in_reference[variable] = self.state.status[variable] == BASIC
        for position in range(self.state.rows):
            self.state.weight[position] = 1.0
        self.relist()

    def update_devex(self, position: int, column: SparseVector) -> None:
        weight, index, value = self.state.weight, self.state.row.index, self.state.row.value
        exact = 1.0 * self.in_reference[self.state.basic[position]]
        for k in range(self.state.row.count):
            exact += self.in_reference[index[k]] * value[k] * value[k]
        exact = max(exact, 1.0)
        if weight[position] > DEVEX_DRIFT * exact:
            self.start_devex()
            return
        pivot_weight = exact / (column.value[position] * column.value[position])
        for k in range(column.count):
            other = column.index[k]
            weight[other] = max(weight[other], pivot_weight * column.value[other] * column.value[other])
        weight[position] = max(pivot_weight, 1.0)

    def compute_weights(self) -> None:
        """Exact weights, as far as the clock allows. `confirm_weight` corrects the others when they matter."""
        for position in range(self.state.rows):
            if position % ROWS_BETWEEN_POLLS == 0 and self.state.clock.expired():
                return
            self.edge.set_unit(position, 1.0)
            self.state.factor.btran(self.edge, False)
            self.state.weight[position] = max(self.edge.squared_norm(), LEAST_WEIGHT)

    def move_basics(self, direction: SparseVector, step: float) -> None:
        """Subtract `step * direction` from the basic values."""
        value, lower, upper = self.state.basic_value, self.state.basic_lower, self.state.basic_upper
        violation, weight, candidates, listed = self.violation, self.state.weight, self.candidates, self.listed
        index, change = direction.index, direction.value
        tolerance, threshold, count = self.state.primal_tolerance, self.threshold, self.count
        if SWEPT_RATIO * direction.count > direction.size:
            move_within(direction.size, value, step, change, lower, upper, tolerance, violation)
            self.count = list_above(direction.size, violation, weight, threshold, candidates, listed)
            self.state.factor.work += direction.size // 2
            return
        for k in range(direction.count):
            position = index[k]
            moved = value[position] - step * change[position]
            value[position] = moved
            excess = max(lower[position] - moved, moved - upper[position])
            outside = 1 if excess > tolerance else 0
            squared = excess * excess if outside else 0.0
            violation[position] = squared
            fresh = (1 if squared > threshold * weight[position] else 0) & ~listed[position]
            candidates[count] = position
            listed[position] |= fresh
            count += fresh
        self.count = count
        self.state.factor.work += 4 * direction.count

    def note(self, position: int) -> None:
        """Take in a change of one basic variable."""
        value = self.state.basic_value[position]
        excess = max(self.state.basic_lower[position] - value, value - self.state.basic_upper[position])
        self.violation[position] = excess * excess if excess > self.state.primal_tolerance else 0.0
        if self.violation[position] > 0.0 and not self.listed[position]:
            self.listed[position] = 1
            self.candidates[self.count] = position
            self.count += 1
