"""The simplex solver as its callers see it: one LP, unscaled, changed and solved again from the last basis."""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.lpcore.simplex.ending import CUTOFF, INFEASIBLE, LIMIT, OPTIMAL, TROUBLE, UNBOUNDED, UNSOLVED
from cython.cimports.lpcore.status import AT_LOWER, AT_UPPER, BASIC

from lpcore import tolerances
from lpcore.arrays import BoolArray, ByteArray, Bytes, Doubles, FloatArray, Ints
from lpcore.frugality import LARGE_PROGRAM
from lpcore.program import LinearProgram, LpSolution, LpStatus

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.linalg.lu import BasisFactor
    from lpcore.linalg.matrix import SparseMatrix, columns_of, compressed
    from lpcore.memory import Arena, byte_array, bytes_of, double_array, doubles_of, ints_of
    from lpcore.rng import Random
    from lpcore.simplex.crash import crash_basis
    from lpcore.simplex.dormant import Dormant
    from lpcore.simplex.dual import DualSimplex
    from lpcore.simplex.marks import Marks
    from lpcore.simplex.primal import PrimalSimplex
    from lpcore.simplex.proof import DualProof
    from lpcore.simplex.reshaping import carry_over, spliced
    from lpcore.simplex.scaling import scale_for_costs, scale_matrix
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.linalg.lu import BasisFactor
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix, columns_of, compressed
    from cython.cimports.lpcore.memory import Arena, byte_array, bytes_of, double_array, doubles_of, ints_of
    from cython.cimports.lpcore.rng import Random
    from cython.cimports.lpcore.simplex.crash import crash_basis
    from cython.cimports.lpcore.simplex.dormant import Dormant
    from cython.cimports.lpcore.simplex.dual import DualSimplex
    from cython.cimports.lpcore.simplex.marks import Marks
    from cython.cimports.lpcore.simplex.primal import PrimalSimplex
    from cython.cimports.lpcore.simplex.proof import DualProof
    from cython.cimports.lpcore.simplex.reshaping import carry_over, spliced
    from cython.cimports.lpcore.simplex.scaling import scale_for_costs, scale_matrix
    from cython.cimports.lpcore.simplex.state import SimplexState

FAR_DUAL = cython.declare(cython.double, tolerances.FAR_DUAL)
FAR_GAIN = cython.declare(cython.double, tolerances.FAR_GAIN)
NO_LIMIT = cython.declare(cython.longlong, 1 << 60)
# How often the methods may hand over to each other before the run counts as numerical trouble.
MOST_HANDOVERS = cython.declare(cython.int, 12)

Ending = IntEnum("Ending", "UNSOLVED OPTIMAL INFEASIBLE UNBOUNDED CUTOFF LIMIT STOPPED TROUBLE", start=0)


class Simplex:
    """With no basis set, the first run starts from a crash basis."""

    def __init__(self, lp: LinearProgram, clock: Clock | None = None, seed: int = 0, scaled: bool = True) -> None:
        self.clock = Clock() if clock is None else clock
        self.random = Random(seed)
        self.offset = lp.offset
        self.cutoff = INFINITY
        self.objective = -INFINITY
        self.iteration_limit = self.work_limit = NO_LIMIT
        self.careful = self.cold = True
        self.crossed = self.resumes = False
        self.reach = 0.0
        self.dormant: Dormant | None = None
        self.status = UNSOLVED
        matrix = columns_of(lp.matrix)
        columns, rows = matrix.lines, matrix.width
        self.arena = Arena()
        self.scale = self.arena.copy_doubles(np.ones(columns + rows))
        self.inverse_scale = self.arena.copy_doubles(np.ones(columns + rows))
        scratch = Arena()
        if scaled:
            scale_matrix(matrix, self.scale, self.inverse_scale + columns, scratch.doubles(2 * rows))
        for variable in range(columns + rows):
            if variable < columns:
                self.inverse_scale[variable] = 1.0 / self.scale[variable]
            else:
                self.scale[variable] = 1.0 / self.inverse_scale[variable]
        self.install(matrix)
        lower = scratch.copy_doubles(np.concatenate((lp.col_lower, lp.row_lower)))
        upper = scratch.copy_doubles(np.concatenate((lp.col_upper, lp.row_upper)))
        status = scratch.bytes(columns + rows)
        for variable in range(columns + rows):
            self.state.lower[variable] = lower[variable] * self.inverse_scale[variable]
            self.state.upper[variable] = upper[variable] * self.inverse_scale[variable]
            status[variable] = AT_LOWER if variable < columns else BASIC
            if lower[variable] > upper[variable]:
                self.crossed = True
        self.state.set_basis(status)
        self.set_costs(lp.cost)

    def install(self, matrix: SparseMatrix) -> None:
        self.num_cols, self.num_rows = matrix.lines, matrix.width
        self.state = SimplexState(matrix, self.clock, self.random)
        self.marks = Marks(self.state)
        self.proof = DualProof(self.state)
        self.proof.reach = self.reach
        self.dual = DualSimplex(self.state, self.proof)
        self.primal = PrimalSimplex(self.state, self.proof)

    def sleep(self, matrix: Any) -> None:
        """If the LP is large, give up most of its memory while another method works. Until `wake`, it is empty.

        `matrix` is the LP's own, unscaled.
        """
        if self.dormant is None and self.state.matrix.nonzeros() > LARGE_PROGRAM:
            self.dormant = Dormant(self.state, matrix)
            self.install(SparseMatrix(0, 0, 0))
            self.dormant.lend_counts(self.state)

    def wake(self) -> None:
        if self.dormant is not None:
            self.install(self.dormant.scaled_matrix(self.scale, self.inverse_scale))
            self.dormant.restore(self.state)
            self.dormant = None

    def solve_dual(self) -> int:
        """Solve by the dual method, which suits a change of bounds or rows. Return the `Ending`."""
        with cython.nogil:  # a caller in Python still holds the GIL
            return self.run(True)

    def solve_primal(self) -> int:
        """Solve by the primal method, which suits a change of costs. Return the `Ending`."""
        with cython.nogil:  # a caller in Python still holds the GIL
            return self.run(False)

    def weigh_distances(self) -> None:
        """From now on, neglect a reduced cost only if it gains nothing over the distance that its variable can go.

        Where bounds are near and costs are well above the tolerance, that holds anyway and nothing is checked.
        """
        count = self.state.variables
        sides = np.abs(np.concatenate((double_array(self.state.lower, count), double_array(self.state.upper, count))))
        costs = np.abs(double_array(self.state.cost, self.num_cols))
        furthest = sides.max(initial=0.0, where=np.isfinite(sides))
        if ((costs > 0) & (costs < tolerances.SMALL_COST)).any():
            self.reach = max(furthest, tolerances.HUGE_SIDE)
        elif furthest >= tolerances.FAR:
            self.reach = furthest
        self.proof.reach = self.reach

    def hidden_gain(self) -> float:
        """The most that the tolerated reduced costs can add up to, scaled."""
        total = 0.0
        for variable in range(self.state.variables):
            violation = self.state.dual_violation(variable)
            if violation > FAR_DUAL:
                total += violation * (self.state.upper[variable] - self.state.lower[variable])
        self.state.factor.work += self.state.variables
        return total

    def run(self, dual_first: bool) -> int:
        ending = self.alternate(dual_first)
        if ending != OPTIMAL or self.reach == 0.0:
            return ending
        if self.hidden_gain() <= FAR_GAIN * (1.0 + fabs(self.objective)) * self.cost_scale:
            return ending
        tolerance, self.state.dual_tolerance = self.state.dual_tolerance, FAR_DUAL
        ending = self.alternate(False)
        self.state.dual_tolerance = tolerance
        return self.alternate(True) if ending == TROUBLE else ending

    def alternate(self, dual_first: bool) -> int:
        if self.crossed:
            for variable in range(self.state.variables):
                if self.state.lower[variable] > self.state.upper[variable]:
                    self.status, self.objective = INFEASIBLE, INFINITY
                    return INFEASIBLE
            self.crossed = False
        if self.cold:
            with cython.gil:
                self.crash(dual_first)
        self.state.iteration_limit = self.state.iterations + self.iteration_limit
        self.state.work_limit = self.state.factor.work + self.work_limit
        if not (self.resumes and dual_first and self.status == LIMIT):
            self.state.restore_costs()
        cutoff = (self.cutoff - self.offset) * self.cost_scale
        use_dual, ending = dual_first, cython.declare(cython.int, TROUBLE)
        for _ in range(MOST_HANDOVERS):
            if use_dual:
                ending = self.dual.solve(cutoff, self.cold, self.careful)
                self.objective = self.dual.objective / self.cost_scale + self.offset
                if ending == OPTIMAL and self.state.costs_changed:
                    self.state.restore_costs()
                    self.state.compute_duals()
                    if not self.state.dual_feasible():
                        ending = TROUBLE
            else:
                ending = self.primal.solve(self.careful)
                if self.state.bounds_changed:
                    self.state.restore_bounds()
                    self.state.compute_primal()
                    if ending == OPTIMAL or (ending == UNBOUNDED and not self.state.primal_feasible()):
                        ending = TROUBLE
                elif ending != OPTIMAL:
                    self.state.dual_valid = False
                self.state.restore_costs()
            self.cold = False
            if ending != TROUBLE:
                break
            use_dual = not use_dual
        if ending == OPTIMAL:
            self.objective = self.state.objective() / self.cost_scale + self.offset
        elif ending in (INFEASIBLE, UNBOUNDED):
            self.objective = INFINITY if ending == INFEASIBLE else -INFINITY
        elif ending != CUTOFF and not use_dual:
            self.objective = -INFINITY
        self.status = ending
        return ending

    def confirms_cutoff(self) -> bool:
        """Whether the basis proves a bound beyond the cutoff; `proof` then holds it."""
        return self.proof.bound_objective() / self.cost_scale + self.offset > self.cutoff

    def crash(self, for_dual: bool) -> None:
        if crash_basis(self.state, self.state.wanted, for_dual) > 0:
            self.state.set_basis(self.state.wanted)
            self.state.refactor()
            if for_dual:
                self.dual.pricing.compute_weights()

    def infeasibilities(self) -> int:
        """How many basic variables were outside their bounds where the last run ended."""
        value, count = self.state.basic_value, 0
        for position in range(self.state.rows):
            excess = max(
                value[position] - self.state.basic_upper[position], self.state.basic_lower[position] - value[position]
            )
            count += excess > self.state.primal_tolerance
        return count

    def total_work(self) -> int:
        return self.state.factor.work

    def total_iterations(self) -> int:
        return self.state.iterations

    @property
    def work(self) -> int:
        return self.total_work()

    @property
    def iterations(self) -> int:
        return self.total_iterations()

    def set_tolerances(self, primal: float, dual: float) -> None:
        self.state.primal_tolerance, self.state.dual_tolerance = primal, dual
        self.state.dual_valid = False

    def set_bounds(self, variable: int, lower: float, upper: float) -> None:
        if lower > upper:
            self.crossed = True
        self.state.set_bounds(variable, lower * self.inverse_scale[variable], upper * self.inverse_scale[variable])

    def set_col_bounds(self, lower: FloatArray, upper: FloatArray) -> None:
        new_lower, new_upper = doubles_of(lower), doubles_of(upper)
        for column in range(min(self.num_cols, len(lower), len(upper))):
            if new_lower[column] != self.lower(column) or new_upper[column] != self.upper(column):
                self.set_bounds(column, new_lower[column], new_upper[column])

    def set_cost(self, column: int, cost: float) -> None:
        self.state.cost[column] = self.state.work_cost[column] = cost * self.scale[column] * self.cost_scale
        self.state.dual_valid = False

    def set_costs(self, costs: FloatArray) -> None:
        scaled = costs * double_array(self.scale, self.num_cols)
        values = doubles_of(scaled)
        self.cost_scale = scale_for_costs(values, self.num_cols)
        for column in range(self.num_cols):
            self.state.cost[column] = self.state.work_cost[column] = values[column] * self.cost_scale
        self.state.dual_valid = False

    def lower(self, variable: int) -> float:
        return self.state.lower[variable] * self.scale[variable]

    def upper(self, variable: int) -> float:
        return self.state.upper[variable] * self.scale[variable]

    def value(self, variable: int) -> float:
        if self.state.status[variable] == BASIC:
            return self.state.basic_value[self.state.position[variable]] * self.scale[variable]
        return self.state.value[variable] * self.scale[variable]

    def copy_values(self, values: Doubles, count: int) -> None:
        """The values of the first `count` variables."""
        scale, resting, basic = self.scale, self.state.value, self.state.basic
        for variable in range(count):
            values[variable] = resting[variable] * scale[variable]
        for position in range(self.num_rows):
            if basic[position] < count:
                values[basic[position]] = self.state.basic_value[position] * scale[basic[position]]

    def reduced_cost(self, variable: int) -> float:
        """For a row's activity, the row's dual. Out of date for a fixed column."""
        return self.state.reduced[variable] * self.inverse_scale[variable] / self.cost_scale

    def basis_status(self, variable: int) -> int:
        return self.state.status[variable]

    def basic_variable(self, position: int) -> int:
        return self.state.basic[position]

    def ensure_factors(self) -> None:
        if not self.state.factored:
            self.state.refactor()

    def basis_inverse_row(self, position: int, rows: Ints, multipliers: Doubles) -> int:
        """Pack the y for which y' (A x - activities) has coefficient one on the basic variable at `position` and
        zero on the other basic ones; return its length. Positions hold until the next run or change of rows."""
        self.ensure_factors()
        self.dual.inverse_row.set_unit(position, self.scale[self.state.basic[position]])
        self.state.factor.btran(self.dual.inverse_row, False)
        for k in range(self.dual.inverse_row.count):
            row = self.dual.inverse_row.index[k]
            rows[k] = row
            multipliers[k] = self.dual.inverse_row.value[row] * self.inverse_scale[self.num_cols + row]
        return self.dual.inverse_row.count

    def tableau_row(self, position: int) -> FloatArray:
        """The coefficients t of all variables z in t' z = 0, with one on the basic variable at `position`."""
        if not 0 <= position < self.num_rows:
            raise IndexError(f"there is no position {position} in the basis")
        rows, multipliers = np.empty(self.num_rows, dtype=np.int32), np.empty(self.num_rows)
        self.basis_inverse_row(position, ints_of(rows), doubles_of(multipliers))
        result = np.empty(self.state.variables)
        entries, dense = doubles_of(result), self.dual.inverse_row.value
        for column in range(self.num_cols):
            entries[column] = self.state.matrix.dot(column, dense) * self.inverse_scale[column]
        for row in range(self.num_rows):
            entries[self.num_cols + row] = -dense[row] * self.inverse_scale[self.num_cols + row]
        return result

    def load_basis(self, status: Bytes) -> None:
        self.state.set_basis(status)
        self.cold = False

    def set_basis(self, basis: ByteArray) -> None:
        """Start the next run from a `BasisStatus` for each variable. A singular or miscounted basis is repaired."""
        if len(basis) != self.state.variables:
            raise ValueError(f"the basis has {len(basis)} entries, not {self.state.variables}")
        statuses = np.ascontiguousarray(basis, dtype=np.int8)
        self.load_basis(bytes_of(statuses))

    def basis(self) -> ByteArray:
        return byte_array(self.state.status, self.state.variables)

    def values(self) -> FloatArray:
        """The columns' values, then the rows' activities."""
        result = np.empty(self.state.variables)
        self.copy_values(doubles_of(result), self.state.variables)
        return result

    def row_duals(self) -> FloatArray:
        """The basis's duals for the true costs."""
        self.ensure_factors()
        self.proof.bound_objective()
        return self.farkas() / self.cost_scale

    def working_duals(self) -> FloatArray:
        """The duals for the perturbed costs, as the dual method holds them. Reading them changes nothing."""
        duals = double_array(self.state.reduced + self.num_cols, self.num_rows)
        return duals * double_array(self.inverse_scale + self.num_cols, self.num_rows) / self.cost_scale

    def farkas(self) -> FloatArray:
        """After INFEASIBLE, the row multipliers that prove it."""
        multipliers = double_array(self.proof.multiplier, self.num_rows)
        return multipliers * double_array(self.inverse_scale + self.num_cols, self.num_rows)

    def solution(self) -> LpSolution:
        """The last run's answer. A cutoff or a limit of iterations or work shows as the time limit."""
        if self.status == INFEASIBLE:
            farkas = None if self.crossed else self.farkas()
            return LpSolution(LpStatus.INFEASIBLE, farkas=farkas, basis=self.basis(), iterations=self.iterations)
        x = self.values()[: self.num_cols]
        if self.status == UNBOUNDED:
            ray = double_array(self.primal.ray, self.num_cols) * double_array(self.scale, self.num_cols)
            return LpSolution(LpStatus.UNBOUNDED, x=x, ray=ray, basis=self.basis(), iterations=self.iterations)
        if self.status == OPTIMAL:
            duals, basis = self.row_duals(), self.basis()
            sides = bytes_of(basis)
            for variable in range(self.state.variables):
                if sides[variable] != BASIC and self.state.move[variable] == 0:
                    if variable < self.num_cols:
                        reduced = self.proof.coefficient[variable]
                    else:
                        reduced = self.proof.multiplier[variable - self.num_cols]
                    sides[variable] = AT_UPPER if reduced < 0.0 else AT_LOWER
            return LpSolution(LpStatus.OPTIMAL, self.objective, x, duals, basis, iterations=self.iterations)
        status = LpStatus.INTERRUPTED if self.clock.interrupted else LpStatus.TIME_LIMIT
        status = LpStatus.NUMERICAL_TROUBLE if self.status == TROUBLE else status
        return LpSolution(status, basis=self.basis(), iterations=self.iterations)

    def mark(self) -> int:
        """Mark the present bounds and basis. A change of rows or columns drops all marks."""
        if self.status == OPTIMAL and self.state.factored and self.state.primal_valid and self.state.dual_valid:
            self.state.refresh_primal()
            return self.marks.push(True, self.objective)
        return self.marks.push(False, self.objective)

    def restore(self, mark: int) -> None:
        """Return to a mark, which stays; later ones are gone. If the LP was solved there, it is so again."""
        self.status = OPTIMAL if self.marks.restore(mark) else UNSOLVED
        self.objective = self.marks.places[mark].objective

    def rewind(self, mark: int) -> None:
        """As `restore`, but only for the bounds and the basis."""
        self.marks.rewind(mark)
        self.status = UNSOLVED

    def release(self, mark: int) -> None:
        self.marks.release(mark)

    @cython.locals(state=SimplexState)
    def reset(self, seed: int, col_lower: FloatArray, col_upper: FloatArray) -> None:
        """Take these bounds and forget all earlier runs, so that what follows does not depend on them."""
        state, lower, upper = self.state, doubles_of(col_lower), doubles_of(col_upper)
        self.marks.release(0)
        self.random.seed(seed)
        state.restore_costs()
        for variable in range(state.variables):
            if variable < self.num_cols:
                state.lower[variable] = lower[variable] * self.inverse_scale[variable]
                state.upper[variable] = upper[variable] * self.inverse_scale[variable]
            state.wanted[variable] = AT_LOWER if variable < self.num_cols else BASIC
        state.set_basis(state.wanted)
        state.row.activate_all()
        memset(state.reduced, 0, state.variables * cython.sizeof(cython.double))
        memset(state.kept_weight, 0, state.variables * cython.sizeof(cython.double))
        state.factor = BasisFactor(state.matrix, self.clock)
        self.marks = Marks(state)
        state.iterations = state.work_told = 0
        state.moved.density = state.scratch.density = self.dual.pricing.edge.density = 0.0
        self.dual.inverse_row.density = self.dual.column.density = self.dual.flipped.density = 0.0
        self.cutoff, self.objective, self.status = INFINITY, -INFINITY, UNSOLVED
        self.cold = self.crossed = True

    def add_rows(self, rows: Any, lower: FloatArray, upper: FloatArray) -> None:
        """Append the rows of a CSR matrix, with their logicals basic."""
        added = compressed(rows.indptr, rows.indices, rows.data, self.num_cols)
        if not len(lower) == len(upper) == added.lines:
            raise ValueError("each new row needs a lower and an upper side")
        self.reshape(True, added, cython.NULL, doubles_of(lower), doubles_of(upper), cython.NULL)

    def drop_rows(self, dropped: BoolArray) -> None:
        """Remove the marked rows. If their logicals are all basic, an optimal basis stays optimal."""
        if len(dropped) != self.num_rows:
            raise ValueError("the mask needs one entry for each row")
        self.reshape(True, SparseMatrix(0, self.num_cols, 0), cython.NULL, cython.NULL, cython.NULL, bytes_of(dropped))

    def add_columns(self, columns: Any, cost: FloatArray, lower: FloatArray, upper: FloatArray) -> None:
        """Append the columns of a CSC matrix, each resting at a bound."""
        added = compressed(columns.indptr, columns.indices, columns.data, self.num_rows)
        if not len(cost) == len(lower) == len(upper) == added.lines:
            raise ValueError("each new column needs a cost and two bounds")
        self.reshape(False, added, doubles_of(cost), doubles_of(lower), doubles_of(upper), cython.NULL)

    def drop_columns(self, dropped: BoolArray) -> None:
        """Remove the marked columns. Logicals take the places of those that were basic."""
        if len(dropped) != self.num_cols:
            raise ValueError("the mask needs one entry for each column")
        self.reshape(False, SparseMatrix(0, self.num_rows, 0), cython.NULL, cython.NULL, cython.NULL, bytes_of(dropped))

    def reshape(
        self, by_rows: bool, added: SparseMatrix, cost: Doubles, lower: Doubles, upper: Doubles, dropped: Bytes
    ) -> None:
        """Drop the marked rows or columns (none if NULL), then append `added`. The basis carries over."""
        old, old_scale, scratch = self.state, self.scale, self.arena
        first = old.columns if by_rows else 0
        last = old.variables if by_rows else old.columns
        source, sizes = scratch.ints(old.variables + added.lines), scratch.doubles(added.lines)
        if by_rows:
            self.install(spliced(old.row.rows, dropped, added, old_scale, sizes).transposed())
        else:
            self.install(spliced(old.matrix, dropped, added, self.inverse_scale + old.columns, sizes))
        new, count = self.state, 0
        self.arena = Arena()
        self.scale, self.inverse_scale = self.arena.doubles(new.variables), self.arena.doubles(new.variables)
        for variable in range(old.variables + 1):
            if variable == last:
                for line in range(added.lines):
                    scale = sizes[line] if by_rows else 1.0 / sizes[line]
                    source[count], self.scale[count], new.wanted[count] = -1, scale, BASIC if by_rows else AT_LOWER
                    new.lower[count], new.upper[count] = lower[line] / scale, upper[line] / scale
                    new.cost[count] = 0.0 if by_rows else cost[line] * scale * self.cost_scale
                    if lower[line] > upper[line]:
                        self.crossed = True
                    count += 1
            if dropped != cython.NULL and first <= variable < last and dropped[variable - first]:
                continue
            if variable < old.variables:
                source[count], self.scale[count] = variable, old_scale[variable]
                count += 1
        for variable in range(new.variables):
            self.inverse_scale[variable] = 1.0 / self.scale[variable]
        carry_over(old, new, source)
        self.status = UNSOLVED
