"""Search the tree: in the driver's own process at first, and on the pool once it is worth starting."""

import logging
import time
from collections.abc import Callable, Iterable

from bnb.core.result import Status
from bnb.engine.messages import Node
from bnb.runtime import machine
from bnb.runtime.dispatch import Dispatcher
from bnb.runtime.run import Run, Standing
from bnb.subsolvers.tree.bundle import make_worker
from bnb.subsolvers.tree.schedule import OrderedSchedule, Schedule
from bnb.subsolvers.tree.state import Driver

QUEUE_SHARE = 1 / 3  # of the memory limit
CROWDED = 0.8  # past this share of the limit, the queue gives way to whatever else is growing
SMALLEST_ALLOWANCE = 2**18
INLINE = -1  # the number of the worker in the driver's process

log = logging.getLogger("bnb")


class TreeSearch:
    def __init__(self, driver: Driver, run: Run, save: Callable[[Driver], None] | None = None) -> None:
        self.driver = driver
        self.run = run
        self.save = save
        self.node_limit = run.node_limit - run.nodes
        self.next_save = time.monotonic() + driver.options.checkpoint_every
        self.most_memory = 0
        limit = driver.options.memory_limit
        driver.queue.allowance = QUEUE_SHARE * (1e6 * limit if limit else machine.usable_memory())

    def search(self, nodes: Iterable[list[Node]]) -> Status | None:
        """Search below these nodes. Returns the reason for stopping, or None if the tree is finished."""
        driver, run = self.driver, self.run
        run.standing = lambda: Standing(driver.nodes, driver.open_nodes, driver.bound)
        self._enqueue(nodes)
        run.report()
        return self._search_queue()

    def _enqueue(self, nodes: Iterable[list[Node]]) -> None:
        for batch in nodes:
            self.driver.queue.add(batch)
            self._bound_memory()

    def _search_queue(self) -> Status | None:
        driver, run = self.driver, self.run
        if driver.options.deterministic:
            schedule: Schedule = OrderedSchedule(driver, run.cores, self.node_limit, self._bound_memory)
        else:
            schedule = Schedule(driver, self.node_limit)
        if driver.finished:
            return None
        if status := self._stopped() or (None if self._pool_is_ready() else self._work_alone(schedule)):
            return status
        if driver.finished:
            return None
        return Dispatcher(schedule, run.hire()).run(self._stopped)

    def _pool_is_ready(self) -> bool:
        run = self.run
        if run.backend == "inline" or not run.may_work_alone:
            return run.backend != "inline"
        with run.or_alone():
            if run.pool_is_due() and not run.hire().members:
                list(run.hire().reports(0.0))  # only `Joined` can come, and the crew keeps count of that
        return run.crew is not None and bool(run.crew.members)

    def _task_should_end(self) -> bool:
        return self._pool_is_ready()

    def _work_alone(self, schedule: Schedule) -> Status | None:
        driver, run = self.driver, self.run
        worker = make_worker(driver.instance, driver.options, run.clock)

        def during_task() -> None:
            self._keep_house()
            if not schedule.ordered:
                if solutions := worker.take_solutions():
                    driver.offer(solutions)
                if self._task_should_end():
                    worker.request_split()

        try:
            while (task := schedule.next_task(INLINE)) is not None:
                run.on_poll = during_task
                outcome = worker.run(task)
                run.on_poll = None
                schedule.deliver(outcome, INLINE)
                if driver.finished:
                    break
                if (status := self._stopped()) or self._pool_is_ready():
                    return status
        finally:
            run.on_poll = None
        return None if driver.finished else self._stopped()

    def _stopped(self) -> Status | None:
        self._keep_house()
        return self.run.stopped() or ("node_limit" if self.driver.nodes >= self.node_limit else None)

    def _keep_house(self) -> None:
        self._bound_memory()
        if self.save is not None and time.monotonic() >= self.next_save:
            self.save(self.driver)
            self.next_save = time.monotonic() + self.driver.options.checkpoint_every

    def _bound_memory(self) -> None:
        queue, run = self.driver.queue, self.run
        if run.memory_used > self.most_memory:
            limit = 1e6 * (run.options.memory_limit or 0)
            self.most_memory = run.memory_used + int(0.02 * limit)
            if run.memory_used > CROWDED * limit and not run.options.deterministic:
                queue.allowance = max(SMALLEST_ALLOWANCE, min(queue.allowance, 0.75 * queue.heap.size()))
        while queue.overflows() and run.halted != "memory_limit":
            if "driver.spills" not in run.statistics.tallies:
                log.info("the open nodes have filled their share of memory: going depth-first and spilling to disk")
            try:
                with run.statistics.measure("driver.spills"):
                    queue.spill()
            except OSError as error:
                log.warning("cannot spill open nodes to disk: %s", error.strerror)
                run.halt("memory_limit")
                break
