"""When a search breaks the symmetry of its problem, and what it leaves to the tree."""

import numpy as np

from bnb.core.problem import Problem, Symmetries
from bnb.plugins.symmetry import break_symmetry, can_wait, list_symmetries, spread_bounds
from bnb.runtime.run import Run
from bnb.subsolvers.preparation import Decided, Preparation
from lpcore.arrays import FloatArray


class SymmetryPlan:
    """`waiting` is the problem with its restrictions, if those wait for a restart."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.leaves_some = False
        self.waiting: Problem | None = None

    def begin(self, preparation: Preparation, may_wait: bool) -> Decided | None:
        broken = break_symmetry(preparation.problem, self.run.clock, self.run.statistics)
        if may_wait and can_wait(preparation.problem, broken, self.run.clock):
            self.waiting = broken.problem
            return None
        self.leaves_some = broken.leaves_some
        return preparation.restrict_to(broken.problem)

    def for_the_tree(self, problem: Problem) -> Symmetries | None:
        if not self.leaves_some:
            return None
        with self.run.statistics.measure("symmetry.listing"):
            return list_symmetries(problem, self.run.clock)

    def before_restart(self, preparation: Preparation, lower: FloatArray, upper: FloatArray) -> bool:
        """Tighten the global bounds in place. Return whether the problem has gained its restrictions."""
        if (symmetries := self.for_the_tree(preparation.problem)) is not None:
            spread_bounds(symmetries, lower, upper)
        if self.waiting is None:
            return False
        # What has been learnt holds for every copy of a solution, and so for those that are kept.
        self.run.statistics.add("symmetry.late_breaking")
        np.minimum(upper, self.waiting.lp.col_upper, out=upper)
        preparation.problem, preparation.known, self.waiting = self.waiting, None, None
        return True
