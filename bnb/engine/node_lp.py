"""The LP of the current node: the simplex solver kept in step with the domain, with marks to return to.

The LP gets the bounds of integer columns and of members of ordered sets. Those that propagation finds for other
columns follow from the rows anyway, and would only make it more degenerate.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.propagation.domain import lower_of, upper_of
from cython.cimports.bnb.engine.records import CHANGE_BYTES, DEDUCED, Mark
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.lpcore.simplex.ending import CUTOFF, INFEASIBLE, OPTIMAL, TROUBLE, UNBOUNDED
from cython.cimports.lpcore.status import AT_LOWER, AT_ZERO, BASIC

from bnb.core.options import Options
from bnb.core.problem import Problem
from lpcore import tolerances
from lpcore.arrays import Bytes, FloatArray, Pointer

if TYPE_CHECKING:
    from bnb.engine.propagation.propagator import Propagator, pack_change
    from bnb.engine.solutions import Solutions
    from lpcore.clock import Clock
    from lpcore.memory import Arena, double_array
    from lpcore.simplex.solver import Simplex
    from lpcore.snapshot import SnapshotStack

else:
    from cython.cimports.bnb.engine.propagation.propagator import Propagator, pack_change
    from cython.cimports.bnb.engine.solutions import Solutions
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import Arena, double_array
    from cython.cimports.lpcore.simplex.solver import Simplex
    from cython.cimports.lpcore.snapshot import SnapshotStack

INTEGRALITY = cython.declare(cython.double, tolerances.INTEGRALITY)
REDUCED_COST_MARGIN = cython.declare(cython.double, tolerances.REDUCED_COST_MARGIN)
# Beyond this many bytes of marks, only the basis is kept and the factors are made again.
SNAPSHOT_BYTES = cython.declare(cython.Py_ssize_t, 24 << 20)
# Conflicts get a start, a share of all work, and a reward in node LPs for each node they close or bound they tighten.
LEARNING_START = cython.declare(cython.double, 3e6)
LEARNING_SHARE = cython.declare(cython.double, 0.03)
CUTOFF_REWARD = cython.declare(cython.double, 1.0)
TIGHTENING_REWARD = cython.declare(cython.double, 0.1)


class NodeLp:
    """`simplex` holds the rows of `problem`, and may get more. `x` and `fractional` are filled by `read_point`."""

    def __init__(self, problem: Problem, model_rows: int, simplex: Simplex, options: Options, clock: Clock) -> None:
        self.arena = Arena()
        self.problem = problem
        self.clock = clock
        self.simplex = simplex
        self.simplex.weigh_distances()
        self.propagator = Propagator(problem, model_rows, options.search)
        self.domain = self.propagator.domain
        self.solutions = Solutions(problem, model_rows, options.gap)
        self.stack = SnapshotStack()
        self.stack_top = 0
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
                if integer[column] and fabs(x[column] - floor(x[column] + 0.5)) > INTEGRALITY:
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
        """Mark the present node, whose LP is optimal and in step with the domain."""
        if self.stack_top > SNAPSHOT_BYTES:
            return self.save_basis()
        mark = Mark(self.domain.size, True, self.stack_top)
        self.stack.begin(self.stack_top, True)
        self.simplex.transfer(self.stack)
        self.own_work += (self.stack.cursor - self.stack_top) // 20
        self.stack_top = self.stack.cursor
        return mark

    def save_basis(self) -> Mark:
        mark = Mark(self.domain.size, False, self.stack_top)
        self.stack.begin(self.stack_top, True)
        self.stack.raw(self.simplex.state.status, self.simplex.state.variables)
        self.stack_top = self.stack.cursor
        return mark

    def restore(self, mark: Mark) -> None:
        """Return to a mark, which stays; later ones are gone. The LP is solved only if the mark is `whole`."""
        self.propagator.backtrack(mark.trail)
        self.stack.begin(mark.offset, False)
        if mark.whole:
            self.simplex.transfer(self.stack)
            for k in range(self.domain.changed_count):
                self.domain.is_changed[self.domain.changed[k]] = 0
            self.domain.changed_count = 0
        else:
            self.sync()
            self.stack.raw(self.status_buffer(), self.simplex.state.variables)
            self.simplex.load_basis(self.statuses)
        self.own_work += (self.stack.cursor - mark.offset) // 16
        self.stack_top = self.stack.cursor

    def release(self, mark: Mark) -> None:
        self.stack_top = mark.offset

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

    def basis_bytes(self) -> int:
        return (self.simplex.state.variables + 3) // 4

    def pack_basis(self, packed: Pointer) -> None:
        """Write the basis at two bits a variable.

        A column with a finite lower bound is never AT_ZERO, so for an integer one that code says "fixed at the
        problem's own lower bound". Most fixings by reduced cost travel that way at no cost.
        """
        status, move = self.simplex.state.status, self.simplex.state.move
        memset(packed, 0, self.basis_bytes())
        for variable in range(self.simplex.state.variables):
            code = cython.cast(cython.int, status[variable])
            if variable < self.columns and code != BASIC and move[variable] == 0 and self.domain.integer[variable]:
                if self.simplex.upper(variable) == self.solutions.lower[variable]:
                    code = AT_ZERO
            packed[variable >> 2] |= code << (2 * (variable & 3))
        self.own_work += 2 * self.simplex.state.variables

    def apply_fixings(self, packed: Pointer) -> bool:
        for k in range(self.domain.integer_count):
            column = self.domain.integers[k]
            if (packed[column >> 2] >> (2 * (column & 3))) & 3 == AT_ZERO and self.solutions.lower[column] > -INFINITY:
                self.propagator.tighten(2 * column + 1, -self.solutions.lower[column], DEDUCED)
        return self.propagator.consistent

    def load_basis(self, packed: Pointer) -> None:
        statuses = self.status_buffer()
        for variable in range(self.simplex.state.variables):
            statuses[variable] = (packed[variable >> 2] >> (2 * (variable & 3))) & 3
        self.simplex.load_basis(statuses)
        self.own_work += 6 * self.simplex.state.variables

    def packed_basis(self) -> bytes:
        packed = bytearray(self.basis_bytes())
        self.pack_basis(cython.cast(cython.p_uchar, cython.cast(cython.p_char, packed)))
        return bytes(packed)

    def changed_bounds(self) -> bytes:
        """The LP's bounds that differ from the problem's, packed."""
        packed = bytearray(2 * CHANGE_BYTES * self.columns)
        target, count = cython.cast(cython.p_char, packed), 0
        for column in range(self.columns):
            if self.simplex.lower(column) != self.solutions.lower[column]:
                pack_change(target + CHANGE_BYTES * count, 2 * column, self.simplex.lower(column))
                count += 1
            if self.simplex.upper(column) != self.solutions.upper[column]:
                pack_change(target + CHANGE_BYTES * count, 2 * column + 1, -self.simplex.upper(column))
                count += 1
        return target[: CHANGE_BYTES * count]

    def return_to_root(self) -> None:
        """Undo every local change, and pass the cutoff on to the global bounds."""
        self.propagator.backtrack(0)
        self.stack_top = 0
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
