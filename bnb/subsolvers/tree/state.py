"""The tree as a subsolver: a best-bound queue of nodes.

Every part of the tree is at all times in exactly one place: the queue, a task in flight or a paused dive, closed, or
given up. The global bound is the least over all of them.
"""

import math
from collections.abc import Callable

from bnb.core.gap import prune_level, round_bound
from bnb.core.node import Node
from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.stores.delta import Spot
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, MainSubsolver
from bnb.subsolvers.tree.forecast import Forecast
from bnb.subsolvers.tree.node_queue import NodeQueue
from bnb.subsolvers.tree.pacing import Pacing, Portion
from bnb.subsolvers.tree.referee import Referee
from bnb.subsolvers.tree.worker import TreeOutcome, TreeTask

AHEAD_FOR_CUTS = 10.0  # a tree that is nearer its end would not earn back their cost


class Tree(MainSubsolver):
    """Once it `is_outdated`, it `gives_way` to the root, and may `go_on` later. An earlier tree has proven `floor`."""

    def __init__(self, instance: Instance, stores: Stores, options: Options) -> None:
        self.instance, self.stores, self.options = instance, stores, options
        self.incumbent = stores.incumbent
        self.queue = NodeQueue(spill_dir=options.spill_dir)
        self.pacing = Pacing(self.queue, instance.problem.lp, options.nodes_per_task)
        self.referee = Referee(instance.problem, stores.rows.pool, self.incumbent.clock)
        self.in_flight: dict[TreeTask, None] = {}  # an ordered set
        self._paused: list[Node] = []  # the next tasks go on with these
        self.closed_bound = self.abandoned_bound = math.inf
        self.floor = self.root_bound = -math.inf
        self._reserved_nodes = self._turn = 0
        self._forecast = Forecast()
        self._suspects: dict[bytes, float] = {}  # the bound of each node whose certificate has failed once
        self._pruned_for = math.inf
        self.is_outdated: Callable[[Tree], bool] = lambda tree: False
        self.gives_way = False
        self.sync(stores)

    @property
    def finished(self) -> bool:
        return self.stores.exhausted or self.gives_way or not (self.in_flight or self.backlog)

    @property
    def backlog(self) -> int:
        return len(self.queue) + len(self._paused)

    @property
    def open_nodes(self) -> int:
        return 0 if self.stores.exhausted else len(self.queue) + len(self.nodes_in_flight())

    @property
    def doubt(self) -> float:
        """The least bound of what was closed without proof, or infinity if nothing better can lie there."""
        abandoned = self.abandoned_bound if self.abandoned_bound < self.queue.level else math.inf
        return min(math.inf if self.stores.exhausted else abandoned, self.stores.solutions.doubt)

    @property
    def pruned_bound(self) -> float:
        """Bounds all that has been pruned or fixed. `closed_bound` is rounded by the step that held at the time."""
        dropped = min(self.queue.closed_bound, self.stores.cutoff)
        return min(self.closed_bound, round_bound(dropped, self.instance.problem))

    @property
    def bound(self) -> float:
        in_flight = min((node.bound for node in self.nodes_in_flight()), default=math.inf)
        unsearched = min(self.queue.least_bound(), in_flight, self.abandoned_bound)
        least = self.doubt if self.stores.exhausted else min(unsearched, self.doubt)
        return min(max(round_bound(least, self.instance.problem), self.floor), self.pruned_bound, self.incumbent.value)

    @property
    def frontier(self) -> float:
        """The least bound of an open node, as its LP gave it."""
        return min((self.queue.least_bound(), *(node.bound for node in self.nodes_in_flight())))

    def go_on(self) -> None:
        """After it has given way. Its workers are new, and the incumbent may be better."""
        for task in list(self.in_flight):
            self.take_back(task)
        self.gives_way = False
        self.stores.meet_again()
        self.sync(self.stores)

    def nodes_in_flight(self) -> list[Node]:
        return [node for task in self.in_flight for node in task.nodes] + self._paused

    def sync(self, stores: Stores) -> None:
        if (value := stores.best_value) < self._pruned_for:
            self._pruned_for = value
            self.queue.prune(min(prune_level(value, self.instance.problem, self.options.gap), self.incumbent.cutoff))
            self._paused, paused = [], self._paused
            for node in paused:
                self._pause_at(node)
            self._suspects = {path: bound for path, bound in self._suspects.items() if bound < self.queue.level}

    def next_task(self, budget: Budget) -> TreeTask | None:
        portion = self.pacing.portion(budget, len(self.in_flight), self._reserved_nodes)
        if portion is None or (node := self._paused.pop() if self._paused else self.queue.pop()) is None:
            return None
        task = self._task_for(node, portion)
        task.turn, self._turn = self._turn, self._turn + 1
        self.in_flight[task] = None
        self._reserved_nodes += task.node_budget
        self.stores.spot = Spot(node, self.pacing.work)
        return task

    def take_back(self, task: TreeTask) -> None:
        self.queue.add(task.nodes)
        self._land(task)

    def absorb(self, task: TreeTask, outcome: TreeOutcome) -> bool:
        self.pacing.observe(task, outcome)
        self.stores.rows.publish(outcome.news, None)  # its worker's later certificates use them, whatever this one does
        accepted = self.referee.accepts(task.node, outcome, self.queue.level)
        if accepted:
            self._suspects.pop(task.node.changes, None)
            self.closed_bound = min(self.closed_bound, outcome.closed_bound)
            self.abandoned_bound = min(self.abandoned_bound, outcome.abandoned_bound)
            if outcome.paused:
                self._pause_at(outcome.open_nodes.pop())
            self.queue.add(outcome.open_nodes)
        else:
            self.queue.add(list(task.spares))
            self._reject(task.node)
        self._land(task)
        if self._forecast.is_due(self.pacing.work):
            self._forecast.note(self.pacing.work, self.frontier, self.queue.level)
            self.stores.work_ahead, self.stores.is_stuck = self._forecast.ahead, self._forecast.is_stuck
        self.gives_way = self.gives_way or (not self.finished and self.is_outdated(self))
        return accepted

    def _pause_at(self, node: Node) -> None:
        if node.bound < self.queue.level:
            self._paused.append(node)
        else:
            self.queue.add([node])  # which drops it, and notes its bound

    def _task_for(self, node: Node, portion: Portion) -> TreeTask:
        # A suspect must be the first node of its task, where its certificate is checked.
        spares = () if self._suspects else tuple(filter(None, (self.queue.pop() for _ in range(portion.spares))))
        return TreeTask(
            node=node,
            work_budget=portion.work,
            node_budget=portion.nodes,
            spares=spares,
            slice_work=portion.slice_work,
            fresh=node.changes in self._suspects,
            may_cut=self._forecast.ahead >= AHEAD_FOR_CUTS,
        )

    def _land(self, task: TreeTask) -> None:
        del self.in_flight[task]
        self._reserved_nodes -= task.node_budget

    def _reject(self, node: Node) -> None:
        """Search the node again from a cold start; if that fails too, the driver solves its LP itself."""
        self.incumbent.statistics.add("driver.rejected_certificates")
        if node.bound >= self.queue.level:
            self.queue.add([node])
            return
        if node.changes not in self._suspects:
            self._suspects[node.changes] = node.bound
            self.queue.add([node._replace(basis=b"")])
            return
        del self._suspects[node.changes]
        ruling, rows = self.referee.rule(node), self.stores.rows.version
        if ruling.point is not None:
            self.stores.solutions.offer(ruling.point)
            self.sync(self.stores)
        if ruling.children:
            self.queue.add(ruling.children)
        elif self.incumbent.clock.expired() or self.stores.rows.version != rows:
            self.queue.add([node])
        elif self.incumbent.matches(ruling.bound):
            self.closed_bound = min(self.closed_bound, ruling.bound)
        else:
            self.abandoned_bound = min(self.abandoned_bound, ruling.bound)
