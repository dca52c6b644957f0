"""A second search of a small problem, after a lattice reformulation. If it ends first, that ends the whole search.

The reformulation depends on the cutoff, so each task makes it anew, and has twice the budget of the last. Where it
promises no smaller tree, nothing is searched.
"""

from dataclasses import dataclass, replace

from bnb.core.problem import Instance
from bnb.core.profile import SUB_MILP
from bnb.engine.debugging import check_exhausted
from bnb.plugins.lattice import reformulate, suits
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Outcome, Runner, Workshop
from bnb.subsolvers.ground_worker import GroundTask, GroundWorker
from bnb.subsolvers.helper import Helper
from bnb.subsolvers.inline import SubMilp
from bnb.subsolvers.tree.worker import UNLIMITED_NODES
from lpcore import tolerances
from lpcore.arrays import FloatArray

LOOKING_SHARE, SEARCHING_SHARE = 0.02, 1.0  # of the tree's work
LOOK_WORK_PER_FORM = 30_000
FIRST_WORK = 30_000_000


@dataclass(eq=False)
class LatticeOutcome(Outcome):
    searched: bool = False


class LatticeRunner(Runner):
    def __init__(self, workshop: Workshop) -> None:
        self.worker, self.toolkit, self.known = workshop.tool(GroundWorker), workshop.toolkit, workshop.instance.known

    def run(self, task: "LatticeTask") -> LatticeOutcome:
        ground, outcome = self.worker.ground, LatticeOutcome(task.id)
        self.worker.begin(task)
        with outcome.statistics.measure("search.lattice") as tally:
            changed = reformulate(ground.problem, ground.solutions.cutoff, ground.clock)
            outcome.work, outcome.searched = changed.work, changed.problem is not None
            if changed.problem is not None:
                toolkit = replace(self.toolkit, profile=replace(SUB_MILP, work_budget=task.search_work))
                search = SubMilp(changed.problem, toolkit, ground.clock, ground.solutions.cutoff)
                finished = search.solve(UNLIMITED_NODES)
                holds = search.x is None or self._matches(changed.restore(search.x))
                outcome.work, outcome.news.exhausted = outcome.work + search.work, finished and holds
                tally.found += outcome.news.exhausted
        if outcome.news.exhausted and self.known is not None:
            check_exhausted("the lattice search", ground.problem, ground.solutions.cutoff, self.known)
        self.worker.finish(outcome)
        return outcome

    def _matches(self, x: FloatArray) -> bool:
        """Offer a point by which the search has pruned, and say whether one as good is now known."""
        solutions, lp = self.worker.ground.solutions, self.worker.ground.problem.lp
        solutions.offer(x)
        return bool(solutions.value <= lp.cost @ x + lp.offset + tolerances.ABSOLUTE_GAP / 2)


@dataclass(eq=False, kw_only=True)
class LatticeTask(GroundTask):
    runner = LatticeRunner

    search_work: int


class Lattice(Helper):
    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        self._look_work = LOOK_WORK_PER_FORM * (instance.model_rows + instance.problem.lp.num_cols)
        self._search_work = FIRST_WORK
        self._is_busy = self._is_promising = False
        self._refused_at: float | None = None  # the incumbent's value
        applies = not (at_root or stores.is_lazy) and suits(instance.problem, instance.model_rows)
        return super().begin(instance, stores, at_root) and applies

    def earns(self, work: int) -> float:
        return work * (SEARCHING_SHARE if self._is_promising else LOOKING_SHARE)

    def next_task(self, budget: Budget) -> LatticeTask | None:
        work = self._search_work if self._is_promising else self._look_work
        if self._is_busy or self._refused_at == self.stores.best_value or not self.can_afford(budget, work):
            return None
        self._is_busy = True
        return LatticeTask(work_budget=work, search_work=self._search_work)

    def absorb(self, task: LatticeTask, outcome: LatticeOutcome) -> bool:
        self._is_busy, self._is_promising = False, outcome.searched
        if outcome.searched:
            self._search_work *= 2
        else:
            self._refused_at = task.incumbent_value
        return True

    def take_back(self, task: object) -> None:
        self._is_busy = False
