"""Strong branching at the top of the tree, spread over the workers that have no node.

The worker that holds a node tries only its few most promising columns. Each scout tries its own part of the others, so
that the next branchings rest on measured pseudocosts. At the root itself, a child found empty tightens a global bound.
"""

from dataclasses import dataclass

from bnb.core.node import Node
from bnb.core.problem import Instance
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Outcome, Runner, Task, Workshop
from bnb.subsolvers.helper import Helper
from bnb.subsolvers.node_worker import NodeWorker
from lpcore.simplex.solver import Ending

TASK_WORK = 4  # in least tasks
MOST_PARTS = 16
TOP_TASKS = 2  # for each part; after so many tasks in a row have found nothing to try, the top is done


@dataclass(eq=False)
class ScoutOutcome(Outcome):
    tried: int = 0


class ScoutRunner(Runner):
    account = "strong_branching"

    def __init__(self, workshop: Workshop) -> None:
        self.worker = workshop.tool(NodeWorker)

    def run(self, task: "ScoutTask") -> ScoutOutcome:
        worker, lp, outcome = self.worker, self.worker.lp, ScoutOutcome(task.id)
        worker.begin(task, outcome)
        with outcome.statistics.measure("search.scouts") as tally:
            ending = lp.enter(task.node.changes, task.node.basis)
            if ending == Ending.OPTIMAL and lp.simplex.objective < lp.solutions.cutoff:
                outcome.tried, bounds = worker.brancher.scout(task.part, task.parts, task.work_budget)
                outcome.news.bounds += b"" if task.node.changes else bounds
                tally.found += outcome.tried
        worker.finish(outcome)
        outcome.statistics.add("search.work", found=outcome.work)
        return outcome


@dataclass(eq=False, kw_only=True)
class ScoutTask(Task):
    """Of the node's candidates in order of promise, try every `parts`-th one from number `part` on."""

    runner = ScoutRunner
    reader = "nodes"

    node: Node
    part: int
    parts: int


class Scouts(Helper):
    """They earn no credit, and come first for a spare worker."""

    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        self._issued = self._in_vain = 0
        self._node: Node | None = None
        return super().begin(instance, stores, at_root) and not stores.is_lazy

    def earns(self, work: int) -> float:
        return 0.0

    def claims_spare(self) -> bool:
        return True

    def next_task(self, budget: Budget) -> ScoutTask | None:
        if not budget.spare or (spot := self.stores.spot) is None:
            return None
        if self.at_root and budget.workers == 1:  # each round of cuts would call the only spare worker away
            return None
        parts = min(max(budget.workers - 1, 1), MOST_PARTS)
        if spot.node is not self._node:
            self._node, self._issued = spot.node, 0
        if self._issued >= parts or self._in_vain >= TOP_TASKS * parts:
            return None
        self._issued += 1
        return ScoutTask(node=spot.node, part=self._issued - 1, parts=parts, work_budget=TASK_WORK * self.least_work)

    def absorb(self, task: ScoutTask, outcome: ScoutOutcome) -> bool:
        self._in_vain = 0 if outcome.tried else self._in_vain + 1
        return True

    def take_back(self, task: Task) -> None:
        pass
