"""Probing beside the root, by workers that would else be idle. They share the columns, those in most rows first.

When all have been tried, a better cutoff or new bounds start another pass.
"""

from dataclasses import dataclass

import numpy as np

from bnb.core.node import pack_bounds
from bnb.core.problem import Instance
from bnb.engine.debugging import check_clauses
from bnb.engine.propagation.probing import CutoffProber
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Outcome, Runner, Task, Workshop
from bnb.subsolvers.ground_worker import GroundTask, GroundWorker
from bnb.subsolvers.helper import Helper, Shares
from lpcore.arrays import IntArray

MOST_COLUMNS = 4000  # of a task
FULL_REWARD_AT = 0.01  # the share of the integer columns that a task tightens


@dataclass(eq=False)
class ProbingOutcome(Outcome):
    passed: int = 0
    tightened: int = 0


class ProbingRunner(Runner):
    account = "probing"

    def __init__(self, workshop: Workshop) -> None:
        self.worker, self.known = workshop.tool(GroundWorker), workshop.instance.known
        self.prober = CutoffProber(self.worker.ground.problem, self.worker.options.search, workshop.clock)

    def run(self, task: "ProbingTask") -> ProbingOutcome:
        ground, propagator, outcome = self.worker.ground, self.prober.propagator, ProbingOutcome(task.id)
        self.worker.begin(task)
        lp, integer, cutoff, news = ground.problem.lp, ground.problem.integer, ground.solutions.cutoff, outcome.news
        with outcome.statistics.measure("search.probing") as tally:
            propagator.adopt_conflicts(task.news.conflicts)
            propagator.restrict_to(lp.col_lower, lp.col_upper)
            outcome.passed, outcome.work = self.prober.run(task.columns, cutoff, task.work_budget)
            lower, upper = propagator.domain.global_bounds()
            raised, lowered = integer & (lower > lp.col_lower), integer & (upper < lp.col_upper)
            tally.found = outcome.tightened = int(np.count_nonzero(raised | lowered))
        news.bounds, news.conflicts = pack_bounds(lower, upper, raised, lowered), propagator.new_conflicts()
        news.exhausted = propagator.exhausted
        if self.known is not None and lp.cost @ self.known + lp.offset < cutoff:
            check_clauses("probing", news.bounds, news.conflicts, news.exhausted, self.known)
        ground.narrow(news.bounds)
        self.worker.finish(outcome)
        return outcome


@dataclass(eq=False, kw_only=True)
class ProbingTask(GroundTask):
    runner = ProbingRunner

    columns: IntArray


class Probing(Helper):
    seeking = improving = Shares(0.002, 0.1)

    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        self._problem = instance.problem
        self._untried: IntArray = np.zeros(0, np.int32)
        self._began_with: tuple[float, int] | None = None
        return super().begin(instance, stores, at_root) and at_root and not stores.is_lazy

    def next_task(self, budget: Budget) -> ProbingTask | None:
        if not budget.spare:
            return None
        if not (len(self._untried) or self._arms):
            self._begin_a_pass()
        count = min(-(-len(self._untried) // budget.workers), MOST_COLUMNS)
        columns, self._untried = self._untried[:count], self._untried[count:]
        return self.issue(ProbingTask(columns=columns, work_budget=self.least_work), None) if count else None

    def absorb(self, task: ProbingTask, outcome: ProbingOutcome) -> bool:
        task.columns = task.columns[outcome.passed :]
        self.settle(task, outcome, min(outcome.tightened / (FULL_REWARD_AT * self._problem.integer.sum()), 1.0))
        return True

    def take_back(self, task: Task) -> None:
        assert isinstance(task, ProbingTask)
        self._untried = np.concatenate((task.columns, self._untried))
        super().take_back(task)

    def _begin_a_pass(self) -> None:
        if (known := (self.stores.best_value, self.stores.bounds.version)) != self._began_with:
            self._began_with, (lower, upper) = known, self.stores.bounds.bounds()
            columns = np.flatnonzero(self._problem.integer & (upper == lower + 1))
            lengths = np.diff(self._problem.lp.matrix.indptr)[columns]
            self._untried = columns[np.argsort(-lengths, kind="stable")].astype(np.int32)
