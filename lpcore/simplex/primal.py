"""The bounded primal simplex method, with Devex pricing.

While some basic variables are outside their bounds (phase 1), the costs are those of the total violation: -1 below
a lower bound, 1 above an upper one, else 0. If that cannot fall to zero, its duals prove the LP infeasible. Phase 2
lowers the true costs; a column that nothing blocks is an improving ray. Against stalling, the bounds of basic
variables are widened at random. The caller restores them, and lets the dual simplex finish.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.lpcore.simplex.ending import INFEASIBLE, OPTIMAL, TROUBLE, UNBOUNDED, UNSOLVED
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
    from lpcore.simplex.primal_pricing import PrimalPricing
    from lpcore.simplex.primal_ratio import PrimalRatioTest
    from lpcore.simplex.proof import DualProof
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.simplex.primal_pricing import PrimalPricing
    from cython.cimports.lpcore.simplex.primal_ratio import PrimalRatioTest
    from cython.cimports.lpcore.simplex.proof import DualProof
    from cython.cimports.lpcore.simplex.state import SimplexState

SAFE_PIVOT = cython.declare(cython.double, tolerances.SAFE_PIVOT)
PIVOT_MISMATCH = cython.declare(cython.double, tolerances.PIVOT_MISMATCH)
UNUSABLE_PIVOT_MISMATCH = cython.declare(cython.double, tolerances.UNUSABLE_PIVOT_MISMATCH)
PERTURBATION = cython.declare(cython.double, tolerances.PERTURBATION)
PATIENCE = cython.declare(cython.int, 40)
MOST_REFUSALS = cython.declare(cython.int, 200)


class PrimalSimplex:
    """`violations` counts the basic variables outside their bounds; it is zero in phase 2."""

    @cython.locals(state=SimplexState)
    def __init__(self, state: SimplexState, proof: DualProof) -> None:
        self.arena = Arena()
        self.state = state
        self.proof = proof
        self.pricing = PrimalPricing(state)
        self.ratio = PrimalRatioTest(state)
        self.column = SparseVector(state.rows)
        self.inverse_row = SparseVector(state.rows)
        self.ray = self.arena.doubles(state.variables)
        self.violations = self.degenerate_run = self.refusals = 0
        self.careful = False

    def solve(self, careful: bool) -> int:
        """Run to an ending; a `careful` run ends on fresh factors."""
        self.careful = careful
        self.degenerate_run = self.refusals = 0
        self.column.density = self.inverse_row.density = 0.0
        if not self.state.factored:
            self.state.refactor()
        self.state.refresh_primal()
        self.start_phase()
        self.pricing.reset_weights()
        while True:
            if self.state.worn():
                self.rebuild()
            ending = self.step()
            if ending != UNSOLVED:
                return ending

    def violation_cost(self, position: int) -> int:
        value = self.state.basic_value[position]
        if value < self.state.basic_lower[position] - self.state.primal_tolerance:
            return -1
        return 1 if value > self.state.basic_upper[position] + self.state.primal_tolerance else 0

    def start_phase(self) -> None:
        self.pricing.complete = False
        self.violations = 0
        if self.state.primal_feasible():
            self.state.restore_costs()
        else:
            memset(self.state.work_cost, 0, self.state.variables * cython.sizeof(cython.double))
            self.state.costs_changed, self.state.dual_valid = True, False
            for position in range(self.state.rows):
                cost = self.violation_cost(position)
                self.state.work_cost[self.state.basic[position]] = cost
                self.violations += cost * cost
        if not self.state.dual_valid:
            self.state.compute_duals()

    def rebuild(self) -> None:
        self.state.refactor()
        self.state.compute_primal()
        if self.violations == 0:
            # Drift in phase 2 is absorbed by the bounds, where it is small, rather than by a return to phase 1.
            for position in range(self.state.rows):
                value, variable = self.state.basic_value[position], self.state.basic[position]
                lower, upper = self.state.lower[variable], self.state.upper[variable]
                excess = max(lower - value, value - upper)
                if self.state.primal_tolerance < excess < 1e3 * self.state.primal_tolerance:
                    self.state.keep_bounds()
                    self.state.set_bounds(variable, min(lower, value), max(upper, value))
        self.start_phase()

    def step(self) -> int:
        entering = self.pricing.choose_column()
        if entering < 0:
            return self.conclude()
        ending = self.state.limit_reached()
        if ending != UNSOLVED:
            return ending
        direction, updates = 1.0 * self.state.move[entering], self.state.factor.updates
        self.column.clear()
        self.state.factor.add_column(entering, 1.0, self.column)
        self.state.factor.ftran(self.column, True)
        reduced = self.state.work_cost[entering]
        for k in range(self.column.count):
            position = self.column.index[k]
            reduced -= self.state.work_cost[self.state.basic[position]] * self.column.value[position]
        self.state.reduced[entering] = reduced
        if -direction * reduced <= self.state.dual_tolerance:
            return UNSOLVED

        self.ratio.run(self.column, direction, fabs(reduced), self.violations > 0)
        width = self.state.upper[entering] - self.state.lower[entering]
        if width < INFINITY and width <= self.ratio.step:
            self.move_basics(direction * width)
            self.state.place(entering, AT_UPPER if direction > 0.0 else AT_LOWER)
            self.state.iterations += 1
        elif self.ratio.position < 0:
            if updates > 0 or self.violations > 0:
                return self.refuse(entering)
            self.record_ray(entering, direction)
            return UNBOUNDED
        else:
            pivot = self.column.value[self.ratio.position]
            self.inverse_row.set_unit(self.ratio.position, 1.0)
            self.state.factor.btran(self.inverse_row, True)
            if entering < self.state.columns:
                from_row = self.state.matrix.dot(entering, self.inverse_row.value)
            else:
                from_row = -self.inverse_row.value[entering - self.state.columns]
            allowed = PIVOT_MISMATCH if updates > 0 else UNUSABLE_PIVOT_MISMATCH
            if not fabs(from_row - pivot) <= allowed * fabs(pivot) or (updates > 0 and fabs(pivot) < SAFE_PIVOT):
                return self.refuse(entering)
            self.pivot(entering, direction)
        if self.degenerate_run > PATIENCE:
            self.perturb()
        elif self.violations > 0:
            self.update_violation_costs()
        return UNSOLVED

    def conclude(self) -> int:
        """No column improves the present costs."""
        if self.state.factor.updates > 0 and (self.careful or self.violations > 0):
            self.rebuild()
            return UNSOLVED
        if self.violations == 0:
            return OPTIMAL if self.state.dual_feasible() else TROUBLE
        self.state.solve_duals(self.state.work_cost)
        return INFEASIBLE if self.proof.shows_infeasible(self.state.scratch, 1.0) else TROUBLE

    def refuse(self, entering: int) -> int:
        """Renew the factors; if they are new already, pass over this column until the weights are reset."""
        if self.state.factor.updates > 0:
            self.rebuild()
            return UNSOLVED
        self.pricing.weight[entering] = INFINITY
        self.refusals += 1
        return TROUBLE if self.refusals > MOST_REFUSALS else UNSOLVED

    def move_basics(self, change: float) -> None:
        value = self.state.basic_value
        for k in range(self.column.count):
            position = self.column.index[k]
            value[position] -= change * self.column.value[position]

    def pivot(self, entering: int, direction: float) -> None:
        position, step, reduced = self.ratio.position, self.ratio.step, self.state.reduced
        leaving, pivot = self.state.basic[position], self.column.value[position]
        if step < 0.0:
            # The leaving variable is already past its bound, within the tolerance: move the bound, not the point.
            value = self.state.basic_value[position]
            self.state.keep_bounds()
            self.state.set_bounds(leaving, min(self.state.lower[leaving], value), max(self.state.upper[leaving], value))
            step = 0.0
        self.degenerate_run = self.degenerate_run + 1 if step < 1e-3 * self.state.primal_tolerance else 0
        self.move_basics(direction * step)

        self.state.factor.work += self.state.row.compute(self.inverse_row, self.state.status, False) + 150
        index, entries = self.state.row.index, self.state.row.value
        dual_step = reduced[entering] / pivot
        for k in range(self.state.row.count):
            reduced[index[k]] -= dual_step * entries[k]
        reduced[entering], reduced[leaving] = 0.0, -dual_step
        self.pricing.update_weights(self.column, entering, position)
        if self.violations > 0 and self.state.work_cost[leaving] != 0.0:
            reduced[leaving] -= self.state.work_cost[leaving]
            self.state.work_cost[leaving] = 0.0
            self.violations -= 1
        self.state.exchange(position, entering, self.ratio.side, pivot, self.state.value[entering] + direction * step)
        self.pricing.note_row()
        self.pricing.note(leaving)
        if self.violations == 0 and self.state.costs_changed:
            self.start_phase()

    def update_violation_costs(self) -> None:
        """Follow the basic variables that the last step took into or out of their bounds."""
        self.inverse_row.clear()
        for k in range(self.column.count):
            position = self.column.index[k]
            variable = self.state.basic[position]
            old, new = cython.cast(cython.int, self.state.work_cost[variable]), self.violation_cost(position)
            if new != old:
                self.state.work_cost[variable] = new
                self.violations += new * new - old * old
                self.inverse_row.add(position, new - old)
        if self.violations == 0:
            self.start_phase()
        elif self.inverse_row.count > 0:
            self.state.factor.btran(self.inverse_row, False)
            self.state.factor.work += self.state.row.compute(self.inverse_row, self.state.status, False)
            reduced = self.state.reduced
            for k in range(self.state.row.count):
                reduced[self.state.row.index[k]] -= self.state.row.value[k]
            self.pricing.note_row()

    def perturb(self) -> None:
        self.state.keep_bounds()
        for position in range(self.state.rows):
            variable = self.state.basic[position]
            lower, upper = self.state.lower[variable], self.state.upper[variable]
            if lower < upper:
                size = PERTURBATION * (1.0 + self.state.random.uniform())
                self.state.set_bounds(variable, lower - size * (1.0 + fabs(lower)), upper + size * (1.0 + fabs(upper)))
        self.degenerate_run = 0
        self.start_phase()

    def record_ray(self, entering: int, direction: float) -> None:
        memset(self.ray, 0, self.state.variables * cython.sizeof(cython.double))
        self.ray[entering] = direction
        for k in range(self.column.count):
            position = self.column.index[k]
            self.ray[self.state.basic[position]] = -direction * self.column.value[position]
