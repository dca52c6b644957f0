"""What a worker keeps between the tasks that need no LP."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from bnb.core.vectors import Packed, packed
from bnb.engine.ground import Ground
from bnb.subsolvers.base import Outcome, Task, Workshop
from bnb.subsolvers.node_worker import take_in_solutions
from lpcore import tolerances
from lpcore.arrays import FloatArray

UNREAD_CONFLICTS = 2000
TASK_WORK, TASK_WORK_PER_COLUMN = 200_000, 30  # what a task costs in Python


@dataclass(eq=False, kw_only=True)
class GroundTask(Task):
    """`point` is the latest solution of the relaxation, exact or rough, if the task has a use for one."""

    reader = "ground"

    point: Packed | None = None


class GroundWorker:
    """`conflicts` are those that the learning search has yet to take."""

    def __init__(self, workshop: Workshop) -> None:
        self.options = workshop.toolkit.options
        self.ground = Ground(workshop.instance, self.options.gap, workshop.clock)
        self.conflicts: deque[bytes] = deque(maxlen=UNREAD_CONFLICTS)

    def begin(self, task: Task) -> np.random.Generator:
        """Apply the task's news, and return its source of random choices."""
        ground, news = self.ground, task.news
        if task.fresh:
            ground.reset()
            self.conflicts.clear()
        take_in_solutions(ground.solutions, task)
        if news.bounds:
            ground.narrow(news.bounds)
        if news.rows is not None and ground.solutions.is_tentative:
            ground.take_rows(news.rows)
        self.conflicts.extend(news.conflicts)
        return np.random.default_rng((self.options.seed, task.id))

    def matches(self, x: FloatArray | None) -> bool:
        """Offer the point, if any, by which a search has pruned, and say whether one as good is now known."""
        if x is None:
            return True
        solutions, lp = self.ground.solutions, self.ground.problem.lp
        solutions.offer(x)
        return bool(solutions.value <= lp.cost @ x + lp.offset + tolerances.ABSOLUTE_GAP / 2)

    def finish(self, outcome: Outcome) -> None:
        solutions = self.ground.solutions
        found = solutions.take()
        outcome.news.solutions += map(packed, found if solutions.is_tentative else found[-1:])
        outcome.news.cutoff = solutions.cutoff
        outcome.work += TASK_WORK + TASK_WORK_PER_COLUMN * self.ground.problem.lp.num_cols
        outcome.statistics.add("search.work", found=outcome.work)
