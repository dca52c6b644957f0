"""A leaf of the learning search, where every integer column is fixed.

An LP gives the continuous columns their values. If it has none that beat the cutoff, its proof is an inequality that
the fixed columns break, and the search learns from that as from any row.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from cython.cimports.bnb.engine.learning.literals import REFUTED, SOLUTION, TOO_DEAR, UNCLEAR, UNFINISHED
from cython.cimports.bnb.engine.propagation.domain import lower_of, upper_of
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.lpcore.simplex.ending import CUTOFF, INFEASIBLE, LIMIT, OPTIMAL, STOPPED

from bnb.core.problem import Problem

if TYPE_CHECKING:
    from bnb.engine.propagation.domain import Domain
    from bnb.engine.solutions import Solutions
    from lpcore.clock import Clock
    from lpcore.memory import Arena
    from lpcore.simplex.solver import Simplex
else:
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.bnb.engine.solutions import Solutions
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.simplex.solver import Simplex


class Leaf:
    """The LP gets the bounds of the `decided` columns: the integer ones, and the members of ordered sets."""

    def __init__(self, problem: Problem, domain: Domain, solutions: Solutions, clock: Clock, seed: int) -> None:
        self.arena, self.domain, self.solutions = Arena(), domain, solutions
        self.needs_lp = not problem.integer.all()
        decided = problem.integer.copy()
        decided[problem.sos.columns] = True
        self.decided = self.arena.copy_bytes(decided)
        columns = self.domain.columns
        self.x, self.keys, self.weights = (
            self.arena.doubles(columns),
            self.arena.ints(columns),
            self.arena.doubles(columns),
        )
        self.length, self.side, self.work_limit = 0, 0.0, 0
        if self.needs_lp:
            self.simplex = Simplex(problem.lp, clock, seed)
            self.simplex.careful = False
            self.simplex.weigh_distances()

    def examine(self) -> int:
        if self.needs_lp:
            ending = self.solve()
            if ending in (LIMIT, STOPPED):
                return UNFINISHED
            if ending in (INFEASIBLE, CUTOFF) and not self.simplex.crossed:
                self.read_proof(ending == CUTOFF)
                return REFUTED
            if ending != OPTIMAL:
                return UNCLEAR
            self.simplex.copy_values(self.x, self.domain.columns)
        else:
            for column in range(self.domain.columns):
                self.x[column] = lower_of(self.domain, column)
        finds, cutoff = self.solutions.finds, self.solutions.cutoff
        value = self.solutions.try_point(self.x)
        self.domain.work += self.solutions.matrix.nonzeros() + 4 * self.domain.columns
        if self.solutions.finds > finds:
            return SOLUTION
        return TOO_DEAR if cutoff <= value < INFINITY and not self.needs_lp else UNCLEAR

    def solve(self) -> int:
        work = self.simplex.total_work()
        for column in range(self.domain.columns):
            if self.decided[column]:
                lower, upper = lower_of(self.domain, column), upper_of(self.domain, column)
                if not self.domain.integer[column]:
                    # Of what propagation has found, only "is zero" must hold in the LP too.
                    lower = 0.0 if lower >= 0.0 > self.solutions.lower[column] else self.solutions.lower[column]
                    upper = 0.0 if upper <= 0.0 < self.solutions.upper[column] else self.solutions.upper[column]
                if lower != self.simplex.lower(column) or upper != self.simplex.upper(column):
                    self.simplex.set_bounds(column, lower, upper)
        self.simplex.cutoff, self.simplex.work_limit = self.solutions.cutoff, self.work_limit
        ending = self.simplex.solve_dual()
        if ending == OPTIMAL and self.simplex.objective > self.simplex.cutoff and self.simplex.confirms_cutoff():
            ending = CUTOFF
        self.domain.work += self.simplex.total_work() - work + 5 * self.domain.columns
        return ending

    def read_proof(self, with_costs: bool) -> None:
        coefficient, inverse_scale = self.simplex.proof.coefficient, self.simplex.inverse_scale
        self.side, self.length = -self.simplex.proof.side, 0
        if with_costs:
            self.side += (self.simplex.cutoff - self.simplex.offset) * self.simplex.cost_scale
        for column in range(self.domain.columns):
            if coefficient[column] != 0.0:
                key = 2 * column + (0 if coefficient[column] > 0.0 else 1)
                weight = fabs(coefficient[column]) * inverse_scale[column]
                if self.decided[column]:
                    self.keys[self.length], self.weights[self.length] = key, weight
                    self.length += 1
                else:
                    self.side -= weight * self.domain.global_bound[key]
