"""Which neighbourhood is searched next, where, and how large it is.

Each is searched at the end of the root. Otherwise they share a part of the work that grows with their successes, and
the next is the one that has cost least for what it has found. Its size adapts: it grows when the neighbourhood was
searched out in vain, and shrinks when it was too large to finish.
"""

import math
from dataclasses import dataclass

from bnb.core.problem import Instance
from bnb.plugins.heuristics.scheduler import CALLS_PER_WORK, Record, earned_share
from bnb.plugins.neighbourhoods.base import Neighbourhood
from bnb.plugins.toolkit import Toolkit
from bnb.stores.shared import Stores
from bnb.subsolvers.base import LOCAL, Budget, Subsolver
from bnb.subsolvers.neighbourhoods.worker import NeighbourhoodOutcome, NeighbourhoodTask
from bnb.subsolvers.node_worker import QUICK_WEIGHT

GROWTH, SHRINKING = 1.5, 0.65
LEAST_FREEDOM, MOST_FREEDOM = 0.05, 100.0
LEAST_WORK, LEAST_WORK_PER_ENTRY = 30_000_000, 1000
ROOT_SHARE = 0.5  # on the workers that would otherwise race
SEEKING_SHARE = 0.03  # while there is no incumbent
DEPOSIT = 1 / 30  # of a task's least work must be earned before it starts


@dataclass
class Arm:
    """`due` counts its searches that are left at the end of the root."""

    kind: type[Neighbourhood]
    effort: float
    record: Record
    due: int
    freedom: float = 1.0


class Neighbourhoods(Subsolver):
    def __init__(self, instance: Instance, stores: Stores, toolkit: Toolkit, at_root: bool) -> None:
        lp, self.stores, self.at_root = instance.problem.lp, stores, at_root
        self.least_work = LEAST_WORK + LEAST_WORK_PER_ENTRY * (lp.matrix.nnz + lp.num_cols + lp.num_rows)
        self.arms = {
            kind.spec.name: Arm(kind, parameters["effort"], Record(self.least_work), kind.repeats)
            for kind, parameters in toolkit.neighbourhoods()
        }
        self._earned = earned_share([])
        self._holding_root: NeighbourhoodTask | None = None

    @property
    def share(self) -> float:
        if self.at_root:
            return ROOT_SHARE
        return SEEKING_SHARE if self.stores.incumbent.value == math.inf else (1 - QUICK_WEIGHT) * self._earned

    def next_task(self, budget: Budget) -> NeighbourhoodTask | None:
        spot, holds_root = self.stores.spot, self.at_root and budget.worker == LOCAL
        if spot is None or not (spot.ripe if holds_root else budget.credit > DEPOSIT * self.least_work):
            return None
        has_incumbent = self.stores.solutions.best is not None
        arms = [arm for arm in self.arms.values() if has_incumbent or not arm.kind.needs_incumbent]
        if holds_root:
            arm = next((arm for arm in arms if arm.due), None)
        else:
            arm = min(arms, key=lambda arm: arm.record.price, default=None)
        if arm is None:
            return None
        work = max(self.least_work, spot.work / (1 if self.at_root else CALLS_PER_WORK * budget.workers))
        name = arm.kind.spec.name
        task = NeighbourhoodTask(name=name, node=spot.node, freedom=arm.freedom, work_budget=int(arm.effort * work))
        if holds_root:
            self._holding_root = task
        elif not spot.ripe:
            self.stores.spot = None
        return task

    def absorb(self, task: NeighbourhoodTask, outcome: NeighbourhoodOutcome) -> bool:
        arm = self.arms[task.name]
        improved = bool(outcome.news.solutions) and self.stores.incumbent.value < task.incumbent_value
        if task is self._holding_root:
            arm.due = arm.due - 1 if improved else 0
            if improved:
                self.stores.spot = None  # the root fixes columns by the new solution first
        if outcome.finished is not None:
            arm.record.note(outcome.work, improved)
            self._earned = earned_share([arm.record for arm in self.arms.values()])
            if not improved:
                freedom = arm.freedom * (GROWTH if outcome.finished else SHRINKING)
                arm.freedom = min(max(freedom, LEAST_FREEDOM), MOST_FREEDOM)
        return True
