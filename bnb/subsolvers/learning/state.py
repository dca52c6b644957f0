"""When the learning search runs, and whether it goes on or begins again under a guide."""

import numpy as np

from bnb.core.problem import Instance
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget
from bnb.subsolvers.helper import Helper, Shares
from bnb.subsolvers.learning.guides import GUIDES
from bnb.subsolvers.learning.worker import LearningOutcome, LearningTask

BY_POINT = "point", "need_by_point"
GOING_ON = 8.0  # the prior of going on grows to this with the tasks so far
TASKS_TO_GROW = 20  # a task may take this part of the work that has gone unrewarded
MOST_SET_PAIRS = 1_000_000


class Learning(Helper):
    seeking, improving = Shares(0.1, 1.0), Shares(0.005, 0.25)

    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        problem, self._tasks, self._given_up = instance.problem, 0, False
        lp = problem.lp
        cheapest = np.where(lp.cost > 0, lp.col_lower, lp.col_upper)[lp.cost != 0]
        self._is_bounded = not at_root or np.isfinite(cheapest).all()
        pairs = np.square(np.diff(problem.sos.start), dtype=float).sum()
        return super().begin(instance, stores, at_root) and bool(problem.integer.any() and pairs <= MOST_SET_PAIRS)

    def next_task(self, budget: Budget) -> LearningTask | None:
        work = int(max(self.least_work, self.merit.fruitless / TASKS_TO_GROW))
        if self._given_up or not self.can_afford(budget, work):
            return None
        guides = [guide for guide in GUIDES if guide not in BY_POINT or self.stores.point is not None]
        priors: dict[str | None, float] = dict.fromkeys(guides, 1.0)
        priors[None] = min(0.5 + self._tasks / 2, GOING_ON)
        guide, self._tasks = self.bandit.pick(priors), self._tasks + 1
        point = self.stores.point if guide in BY_POINT else None
        is_bounded = bool(self._is_bounded or self.stores.has_exact_point)
        return self.issue(LearningTask(work_budget=work, guide=guide, point=point, is_bounded=is_bounded), guide)

    def absorb(self, task: LearningTask, outcome: LearningOutcome) -> bool:
        self._given_up |= outcome.given_up
        self.settle(task, outcome)
        return True
