"""The cuts in the LP: adds them to the relaxation and drops them, and keeps the separators' view in step."""

import math

import numpy as np
from scipy import sparse

from bnb.core.rows import Origin, Rows
from bnb.engine.cuts.pool import CutPool
from bnb.engine.cuts.separation_lp import SeparationLp
from bnb.engine.relaxation import Relaxation
from lpcore import tolerances
from lpcore.arrays import BoolArray
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Ending

MAX_AGE = 2  # rounds for which a cut may be slack
SHORT = 10  # entries

# Thinning. A row costs a node as much as this many entries, and cuts this short always stay.
ROW_COST, ALWAYS_KEPT = 4, 3
# The costs to bring the cuts down to, in turn, as shares of the model's own.
TARGETS = (1.0, 0.5, 0.2, 0.05, 0.0)
# Making the LP e times smaller is worth a loss of this share of the gap that is left.
PRICE = 0.5
LEAST_SAVING = 0.02
# The gap is taken as at most this many times what the cuts gained, since the incumbent may be poor or missing.
GAP_PER_GAIN = 20.0
LEAST_THINNING_WORK = 5_000_000


class ActiveCuts:
    """`work` is what the simplex has spent on the rounds."""

    def __init__(self, model: LinearProgram, lp: SeparationLp, pool: CutPool, relaxation: Relaxation) -> None:
        self.model, self.lp, self.pool, self.relaxation = model, lp, pool, relaxation
        self.simplex, self.slack = relaxation.simplex, relaxation.slack
        self.work = 0

    def count_short_binding(self) -> int:
        return int(np.count_nonzero(~self.slack() & (self.lp.rows.lengths(self.model.num_rows) <= SHORT)))

    def enter(self, added: int) -> None:
        """Give the simplex the relaxation's newest cuts."""
        self.relaxation.add_rows(self.newest(added))

    def newest(self, count: int) -> Rows:
        return self._rows_from(self.lp.rows.count - count)

    def exchange(self, added: int) -> bool:
        """Give the simplex the relaxation's newest cuts in place of the aged ones, and solve.

        If the simplex cannot cope with them, go back to the LP without them and return False.
        """
        work = self.simplex.work
        rows = self.newest(added)
        self.relaxation.grow_older()
        self._drop(self.relaxation.ages >= MAX_AGE)
        basis, kept = self.simplex.basis(), len(self.relaxation.ages)
        self.relaxation.add_rows(rows)
        coped = self.simplex.solve_dual() not in (Ending.TROUBLE, Ending.UNBOUNDED)
        if not coped:
            self._drop(np.arange(kept + added) >= kept)
            self.simplex.set_basis(basis)
            self.simplex.solve_dual()
        self.work += self.simplex.work - work
        return coped

    def thin_out(self, first_bound: float) -> None:
        """Drop the slack cuts, then the longest ones for as long as the bound misses them less than nodes gain."""
        self._drop_and_solve(self.slack())
        bound = self.simplex.objective
        goal = min(self.simplex.cutoff, first_bound + GAP_PER_GAIN * (bound - first_bound))
        noise = tolerances.RELATIVE_FEASIBILITY * (1.0 + abs(bound))
        model_cost = self.model.matrix.nnz + ROW_COST * self.model.num_rows
        for target in TARGETS:
            if self.simplex.status != Ending.OPTIMAL:
                return
            lengths = self.lp.rows.lengths(self.model.num_rows)
            costs, order = lengths + ROW_COST, np.argsort(lengths, kind="stable")
            leaving = lengths > ALWAYS_KEPT
            leaving[order] &= costs[order].cumsum() > target * model_cost
            saving = math.log((model_cost + costs.sum()) / (model_cost + costs[~leaving].sum()))
            if saving > LEAST_SAVING:
                bound = self.simplex.objective
                if not self._do_without(leaving, bound - PRICE * saving * max(goal - bound, 0.0) - noise):
                    return

    def rows(self) -> Rows:
        return self._rows_from(self.model.num_rows)

    def _do_without(self, leaving: BoolArray, least_bound: float) -> bool:
        """Drop the marked cuts if the bound stays at `least_bound` or above, and say whether it does."""
        simplex = self.simplex
        basis, work_limit = simplex.basis(), simplex.work_limit
        activities = (np.flatnonzero(leaving) + self.model.num_cols + self.model.num_rows).tolist()
        for activity in activities:
            simplex.set_bounds(activity, -math.inf, math.inf)
        simplex.work_limit = LEAST_THINNING_WORK + self.work // 4
        ending = simplex.solve_primal()
        simplex.work_limit = work_limit
        if ending == Ending.OPTIMAL and simplex.objective >= least_bound:
            self._drop_and_solve(leaving)
            return True
        sides = self.lp.rows.arrays(self.model.num_rows)[3]
        for activity, side in zip(activities, sides[leaving].tolist(), strict=True):
            simplex.set_bounds(activity, -math.inf, side)
        simplex.set_basis(basis)
        simplex.solve_dual()
        return False

    def _rows_from(self, first: int) -> Rows:
        start, index, value, side = self.lp.rows.arrays(first)
        return Rows.of(sparse.csr_array((value, index, start), (len(side), self.model.num_cols)), side, Origin.CUT)

    def _drop(self, leaving: BoolArray) -> None:
        if leaving.any():
            self.relaxation.drop_rows(leaving)
            self.pool.take_back(leaving)

    def _drop_and_solve(self, leaving: BoolArray) -> None:
        if leaving.any():
            self._drop(leaving)
            self.simplex.solve_dual()
