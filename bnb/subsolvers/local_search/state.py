"""When local search runs, with which moves, and from where."""

import math

from bnb.core.problem import Instance
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Outcome
from bnb.subsolvers.helper import Helper, Shares
from bnb.subsolvers.local_search.worker import LocalTask

TASKS_TO_GROW = 20  # a task may take this part of the work that has gone unrewarded
NEARER, NEARING_REWARD = 0.9, 0.2  # a walk that breaks this share of the rows that it did is not in vain
FIRST_WALK = 4  # tasks in vain, after which a walk begins anew; each later walk gets twice as many


class LocalSearch(Helper):
    seeking, improving = Shares(0.03, 0.5), Shares(0.005, 0.25)

    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        self._in_vain, self._broken = {False: 0, True: 0}, {False: math.inf, True: math.inf}
        return super().begin(instance, stores, at_root) and not len(instance.problem.sos.kinds)

    def next_task(self, budget: Budget) -> LocalTask | None:
        work = int(max(self.least_work, self.merit.fruitless / TASKS_TO_GROW))
        if not self.can_afford(budget, work):
            return None
        chains = self.bandit.pick({False: 1.0, True: 1.0})
        walks, rest = divmod(self._in_vain[chains], FIRST_WALK)
        self._in_vain[chains] += 1
        anew = rest == 0 and walks.bit_count() == 1
        from_point = (anew and walks.bit_length() % 2) or (self.is_seeking and not anew and not walks and not rest)
        point = self.stores.point if from_point else None
        return self.issue(LocalTask(work_budget=work, chains=chains, anew=anew, point=point), chains)

    def absorb(self, task: LocalTask, outcome: Outcome) -> bool:
        broken = math.inf if (miss := outcome.news.near_miss) is None else miss.broken
        nears = not task.anew and broken < NEARER * self._broken[task.chains]
        is_record = nears and broken < min(self._broken.values()) < math.inf and self._in_vain[task.chains] < FIRST_WALK
        self._broken[task.chains] = broken
        if self.settle(task, outcome, NEARING_REWARD * is_record):
            self._in_vain[task.chains] = 1
        elif nears:
            self._in_vain[task.chains] = max(self._in_vain[task.chains] - 1, 1)
        return True
