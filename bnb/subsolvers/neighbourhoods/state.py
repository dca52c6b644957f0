"""Adaptive large-neighbourhood search (Hendel): which neighbourhood comes next, how large it is, and what searches it.

A bandit picks the neighbourhood together with its solver, a tree or the learning search. Each such pair adapts its
size: that grows when the neighbourhood was searched out in vain, and shrinks when it was too large to finish. The
solver that finishes the larger neighbourhoods is the better one for this model, so it is preferred even before any
success. Those around an LP are also searched at the end of the root.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from bnb.core.problem import Instance
from bnb.plugins.heuristics.scheduler import CALLS_PER_WORK, tempered
from bnb.plugins.neighbourhoods.base import AtNode
from bnb.plugins.toolkit import Toolkit
from bnb.stores.shared import Stores
from bnb.subsolvers.base import LOCAL, Budget
from bnb.subsolvers.helper import Helper, Shares
from bnb.subsolvers.neighbourhoods.worker import NeighbourhoodOutcome, NodeTask, SolutionTask

FIRST_SHARE, FIRST_FREE = 0.3, 1500  # of the integer columns, and at most so many
LEAST_STEP, FIRST_STEP = 0.15, 0.7  # by which a size changes; the step falls as the size settles
LEAST_FREEDOM, MOST_FREEDOM = 0.05, 100.0  # at a node
NODE_WORK, NODE_WORK_PER_ENTRY = 30_000_000, 500
TASKS_TO_GROW = 30  # a task may take this part of the work that has gone unrewarded
LEAST_SOLVER_WEIGHT = 0.1
EASY_SHARE = 0.5  # a neighbourhood that is searched out within this much of its budget grows even after a success
MENDING_REWARD = 0.3
MOST_REPEATS, REPEAT_SHRINK = 12, 0.9  # of a neighbourhood whose solutions a lazy row rejects


@dataclass(eq=False)
class Arm:
    """`due` counts its searches left at the end of the root, and `turns` the size's changes of direction."""

    kind: Any
    effort: float
    learns: bool = False
    freedom: float | None = None
    due: int = 0
    turns: int = 0
    grew: bool | None = None

    @property
    def at_node(self) -> bool:
        return issubclass(self.kind, AtNode)

    def adapt(self, freedom: float, grows: bool) -> None:
        self.turns, self.grew = self.turns + (self.grew == (not grows)), grows
        factor = 1.5 if self.at_node else 1 + max(LEAST_STEP, FIRST_STEP / math.sqrt(1 + self.turns))
        least, most = (LEAST_FREEDOM, MOST_FREEDOM) if self.at_node else (1e-4, 1.0)
        self.freedom = min(max(freedom * factor if grows else freedom / factor, least), most)


class Neighbourhoods(Helper):
    seeking, improving = Shares(0.05, 0.6), Shares(0.04, 2.0)

    def __init__(self, toolkit: Toolkit) -> None:
        super().__init__(toolkit)
        self.arms = [
            Arm(kind, parameters["effort"], learns)
            for learns in (False, True)
            for kind, parameters in toolkit.neighbourhoods()
            if not learns or (toolkit.may_learn() and not issubclass(kind, AtNode))
        ]
        self._draws, self._fewest_broken = 0, math.inf

    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        integer = instance.problem.integer
        self._first_share = min(FIRST_SHARE, FIRST_FREE / max(int(integer.sum()), 1))
        self._has_continuous, self._has_integers = not integer.all(), bool(integer.any())
        self._holding_root: NodeTask | None = None
        self._again: tuple[SolutionTask, Arm] | None = None
        self._repeats, self._is_exact = 0, stores.has_exact_point
        for arm in self.arms:
            arm.due = arm.kind.repeats if arm.at_node else 0
        return super().begin(instance, stores, at_root)

    @property
    def usefulness(self) -> float:
        return self.fitness if self.is_seeking else math.sqrt(self.fitness)

    @property
    def waits_at_root(self) -> bool:
        return any(arm.at_node for arm in self.arms)

    def next_task(self, budget: Budget) -> NodeTask | SolutionTask | None:
        spot, holds_root = self.stores.spot, self.at_root and budget.worker == LOCAL
        if holds_root and spot is not None and spot.ripe and not budget.nested:
            if arm := next((arm for arm in self.arms if arm.due and self._applies(arm)), None):
                self._holding_root = self._at_node(arm, budget)
                return self._holding_root
        if self.stores.has_exact_point and not self._is_exact:
            self._is_exact = True
            for arm in self.arms:
                arm.freedom = None if not arm.at_node and arm.kind.needs_point else arm.freedom
        if not self.can_afford(budget, self.least_work):
            return None
        if self._again is not None:
            (task, arm), self._again = self._again, None
            return self.issue(task, arm)
        may_use_lp = spot is not None and not holds_root and not budget.nested
        arms = [arm for arm in self.arms if self._applies(arm) and (may_use_lp or not arm.at_node)]
        if not arms:
            return None
        weights = self._solver_weights()
        arm = self.bandit.pick({arm: arm.kind.prior * (1.0 if arm.at_node else weights[arm.learns]) for arm in arms})
        if not arm.at_node:
            return self._at_solution(arm)
        node_task = self._at_node(arm, budget)
        if spot is not None and not spot.ripe:
            self.stores.spot = None
        return node_task

    def absorb(self, task: NodeTask | SolutionTask, outcome: NeighbourhoodOutcome) -> bool:
        arm, miss = self.arm_of(task), outcome.news.near_miss
        mended = miss is not None and miss.broken < self._fewest_broken
        if miss is not None:
            self._fewest_broken, self.stores.near_miss = min(self._fewest_broken, miss.broken), miss
        improved = self.settle(task, outcome, MENDING_REWARD * mended) > 0
        if task is self._holding_root:
            arm.due = arm.due - 1 if improved else 0
            if improved:
                self.stores.spot = None  # the root fixes columns by the new solution first
        rejected = self.stores.is_lazy and bool(outcome.news.solutions) and not improved
        if rejected and isinstance(task, SolutionTask) and self._repeats < MOST_REPEATS:
            self._again, self._repeats = (replace(task, freedom=task.freedom * REPEAT_SHRINK), arm), self._repeats + 1
        elif outcome.finished is not None:
            was_easy = improved and outcome.work < EASY_SHARE * task.work_budget
            if not outcome.finished or rejected or was_easy or not (improved or miss):
                arm.adapt(task.freedom, outcome.finished and not rejected)
            self._repeats = 0
        return True

    def _applies(self, arm: Arm) -> bool:
        kind, stores = arm.kind, self.stores
        if kind.needs_incumbent and self.is_seeking:
            return False
        if arm.at_node:
            return True
        if kind.needs_near_miss:
            return self.is_seeking and stores.near_miss is not None
        if (kind.needs_point and stores.point is None) or (kind.needs_others and len(stores.solutions.pool) < 2):
            return False
        return self._has_integers and (self._has_continuous or not kind.needs_continuous)

    def _usual_share(self, learns: bool) -> float:
        alike = (arm for arm in self.arms if arm.learns == learns and not (arm.at_node or arm.kind.first_share))
        shares = [arm.freedom for arm in alike if arm.freedom]
        return math.exp(sum(map(math.log, shares)) / len(shares)) if shares else self._first_share

    def _solver_weights(self) -> tuple[float, float]:
        by_tree, by_learning = self._usual_share(False), self._usual_share(True)
        weight = min(max(by_tree**3 / (by_tree**3 + by_learning**3), LEAST_SOLVER_WEIGHT), 1 - LEAST_SOLVER_WEIGHT)
        return weight, 1 - weight

    def _at_node(self, arm: Arm, budget: Budget) -> NodeTask:
        spot = self.stores.spot
        assert spot is not None
        least = NODE_WORK + NODE_WORK_PER_ENTRY * self.size
        work = spot.work / (1 if self.at_root else CALLS_PER_WORK * budget.workers)
        work = int(arm.effort * max(least, work if self.is_seeking else tempered(work)))
        return self.issue(
            NodeTask(name=arm.kind.spec.name, node=spot.node, freedom=arm.freedom or 1.0, work_budget=work), arm
        )

    def _at_solution(self, arm: Arm) -> SolutionTask:
        kind, stores, self._draws = arm.kind, self.stores, self._draws + 1
        stores.solutions.keep_best()
        task = SolutionTask(
            name=kind.spec.name,
            freedom=arm.freedom or kind.first_share or self._usual_share(arm.learns),
            learns=arm.learns,
            draw=self._draws,
            work_budget=int(arm.effort * max(2 * self.least_work, self.merit.fruitless / TASKS_TO_GROW)),
            point=stores.point if kind.needs_point else None,
        )
        if kind.needs_near_miss and stores.near_miss is not None:
            task.near_miss = stores.near_miss.x
        if kind.needs_others:
            task.others = stores.solutions.pool.partners(self._draws)
        return self.issue(task, arm)
