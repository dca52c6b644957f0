"""Which task a worker gets, with what budget, and when its outcome is absorbed.

A task with no budget is one dive, which gives best-bound search with plunging. Budgets grow with the work done so
far, and only until a task's fixed costs are a twentieth of it.
"""

import math
from collections import deque

from bnb.driver.state import UNLIMITED_NODES, Driver
from bnb.search.messages import Outcome, Task

TASK_TO_OVERHEAD = 25
RAMP = 16  # a budget is at most the work done by each worker so far, over this
INLINE_OVERHEAD = 100_000  # work units that one task costs in Python
ORDERED_OVERHEAD = 1_000_000  # the same for a fresh task on any back end, since it must not depend on which
WINDOW_PER_WORKER = 3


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
        self.least_work = 0.0  # below this, workers would wait for the driver

    @property
    def out_of_nodes(self) -> bool:
        return self.driver.nodes >= self.node_limit

    def next_task(self, worker: int) -> Task | None:
        return self._issue(worker)

    def deliver(self, outcome: Outcome, worker: int) -> None:
        self.driver.absorb(outcome, worker)

    def take_back(self, task: Task) -> None:
        self.driver.take_back(task.id)

    def _issue(self, worker: int | None) -> Task | None:
        driver = self.driver
        nodes = driver.options.nodes_per_task or UNLIMITED_NODES
        if self.node_limit < math.inf:
            left = int(self.node_limit) - driver.nodes - driver.reserved_nodes
            if left <= 0:
                return None
            nodes = min(nodes, left if self.workers == 1 else max(1, left // (2 * self.workers)))
        work = min(TASK_TO_OVERHEAD * self.overhead, max(self.least_work, driver.work / (RAMP * self.workers)))
        if self.workers > 1 and len(driver.queue) < self.workers:
            work *= max(len(driver.queue) / self.workers, 1 / TASK_TO_OVERHEAD)  # others will soon need nodes
        return driver.issue(worker, int(work), min(nodes, UNLIMITED_NODES))


class OrderedSchedule(Schedule):
    """Makes the search independent of timing.

    A window of fresh tasks is in flight. Outcomes are absorbed in the order of their tasks, and the window is
    refilled after each one. So every task depends only on outcomes before it, and never on who ran them, or when.
    """

    ordered = True

    def __init__(self, driver: Driver, workers: int, node_limit: float = math.inf) -> None:
        super().__init__(driver, node_limit)
        self.workers = workers
        self.overhead = ORDERED_OVERHEAD * max(1, workers // 16) + self.copying
        self.least_work = 0.0 if workers == 1 else self.overhead
        self._width = 1 if workers == 1 else WINDOW_PER_WORKER * workers
        self._waiting: deque[Task] = deque()
        self._arrived: dict[int, Outcome] = {}
        self._refill()

    def next_task(self, worker: int) -> Task | None:
        return self._waiting.popleft() if self._waiting else None

    def deliver(self, outcome: Outcome, worker: int) -> None:
        in_flight = self.driver.in_flight
        if outcome.task_id in in_flight:
            self._arrived.setdefault(outcome.task_id, outcome)
        while in_flight and (first := next(iter(in_flight))) in self._arrived:
            self.driver.absorb(self._arrived.pop(first))
            self._refill()

    def take_back(self, task: Task) -> None:
        if task.id in self.driver.in_flight and task.id not in self._arrived:
            self._waiting.appendleft(task)

    def _refill(self) -> None:
        while len(self.driver.in_flight) < self._width and (task := self._issue(None)) is not None:
            self._waiting.append(task)
