"""Rounds of cuts: separate, select, solve again."""

import math
from collections.abc import Sequence

import numpy as np

from bnb.core.effort import Allowance
from bnb.core.plugin import Parameters
from bnb.core.problem import Problem, Thorough
from bnb.core.profile import FULL
from bnb.core.rows import Rows
from bnb.core.statistics import Statistics
from bnb.engine.cuts.active import ActiveCuts
from bnb.engine.cuts.progress import Perseverance, Progress
from bnb.engine.cuts.schedule import Schedule, Slot
from bnb.engine.cuts.selection import CutSelector
from bnb.engine.cuts.separation_lp import SeparationLp
from bnb.engine.cuts.separator import Separator, Workbench
from bnb.engine.relaxation import Relaxation
from bnb.errors import SolveError
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.simplex.solver import Ending

__all__ = ["CutLoop"]

MAX_NEW_CUTS = 500  # a round
SPARE_ENTRIES = 2000  # a round adds at most this many entries more than the model has
SPARE_CUTS = 2000  # the LP has room for this many cuts, and more on a larger model
BASE_LENGTH, LENGTH_SHARE = 200, 0.1  # the longest cut, and the share of the columns that adds to it
SEPARATOR_WORK = Allowance(base=200_000, each=30, beyond=2, knee=70_000)  # in one round
SELECTION_BUDGETS = 10
THOROUGH_BUDGETS = 4
SIMPLEX_WORK_PER_WORK = 4  # a unit of separation takes as long as this many of the simplex


class CutLoop:
    """Strengthens a `relaxation` of `problem` that is optimal and has no added rows.

    With `known`, a solution of `problem`, the first cut that removes it raises a `SolveError`. A `thorough`
    loop looks harder, takes cuts of any length, and waits longer for the bound to move.
    """

    def __init__(
        self,
        problem: Problem,
        relaxation: Relaxation,
        separators: Sequence[tuple[type[Separator], Parameters]],
        clock: Clock,
        seed: int = 0,
        known: FloatArray | None = None,
        max_rounds: int = FULL.cut_rounds,
        thorough: Thorough | None = None,
        inherited: int = 0,
    ) -> None:
        self.problem, self.simplex, self.clock = problem, relaxation.simplex, clock
        self.statistics = statistics = Statistics()
        self.enabled = True
        self.known = known
        self.max_rounds, self.thorough = max_rounds, thorough
        self.first_bound = math.inf  # the LP's before any cut, if an earlier loop has seen it
        self.added = 0  # by the last round
        self.progress: Progress | Perseverance | None = None
        lp = problem.lp
        self.size = lp.matrix.nnz + lp.num_cols + lp.num_rows
        self.budget = float(SEPARATOR_WORK.for_size(self.size))
        self.budget *= THOROUGH_BUDGETS if thorough else 1
        with statistics.measure("cuts.setup"):
            room = SPARE_CUTS + inherited + lp.num_rows + min(lp.num_cols, 4 * lp.num_rows)
            self.lp = SeparationLp(problem, room, clock)
            self.bench = Workbench(self.lp, problem, self.simplex, seed)
            self.pool = self.bench.pool
            self.pool.watch(known)
            self.pool.repair.max_length = lp.num_cols if thorough else int(BASE_LENGTH + LENGTH_SHARE * lp.num_cols)
            self.selector = CutSelector(self.lp, self.pool.cuts)
            self.schedule = Schedule(self.bench, separators, thorough is not None)
            self.active = ActiveCuts(lp, self.lp, self.pool, relaxation)

    def seed(self, rows: Rows) -> None:
        """Put valid rows in the pool."""
        rows = rows[np.diff(rows.matrix.indptr) > 0]
        start, index = rows.matrix.indptr.astype(np.int32), rows.matrix.indices.astype(np.int32)
        self.pool.insert(start, index, rows.matrix.data, rows.upper)
        self._check_known("seeded")

    def install(self, rows: Rows) -> None:
        """Put the `inherited` cuts, none of them empty, straight into the LP. The pool must be empty."""
        self.seed(rows)
        self.pool.enter_all()
        self.active.enter(len(rows))

    def round(self, col_lower: FloatArray, col_upper: FloatArray, separates: bool = True) -> bool:
        """Add one round of cuts under these global bounds and solve again. Return whether another is worth it."""
        simplex, self.added = self.simplex, 0
        if not self.enabled or simplex.status != Ending.OPTIMAL or self.clock.expired():
            return False
        self._look(col_lower, col_upper)
        if not separates or self.lp.num_fractional == 0:
            self._exchange(self._select([]))
            return False
        before, binding = simplex.objective, self.active.count_short_binding()
        if self.progress is None:
            first = min(self.first_bound, before)
            quick = Progress(first, self.lp.num_fractional, self.max_rounds)
            self.progress = Perseverance(first, self.thorough) if self.thorough else quick
        if not self._exchange(self._select(self._separate())) and (self.added or not self.thorough):
            return False
        work = self.separation_work + self.active.work
        growth = self.active.count_short_binding() - binding
        self.progress.record(before, simplex.objective, simplex.cutoff, work, growth, simplex.num_rows)
        return self.progress.goes_on()

    def cuts_at_node(
        self, col_lower: FloatArray, col_upper: FloatArray, known: Rows | None, most: int, entries: int, separates: bool
    ) -> Rows:
        """The best of the `known` cuts and of new ones, for a relaxation whose rows others add and drop."""
        relaxation, first = self.active.relaxation, self.lp.model_rows
        if first + len(relaxation.row_ids) + most > self.lp.max_rows:
            return relaxation.pool.select(())
        self.pool.forget_all()
        self.seed(relaxation.pool.select(relaxation.row_ids.tolist()))
        self.pool.enter_all()
        self._look(col_lower, col_upper)
        if known:
            self.seed(known)
        return self.active.newest(self._select(self._separate() if separates else [], most, entries))

    @property
    def separation_work(self) -> float:
        return SIMPLEX_WORK_PER_WORK * self.lp.work

    def finish(self) -> Rows:
        """Drop the cuts that do not pay, and return the others in the simplex's order."""
        with self.statistics.measure("cuts.thinning"):
            if self.progress is not None and self.simplex.status == Ending.OPTIMAL:
                self.active.thin_out(self.progress.first_bound)
            return self.active.rows()

    def _exchange(self, added: int) -> bool:
        self.added = added
        if added:
            with self.statistics.measure("cuts.lp"):
                self.enabled = self.active.exchange(added)
        return added > 0 and self.enabled and self.simplex.status == Ending.OPTIMAL

    def _look(self, col_lower: FloatArray, col_upper: FloatArray) -> None:
        if self.known is not None:
            # Bounds that rest on the incumbent's value may rightly exclude an optimum that is no better.
            if np.maximum(col_lower - self.known, self.known - col_upper).max(initial=0.0) > tolerances.FEASIBILITY:
                self.known = None
                self.pool.watch(None)
        self.lp.set_bounds(col_lower, col_upper)
        self.lp.set_point(self.simplex.values())
        self.bench.bounds.update()

    def _separate(self) -> list[Slot]:
        slots = list(self.schedule.next_round())
        for slot in slots:
            self.pool.origin = slot.origin
            with self.statistics.measure(f"cuts.{slot.name}"):
                slot.separator.run(self.budget)
            self._check_known(slot.name)
        return slots

    def _select(self, ran: list[Slot], most: int = MAX_NEW_CUTS, entries: int | None = None) -> int:
        """Choose the round's cuts, credit their separators, and return how many there are."""
        with self.statistics.measure("cuts.selection"):
            added = self.selector.select(most, entries or SPARE_ENTRIES + self.size, SELECTION_BUDGETS * self.budget)
        origins = self.lp.rows.origins(self.lp.rows.count - added)
        taken = np.bincount(origins[origins >= 0], minlength=len(self.schedule.slots)).tolist()
        for slot in self.schedule.slots:
            self.statistics.add(f"cuts.{slot.name}", calls=0, found=taken[slot.origin])
        for slot in ran:
            slot.record(taken[slot.origin])
        return added

    def _check_known(self, name: str) -> None:
        if self.pool.known_violation > 0:
            raise SolveError(f"a {name} cut removes the known solution, by {self.pool.known_violation:.3g}")
