"""A tree that outlives the rejection of solutions by lazy rows.

A worker prunes by its own solutions, and reports each before, or with, any outcome that rests on it. So all that was
absorbed before a rejection is sound, and nothing after it can be trusted. The search thus runs in legs. A rejection
ends the leg: the nodes of all tasks in flight go back into the queue, and the workers are loaded anew, with the rows.

What is still under way from an earlier leg does no harm. Its outcomes belong to no task in flight, its solutions are
judged like any others, and the only cutoffs that were ever sent are values of the incumbent.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from bnb.core.options import Options
from bnb.core.result import Status
from bnb.engine.messages import Instance, Knowledge, Node, Outcome
from bnb.plugins.presolve import Postsolve
from bnb.runtime.run import Run
from bnb.runtime.tree import TreeSearch
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.tree.bundle import Bundle
from bnb.subsolvers.tree.lazy_instance import LazyInstance
from bnb.subsolvers.tree.lazy_rows import LazySource, without_heuristics
from bnb.subsolvers.tree.node_queue import NodeQueue, unpack_nodes
from bnb.subsolvers.tree.referee import Referee
from bnb.subsolvers.tree.shared import SharedKnowledge
from bnb.subsolvers.tree.state import Driver
from lpcore.arrays import FloatArray

# New workers try their heuristics at once, and those know only the rows so far. Lest their finds end every leg before
# the tree has grown, they rest after a rejection: for this many tasks, or this share of all so far.
LEAST_REST = 50
REST_SHARE = 0.25


class LazyDriver(Driver):
    """Once the leg has `ended`, no task is issued and no outcome counts until `begin_leg`."""

    def __init__(
        self,
        instance: Instance,
        postsolve: Postsolve,
        knowledge: Knowledge,
        incumbent: Incumbent,
        options: Options,
        source: LazySource,
    ) -> None:
        super().__init__(instance, postsolve, knowledge, incumbent, options)
        self.source = source
        self.growing = LazyInstance(instance, postsolve)
        self.given_options = options
        self.ended = False
        self.rest_until = 0

    def vetoes(self, x: FloatArray) -> bool:
        ended, self.ended = self.ended, True  # and so it stays if the callback raises
        if not self.source.rejects(x, self.nodes):
            self.ended = ended
            return False
        self.statistics.add("driver.lazy_rejections")
        self.rest_until = self.tasks + max(LEAST_REST, int(REST_SHARE * self.tasks))
        return True

    def issue(self, *arguments: Any, **keywords: Any) -> Bundle | None:
        return None if self.ended else super().issue(*arguments, **keywords)

    def offer(self, solutions: Iterable[FloatArray]) -> None:
        doubted = self.doubted_value
        super().offer([x for x in solutions if not self.growing.shuts_out(x)])
        if self.ended:
            self.doubted_value = doubted  # nothing that was pruned by these will count

    def absorb(self, outcome: Outcome, worker: int | None = None) -> bool:
        if self.ended and self.options.deterministic:
            return False  # which outcomes arrive before the next leg is a matter of timing
        self.offer(outcome.solutions)
        if self.ended:
            self._salvage(outcome)
            return False
        counted = super().absorb(replace(outcome, solutions=[]), worker)
        rested = self.options is not self.given_options and self.tasks >= self.rest_until
        self.ended |= rested or self.source.gives_up(self.nodes)
        return counted

    def begin_leg(self) -> Iterable[list[Node]]:
        """Returns the open nodes that are not in the queue."""
        for task_id in list(self.in_flight):
            self.take_back(task_id)
        self.ended = False
        resting = self.tasks < self.rest_until and self.given_options.heuristics.enabled
        self.options = without_heuristics(self.given_options) if resting else self.given_options
        self.shared = SharedKnowledge(self.shared.everything())
        capacity, first = self.growing.capacity, self.incumbent.model.num_rows
        model = self.source.grown_model()
        if model.num_rows > first:
            self.incumbent.judge_by(model)
            self.growing.add(model, first)
            self.instance = self.growing.instance()
            self.referee = Referee(self.instance.problem, self.incumbent.clock)
        if self.growing.capacity == capacity:
            return ()
        old, self.queue = self.queue, NodeQueue(self.queue.allowance, self.options.spill_dir)
        self.queue.level, self.queue.closed_bound = old.level, old.closed_bound
        return self._widened(old, capacity)

    def _widened(self, queue: NodeQueue, capacity: int) -> Iterator[list[Node]]:
        try:
            for block in queue.packed():
                yield [node._replace(basis=self.growing.widened(node.basis, capacity)) for node in unpack_nodes(block)]
        finally:
            queue.close()

    def _salvage(self, outcome: Outcome) -> None:
        """Its effort was spent all the same, and pseudocosts only guide."""
        if outcome.task_id in self.in_flight:
            self.nodes += outcome.nodes
            self.iterations += outcome.iterations
            self.statistics.merge(outcome.statistics)
            self.shared.learn(Knowledge(outcome.knowledge.pseudocosts), None)

    def _reject(self, node: Node) -> None:
        abandoned = self.abandoned_bound
        super()._reject(node)
        if self.ended:  # the point of the driver's own LP broke a lazy row
            self.abandoned_bound = abandoned
            self.queue.add([node])


class LazyTreeSearch(TreeSearch):
    """Ends as `interrupted` if the source of the rows gives the tree up."""

    driver: LazyDriver

    def __init__(self, driver: LazyDriver, run: Run) -> None:
        super().__init__(driver, run)

    def _search_queue(self) -> Status | None:
        driver = self.driver
        driver.incumbent.veto = driver.vetoes
        try:
            while not driver.finished:
                if status := super()._stopped() or ("interrupted" if driver.source.gives_up(driver.nodes) else None):
                    return status
                with self.run.statistics.measure("driver.lazy_legs"):
                    self._enqueue(driver.begin_leg())
                if (status := super()._search_queue()) and not driver.ended:
                    return status
        finally:
            driver.incumbent.veto = None
        return None

    def _stopped(self) -> Status | None:
        return super()._stopped() or ("interrupted" if self.driver.ended else None)

    def _task_should_end(self) -> bool:
        return self.driver.ended or super()._task_should_end()
