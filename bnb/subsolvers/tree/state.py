# cython: boundscheck=True, wraparound=True, cdivision=False
"""The tree as a subsolver: a best-bound queue of nodes, with some dives from the best estimate.

Every part of the tree is at all times in exactly one place: the queue, a task in flight or a paused dive, the holding
of a host, closed, or given up. The global bound is the least over all of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from bnb.core.gap import prune_level, round_bound
from bnb.core.node import Node
from bnb.core.options import Options
from bnb.core.problem import Instance
from bnb.stores.delta import Spot
from bnb.subsolvers.base import Budget
from bnb.subsolvers.tree.bundle import unbundled
from bnb.subsolvers.tree.forecast import Forecast
from bnb.subsolvers.tree.holding import Account, Holding
from bnb.subsolvers.tree.node_queue import pack_nodes
from bnb.subsolvers.tree.pacing import FEW_WORKERS, Portion
from bnb.subsolvers.tree.worker import TreeOutcome, TreeTask

if TYPE_CHECKING:
    from bnb.stores.shared import Stores
    from bnb.subsolvers.subsolver import MainSubsolver
    from bnb.subsolvers.tree.node_queue import NodeQueue
    from bnb.subsolvers.tree.pacing import Pacing
    from bnb.subsolvers.tree.referee import Referee
else:
    from cython.cimports.bnb.stores.shared import Stores
    from cython.cimports.bnb.subsolvers.subsolver import MainSubsolver
    from cython.cimports.bnb.subsolvers.tree.node_queue import NodeQueue
    from cython.cimports.bnb.subsolvers.tree.pacing import Pacing
    from cython.cimports.bnb.subsolvers.tree.referee import Referee

BLOCK_NODES = 2000
AHEAD_FOR_ESTIMATES = 3.0
AHEAD_FOR_CUTS = 10.0  # a tree that is nearer its end would not earn back their cost


class Tree(MainSubsolver):
    """Once it `is_outdated`, it `gives_way` to the root, and may `go_on` later. An earlier tree has proven `floor`."""

    can_be_lent = True  # in parts, to the drivers of hosts

    def __init__(self, instance: Instance, stores: Stores, options: Options) -> None:
        self.instance, self.stores, self.options = instance, stores, options
        self.incumbent = stores.incumbent
        self.queue = NodeQueue(spill_dir=options.spill_dir)
        self.pacing = Pacing(self.queue, instance.problem.lp, options.nodes_per_task)
        self.referee = Referee(instance.problem, stores.rows.pool, self.incumbent.clock)
        self.in_flight: dict[TreeTask, None] = {}  # an ordered set
        self.holdings: list[Holding] = []
        self._paused: list[Node] = []  # the next tasks go on with these
        self.closed_bound = self.abandoned_bound = math.inf
        self.floor = self.root_bound = -math.inf
        self._reserved_nodes = self._turn = 0
        self._forecast = Forecast()
        self._suspects: dict[bytes, float] = {}  # the bound of each node whose certificate has failed once
        self._pruned_for = math.inf
        self.is_outdated: Callable[[Tree], bool] = _never
        self.gives_way = False
        self.sync(stores)

    @property
    def finished(self) -> bool:
        return self.stores.exhausted or self.gives_way or not (self.in_flight or self.backlog or any(self.holdings))

    @property
    def backlog(self) -> int:
        return len(self.queue) + len(self._paused)

    @property
    def open_nodes(self) -> int:
        held = sum(map(len, self.holdings))
        return 0 if self.stores.exhausted else len(self.queue) + len(self.nodes_in_flight()) + held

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
        unsearched = min(self.frontier, self.abandoned_bound)
        least = self.doubt if self.stores.exhausted else min(unsearched, self.doubt)
        return min(max(round_bound(least, self.instance.problem), self.floor), self.pruned_bound, self.incumbent.value)

    @property
    def frontier(self) -> float:
        """The least bound of an open node, as its LP gave it."""
        away = [holding.least_bound() for holding in self.holdings] + [node.bound for node in self.nodes_in_flight()]
        return min(self.queue.least_bound(), min(away, default=math.inf))

    def go_on(self) -> None:
        """After it has given way. Its workers are new, and the incumbent may be better."""
        for task in list(self.in_flight):
            self.take_back(task)
        for holding in list(self.holdings):
            self.reclaim(holding)
        self.gives_way = False
        self.stores.meet_again()
        self.sync(self.stores)

    def nodes_in_flight(self) -> list[Node]:
        return [node for task in self.in_flight for node in task.nodes] + self._paused

    def packed(self) -> Iterator[bytes]:
        """All open nodes, in blocks for `unpack_nodes`."""
        yield pack_nodes(self.nodes_in_flight())
        yield from self.queue.packed()
        for nodes in map(Holding.nodes, self.holdings):
            yield from (pack_nodes(nodes[first : first + BLOCK_NODES]) for first in range(0, len(nodes), BLOCK_NODES))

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
        if portion is None or (node := self._next_node(budget.workers)) is None:
            return None
        task = self._task_for(node, self.pacing.fitted(portion, node, self.in_flight, budget.workers))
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
            self._replace(task, outcome.open_nodes, outcome.paused)
        else:
            self._replace(task, [*task.spares, *self._reject(task.node)], paused=False)
        self._look_ahead()
        return accepted

    def new_holding(self) -> Holding:
        self.holdings.append(holding := Holding())
        return holding

    def take_best(self, most: int) -> list[Node]:
        """The caller must put these nodes into holdings."""
        paused, self._paused = self._paused, []
        self.queue.add(paused)
        return self.queue.pop_many(most)

    def settle(self, holding: Holding, account: Account) -> None:
        """As `absorb`, for a host's account."""
        holding.update(account)
        self.closed_bound = min(self.closed_bound, account.closed_bound)
        self.abandoned_bound = min(self.abandoned_bound, account.abandoned_bound)
        self.queue.add(unbundled(account.returned))
        self._look_ahead()

    def reclaim(self, holding: Holding) -> None:
        self.queue.add(holding.nodes())
        self.holdings.remove(holding)

    def _replace(self, task: TreeTask, opened: list[Node], paused: bool) -> None:
        if paused:
            self._pause_at(opened.pop())
        self.queue.add(opened)
        self._land(task)

    def _look_ahead(self) -> None:
        if self._forecast.is_due(self.pacing.work):
            self._forecast.note(self.pacing.work, self.frontier, self.queue.level)
            self.stores.work_ahead, self.stores.is_stuck = self._forecast.ahead, self._forecast.is_stuck
        self.gives_way = self.gives_way or (not self.finished and self.is_outdated(self))

    def _next_node(self, workers: int) -> Node | None:
        """Far from the end, every other dive begins at the best estimate. Many workers dive widely enough as it is."""
        if self._paused:
            return self._paused.pop()
        is_far = self.stores.work_ahead >= AHEAD_FOR_ESTIMATES
        return self.queue.pop(is_far and workers <= FEW_WORKERS and self._turn % 2 == 0)

    def _pause_at(self, node: Node) -> None:
        if node.bound < self.queue.level:
            self._paused.append(node)
        else:
            self.queue.add([node])  # which drops it, and notes its bound

    def _task_for(self, node: Node, portion: Portion) -> TreeTask:
        # A suspect must be the first node of its task, where its certificate is checked.
        spares = () if self._suspects else tuple(self.queue.pop_many(portion.spares))
        return TreeTask(
            node=node,
            work_budget=portion.work,
            node_budget=portion.nodes,
            spares=spares,
            slice_work=portion.slice_work,
            widens=portion.widens,
            fresh=node.changes in self._suspects,
            may_cut=self.stores.work_ahead >= AHEAD_FOR_CUTS,
        )

    def _land(self, task: TreeTask) -> None:
        del self.in_flight[task]
        self._reserved_nodes -= task.node_budget
        self.pacing.land(task)

    def _reject(self, node: Node) -> list[Node]:
        """What takes the node's place. It is searched again from a cold start; if that fails too, the driver solves its
        LP itself."""
        self.incumbent.statistics.add("driver.rejected_certificates")
        if node.bound >= self.queue.level:
            return [node]
        if node.changes not in self._suspects:
            self._suspects[node.changes] = node.bound
            return [node._replace(basis=b"")]
        del self._suspects[node.changes]
        ruling, rows = self.referee.rule(node), self.stores.rows.version
        if ruling.point is not None:
            self.stores.solutions.offer(ruling.point)
            self.sync(self.stores)
        if ruling.children:
            return ruling.children
        if self.incumbent.clock.expired() or self.stores.rows.version != rows:
            return [node]
        if self.incumbent.matches(ruling.bound):
            self.closed_bound = min(self.closed_bound, ruling.bound)
        else:
            self.abandoned_bound = min(self.abandoned_bound, ruling.bound)
        return []


def _never(tree: Tree) -> bool:
    return False
