# cython: boundscheck=True, wraparound=True, cdivision=False
"""How much work, and how many nodes, a task of the tree gets.

A task with no budget is one dive, which gives best-bound search with plunging. Budgets grow with the work done so
far, and only until a task's fixed costs are a twentieth of it.

Most trees are lopsided: a chain of nodes with the best bounds holds nearly all that is left, and each slice of a task
takes only a step or two along it. With many workers that chain, and not the total work, sets the time. So while nodes
are scarce, the tasks that *lead*, whose nodes are among the best in flight, are cut into finer slices. The leading
tasks of the warm-up, and those for heavy nodes, *widen* the tree instead. They make no dives, whose leavings are mostly
too small to be worth a journey to another host.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from bnb.core.node import Node
from bnb.subsolvers.base import Budget
from bnb.subsolvers.tree.worker import UNLIMITED_NODES, TreeOutcome, TreeTask
from lpcore.program import LinearProgram

if TYPE_CHECKING:
    from bnb.subsolvers.tree.appetite import Appetite
    from bnb.subsolvers.tree.node_queue import NodeQueue
else:
    from cython.cimports.bnb.subsolvers.tree.appetite import Appetite
    from cython.cimports.bnb.subsolvers.tree.node_queue import NodeQueue

TASK_TO_OVERHEAD = 25
RAMP = 16  # a budget is at most the work done by each worker so far, over this
INLINE_OVERHEAD, SLICE_OVERHEAD = 400_000, 100_000  # work units that a task, and a slice of one, cost in Python
WARM_UP_NODES, WARM_UP_WORK = 3000, 60_000_000  # whichever comes first
FEW_WORKERS = 8
RAMP_UP_TASKS = 4  # for each worker; from then on, splitting feeds the idle
MOST_SLICES, LEADING_SLICE_TO_OVERHEAD = 12, 4
LEADING_SHARE = 0.5  # of the workers that have a task
WIDENING_SHARE = 0.375  # of the workers; a node that is heavier than theirs is widened all the same
# Of a task that widens. Each is entered anew, and its children wait for the task's end, so few spread the fastest.
WARMING_NODES, HEAVY_NODES = 10, 6
SCARCE_PER_WORKER = 4
LARGEST_BUNDLE = 512
FILL, LEAST_FILL = 1.5, 0.7  # the work that a bundle is expected to hold, in budgets


def entering_work(lp: LinearProgram) -> int:
    """What it costs to take up a node, and to check its certificate."""
    return lp.matrix.nnz + 16 * (lp.num_rows + lp.num_cols)


class Portion(NamedTuple):
    work: int
    nodes: int
    spares: int
    slice_work: int | None
    widens: bool = False


class Pacing:
    """`nodes`, `work` and `tasks` count what has been absorbed. The tree `is_warm` once its top has been built.

    A node is heavy if its bound is below `heavy`, which only a top driver can tell.
    """

    def __init__(self, queue: NodeQueue, lp: LinearProgram, nodes_per_task: int | None) -> None:
        self.queue, self.nodes_per_task = queue, nodes_per_task
        self.nodes = self.work = self.tasks = self._widening = 0
        self.is_warm = nodes_per_task is not None
        self._slice_overhead = SLICE_OVERHEAD + entering_work(lp)
        self._appetite, self.heavy = Appetite(), -math.inf

    def count(self, tasks: int, nodes: int, work: int) -> None:
        self.tasks, self.nodes, self.work = self.tasks + tasks, self.nodes + nodes, self.work + work
        self.is_warm = self.is_warm or (self._progress() >= 1 and not self._widening)

    def land(self, task: TreeTask) -> None:
        if task.widens:
            self._widening -= 1
            self.count(0, 0, 0)

    def observe(self, task: TreeTask, outcome: TreeOutcome) -> None:
        self.count(1, outcome.nodes, outcome.work)
        gap = self.queue.level - task.node.bound
        self._appetite.observe(gap, 1 + len(task.spares), len(outcome.open_nodes), outcome.work)

    def portion(self, budget: Budget, in_flight: int, reserved_nodes: int) -> Portion | None:
        """None if the next task must wait for an outcome."""
        if (warming := self._warms_up(budget)) and (in_flight >= self._lanes(budget) or self._progress() >= 1):
            return None
        nodes = self.nodes_per_task or UNLIMITED_NODES
        if budget.nodes < math.inf:
            if (left := int(budget.nodes) - reserved_nodes) <= 0:
                return None
            nodes = min(nodes, left if budget.workers == 1 else max(1, left // (2 * budget.workers)))
        work = self.work / RAMP if warming else self._work(budget)
        slices = self._slices(work, TASK_TO_OVERHEAD)
        spares = max(0, min(self._bundle_size(budget, work, slices), nodes) - 1)
        return Portion(int(work), min(nodes, UNLIMITED_NODES), spares, None if slices == 1 else int(work / slices))

    def fitted(self, portion: Portion, node: Node, in_flight: Collection[TreeTask], workers: int) -> Portion:
        """The portion of the task for this node, which must then be issued."""
        if workers <= FEW_WORKERS:
            return portion
        if node.bound < self.heavy:
            heavier = len([task for task in in_flight if task.widens and task.node.bound <= node.bound])
            if heavier < WIDENING_SHARE * workers:
                return self._widened(portion.work, min(portion.nodes, HEAVY_NODES))
        if self.is_warm and len(self.queue) > SCARCE_PER_WORKER * workers:
            return portion
        better = len([task for task in in_flight if task.node.bound <= node.bound])
        if not self.is_warm:
            leads = better <= LEADING_SHARE * len(in_flight)
            return self._widened(WARM_UP_WORK // RAMP, min(portion.nodes, WARMING_NODES)) if leads else portion
        slices = self._slices(portion.work, LEADING_SLICE_TO_OVERHEAD)
        leads = slices > 1 and better < LEADING_SHARE * workers
        return portion._replace(slice_work=portion.work // slices) if leads else portion

    def _widened(self, work: int, nodes: int) -> Portion:
        self._widening += 1
        return Portion(work, nodes, spares=0, slice_work=1, widens=True)

    def _progress(self) -> float:
        return max(self.nodes / WARM_UP_NODES, self.work / WARM_UP_WORK)

    def _slices(self, work: float, to_overhead: int) -> int:
        return min(max(1, int(work / (to_overhead * self._slice_overhead))), MOST_SLICES)

    def _warms_up(self, budget: Budget) -> bool:
        """The first dives run one at a time. Run together, all would build the top of the tree with no pseudocosts."""
        return not self.is_warm and budget.workers > 1

    def _lanes(self, budget: Budget) -> int:
        """So many workers wait for the warm-up that it pays to widen it as the pseudocosts come in."""
        return 1 + int(self._progress() * max(0, budget.workers - FEW_WORKERS))

    def _work(self, budget: Budget) -> float:
        workers, waiting = budget.workers, len(self.queue)
        work = min(TASK_TO_OVERHEAD * budget.overhead, max(budget.least_work, self.work / (RAMP * workers)))
        if workers > max(1, waiting) and (budget.worker is None or self.tasks < RAMP_UP_TASKS * workers):
            work *= max(waiting / workers, 1 / TASK_TO_OVERHEAD)  # others will soon need nodes
        return work

    def _bundle_size(self, budget: Budget, work: float, slices: int) -> int:
        """Enough nodes to fill the budget. Beyond a fair share of the queue, only what keeps the driver free."""
        appetite = self._appetite.nodes_per_work(self.queue.level - self.queue.least_bound())
        share = max(len(self.queue) / budget.workers, LEAST_FILL * budget.least_work * appetite)
        return min(math.ceil(min(slices + FILL * work * appetite, share)), LARGEST_BUNDLE)
