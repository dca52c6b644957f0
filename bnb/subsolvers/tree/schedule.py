"""Which task a worker gets, with what budget, and when its outcome is absorbed.

A task with no budget is one dive, which gives best-bound search with plunging. Budgets grow with the work done so
far, and only until a task's fixed costs are a twentieth of it.
"""

import math
from collections import deque
from collections.abc import Callable

from bnb.engine.messages import Outcome
from bnb.subsolvers.tree.appetite import Appetite
from bnb.subsolvers.tree.bundle import Bundle
from bnb.subsolvers.tree.state import UNLIMITED_NODES, Driver

TASK_TO_OVERHEAD = 25
RAMP = 16  # a budget is at most the work done by each worker so far, over this
INLINE_OVERHEAD = 100_000  # work units that one task costs in Python
ORDERED_OVERHEAD = 1_000_000  # the same for a fresh task on any back end, since it must not depend on which
WINDOW_PER_WORKER = 3
WARM_UP_NODES, WARM_UP_WORK = 3000, 60_000_000  # whichever comes first
RAMP_UP_TASKS = 4  # for each worker; from then on, splitting feeds the idle
MOST_SLICES = 12
LARGEST_BUNDLE = 512
FILL, LEAST_FILL = 1.5, 0.7  # the work that a bundle is expected to hold, in budgets


class Schedule:
    """Gives each worker the best node at the moment it asks, and absorbs outcomes as they arrive."""

    ordered = False

    def __init__(self, driver: Driver, node_limit: float = math.inf) -> None:
        self.driver = driver
        self.node_limit = node_limit
        self.workers = 1
        lp = driver.instance.problem.lp
        self.copying = lp.matrix.nnz + 16 * (lp.num_rows + lp.num_cols)
        self.overhead: float = INLINE_OVERHEAD + self.copying
        self._shortest_slice = TASK_TO_OVERHEAD * self.overhead
        self._appetite = Appetite()
        self.least_work = 0.0  # below this, workers would wait for the driver

    def next_task(self, worker: int) -> Bundle | None:
        return self._issue(worker)

    def deliver(self, outcome: Outcome, worker: int) -> None:
        self._absorb(outcome, worker)

    def take_back(self, task: Bundle) -> None:
        self.driver.take_back(task.id)

    def _absorb(self, outcome: Outcome, worker: int | None) -> None:
        if (task := self.driver.in_flight.get(outcome.task_id)) is not None:
            gap = self.driver.queue.level - task.node.bound
            self._appetite.observe(gap, 1 + len(task.spares), len(outcome.open_nodes), outcome.work)
        self.driver.absorb(outcome, worker)

    def _issue(self, worker: int | None) -> Bundle | None:
        driver = self.driver
        if (warming := self._warms_up()) and driver.in_flight:
            return None
        nodes = driver.options.nodes_per_task or UNLIMITED_NODES
        if self.node_limit < math.inf:
            left = int(self.node_limit) - driver.nodes - driver.reserved_nodes
            if left <= 0:
                return None
            nodes = min(nodes, left if self.workers == 1 else max(1, left // (2 * self.workers)))
        work = driver.work / RAMP if warming else self._budget()
        slices = min(max(1, int(work / self._shortest_slice)), MOST_SLICES)
        size = min(self._bundle_size(work, slices), nodes)
        slice_work = None if slices == 1 else int(work / slices)
        return driver.issue(worker, int(work), min(nodes, UNLIMITED_NODES), max(0, size - 1), slice_work)

    def _warms_up(self) -> bool:
        """The first dives run one at a time. Run together, all would build the top of the tree with no pseudocosts."""
        driver = self.driver
        early = driver.nodes < WARM_UP_NODES and driver.work < WARM_UP_WORK
        return early and self.workers > 1 and driver.options.nodes_per_task is None

    def _budget(self) -> float:
        driver, workers = self.driver, self.workers
        work = min(TASK_TO_OVERHEAD * self.overhead, max(self.least_work, driver.work / (RAMP * workers)))
        if workers > max(1, len(driver.queue)) and (self.ordered or driver.tasks < RAMP_UP_TASKS * workers):
            work *= max(len(driver.queue) / workers, 1 / TASK_TO_OVERHEAD)  # others will soon need nodes
        return work

    def _bundle_size(self, work: float, slices: int) -> int:
        """Enough nodes to fill the budget. Beyond a fair share of the queue, only what keeps the driver free."""
        queue = self.driver.queue
        appetite = self._appetite.nodes_per_work(queue.level - queue.least_bound())
        share = max(len(queue) / self.workers, LEAST_FILL * self.least_work * appetite)
        return min(math.ceil(min(slices + FILL * work * appetite, share)), LARGEST_BUNDLE)


class OrderedSchedule(Schedule):
    """Makes the search independent of timing.

    A window of fresh tasks is in flight. Outcomes are absorbed in the order of their tasks, and the window is
    refilled after each one. So every task depends only on outcomes before it, and never on who ran them, or when.
    """

    ordered = True

    def __init__(self, driver: Driver, workers: int, node_limit: float, bound_memory: Callable[[], None]) -> None:
        super().__init__(driver, node_limit)
        self._bound_memory = bound_memory
        self.workers = workers
        self.overhead = ORDERED_OVERHEAD * max(1, workers // 16) + self.copying
        self.least_work = 0.0 if workers == 1 else self.overhead
        self._width = 1 if workers == 1 else WINDOW_PER_WORKER * workers
        self._waiting: deque[Bundle] = deque()
        self._arrived: dict[int, Outcome] = {}
        self._refill()

    def next_task(self, worker: int) -> Bundle | None:
        return self._waiting.popleft() if self._waiting else None

    def deliver(self, outcome: Outcome, worker: int) -> None:
        in_flight = self.driver.in_flight
        if outcome.task_id in in_flight:
            self._arrived.setdefault(outcome.task_id, outcome)
        while in_flight and (first := next(iter(in_flight))) in self._arrived:
            self._absorb(self._arrived.pop(first), None)
            self._refill()

    def take_back(self, task: Bundle) -> None:
        if task.id in self.driver.in_flight and task.id not in self._arrived:
            self._waiting.appendleft(task)

    def _refill(self) -> None:
        while len(self.driver.in_flight) < self._width and (task := self._issue(None)) is not None:
            self._waiting.append(task)
        self._bound_memory()  # a spill changes the order of nodes, so it too must come at a fixed point
