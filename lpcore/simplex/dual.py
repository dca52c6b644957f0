"""The bounded dual simplex method.

It keeps the reduced costs feasible and pivots primal violations away, so the objective only rises and a run can
stop at a cutoff. A boxed variable is made dual feasible by resting at the right bound. For the others, phase 1
solves the same LP with every bound replaced by 0 or +-1 (wider for a free variable), whose optimum has the least
dual infeasibility. What infeasibility remains is removed by shifting costs; ties are broken by perturbing them.
The caller restores the costs, and lets the primal simplex finish if need be.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.lpcore.simplex.ending import CUTOFF, INFEASIBLE, OPTIMAL, TROUBLE, UNSOLVED
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER, AT_ZERO, BASIC

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.linalg.vector import SparseVector
    from lpcore.simplex.dual_pricing import DualPricing
    from lpcore.simplex.dual_ratio import DualRatioTest
    from lpcore.simplex.proof import DualProof
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.simplex.dual_pricing import DualPricing
    from cython.cimports.lpcore.simplex.dual_ratio import DualRatioTest
    from cython.cimports.lpcore.simplex.proof import DualProof
    from cython.cimports.lpcore.simplex.state import SimplexState

RATIO_PIVOT = cython.declare(cython.double, tolerances.RATIO_PIVOT)
SAFE_PIVOT = cython.declare(cython.double, tolerances.SAFE_PIVOT)
PIVOT_MISMATCH = cython.declare(cython.double, tolerances.PIVOT_MISMATCH)
UNUSABLE_PIVOT_MISMATCH = cython.declare(cython.double, tolerances.UNUSABLE_PIVOT_MISMATCH)
CAREFUL_PIVOT_THRESHOLD = cython.declare(cython.double, tolerances.CAREFUL_PIVOT_THRESHOLD)
PERTURBATION = cython.declare(cython.double, tolerances.PERTURBATION)
FREE_BOX = cython.declare(cython.double, 1000.0)
# The pricing weight of a row that offers no usable pivot: it is chosen again only when no other is left.
SHUNNED = cython.declare(cython.double, 1e80)
# Degenerate pivots in a row before a warm start is perturbed, and before any run is perturbed again.
FIRST_PATIENCE = cython.declare(cython.int, 20)
LATER_PATIENCE = cython.declare(cython.int, 300)


class DualSimplex:
    @cython.locals(state=SimplexState)
    def __init__(self, state: SimplexState, proof: DualProof) -> None:
        self.state = state
        self.proof = proof
        self.pricing = DualPricing(state)
        self.ratio = DualRatioTest(state)
        self.inverse_row = SparseVector(state.rows)
        self.column = SparseVector(state.rows)
        self.flipped = SparseVector(state.rows)
        self.objective = self.cutoff = self.next_cutoff_check = self.perturbation = 0.0
        self.degenerate_run = self.patience = 0
        self.shunned_at = -1
        self.in_phase_one = self.careful = False

    def solve(self, cutoff: float, cold: bool, careful: bool) -> int:
        """Run to an ending. A `cold` start is perturbed at once; a `careful` run ends on fresh factors."""
        self.cutoff = self.next_cutoff_check = cutoff
        self.careful = careful
        self.degenerate_run, self.patience, self.perturbation = 0, FIRST_PATIENCE, PERTURBATION
        self.shunned_at = -1
        self.pricing.start_solve()
        if not self.state.factored:
            self.state.refactor()
        unfixed = 0
        if not self.state.dual_valid:
            self.state.compute_duals()
            unfixed = self.make_dual_feasible(False)
        if cold:
            self.perturb()
        if unfixed > 0:
            ending = self.phase_one()
            if ending != OPTIMAL and ending != TROUBLE and ending != INFEASIBLE:
                return ending
            self.state.compute_duals()
            self.make_dual_feasible(True)
        return self.iterate()

    def phase_one(self) -> int:
        lower, upper = self.state.lower, self.state.upper
        self.state.keep_bounds()
        for variable in range(self.state.variables):
            if lower[variable] == -INFINITY and upper[variable] == INFINITY:
                lower[variable], upper[variable] = -FREE_BOX, FREE_BOX
            else:
                lower[variable] = -1.0 if lower[variable] == -INFINITY else 0.0
                upper[variable] = 1.0 if upper[variable] == INFINITY else 0.0
            if self.state.status[variable] != BASIC:
                self.state.place(variable, AT_UPPER if self.state.reduced[variable] < 0.0 else AT_LOWER)
        self.state.load_basic_bounds()
        self.state.primal_valid = False
        self.in_phase_one = True
        ending = self.iterate()
        self.in_phase_one = False
        self.state.restore_bounds()
        return ending

    def iterate(self) -> int:
        self.state.refresh_primal()
        self.objective = self.state.objective()
        self.pricing.rebuild()
        while True:
            if self.objective > self.next_cutoff_check and not self.in_phase_one and self.passes_cutoff():
                return CUTOFF
            if self.state.worn():
                self.rebuild()
            ending = self.step()
            if ending != UNSOLVED:
                return ending

    def step(self) -> int:
        """Choose a row and a column, and pivot; or find that the factors need renewing, or that the run is over."""
        position = self.pricing.choose_row()
        updates = self.state.factor.updates
        if position < 0:
            if self.careful and updates > 0 and not self.in_phase_one:
                self.rebuild()
                return UNSOLVED
            return OPTIMAL
        ending = self.state.limit_reached()
        if ending != UNSOLVED:
            return ending
        if self.state.weight[position] >= 0.5 * SHUNNED:
            if self.shunned_at == self.state.iterations:
                return TROUBLE
            self.state.weight[position] = 1.0
        self.inverse_row.set_unit(position, 1.0)
        self.state.factor.btran(self.inverse_row, True)
        if not self.pricing.confirm_weight(position, self.inverse_row):
            return UNSOLVED

        above = self.state.basic_value[position] - self.state.basic_upper[position]
        below = self.state.basic_lower[position] - self.state.basic_value[position]
        sign = 1.0 if above > 0.0 else -1.0
        self.state.factor.work += (
            self.state.row.compute(self.inverse_row, self.state.status, not self.pricing.devex) + 150
        )
        self.ratio.run(sign, max(above, below), RATIO_PIVOT if updates < 10 else 30.0 * RATIO_PIVOT)
        if self.ratio.exhausted or fabs(self.ratio.pivot) < SAFE_PIVOT:
            if not self.in_phase_one and self.proof.shows_infeasible(self.inverse_row, sign):
                return INFEASIBLE
            if self.ratio.entering < 0 or fabs(self.ratio.pivot) < SAFE_PIVOT:
                if updates > 0:
                    self.rebuild()
                    return UNSOLVED
                if self.ratio.entering < 0:
                    return self.shun(position)

        self.column.clear()
        self.state.factor.add_column(self.ratio.entering, 1.0, self.column)
        self.pricing.solve_column(self.column, self.inverse_row)
        mismatch = fabs(self.column.value[position] - self.ratio.pivot) / fabs(self.ratio.pivot)
        if not mismatch <= PIVOT_MISMATCH:
            if updates < 20:
                self.state.factor.factoriser.markowitz.threshold = CAREFUL_PIVOT_THRESHOLD
            if updates > 0:
                self.rebuild()
                return UNSOLVED
            if not mismatch <= UNUSABLE_PIVOT_MISMATCH:
                return self.shun(position)
        self.pivot(position, sign)
        if self.degenerate_run > self.patience:
            self.perturb()
            self.objective = self.state.objective()
        return UNSOLVED

    def shun(self, position: int) -> int:
        self.state.weight[position] = SHUNNED
        self.shunned_at = self.state.iterations
        return UNSOLVED

    def pivot(self, position: int, sign: float) -> None:
        entering, leaving, reduced = self.ratio.entering, self.state.basic[position], self.state.reduced
        pivot = self.column.value[position]
        if self.ratio.flips > 0:
            self.flip_passed()
        slack = reduced[entering] * self.state.move[entering]
        if slack < -1e-3 * self.state.dual_tolerance * fabs(pivot):
            # Harris's tolerance let this reduced cost go wrong; a step by it would lower the objective.
            self.objective -= reduced[entering] * self.state.value[entering]
            self.shift_cost(entering, -reduced[entering])
        self.degenerate_run = self.degenerate_run + 1 if slack < 1e-3 * self.state.dual_tolerance else 0

        target = self.state.basic_upper[position] if sign > 0.0 else self.state.basic_lower[position]
        primal_step = (self.state.basic_value[position] - target) / pivot
        dual_step = reduced[entering] / self.ratio.pivot
        self.objective += reduced[entering] * primal_step
        if dual_step != 0.0:
            self.state.factor.work += self.state.row.subtract_from(reduced, dual_step)
        reduced[entering], reduced[leaving] = 0.0, -dual_step

        self.pricing.update_weights(position, self.column)
        self.pricing.move_basics(self.column, primal_step)
        side = AT_UPPER if sign > 0.0 else AT_LOWER
        self.state.exchange(position, entering, side, pivot, self.state.value[entering] + primal_step)
        self.pricing.note(position)

    def flip_passed(self) -> None:
        self.flipped.clear()
        for k in range(self.ratio.flips):
            variable = self.ratio.variable[k]
            before = self.state.value[variable]
            self.state.place(variable, AT_UPPER if self.state.status[variable] == AT_LOWER else AT_LOWER)
            change = self.state.value[variable] - before
            self.objective += self.state.reduced[variable] * change
            self.state.factor.add_column(variable, change, self.flipped)
        self.state.factor.ftran(self.flipped, False)
        self.pricing.move_basics(self.flipped, 1.0)

    def passes_cutoff(self) -> bool:
        """Whether the true costs' duals confirm what the working objective suggests."""
        bound = self.proof.bound_objective()
        if bound > self.cutoff:
            self.objective = bound
            return True
        shortfall = min(self.cutoff - bound, 1e-3 * (1.0 + fabs(self.cutoff)))
        self.next_cutoff_check = self.objective + shortfall
        return False

    def rebuild(self) -> None:
        self.state.refactor()
        self.state.compute_duals()
        self.make_dual_feasible(True)
        self.state.compute_primal()
        self.objective = self.state.objective()
        self.pricing.rebuild()

    def make_dual_feasible(self, shift: bool) -> int:
        """Flip boxed variables whose reduced costs are wrong. Shift the costs of the others, or only count them."""
        tolerance, count = self.state.dual_tolerance, 0
        for variable in range(self.state.variables):
            violation = self.state.dual_violation(variable)
            if violation <= tolerance:
                continue
            lower, upper = self.state.lower[variable], self.state.upper[variable]
            if upper - lower < INFINITY and not (shift and violation < 10.0 * tolerance):
                self.state.set_bounds(variable, lower, upper)
            elif self.state.status[variable] == AT_ZERO and shift:
                self.shift_cost(variable, -self.state.reduced[variable])
            elif shift or violation < 100.0 * tolerance:
                margin = self.state.move[variable] * tolerance * (1.0 + self.state.random.uniform())
                self.shift_cost(variable, margin - self.state.reduced[variable])
            else:
                count += 1
        return count

    def shift_cost(self, variable: int, amount: float) -> None:
        cost, reduced = self.state.work_cost, self.state.reduced
        cost[variable] += amount
        reduced[variable] += amount
        self.state.costs_changed = True

    def perturb(self) -> None:
        """Move the nonbasic costs a little further into dual feasibility, each by its own random amount."""
        cost, move = self.state.cost, self.state.move
        largest = 1.0
        for column in range(self.state.columns):
            largest = max(largest, fabs(cost[column]))
        size = self.perturbation * (sqrt(sqrt(largest)) if largest > 100.0 else min(largest, 3.0))
        for variable in range(self.state.variables):
            if move[variable] != 0 and self.state.status[variable] != AT_ZERO:
                amount = size * (1.0 + fabs(cost[variable])) * (1.0 + self.state.random.uniform())
                self.shift_cost(variable, move[variable] * amount)
        self.state.factor.work += 4 * self.state.variables
        self.degenerate_run, self.patience = 0, LATER_PATIENCE
        self.perturbation = min(2.0 * self.perturbation, 100.0 * PERTURBATION)
