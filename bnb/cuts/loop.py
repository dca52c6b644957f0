"""Rounds of separation at the root: how much work each may do, when to stop, and which cuts the tree keeps."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from bnb.cuts.clique import CliqueSeparator
from bnb.cuts.cover import CoverSeparator
from bnb.cuts.flow_cover import FlowCoverSeparator
from bnb.cuts.flow_path import FlowPathSeparator
from bnb.cuts.gomory import GomorySeparator
from bnb.cuts.implied_bound import ImpliedBoundSeparator
from bnb.cuts.mir import MirSeparator
from bnb.cuts.relaxation import Relaxation
from bnb.cuts.selection import CutSelector
from bnb.cuts.separator import Separator, Workbench
from bnb.cuts.zero_half import ZeroHalfSeparator
from bnb.errors import SolveError
from bnb.options import Options
from bnb.problem import Problem
from bnb.statistics import Statistics
from lpcore import tolerances
from lpcore.arrays import BoolArray, FloatArray
from lpcore.clock import Clock
from lpcore.program import BasisStatus, LinearProgram
from lpcore.simplex.solver import Ending, Simplex

__all__ = ["CutLoop"]

MAX_ROUNDS = {"full": 60, "quick": 5}
MAX_AGE = 3  # rounds for which a cut may be slack in the LP
MAX_STALLS = 3
LEAST_PROGRESS = 0.01  # of all that the cuts have gained; a round that gains less is a stall
SEPARATOR_WORK = 30  # a round, for each entry of the model
BASE_WORK, LARGE_WORK = 2e5, 2e6
IMPATIENCE = 1e-10
SHORT, LEAST_GROWTH, GROWTH_SHARE = 10, 20, 0.03
MAX_NEW_CUTS = 500
NEW_ENTRIES = 1.0  # a round, for each entry of the model
BASE_LENGTH, LENGTH_SHARE = 500, 0.15  # the longest cut, and the share of the columns that adds to it

POOL = -1  # the origin of a cut that has been in the LP before


@dataclass
class Scheduled:
    """A separator that finds nothing the LP takes sits out more and more rounds."""

    name: str
    separator: Separator
    failures: int = 0
    next_round: int = 0


class CutLoop:
    """Strengthens the LP in `simplex`, which is optimal and has the rows of `problem.lp` and no others.

    With `known`, a solution of `problem`, the first cut that removes it raises a `SolveError`.
    """

    def __init__(
        self,
        problem: Problem,
        simplex: Simplex,
        options: Options,
        clock: Clock,
        statistics: Statistics,
        known: FloatArray | None = None,
        effort: Literal["full", "quick"] = "full",
    ) -> None:
        self.problem, self.simplex, self.clock, self.statistics = problem, simplex, clock, statistics
        self.enabled = options.cuts.enabled
        self.known = known
        self.max_rounds = MAX_ROUNDS[effort]
        self.rounds = self.stalls = 0
        self.first_bound = simplex.objective
        self.first_work = simplex.work
        self.ages = np.zeros(0, dtype=np.int32)
        lp = problem.lp
        self.size = lp.matrix.nnz + lp.num_cols + lp.num_rows
        with statistics.measure("cuts.setup"):
            self.lp = Relaxation(problem, 2000 + lp.num_rows + min(lp.num_cols, 4 * lp.num_rows), clock)
            self.bench = Workbench(self.lp, problem.implications, options.seed)
            self.pool = self.bench.pool
            self.pool.watch(known)
            self.pool.repair.max_length = int(BASE_LENGTH + LENGTH_SHARE * lp.num_cols)
            self.selector = CutSelector(self.lp, self.pool.cuts)
            separators = {
                "implied_bound": ImpliedBoundSeparator(self.bench),
                "clique": CliqueSeparator(self.bench, problem.cliques),
                "cover": CoverSeparator(self.bench),
                "flow_cover": FlowCoverSeparator(self.bench),
                "flow_path": FlowPathSeparator(self.bench),
                "mir": MirSeparator(self.bench),
                "zero_half": ZeroHalfSeparator(self.bench),
                "gomory": GomorySeparator(self.bench, simplex),
            }
            self.schedule = [Scheduled(*item) for item in separators.items() if getattr(options.cuts, item[0])]

    def seed(self, matrix: sparse.sparray, lower: FloatArray, upper: FloatArray) -> None:
        """Put the valid rows `lower <= matrix x <= upper` in the pool."""
        rows = sparse.csr_array(matrix)
        self.pool.origin = POOL
        for sign, side in ((1.0, upper), (-1.0, lower)):
            wanted = np.isfinite(side) & (np.diff(rows.indptr) > 0)
            if wanted.any():
                part = rows[wanted]
                start, index = part.indptr.astype(np.int32), part.indices.astype(np.int32)
                self.pool.insert(start, index, sign * part.data, sign * side[wanted])
        self._check_known("seeded")

    def round(self, col_lower: FloatArray, col_upper: FloatArray) -> bool:
        """Add one round of cuts and solve again. Return whether another round is worth its work."""
        if not self.enabled or self.simplex.status != Ending.OPTIMAL or self.clock.expired():
            return False
        self._look(col_lower, col_upper)
        if self.lp.num_fractional == 0:
            return False
        before, binding = self.simplex.objective, self._count_short_binding()
        ran = self._separate()
        with self.statistics.measure("cuts.selection"):
            added = self.selector.select(MAX_NEW_CUTS, int(2000 + NEW_ENTRIES * self.size))
        self._credit(ran, added)
        self.rounds += 1
        if added == 0:
            return len(ran) < len(self.schedule) and self._wake()
        self._resolve(added)
        return self.simplex.status == Ending.OPTIMAL and self._goes_on(before, binding)

    def finish(self) -> LinearProgram:
        """Drop the cuts that do not pay, and return the problem's LP with the others appended."""
        lp = self.problem.lp
        if self.simplex.status == Ending.OPTIMAL:
            self._drop_and_solve(self._slack())
        if len(self.ages) == 0:
            return lp
        cuts, sides = self._rows_from(lp.num_rows)
        matrix = sparse.csc_array(sparse.vstack([lp.matrix.tocsr(), cuts], format="csr"))
        row_lower = np.concatenate((lp.row_lower, np.full(len(sides), -np.inf)))
        row_upper = np.concatenate((lp.row_upper, sides))
        return LinearProgram(lp.cost, matrix, row_lower, row_upper, lp.col_lower, lp.col_upper, lp.offset)

    def _look(self, col_lower: FloatArray, col_upper: FloatArray) -> None:
        if self.known is not None:
            slack = tolerances.FEASIBILITY
            # Bounds from the incumbent's value may rightly exclude an optimum that is no better.
            if (self.known < col_lower - slack).any() or (self.known > col_upper + slack).any():
                self.known = None
                self.pool.watch(None)
        self.lp.set_bounds(col_lower, col_upper)
        self.lp.set_point(self.simplex.values())
        self.bench.bounds.update()

    def _separate(self) -> list[int]:
        budget = BASE_WORK + min(SEPARATOR_WORK * self.size, LARGE_WORK + 2 * self.size)
        ran = [origin for origin, entry in enumerate(self.schedule) if entry.next_round <= self.rounds]
        for origin in ran:
            entry = self.schedule[origin]
            self.pool.origin = origin
            with self.statistics.measure(f"cuts.{entry.name}"):
                entry.separator.run(budget)
            self._check_known(entry.name)
        return ran

    def _check_known(self, name: str) -> None:
        if self.pool.known_violation > 0:
            raise SolveError(f"a {name} cut removes the known solution, by {self.pool.known_violation:.3g}")

    def _credit(self, ran: list[int], added: int) -> None:
        origins = self.lp.rows.origins(self.lp.rows.count - added)
        taken = np.bincount(origins - POOL, minlength=len(self.schedule) - POOL)[-POOL:].tolist()
        for origin, entry in enumerate(self.schedule):
            self.statistics.add(f"cuts.{entry.name}", calls=0, found=taken[origin])
            if origin in ran:
                entry.failures = 0 if taken[origin] else entry.failures + 1
                entry.next_round = self.rounds + max(1, entry.failures**2)

    def _wake(self) -> bool:
        for entry in self.schedule:
            entry.next_round = 0
        return self.rounds < self.max_rounds

    def _resolve(self, added: int) -> None:
        """Exchange the aged cuts for the new ones in one step, which saves a factorisation."""
        with self.statistics.measure("cuts.lp"):
            rows, sides = self._rows_from(self.lp.rows.count - added)
            self.ages = np.where(self._slack(), self.ages + 1, 0)
            self._drop(self.ages >= MAX_AGE)
            self.simplex.add_rows(rows, np.full(added, -np.inf), sides)
            self.ages = np.concatenate((self.ages, np.zeros(added, dtype=np.int32)))
            basis = self.simplex.basis()
            if self.simplex.solve_dual() in (Ending.TROUBLE, Ending.UNBOUNDED):
                self._drop(np.arange(len(self.ages)) >= len(self.ages) - added)
                self.simplex.set_basis(basis[:-added])
                self.simplex.solve_dual()
                self.enabled = False

    def _goes_on(self, before: float, binding: int) -> bool:
        gain, total = self.simplex.objective - before, self.simplex.objective - self.first_bound
        spent = 4 * self.lp.work + self.simplex.work - self.first_work
        share = LEAST_PROGRESS + min(0.05, IMPATIENCE * spent)
        if gain > share * total + tolerances.RELATIVE_FEASIBILITY * (1 + abs(before)):
            self.stalls = 0
        elif self._count_short_binding() - binding < max(LEAST_GROWTH, GROWTH_SHARE * self.simplex.num_rows):
            # While short cuts keep piling up, the LP is using up its equally good optima and the bound may yet move.
            self.stalls += 1
        return self.enabled and self.stalls < MAX_STALLS and self.rounds < self.max_rounds

    def _count_short_binding(self) -> int:
        return int(np.count_nonzero(~self._slack() & (self.lp.rows.lengths(self.lp.model_rows) <= SHORT)))

    def _slack(self) -> BoolArray:
        return self.simplex.basis()[self.lp.num_cols + self.lp.model_rows :] == BasisStatus.BASIC

    def _rows_from(self, first: int) -> tuple[sparse.csr_array, FloatArray]:
        start, index, value, side = self.lp.rows.arrays(first)
        return sparse.csr_array((value, index, start), shape=(len(side), self.lp.num_cols)), side

    def _drop(self, leaving: BoolArray) -> None:
        if leaving.any():
            self.simplex.drop_rows(np.concatenate((np.zeros(self.lp.model_rows, dtype=bool), leaving)))
            self.pool.origin = POOL
            self.pool.take_back(leaving)
            self.ages = self.ages[~leaving]

    def _drop_and_solve(self, leaving: BoolArray) -> None:
        if leaving.any():
            with self.statistics.measure("cuts.lp"):
                self._drop(leaving)
                self.simplex.solve_dual()
