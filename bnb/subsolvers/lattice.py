"""A second search of a small problem, after a lattice reformulation. If it ends first, that ends the whole search.

The reformulation depends on the cutoff, so each task makes it anew, and has twice the budget of the last. Where it
promises no smaller tree, nothing is searched. A wide problem with few equations is too large for this; while it has no
solution, random parts of it are searched instead.
"""

from dataclasses import dataclass, replace

import numpy as np

from bnb.core.problem import Instance, Problem
from bnb.core.profile import SUB_MILP
from bnb.engine.debugging import check_exhausted
from bnb.plugins.lattice import has_few_equations, random_support, reformulate, suits
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Outcome, Runner, Workshop
from bnb.subsolvers.ground_worker import GroundTask, GroundWorker
from bnb.subsolvers.helper import YOUTH_WHILE_SEEKING, Helper
from bnb.subsolvers.inline import SubMilp
from bnb.subsolvers.neighbourhoods.restriction import Restriction
from bnb.subsolvers.tree.worker import UNLIMITED_NODES
from lpcore.arrays import FloatArray

LOOKING_SHARE, SEARCHING_SHARE, SEEKING_SHARE = 0.02, 1.0, 0.5  # of the main subsolver's work
LOOK_WORK_PER_FORM = 30_000
FIRST_WORK, PART_WORK = 30_000_000, 400_000_000


@dataclass(eq=False)
class LatticeOutcome(Outcome):
    searched: bool = False


class LatticeRunner(Runner):
    account = "lattice"

    def __init__(self, workshop: Workshop) -> None:
        self.worker, self.toolkit, self.known = workshop.tool(GroundWorker), workshop.toolkit, workshop.instance.known

    def run(self, task: "LatticeTask") -> LatticeOutcome:
        ground, outcome, random = self.worker.ground, LatticeOutcome(task.id), self.worker.begin(task)
        with outcome.statistics.measure("search.lattice") as tally:
            if task.narrows:
                tally.found += self._search_a_part(task, random, outcome)
            else:
                finished, x = self._search(ground.problem, task, outcome)
                outcome.news.exhausted = self.worker.matches(x) and finished
                tally.found += outcome.news.exhausted
        if outcome.news.exhausted and self.known is not None:
            check_exhausted("the lattice search", ground.problem, ground.solutions.cutoff, self.known)
        self.worker.finish(outcome)
        return outcome

    def _search(self, problem: Problem, task: "LatticeTask", outcome: LatticeOutcome) -> tuple[bool, FloatArray | None]:
        """Whether the search has finished, and its best solution."""
        cutoff, clock = self.worker.ground.solutions.cutoff, self.worker.ground.clock
        changed = reformulate(problem, cutoff, clock)
        outcome.work, outcome.searched = outcome.work + changed.work, changed.problem is not None
        if changed.problem is None:
            return False, None
        toolkit = replace(self.toolkit, profile=replace(SUB_MILP, work_budget=task.search_work))
        finished = (search := SubMilp(changed.problem, toolkit, clock, cutoff)).solve(UNLIMITED_NODES)
        outcome.work += search.work
        return finished, None if search.x is None else changed.restore(search.x)

    def _search_a_part(self, task: "LatticeTask", random: np.random.Generator, outcome: LatticeOutcome) -> bool:
        ground = self.worker.ground
        part, outcome.work = random_support(ground.problem, random, ground.clock)
        if part is None or (small := (restriction := Restriction(part, ground.shape)).problem) is None:
            return False
        x = self._search(small, task, outcome)[1] if suits(small, small.lp.num_rows) else None
        return x is not None and ground.solutions.offer(restriction.restore(x))


@dataclass(eq=False, kw_only=True)
class LatticeTask(GroundTask):
    runner = LatticeRunner

    search_work: int
    narrows: bool


class Lattice(Helper):
    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        problem, rows = instance.problem, instance.model_rows
        self._narrows = has_few_equations(problem, rows)
        self._look_work = LOOK_WORK_PER_FORM * (rows + problem.lp.num_cols)
        self._search_work = PART_WORK if self._narrows else FIRST_WORK
        self._is_busy = self._is_promising = False
        self._refused_at: float | None = None  # the incumbent's value
        applies = self._narrows or (suits(problem, rows) and not at_root)
        return super().begin(instance, stores, at_root) and applies and not stores.is_lazy

    def earns(self, work: int) -> float:
        self.age += work
        if self._narrows:
            return work * SEEKING_SHARE * self.age / (self.age + YOUTH_WHILE_SEEKING)
        return work * (SEARCHING_SHARE if self._is_promising else LOOKING_SHARE)

    def next_task(self, budget: Budget) -> LatticeTask | None:
        work = self._search_work if self._is_promising or self._narrows else self._look_work
        if self._is_busy or self._refused_at == self.stores.best_value or not self.can_afford(budget, work):
            return None
        if self._narrows and not self.is_seeking:
            return None
        self._is_busy = True
        return LatticeTask(work_budget=work, search_work=self._search_work, narrows=self._narrows)

    def absorb(self, task: LatticeTask, outcome: LatticeOutcome) -> bool:
        self._is_busy, self._is_promising = False, outcome.searched
        if not outcome.searched:
            self._refused_at = task.incumbent_value
        elif not self._narrows:
            self._search_work *= 2
        return True

    def take_back(self, task: object) -> None:
        self._is_busy = False
