"""Cuts in the tree.

They are derived at a node's point but from the global bounds, so they hold everywhere and all workers can share them.
A round is worth as much as the levels of branching that would raise the bound as far. Its cuts stay only if that is a
fair part of a level, and their recent worth sets the share of all work that rounds may take, together with the rows
that they leave in the LP.
"""

from collections.abc import Callable

import numpy as np

from bnb.core.rows import Rows
from bnb.core.statistics import Statistics
from bnb.engine.cuts.loop import CutLoop
from bnb.engine.node_lp import NodeLp
from lpcore import tolerances
from lpcore.simplex.solver import Ending

FIRST_WORK = 100_000_000  # of a worker, before its first round
LEAST_SHARE, MOST_SHARE, MEMORY = 0.01, 0.4, 0.9
MOST_CREDIT = 50_000_000
LEAST_WORTH = 0.3
ROUND_WORK = 2_000_000  # what a round costs in Python
MOST_CUTS, MOST_RECALLED = 30, 60  # in a round
SPARE_ENTRIES, ENTRY_SHARE = 300, 0.1  # that a round may add, of the LP's
POOL_ENTRIES, POOL_SHARE = 200_000, 10  # at which a worker stops separating, and only recalls


class NodeCuts:
    """`work` is what the rounds have cost outside the node's LP, and `new` the cuts that others have yet to hear of."""

    def __init__(self, lp: NodeLp, make_loop: Callable[[], CutLoop]) -> None:
        self.lp, self._make_loop = lp, make_loop
        self._loop: CutLoop | None = None
        self._known: Rows | None = None
        self._worth, self._credit, self._counted = 0.5, 0.0, FIRST_WORK
        self.work = 0
        self.new: list[Rows] = []

    def hear(self, rows: Rows) -> None:
        """Take note of cuts that are new to the relaxation's pool."""
        if len(rows):
            self._known = rows if self._known is None else Rows.stacked([self._known, rows])

    def is_due(self) -> bool:
        if (work := self.lp.work()) > self._counted:
            share = LEAST_SHARE + MOST_SHARE * self._worth**2
            self._credit = min(self._credit + (share - self._burden()) * (work - self._counted), MOST_CREDIT)
            self._counted = work
        return self._credit > 0 and self.lp.read_point() > 0

    def round(self, usual_gain: float, statistics: Statistics) -> int:
        """Strengthen the optimal LP of a node that has no marks, and return its ending."""
        lp, simplex, relaxation = self.lp, self.lp.simplex, self.lp.relaxation
        loop = self._loop = self._loop or self._make_loop()
        before, work, separation, worth = simplex.objective, lp.work(), loop.separation_work, 0.0
        with statistics.measure("cuts.tree") as tally:
            has_room = self._known is None or self._known.matrix.nnz < POOL_ENTRIES + POOL_SHARE * loop.size
            entries = int(SPARE_ENTRIES + ENTRY_SHARE * loop.size)
            cuts = loop.cuts_at_node(*lp.domain.global_bounds(), self._broken(), MOST_CUTS, entries, has_room)
            ending: int = Ending.OPTIMAL
            if len(cuts := cuts[~np.isin(cuts.ids, relaxation.row_ids)]):
                basis, is_new = (
                    simplex.basis(),
                    np.arange(len(relaxation.row_ids) + len(cuts)) >= len(relaxation.row_ids),
                )
                relaxation.add_rows(cuts)
                ending = lp.solve()
                rise = simplex.objective - before - tolerances.RELATIVE_FEASIBILITY * (1 + abs(before))
                if ending in (Ending.INFEASIBLE, Ending.CUTOFF):
                    worth, kept = 1.0, is_new
                elif ending == Ending.OPTIMAL and rise > LEAST_WORTH * usual_gain:
                    worth, kept = rise / max(rise, usual_gain), is_new & ~relaxation.slack()
                else:
                    kept = np.zeros_like(is_new)
                relaxation.drop_rows(is_new & ~kept)
                if not kept.any():
                    simplex.set_basis(basis)
                if ending not in (Ending.INFEASIBLE, Ending.CUTOFF):
                    ending = lp.solve()
                self._keep(cuts[kept[is_new]])
                tally.found += int(kept.sum())
        spent = ROUND_WORK + int(loop.separation_work - separation)
        self.work, self._credit = self.work + spent, self._credit - spent - (lp.work() - work)
        self._counted, self._worth = lp.work(), MEMORY * self._worth + (1 - MEMORY) * worth
        return ending

    def _burden(self) -> float:
        """The part of the LP's work that its added rows cause, roughly."""
        simplex, added = self.lp.simplex, len(self.lp.relaxation.row_ids)
        if self._known is None or not added:
            return 0.0
        entries = added * self._known.matrix.nnz / len(self._known)
        return added / simplex.num_rows + entries / (entries + self.lp.problem.lp.matrix.nnz)

    def _broken(self) -> Rows | None:
        """The known cuts that the point breaks most."""
        if (known := self._known) is None:
            return None
        excess = known.matrix @ self.lp.point() - known.upper
        places = np.flatnonzero(excess > tolerances.CUT_EFFICACY)
        self.work += known.matrix.nnz
        if len(places) > MOST_RECALLED:
            norms = np.sqrt(known.matrix[places].power(2).sum(axis=1))
            places = places[np.argsort(-excess[places] / norms)[:MOST_RECALLED]]
        return known[places]

    def _keep(self, cuts: Rows) -> None:
        if len(new := self.lp.relaxation.pool.add(cuts)):
            self.hear(new)
            self.new.append(new)
