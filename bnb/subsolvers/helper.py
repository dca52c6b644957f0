"""What the subsolvers that look for solutions have in common."""

import math
from typing import Any, ClassVar, NamedTuple

from bnb.core.effort import Allowance
from bnb.core.problem import Instance
from bnb.plugins.toolkit import Toolkit
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Outcome, Task
from bnb.subsolvers.subsolver import Subsolver
from bnb.subsolvers.success import EMPHASIS, Bandit, Merit, reward_for

LEAST_TASK = Allowance(base=10_000_000, each=60, beyond=15)
DEPOSIT = 0.3  # of a task's budget must be earned before it starts
# Most solves are short, and the root and the tree serve those best. After this much work, helpers get half their due.
YOUTH, YOUTH_WHILE_SEEKING = 1.5e9, 1e8
NEAR_END = 6.0  # a tree with this much work ahead, in units of its work so far, halves their due
STUCK_FACTOR = 2.5
PATIENCE_IN_TASKS = 4
LEAST_FITNESS = 0.1
REJECTION_REWARD = 0.1  # a candidate that breaks a lazy row brings that row to light
LAZY_FACTOR = 4  # the relaxation lacks most lazy rows, so the tree is a poor source of solutions
NEW_POINT_REWARD = 0.5  # the LP's optimum is a better guide than any so far


class Shares(NamedTuple):
    """Of the main subsolver's work: when all is in vain, and just after a success."""

    least: float
    most: float


class Helper(Subsolver):
    """It lasts for a whole search, and `begin`s anew with each phase. Its share follows its success."""

    seeking: ClassVar[Shares]  # while there is no incumbent
    improving: ClassVar[Shares]

    def __init__(self, toolkit: Toolkit) -> None:
        self.toolkit, self.weight = toolkit, EMPHASIS[toolkit.options.emphasis]
        self.age = 0
        self._merits: dict[bool, Merit] = {}
        self._arms: dict[Task, Any] = {}
        self._bandits: dict[bool, Bandit[Any]] = {}

    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        """Return whether it has a part in this phase."""
        lp, self.stores, self.at_root = instance.problem.lp, stores, at_root
        self.size = lp.matrix.nnz + lp.num_cols + lp.num_rows
        self.least_work = LEAST_TASK.for_size(self.size)
        self._arms.clear()
        self._had_exact_point = stores.has_exact_point
        # Where nearly all columns are continuous, a search with no LP has little to decide.
        self.fitness = min(LEAST_FITNESS + 3 * instance.problem.integer.mean(), 1.0) if lp.num_cols else 0.0
        return True

    @property
    def waits_at_root(self) -> bool:
        """Whether the root should wait for it at its end."""
        return False

    @property
    def is_seeking(self) -> bool:
        return self.stores.solutions.best is None

    @property
    def merit(self) -> Merit:
        return self._merits.setdefault(self.is_seeking, Merit(PATIENCE_IN_TASKS * self.least_work))

    @property
    def bandit(self) -> Bandit[Any]:
        if self.is_seeking not in self._bandits:
            self._bandits[self.is_seeking] = Bandit(self.least_work)
        return self._bandits[self.is_seeking]

    @property
    def usefulness(self) -> float:
        return self.fitness

    @property
    def urgency(self) -> float:
        """From one down to zero, as the tree nears its end. More where only a better solution can narrow the gap."""
        if self.stores.is_stuck and not self.is_seeking:
            return STUCK_FACTOR
        return 1 - NEAR_END / (NEAR_END + self.weight * self.stores.work_ahead)

    def earns(self, work: int) -> float:
        self.age += work
        if self.stores.has_exact_point and not self._had_exact_point:
            self._had_exact_point = True
            self.merit.note(0, NEW_POINT_REWARD)
        (least, most), youth = (self.seeking, YOUTH_WHILE_SEEKING) if self.is_seeking else (self.improving, YOUTH)
        pending = sum(task.work_budget for task in self._arms) if (crowd := self.stores.crowd) > 1 else 0
        share = self.usefulness * (least + (most - least) * self.merit.heat(pending, crowd))
        share *= LAZY_FACTOR if self.stores.is_lazy else self.urgency
        return work * self.weight * share * self.age / (self.age + youth / self.weight)

    def can_afford(self, budget: Budget, work: float) -> bool:
        return budget.credit > DEPOSIT * work

    def issue(self, task: Task, arm: Any) -> Any:
        self._arms[task] = arm
        self.bandit.charge(arm, task.work_budget)
        return task

    def arm_of(self, task: Task) -> Any:
        return self._arms[task]

    def take_back(self, task: Task) -> None:
        self.bandit.charge(self._arms.pop(task), -task.work_budget)

    def settle(self, task: Task, outcome: Outcome, progress: float = 0.0) -> float:
        """Note what a task has cost and found, and return the reward for its solutions."""
        arm, value = self._arms[task], self.stores.incumbent.value
        reward = reward_for(task.incumbent_value, value) if outcome.news.solutions else 0.0
        rejection = REJECTION_REWARD if self.stores.is_lazy and outcome.news.solutions else 0.0
        self.take_back(task)
        if task.incumbent_value < math.inf or self.is_seeking:
            self.bandit.note(arm, outcome.work, max(reward, progress))
            self.merit.note(outcome.work, max(reward, progress, rejection))
        return reward
