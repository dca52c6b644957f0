"""The LP of the current node: the simplex solver kept in step with the domain, with marks to return to.

The LP gets the bounds of integer columns and of members of ordered sets. Those that propagation finds for other
columns follow from the rows anyway, and would only make it more degenerate.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.propagation.domain import lower_of, upper_of
from cython.cimports.bnb.engine.records import CHANGE_BYTES, DECIDED, DEDUCED, Mark
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.lpcore.simplex.ending import CUTOFF, INFEASIBLE, OPTIMAL, TROUBLE, UNBOUNDED
from cython.cimports.lpcore.status import AT_LOWER, AT_ZERO, BASIC

from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.engine.relaxation import Relaxation
from lpcore import tolerances
from lpcore.arrays import ByteArray, Bytes, FloatArray, Pointer

if TYPE_CHECKING:
    from bnb.engine.propagation.propagator import Propagator, pack_change
    from bnb.engine.solutions import Solutions
    from lpcore.clock import Clock
    from lpcore.memory import Arena, bytes_of, double_array
    from lpcore.simplex.solver import Simplex

else:
    from cython.cimports.bnb.engine.propagation.propagator import Propagator, pack_change
    from cython.cimports.bnb.engine.solutions import Solutions
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import Arena, bytes_of, double_array
    from cython.cimports.lpcore.simplex.solver import Simplex

REDUCED_COST_MARGIN = cython.declare(cython.double, tolerances.REDUCED_COST_MARGIN)
# Conflicts get a start, a share of all work, and a reward in node LPs for each node they close or bound they tighten.
LEARNING_START = cython.declare(cython.double, 3e6)
LEARNING_SHARE = cython.declare(cython.double, 0.03)
CUTOFF_REWARD = cython.declare(cython.double, 1.0)
TIGHTENING_REWARD = cython.declare(cython.double, 0.1)
MOST_FIXING_BYTES = 2000  # that a stored basis spends on fixings
NEAR = cython.declare(cython.double, 1e4)  # over so short a range, a reduced cost's rounding is of no account


class NodeLp:
    """`x` and `fractional` are filled by `read_point`."""

    def __init__(self, instance: Instance, options: Options, clock: Clock, seed: int) -> None:
        problem, model_rows = instance.problem, instance.model_rows
        self.arena = Arena()
        self.problem = problem
        self.clock = clock
        self.simplex = Simplex(problem.lp, clock, seed)
        self.relaxation = Relaxation(self.simplex, instance.reference)
        self.fixed_variables = problem.lp.num_cols + problem.lp.num_rows
        self.simplex.weigh_distances()
        self.propagator = Propagator(problem, model_rows, options.search)
        self.domain = self.propagator.domain
        self.solutions = Solutions(problem, model_rows, options.gap, clock)
        self.solutions.integrality = options.integrality_tolerance
        if instance.has_lazy_rows:
            self.solutions.screen_by(self.relaxation.pool)
        self.columns = self.domain.columns
        self.warm_start = options.search.warm_start
        self.fixes_by_cost = options.search.reduced_cost_fixing
        in_lp = problem.integer.copy()
        in_lp[problem.sos.columns] = True
        self.in_lp = self.arena.copy_bytes(in_lp)
        self.statuses, self.statuses_capacity = self.arena.bytes(0), 0
        self.x = self.arena.doubles(self.columns)
        self.rounded = self.arena.doubles(self.columns)
        self.fractional = self.arena.ints(self.columns + 1)
        self.fractional_count = 0
        self.proof_keys = self.arena.ints(self.columns + 1)
        self.proof_weights = self.arena.doubles(self.columns + 1)
        self.applied_cutoff = INFINITY
        self.own_work = self.solves = self.fixings = 0
        self.propagator.learning_allowance = LEARNING_START

    def reset(self, seed: int) -> None:
        """Forget all that has been learnt or solved, so that what follows does not depend on it."""
        lp = self.problem.lp
        self.relaxation.clear()
        self.simplex.reset(seed, lp.col_lower, lp.col_upper)
        self.propagator.reset(self.problem)
        self.solutions.reset()
        self.applied_cutoff = INFINITY
        self.own_work = self.solves = self.fixings = 0
        self.propagator.learning_allowance = LEARNING_START

    def work(self) -> int:
        return self.own_work + self.simplex.total_work() + self.propagator.total_work()

    def sync(self) -> bool:
        """Pass changed bounds to the LP; return whether its solution no longer stands."""
        moved = False
        for k in range(self.domain.changed_count):
            column = self.domain.changed[k]
            self.domain.is_changed[column] = 0
            lower, upper = lower_of(self.domain, column), upper_of(self.domain, column)
            if self.in_lp[column] and (lower != self.simplex.lower(column) or upper != self.simplex.upper(column)):
                before = self.simplex.value(column)
                self.simplex.set_bounds(column, lower, upper)
                if not lower <= before <= upper or self.simplex.value(column) != before:
                    moved = True
        self.own_work += 10 * self.domain.changed_count
        self.domain.changed_count = 0
        return moved or not self.simplex.state.dual_valid

    def pass_bounds(self) -> None:
        self.sync()

    def propagate(self) -> bool:
        if self.solutions.cutoff < self.applied_cutoff:
            self.applied_cutoff = self.solutions.cutoff
            self.propagator.rows.absorb()
            self.propagator.rows.set_cutoff(self.applied_cutoff - self.solutions.offset)
        return self.propagator.propagate()

    def solve(self) -> int:
        """Propagate and solve. An empty node ends as INFEASIBLE or CUTOFF, and is learnt from."""
        if not self.propagate():
            return INFEASIBLE
        self.sync()
        return self.solve_lp()

    def solve_lp(self) -> int:
        self.simplex.cutoff = self.solutions.cutoff
        if not self.warm_start:
            self.start_cold()
        ending = self.simplex.solve_dual()
        if ending in (TROUBLE, UNBOUNDED):
            self.start_cold()
            ending = self.simplex.solve_dual()
        self.solves += 1
        self.own_work += 300
        work = 1.0 * self.work()
        earned = CUTOFF_REWARD * self.propagator.pool.cutoffs + TIGHTENING_REWARD * self.propagator.pool.tightenings
        self.propagator.learning_allowance = LEARNING_START + work * (LEARNING_SHARE + earned / self.solves)
        if ending == OPTIMAL and self.simplex.objective > self.simplex.cutoff and self.simplex.confirms_cutoff():
            ending = CUTOFF
        if ending in (INFEASIBLE, CUTOFF) and self.propagator.may_learn():
            self.learn_from_proof(ending == CUTOFF)
        return ending

    def learn_from_proof(self, with_costs: bool) -> None:
        coefficient, inverse_scale = self.simplex.proof.coefficient, self.simplex.inverse_scale
        side = -self.simplex.proof.side
        if with_costs:
            side += (self.simplex.cutoff - self.simplex.offset) * self.simplex.cost_scale
        count = 0
        for column in range(self.columns):
            if coefficient[column] != 0.0:
                key = 2 * column + (0 if coefficient[column] > 0.0 else 1)
                weight = fabs(coefficient[column]) * inverse_scale[column]
                if self.in_lp[column] and self.domain.latest[key] >= 0:
                    self.proof_keys[count], self.proof_weights[count] = key, weight
                    count += 1
                else:
                    side -= weight * self.domain.global_bound[key]
        self.propagator.analysis.work += 3 * self.columns
        self.propagator.analysis.from_proof(self.proof_keys, self.proof_weights, count, side)

    def read_point(self) -> int:
        """Copy the LP's solution into `x`, and list and count its fractional integer columns."""
        x, basic, integer = self.x, self.simplex.state.basic, self.domain.integer
        self.simplex.copy_values(x, self.columns)
        count = 0
        for position in range(self.simplex.num_rows):
            column = basic[position]
            if column < self.columns and self.in_lp[column]:
                x[column] = min(max(x[column], lower_of(self.domain, column)), upper_of(self.domain, column))
                if integer[column] and fabs(x[column] - floor(x[column] + 0.5)) > self.solutions.integrality:
                    self.fractional[count] = column
                    count += 1
        self.own_work += self.columns // 2 + 4 * self.simplex.num_rows
        self.fractional_count = count
        return count

    def fix_by_reduced_cost(self) -> int:
        """Tighten the integer columns that cannot move far from their bounds within the cutoff; count them."""
        if not self.fixes_by_cost or self.solutions.cutoff == INFINITY:
            return 0
        gap = max(self.solutions.cutoff - self.simplex.objective, 0.0)
        gap = gap * (1.0 + REDUCED_COST_MARGIN) + 1e-3 * REDUCED_COST_MARGIN * fabs(self.simplex.objective)
        gap = gap * self.simplex.cost_scale + 10.0 * self.simplex.state.dual_tolerance
        move, reduced = self.simplex.state.move, self.simplex.state.reduced
        lower, upper, bound = self.simplex.state.lower, self.simplex.state.upper, self.domain.bound
        count = 0
        for k in range(self.domain.integer_count):
            column = self.domain.integers[k]
            rate = move[column] * reduced[column]
            if rate * (upper[column] - lower[column]) > gap and rate > 10.0 * self.simplex.state.dual_tolerance:
                key = 2 * column + (0 if move[column] > 0 else 1)
                limit = bound[key] + floor(gap / rate * self.simplex.scale[column])
                if -limit > bound[key ^ 1] and fabs(limit) < 1e9:
                    self.domain.push(key ^ 1, -limit, DEDUCED)
                    count += 1
        self.own_work += 2 * self.domain.integer_count
        self.fixings += count
        return count

    def round_by_locks(self) -> None:
        """If each fractional column can be rounded one way without straining any row, that gives a solution."""
        locks, x, value = self.propagator.system.locks, self.x, self.simplex.objective
        for k in range(self.fractional_count):
            column = self.fractional[k]
            if locks[2 * column] > 0 and locks[2 * column + 1] > 0:
                return
            value += self.solutions.cost[column] * (floor(x[column]) + (0 if locks[2 * column] else 1) - x[column])
        if value < self.solutions.cutoff:
            memcpy(self.rounded, x, self.columns * cython.sizeof(cython.double))
            for k in range(self.fractional_count):
                column = self.fractional[k]
                self.rounded[column] = floor(x[column]) + (0 if locks[2 * column] else 1)
            self.solutions.try_point(self.rounded)

    def save(self) -> Mark:
        """Mark the present node."""
        self.sync()
        return Mark(self.domain.size, self.simplex.mark())

    def restore(self, mark: Mark) -> None:
        """Return to a mark, which stays; later ones are gone. If the LP was solved there, it is so again."""
        self.undo_bounds(mark)
        self.simplex.restore(mark.height)

    def rewind(self, mark: Mark) -> None:
        """Return to a mark's bounds and basis, and leave the LP unsolved."""
        self.undo_bounds(mark)
        self.simplex.rewind(mark.height)

    def undo_bounds(self, mark: Mark) -> None:
        self.propagator.backtrack(mark.trail)
        for k in range(self.domain.changed_count):
            self.domain.is_changed[self.domain.changed[k]] = 0
        self.domain.changed_count = 0

    def release(self, mark: Mark) -> None:
        self.simplex.release(mark.height)

    def status_buffer(self) -> Bytes:
        if self.statuses_capacity < self.simplex.state.variables:
            self.statuses_capacity = self.simplex.state.variables
            self.statuses = self.arena.resize_bytes(self.statuses, self.statuses_capacity)
        return self.statuses

    def start_cold(self) -> None:
        statuses = self.status_buffer()
        memset(statuses, AT_LOWER, self.columns)
        memset(statuses + self.columns, BASIC, self.simplex.num_rows)
        self.simplex.load_basis(statuses)

    def basis_bits(self, with_fixings: bool = True) -> bytes:
        """The basis of the fixed variables, at two bits each.

        A column with a finite lower bound is never AT_ZERO, so for an integer one that code says "fixed at the
        problem's own lower bound in this subtree". Most fixings by reduced cost travel that way.
        """
        bits = bytearray((self.fixed_variables + 3) // 4)
        packed = cython.cast(cython.p_uchar, cython.cast(cython.p_char, bits))
        status, move, everywhere = self.simplex.state.status, self.simplex.state.move, self.domain.global_bound
        marks_fixings = cython.cast(cython.bint, with_fixings)
        for variable in range(self.fixed_variables):
            code = cython.cast(cython.int, status[variable])
            if variable < self.columns and code != BASIC and move[variable] == 0 and self.domain.integer[variable]:
                lowest = self.solutions.lower[variable]
                if self.simplex.upper(variable) == lowest:
                    code = AT_ZERO if marks_fixings and -everywhere[2 * variable + 1] > lowest else AT_LOWER
            packed[variable >> 2] |= code << (2 * (variable & 3))
        self.own_work += 2 * self.fixed_variables
        return bytes(bits)

    def stored_basis(self) -> bytes:
        stored = self.relaxation.store(self.basis_bits())
        if len(stored) > MOST_FIXING_BYTES and self.relaxation.reference:
            bare = self.relaxation.store(self.basis_bits(False))
            return bare if len(stored) > len(bare) + MOST_FIXING_BYTES else stored
        return stored

    def apply_fixings(self, bits: Pointer) -> bool:
        for k in range(self.domain.integer_count):
            column = self.domain.integers[k]
            if (bits[column >> 2] >> (2 * (column & 3))) & 3 == AT_ZERO and self.solutions.lower[column] > -INFINITY:
                self.propagator.tighten(2 * column + 1, -self.solutions.lower[column], DEDUCED)
        return self.propagator.consistent

    def load_basis(self, bits: Pointer, added_rows: Bytes) -> None:
        statuses = self.status_buffer()
        for variable in range(self.fixed_variables):
            statuses[variable] = (bits[variable >> 2] >> (2 * (variable & 3))) & 3
        memcpy(statuses + self.fixed_variables, added_rows, self.simplex.state.variables - self.fixed_variables)
        self.simplex.load_basis(statuses)
        self.own_work += 6 * self.simplex.state.variables

    def enter(self, changes: bytes, basis: bytes) -> int | None:
        """Go from the root to a node and solve its LP. Return the ending, or None if its bounds alone close it."""
        bits: bytes
        added: ByteArray
        bits, added = self.relaxation.prepare(basis)
        packed, statuses = cython.cast(cython.p_uchar, cython.cast(cython.p_char, bits)), bytes_of(added)
        path, length = cython.cast(cython.p_char, changes), cython.cast(cython.int, len(changes) // CHANGE_BYTES)
        warm, ending = cython.cast(cython.bint, len(bits) > 0), cython.declare(cython.int, INFEASIBLE)
        with cython.nogil:
            alive = self.propagator.apply(path, length, DECIDED)
            alive = alive and (not warm or self.apply_fixings(packed)) and self.propagate()
            if alive:
                self.sync()
                if warm:
                    self.load_basis(packed, statuses)
                else:
                    self.start_cold()
                ending = self.solve_lp()
        if not alive:
            return None
        while ending == OPTIMAL and self.solutions.is_tentative and (rows := self.relaxation.broken_rows(self.point())):
            self.relaxation.add_rows(rows)
            ending = self.solve_lp()
        if ending == OPTIMAL and self.simplex.state.variables > self.fixed_variables:
            self.relaxation.grow_older()
        return ending

    def lacks_rows(self) -> bool:
        """Whether `x` breaks a lazy row that is not in the LP."""
        return self.relaxation.broken_rows(double_array(self.x, self.columns)) is not None

    def bounds_in_proof(self) -> bytes:
        """The LP's bounds that differ from the problem's, packed, without those that its last proof does not use."""
        if self.simplex.status == OPTIMAL:
            self.simplex.proof.bound_objective()
        packed = bytearray()
        change = cython.declare(cython.char[12])
        for column in range(self.columns):
            rate = self.simplex.proof.coefficient[column]
            lower, upper = self.simplex.lower(column), self.simplex.upper(column)
            far = cython.cast(cython.bint, self.solutions.upper[column] - self.solutions.lower[column] > NEAR)
            if lower != self.solutions.lower[column] and (rate > 0.0 or far):
                pack_change(change, 2 * column, lower)
                packed += change[:CHANGE_BYTES]
            if upper != self.solutions.upper[column] and (rate < 0.0 or far):
                pack_change(change, 2 * column + 1, -upper)
                packed += change[:CHANGE_BYTES]
        return bytes(packed)

    def return_to_root(self) -> None:
        """Undo every local change, and pass the cutoff on to the global bounds."""
        self.propagator.backtrack(0)
        self.simplex.release(0)
        self.propagate()
        self.propagator.commit()

    def point(self) -> FloatArray:
        self.read_point()
        return double_array(self.x, self.columns)

    def objective_proof(self) -> tuple[FloatArray, float]:
        """Reduced costs d and a constant b from the optimal LP, such that every solution is worth at least d.x + b."""
        self.simplex.proof.bound_objective()
        scaled = double_array(self.simplex.proof.coefficient, self.columns)
        reduced = scaled * double_array(self.simplex.inverse_scale, self.columns) / self.simplex.cost_scale
        return np.asarray(reduced), self.simplex.proof.side / self.simplex.cost_scale + self.simplex.offset
