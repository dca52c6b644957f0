"""Rounds of cuts at the root: separate, select, solve again."""

from typing import Literal

import numpy as np
from scipy import sparse

from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.engine.cuts.active import ActiveCuts
from bnb.engine.cuts.progress import Progress
from bnb.engine.cuts.relaxation import Relaxation
from bnb.engine.cuts.schedule import Schedule, Slot
from bnb.engine.cuts.selection import CutSelector
from bnb.engine.cuts.separator import Workbench
from bnb.errors import SolveError
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Ending, Simplex

__all__ = ["CutLoop"]

MAX_ROUNDS = {"full": 60, "quick": 2}
MAX_NEW_CUTS = 500  # a round
SPARE_ENTRIES = 2000  # a round adds at most this many entries more than the model has
SPARE_CUTS = 2000  # the LP has room for this many cuts, and more on a larger model
BASE_LENGTH, LENGTH_SHARE = 200, 0.1  # the longest cut, and the share of the columns that adds to it
# A separator's work in a round: a base, and so much for each entry of the model, which is less on a large model.
BASE_WORK, WORK_PER_ENTRY = 2e5, 30
LARGE_WORK, LARGE_WORK_PER_ENTRY = 2e6, 2
SELECTION_BUDGETS = 10
SIMPLEX_WORK_PER_WORK = 4  # a unit of separation takes as long as this many of the simplex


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
        self.progress: Progress | None = None
        lp = problem.lp
        self.size = lp.matrix.nnz + lp.num_cols + lp.num_rows
        self.budget = BASE_WORK + min(WORK_PER_ENTRY * self.size, LARGE_WORK + LARGE_WORK_PER_ENTRY * self.size)
        with statistics.measure("cuts.setup"):
            self.relaxation = Relaxation(problem, SPARE_CUTS + lp.num_rows + min(lp.num_cols, 4 * lp.num_rows), clock)
            self.bench = Workbench(self.relaxation, problem.implications, options.seed)
            self.pool = self.bench.pool
            self.pool.watch(known)
            self.pool.repair.max_length = int(BASE_LENGTH + LENGTH_SHARE * lp.num_cols)
            self.selector = CutSelector(self.relaxation, self.pool.cuts)
            self.schedule = Schedule(self.bench, problem, simplex, options.cuts)
            self.active = ActiveCuts(lp, self.relaxation, self.pool, simplex)

    def seed(self, matrix: sparse.sparray, lower: FloatArray, upper: FloatArray) -> None:
        """Put the valid rows `lower <= matrix x <= upper` in the pool."""
        rows = sparse.csr_array(matrix)
        for sign, side in ((1.0, upper), (-1.0, lower)):
            wanted = np.isfinite(side) & (np.diff(rows.indptr) > 0)
            if wanted.any():
                part = rows[wanted]
                start, index = part.indptr.astype(np.int32), part.indices.astype(np.int32)
                self.pool.insert(start, index, sign * part.data, sign * side[wanted])
        self._check_known("seeded")

    def round(self, col_lower: FloatArray, col_upper: FloatArray) -> bool:
        """Add one round of cuts under these global bounds and solve again. Return whether another is worth it."""
        simplex = self.simplex
        if not self.enabled or simplex.status != Ending.OPTIMAL or self.clock.expired():
            return False
        self._look(col_lower, col_upper)
        if self.relaxation.num_fractional == 0:
            return False
        before, binding = simplex.objective, self.active.count_short_binding()
        if self.progress is None:
            self.progress = Progress(before, self.relaxation.num_fractional, self.max_rounds)
        added = self._select(self._separate())
        if added == 0:
            return False
        with self.statistics.measure("cuts.lp"):
            self.enabled = self.active.exchange(added)
        if not self.enabled or simplex.status != Ending.OPTIMAL:
            return False
        work = SIMPLEX_WORK_PER_WORK * self.relaxation.work + self.active.work
        growth = self.active.count_short_binding() - binding
        self.progress.record(before, simplex.objective, simplex.cutoff, work, growth, simplex.num_rows)
        return self.progress.goes_on()

    def finish(self) -> LinearProgram:
        """Drop the cuts that do not pay, and return the problem's LP with the others in the simplex's order."""
        with self.statistics.measure("cuts.thinning"):
            if self.progress is not None and self.simplex.status == Ending.OPTIMAL:
                self.active.thin_out(self.progress.first_bound)
            return self.active.program()

    def _look(self, col_lower: FloatArray, col_upper: FloatArray) -> None:
        if self.known is not None:
            # Bounds that rest on the incumbent's value may rightly exclude an optimum that is no better.
            if np.maximum(col_lower - self.known, self.known - col_upper).max(initial=0.0) > tolerances.FEASIBILITY:
                self.known = None
                self.pool.watch(None)
        self.relaxation.set_bounds(col_lower, col_upper)
        self.relaxation.set_point(self.simplex.values())
        self.bench.bounds.update()

    def _separate(self) -> list[Slot]:
        slots = list(self.schedule.next_round())
        for slot in slots:
            self.pool.origin = slot.origin
            with self.statistics.measure(f"cuts.{slot.name}"):
                slot.separator.run(self.budget)
            self._check_known(slot.name)
        return slots

    def _select(self, ran: list[Slot]) -> int:
        """Choose the round's cuts, credit their separators, and return how many there are."""
        with self.statistics.measure("cuts.selection"):
            added = self.selector.select(MAX_NEW_CUTS, SPARE_ENTRIES + self.size, SELECTION_BUDGETS * self.budget)
        origins = self.relaxation.rows.origins(self.relaxation.rows.count - added)
        taken = np.bincount(origins[origins >= 0], minlength=len(self.schedule.slots)).tolist()
        for slot in self.schedule.slots:
            self.statistics.add(f"cuts.{slot.name}", calls=0, found=taken[slot.origin])
        for slot in ran:
            slot.record(taken[slot.origin])
        return added

    def _check_known(self, name: str) -> None:
        if self.pool.known_violation > 0:
            raise SolveError(f"a {name} cut removes the known solution, by {self.pool.known_violation:.3g}")
