"""A second learning search, which only tries to refute the cutoff.

The first is steered anew with most tasks, or stays near the incumbent, and neither leads to a proof. This one sets out
once, and keeps its own activities. Clauses that span few decisions show that a proof may be near, and set its share.
"""

import math
from dataclasses import dataclass

import numpy as np

from bnb.core.problem import Instance
from bnb.engine.learning.search import LearningSearch
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Outcome
from bnb.subsolvers.learning.guides import by_objective
from bnb.subsolvers.learning.state import Learning
from bnb.subsolvers.learning.worker import LearningOutcome, LearningRunner, LearningTask

MOST_SHARE, LEAST_SHARE, FEW_LEVELS = 0.7, 0.01, 10.0
TRUSTING_SHARE = 0.2  # at a new cutoff, and beside a tree whose bound does not move
YOUTH, SETTLING = 100_000_000, 1.2  # it waits until all work has grown by this factor since the last solution
PATIENCE = 40  # the work after which its share is halved, in least tasks


class RefutationRunner(LearningRunner):
    tally = "search.refutation"
    _steered: LearningSearch | None = None

    def _steer(self, search: LearningSearch, task: LearningTask, random: np.random.Generator, outcome: Outcome) -> None:
        if search is not self._steered:
            self._steered = search
            search.guide(by_objective(self.ground, None, random)[0], False, random.random(len(self._problem.integer)))

    def _follow_the_best(self, search: LearningSearch) -> None:
        pass


@dataclass(eq=False, kw_only=True)
class RefutationTask(LearningTask):
    runner = RefutationRunner


class Refutation(Learning):
    _share, _spent = 0.0, 0
    _value = _settled_at = _judged_for = math.inf

    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        self._is_busy = False
        return super().begin(instance, stores, at_root) and not stores.is_lazy

    def earns(self, work: int) -> float:
        self.age += work
        if (value := self.stores.best_value) < self._value:
            self._value, self._settled_at = value, max(SETTLING * self.age, YOUTH)
        if self.age < self._settled_at:
            return 0.0
        share = max(self._share, TRUSTING_SHARE if self.stores.is_stuck or self._judged_for != value else 0.0)
        return work * self.fitness * min(self.urgency, 1.0) * share / (1 + self._spent / (PATIENCE * self.least_work))

    def next_task(self, budget: Budget) -> RefutationTask | None:
        if self._given_up or self._is_busy or not self.can_afford(budget, work := 2 * self.least_work):
            return None
        self._is_busy = True
        return RefutationTask(work_budget=work, is_bounded=bool(self._is_bounded or self.stores.has_exact_point))

    def absorb(self, task: LearningTask, outcome: LearningOutcome) -> bool:
        self._is_busy, self._given_up, self._spent = False, outcome.given_up, self._spent + outcome.work
        self._share = LEAST_SHARE + MOST_SHARE * (FEW_LEVELS / max(outcome.levels, FEW_LEVELS)) ** 3
        self._judged_for = task.incumbent_value
        return True

    def take_back(self, task: object) -> None:
        self._is_busy = False
