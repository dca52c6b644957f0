"""The driver's state machine: hand out a task, absorb an outcome, take a task back.

Every part of the tree is at all times in exactly one place: the queue, a task in flight, closed, or given up. The
global bound is the least over all four. An outcome counts only if its task is still in flight, so a task can be run
again, or twice at once, without harm.
"""

import math
from collections.abc import Iterable

from bnb.core.gap import prune_level, round_bound
from bnb.core.options import Options
from bnb.engine.messages import Instance, Knowledge, Node, Outcome
from bnb.plugins.presolve import Postsolve
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.tree.bundle import Bundle
from bnb.subsolvers.tree.node_queue import NodeQueue
from bnb.subsolvers.tree.referee import Referee
from bnb.subsolvers.tree.shared import SharedKnowledge
from lpcore.arrays import FloatArray

UNLIMITED_NODES = 2**31 - 1


class Driver:
    def __init__(
        self, instance: Instance, postsolve: Postsolve, knowledge: Knowledge, incumbent: Incumbent, options: Options
    ) -> None:
        self.instance = instance
        self.postsolve = postsolve
        self.incumbent = incumbent
        self.options = options
        self.statistics = incumbent.statistics
        self.shared = SharedKnowledge(knowledge)
        self.queue = NodeQueue(spill_dir=options.spill_dir)
        self.referee = Referee(instance.problem, incumbent.clock)
        self.in_flight: dict[int, Bundle] = {}
        self.closed_bound = math.inf
        self.abandoned_bound = math.inf
        self.doubted_value = math.inf  # the least worth of a solution that a worker pruned by and the check refused
        self.nodes = self.iterations = self.work = self.tasks = 0
        self.reserved_nodes = 0
        self._next_id = 0
        self._suspects: dict[bytes, float] = {}  # the bound of each node whose certificate has failed once
        self._pruned_for = math.inf
        self.prune()

    @property
    def finished(self) -> bool:
        return not self.in_flight and not len(self.queue)

    @property
    def open_nodes(self) -> int:
        return len(self.queue) + len(self.nodes_in_flight())

    @property
    def doubt(self) -> float:
        """The least bound of what was closed without proof, or infinity if nothing better can lie there."""
        abandoned = self.abandoned_bound if self.abandoned_bound < self.queue.level else math.inf
        return abandoned if self.incumbent.matches(self.doubted_value) else min(abandoned, self.doubted_value)

    @property
    def bound(self) -> float:
        in_flight = min((node.bound for node in self.nodes_in_flight()), default=math.inf)
        closed = min(self.queue.closed_bound, self.abandoned_bound, self.doubt)
        least = min(self.queue.least_bound(), in_flight, closed)
        # `closed_bound` is rounded already, by the step that held where each part was closed.
        return min(round_bound(least, self.instance.problem), self.closed_bound, self.incumbent.value)

    def nodes_in_flight(self) -> list[Node]:
        return [node for task in self.in_flight.values() for node in task.nodes]

    def issue(
        self,
        worker: int | None,
        work_budget: int,
        node_budget: int = UNLIMITED_NODES,
        spares: int = 0,
        slice_work: int | None = None,
    ) -> Bundle | None:
        """Hand out the next nodes. With no `worker` named, the task is fresh, and any worker may run it."""
        node = self.queue.pop()
        if node is None:
            return None
        # A suspect must be the first node of its task, where its certificate is checked.
        others = () if self._suspects else tuple(filter(None, (self.queue.pop() for _ in range(spares))))
        if worker is None or (self._suspects and node.changes in self._suspects):
            fresh, knowledge = True, self.shared.everything()
        else:
            fresh, knowledge = False, self.shared.news_for(worker)
        task = Bundle(
            self._next_id, node, self.incumbent.value, work_budget, node_budget, knowledge, fresh, others, slice_work
        )
        self._next_id += 1
        self.in_flight[task.id] = task
        self.reserved_nodes += node_budget
        return task

    def take_back(self, task_id: int) -> None:
        if (task := self._land(task_id)) is not None:
            self.queue.add(task.nodes)

    def absorb(self, outcome: Outcome, worker: int | None = None) -> bool:
        """Take in an outcome; return whether it counted. Its solutions are looked at in any case."""
        if outcome.solutions:
            self.offer(outcome.solutions)
        task = self.in_flight.get(outcome.task_id)
        if task is None:
            return False
        self.tasks += 1
        self.nodes += outcome.nodes
        self.iterations += outcome.iterations
        self.work += outcome.work
        self.statistics.merge(outcome.statistics)
        accepted = self.referee.accepts(task.node, outcome, self.queue.level)
        if accepted:
            self._suspects.pop(task.node.changes, None)
            self.closed_bound = min(self.closed_bound, outcome.closed_bound)
            self.abandoned_bound = min(self.abandoned_bound, outcome.abandoned_bound)
            self.shared.learn(outcome.knowledge, worker)
            self.queue.add(outcome.open_nodes)
        else:
            self.queue.add(list(task.spares))
            self._reject(task.node)
        self._land(task.id)
        return accepted

    def offer(self, solutions: Iterable[FloatArray]) -> None:
        """Check solutions of the instance, the best first. Their finder has already pruned by them."""
        lp = self.instance.problem.lp
        for claimed, x in sorted(((float(lp.cost @ x) + lp.offset, x) for x in solutions), key=lambda pair: pair[0]):
            if claimed >= self.incumbent.value:
                break
            if self.incumbent.offer(self.postsolve.restore(x)):
                self.shared.incumbent = x
            if not self.incumbent.matches(claimed):
                self.doubted_value = min(self.doubted_value, claimed)
        self.prune()

    def prune(self) -> None:
        if self.incumbent.value < self._pruned_for:
            self._pruned_for = self.incumbent.value
            self.queue.prune(prune_level(self.incumbent.value, self.instance.problem, self.options.gap))
            self._suspects = {path: bound for path, bound in self._suspects.items() if bound < self.queue.level}

    def _land(self, task_id: int) -> Bundle | None:
        task = self.in_flight.pop(task_id, None)
        if task is not None:
            self.reserved_nodes -= task.node_budget
        return task

    def _reject(self, node: Node) -> None:
        """Search the node again from a cold start; if that fails too, the driver solves its LP itself."""
        self.statistics.add("driver.rejected_certificates")
        if node.bound >= self.queue.level:
            self.queue.add([node])
            return
        if node.changes not in self._suspects:
            self._suspects[node.changes] = node.bound
            self.queue.add([node._replace(basis=b"")])
            return
        del self._suspects[node.changes]
        ruling = self.referee.rule(node)
        if ruling.children:
            self.queue.add(ruling.children)
        elif self.incumbent.clock.expired():
            self.queue.add([node])
        else:
            if ruling.point is not None:
                self.incumbent.offer(self.postsolve.restore(ruling.point))
                self.prune()
            if self.incumbent.matches(ruling.bound):
                self.closed_bound = min(self.closed_bound, ruling.bound)
            else:
                self.abandoned_bound = min(self.abandoned_bound, ruling.bound)
