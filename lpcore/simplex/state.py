"""A basis of the scaled LP with its values, which both simplex methods work on.

The LP is  minimise c'z  subject to  [A, -I] z = 0  and bounds on z: the variables are the columns, then the rows'
activities. Each nonbasic variable rests at a bound; the basic ones follow from B z_B = -N z_N. The duals are
y = B^-T c_B, and the reduced costs d = c - [A, -I]' y, so that of a row's activity is the row's dual.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy
from cython.cimports.lpcore.simplex.ending import LIMIT, STOPPED, UNSOLVED
from cython.cimports.lpcore.simplex.undo_log import awaits
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER, AT_ZERO, BASIC

from lpcore import tolerances
from lpcore.arrays import Bytes, Doubles

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.lu import BasisFactor
    from lpcore.linalg.matrix import SparseMatrix
    from lpcore.linalg.vector import SparseVector, dot
    from lpcore.memory import Arena
    from lpcore.rng import Random
    from lpcore.simplex.pivot_row import PivotRow
    from lpcore.simplex.undo_log import UndoLog
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.lu import BasisFactor
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix
    from cython.cimports.lpcore.linalg.vector import SparseVector, dot
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.rng import Random
    from cython.cimports.lpcore.simplex.pivot_row import PivotRow
    from cython.cimports.lpcore.simplex.undo_log import UndoLog

WORK_BETWEEN_CLOCK_CHECKS = cython.declare(cython.longlong, 300_000)


class SimplexState:
    """`value` is zero for a basic variable. `move` is the way that a nonbasic one can go: 1, -1, or 0 if fixed.

    `moved` collects the effect of nonbasic variables that have moved since `basic_value` was last right. The
    reduced cost of a column that is not active in `row` may be out of date. `weight` is for the dual's pricing.
    Whatever changes a variable's status or its true bounds must `remember` it first.
    """

    def __init__(self, matrix: SparseMatrix, clock: Clock, random: Random) -> None:
        self.arena = Arena()
        self.clock = clock
        self.random = random
        self.matrix = matrix
        self.factor = BasisFactor(matrix, clock)
        self.row = PivotRow(matrix)
        self.columns = matrix.lines
        self.rows = matrix.width
        self.variables = self.columns + self.rows
        self.log = UndoLog(self.variables)
        self.moved = SparseVector(self.rows)
        self.scratch = SparseVector(self.rows)
        self.cost = self.arena.doubles(self.variables)
        self.work_cost = self.arena.doubles(self.variables)
        self.lower = self.arena.doubles(self.variables)
        self.upper = self.arena.doubles(self.variables)
        self.true_lower = self.arena.doubles(self.variables)
        self.true_upper = self.arena.doubles(self.variables)
        self.value = self.arena.doubles(self.variables)
        self.reduced = self.arena.doubles(self.variables)
        self.kept_weight = self.arena.doubles(self.variables)
        self.status = self.arena.bytes(self.variables)
        self.move = self.arena.bytes(self.variables)
        self.wanted = self.arena.bytes(self.variables)
        self.position = self.arena.ints(self.variables)
        self.basic = self.arena.ints(self.rows)
        self.basic_value = self.arena.doubles(self.rows)
        self.basic_lower = self.arena.doubles(self.rows)
        self.basic_upper = self.arena.doubles(self.rows)
        self.weight = self.arena.doubles(self.rows)
        self.factored = self.primal_valid = self.dual_valid = False
        self.costs_changed = self.bounds_changed = self.has_free = False
        self.primal_tolerance = tolerances.PRIMAL
        self.dual_tolerance = tolerances.DUAL
        self.iterations = self.iteration_limit = self.work_limit = 0
        self.work_told = -WORK_BETWEEN_CLOCK_CHECKS  # so that the first pivot asks the clock

    def set_basis(self, status: Bytes) -> None:
        """Start from these statuses. Surplus basic variables become nonbasic, and logicals make up for a lack."""
        count = 0
        self.has_free = False
        for variable in range(self.variables - 1, -1, -1):
            if status[variable] == BASIC and count < self.rows:
                self.make_basic(variable)
                count += 1
            else:
                self.place(variable, status[variable])
        for variable in range(self.columns, self.variables):
            if count < self.rows and self.status[variable] != BASIC:
                self.make_basic(variable)
                count += 1
        count = 0
        for variable in range(self.variables):
            if self.status[variable] == BASIC:
                self.basic[count] = variable
                self.position[variable] = count
                self.weight[count] = 1.0
                count += 1
        self.factored = self.primal_valid = self.dual_valid = False

    def remember(self, variable: int) -> None:
        if not awaits(self.log, variable):
            return
        if self.bounds_changed:
            self.log.record(variable, self.status[variable], self.true_lower[variable], self.true_upper[variable])
        else:
            self.log.record(variable, self.status[variable], self.lower[variable], self.upper[variable])

    def make_basic(self, variable: int) -> None:
        if self.status[variable] != BASIC:
            self.remember(variable)
        self.status[variable], self.value[variable], self.move[variable] = BASIC, 0.0, 0

    def place(self, variable: int, side: int) -> None:
        """Make a variable nonbasic on the given side if that is finite, else wherever it can rest."""
        lower, upper = self.lower[variable], self.upper[variable]
        if upper < INFINITY and (side == AT_UPPER or lower == -INFINITY):
            side, self.value[variable] = AT_UPPER, upper
            self.move[variable] = -1 if lower < upper else 0
        elif lower > -INFINITY:
            side, self.value[variable] = AT_LOWER, lower
            self.move[variable] = 1 if lower < upper else 0
        else:
            side, self.value[variable] = AT_ZERO, 0.0
            self.move[variable] = 1
            self.has_free = True
        if self.status[variable] != side:
            self.remember(variable)
            self.status[variable] = side

    def set_bounds(self, variable: int, lower: float, upper: float) -> None:
        """Change bounds, keeping the factors and, where possible, dual feasibility."""
        self.remember(variable)
        self.lower[variable], self.upper[variable] = lower, upper
        if self.status[variable] == BASIC:
            self.basic_lower[self.position[variable]] = lower
            self.basic_upper[self.position[variable]] = upper
            return
        before, side = self.value[variable], cython.cast(cython.int, self.status[variable])
        if self.reduced[variable] > self.dual_tolerance:
            side = AT_LOWER
        elif self.reduced[variable] < -self.dual_tolerance:
            side = AT_UPPER
        self.place(variable, side)
        if self.status[variable] != side or (
            variable < self.columns and lower < upper and not self.row.active[variable]
        ):
            self.dual_valid = False
        if self.primal_valid and self.value[variable] != before:
            self.factor.add_column(variable, self.value[variable] - before, self.moved)

    def load_basic_bounds(self) -> None:
        for position in range(self.rows):
            self.basic_lower[position] = self.lower[self.basic[position]]
            self.basic_upper[position] = self.upper[self.basic[position]]

    def refactor(self) -> None:
        """Factor the basis, repairing it if it is singular. Values and duals must then be computed again."""
        for position in range(self.rows):
            self.kept_weight[self.basic[position]] = self.weight[position]
        dependent = self.factor.factor(self.basic)
        for k in range(dependent):
            self.place(self.factor.rejected(k), AT_LOWER)
        for position in range(self.rows):
            variable = self.basic[position]
            self.position[variable] = position
            self.weight[position] = self.kept_weight[variable]
            if dependent > 0:
                self.make_basic(variable)
                self.weight[position] = max(self.weight[position], 1.0)
        self.load_basic_bounds()
        self.factored = True
        self.primal_valid = self.dual_valid = False

    def renew(self) -> None:
        self.refactor()
        self.compute_primal()
        self.compute_duals()

    def worn(self) -> bool:
        return self.factor.worn(self.matrix.nonzeros() + 8.0 * self.variables + 1000.0)

    def compute_primal(self) -> None:
        self.moved.clear()
        self.scratch.clear()
        dense, value = self.scratch.value, self.value
        for row in range(self.rows):
            dense[row] = value[self.columns + row]
        for column in range(self.columns):
            if value[column] != 0.0:
                self.matrix.add_to(column, -value[column], dense)
        self.scratch.reindex()
        self.factor.ftran(self.scratch, False)
        memcpy(self.basic_value, dense, self.rows * cython.sizeof(cython.double))
        self.factor.work += 2 * self.variables
        self.primal_valid = True

    def refresh_primal(self) -> None:
        if not self.primal_valid:
            self.compute_primal()
        elif self.moved.count > 0:
            self.factor.ftran(self.moved, False)
            for k in range(self.moved.count):
                self.basic_value[self.moved.index[k]] -= self.moved.value[self.moved.index[k]]
            self.moved.clear()

    def solve_duals(self, cost: Doubles) -> None:
        """Leave the duals for these costs in `scratch`."""
        for position in range(self.rows):
            self.scratch.value[position] = cost[self.basic[position]]
        self.scratch.reindex()
        self.factor.btran(self.scratch, False)

    def compute_duals(self) -> None:
        wanted, status, move, active, reduced = self.wanted, self.status, self.move, self.row.active, self.reduced
        for column in range(self.columns):
            wanted[column] = (status[column] != BASIC) & ((move[column] != 0) | active[column])
        self.row.match(wanted)
        self.solve_duals(self.work_cost)
        self.factor.work += self.row.compute(self.scratch, status, True) + 3 * self.variables
        memcpy(reduced, self.work_cost, self.variables * cython.sizeof(cython.double))
        self.row.subtract_from(reduced, 1.0)
        for position in range(self.rows):
            reduced[self.basic[position]] = 0.0
        self.dual_valid = True

    def dual_violation(self, variable: int) -> float:
        if self.status[variable] == AT_ZERO:
            return fabs(self.reduced[variable])
        return -self.move[variable] * self.reduced[variable]

    def dual_feasible(self) -> bool:
        for variable in range(self.variables):
            if self.dual_violation(variable) > self.dual_tolerance:
                return False
        return True

    def primal_feasible(self) -> bool:
        for position in range(self.rows):
            value = self.basic_value[position]
            if max(self.basic_lower[position] - value, value - self.basic_upper[position]) > self.primal_tolerance:
                return False
        return True

    def objective(self) -> float:
        """The working costs' value at the basic solution, which is also the dual objective."""
        total = dot(self.work_cost, self.value, self.variables if self.costs_changed else self.columns)
        for position in range(self.rows):
            total += self.work_cost[self.basic[position]] * self.basic_value[position]
        self.factor.work += self.columns // 2 + 2 * self.rows
        return total

    def restore_costs(self) -> None:
        if self.costs_changed:
            memcpy(self.work_cost, self.cost, self.variables * cython.sizeof(cython.double))
            self.costs_changed = self.dual_valid = False

    def keep_bounds(self) -> None:
        """Call before a method alters any bound for its own ends."""
        if not self.bounds_changed:
            memcpy(self.true_lower, self.lower, self.variables * cython.sizeof(cython.double))
            memcpy(self.true_upper, self.upper, self.variables * cython.sizeof(cython.double))
            self.bounds_changed = True

    def restore_bounds(self) -> None:
        if self.bounds_changed:
            memcpy(self.lower, self.true_lower, self.variables * cython.sizeof(cython.double))
            memcpy(self.upper, self.true_upper, self.variables * cython.sizeof(cython.double))
            self.has_free = False
            for variable in range(self.variables):
                if self.status[variable] != BASIC:
                    self.place(variable, self.status[variable])
            self.load_basic_bounds()
            self.bounds_changed = self.primal_valid = self.dual_valid = False

    def exchange(self, position: int, entering: int, side: int, pivot: float, value: float) -> None:
        """Bring a variable in at `value`, and let the one at `position` leave to `side`."""
        leaving = self.basic[position]
        self.place(leaving, side)
        self.basic[position], self.position[entering] = entering, position
        self.make_basic(entering)
        self.basic_value[position] = value
        self.basic_lower[position], self.basic_upper[position] = self.lower[entering], self.upper[entering]
        if entering < self.columns:
            self.row.deactivate(entering)
        if leaving < self.columns and self.move[leaving] != 0:
            self.row.activate(leaving)
        self.factor.update(position, pivot)
        self.iterations += 1

    def set_aside_fixed(self) -> None:
        """Leave fixed columns out of the pivot rows from now on."""
        wanted, move, active = self.wanted, self.move, self.row.active
        for column in range(self.columns):
            wanted[column] = active[column] & (move[column] != 0)
        self.row.match(wanted)

    def limit_reached(self) -> int:
        if self.iterations >= self.iteration_limit or self.factor.work >= self.work_limit:
            return LIMIT
        if self.factor.work >= self.work_told + WORK_BETWEEN_CLOCK_CHECKS:
            if self.clock.spend(self.factor.work - self.work_told):
                return STOPPED
            self.work_told = self.factor.work
        return UNSOLVED
