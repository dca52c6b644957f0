"""A cluster on a virtual clock: the node solves are real, and time is charged by `Options.simulation`.

A task takes its counted work times `work_seconds`. A message travels for `message_seconds`, and each outcome costs
the worker and the driver a fixed time; the driver handles one at a time. A task is computed in one piece when it
starts, so a cutoff or a request to split reaches only the tasks still waiting: real workers do better there.

Faults are drawn from the seed. Any task may crash its worker, and its outcome may be lost, delayed or repeated.
"""

import heapq
import itertools
import logging
import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from bnb.driver.machine import usable_cores
from bnb.driver.protocol import Assign, Cutoff, Done, Heartbeat, Joined, Load, Lost, Order, Race, Report, Split
from bnb.options import Options
from bnb.statistics import Statistics
from cluster.pools.station import Searcher
from lpcore.clock import Clock

LONGEST_DELAY = 1.5  # in worker timeouts, so that some late outcomes count and some come too late

log = logging.getLogger("bnb")


@dataclass
class Machine:
    load: Load | None = None
    searcher: Searcher | None = None
    waiting: deque[Assign] = field(default_factory=deque)
    busy: bool = False
    cutoff: float = math.inf
    link_free: float = 0.0  # when its last report arrives; later ones cannot overtake it


class SimulatedPool:
    def __init__(self, options: Options, statistics: Statistics) -> None:
        self.costs = costs = options.simulation
        self.driver_seconds = costs.driver_seconds
        self.message_seconds = max(costs.driver_seconds + costs.worker_seconds, costs.message_seconds)
        self._statistics = statistics
        self._timeout = options.worker_timeout
        self._random = random.Random(options.seed)
        self._clock = Clock(options.time_limit)
        self._time = self._driver_busy = 0.0
        self._events: list[tuple[float, int, Callable[[float], None]]] = []
        self._serial = itertools.count()
        self._numbers = itertools.count()
        self._arrived: deque[tuple[int, Report]] = deque()
        self._machines: dict[int, Machine] = {}
        for _ in range(options.workers or usable_cores()):
            self._add_machine(0.0)

    @staticmethod
    def patience(options: Options) -> float:
        return 0.0

    def now(self) -> float:
        return self._time

    def share(self, worker: int, order: Load | Race) -> None:
        if worker in self._machines and isinstance(order, Load):
            self._machines[worker].load = order

    def send(self, worker: int, order: Order) -> None:
        self._at(self._time + self.costs.message_seconds, lambda now: self._take_order(worker, order, now))

    def receive(self, timeout: float) -> list[tuple[int, Report]]:
        deadline, events = self._time + timeout, self._events
        while events and events[0][0] <= (self._time if self._arrived else deadline):
            moment, _, action = heapq.heappop(events)
            self._time = max(self._time, moment)
            action(moment)
        if not self._arrived:
            self._time = deadline
            return []
        worker, report = self._arrived.popleft()
        if isinstance(report, Done):
            cost = self.costs.driver_seconds + self.costs.driver_node_seconds * len(report.outcome.open_nodes)
            self._time += cost
            self._driver_busy += cost
        return [(worker, report)]

    def discard(self, worker: int) -> None:
        if self._machines.pop(worker, None) is not None:
            self._add_machine(self._time)

    def local_processes(self) -> list[int]:
        return []

    def close(self) -> None:
        self._statistics.add("simulated.clock", self._time)
        self._statistics.add("simulated.driver_busy", self._driver_busy)
        log.info("simulated time of the tree: %.3f s, with the driver busy for %.3f s", self._time, self._driver_busy)

    def _at(self, moment: float, action: Callable[[float], None]) -> None:
        heapq.heappush(self._events, (moment, next(self._serial), action))

    def _happens(self, chance: float) -> bool:
        return chance > 0 and self._random.random() < chance

    def _add_machine(self, now: float) -> None:
        worker = next(self._numbers)
        self._machines[worker] = Machine()
        self._report(worker, Joined(), now)

    def _report(self, worker: int, report: Report, sent: float) -> None:
        machine = self._machines[worker]
        machine.link_free = max(machine.link_free, sent + self.costs.message_seconds)
        self._at(machine.link_free, lambda _: self._arrived.append((worker, report)))

    def _take_order(self, worker: int, order: Order, now: float) -> None:
        machine = self._machines.get(worker)
        if machine is None:
            return
        if isinstance(order, Cutoff):
            machine.cutoff = min(machine.cutoff, order.value)
        elif isinstance(order, Split):
            for place, job in enumerate(machine.waiting):
                if job.task.id == order.task_id:
                    machine.waiting[place] = job._replace(task=replace(job.task, work_budget=0))
        elif isinstance(order, Assign):
            machine.waiting.append(order)
            if not machine.busy:
                self._start_task(worker, now)

    def _start_task(self, worker: int, now: float) -> None:
        machine, costs = self._machines.get(worker), self.costs
        if machine is None:
            return
        machine.busy = bool(machine.waiting)
        if not machine.busy:
            return
        assert machine.load is not None
        machine.searcher = machine.searcher or Searcher(machine.load, worker, self._clock)
        machine.searcher.cutoff = machine.cutoff
        outcome = machine.searcher.run(machine.waiting.popleft())
        if self._clock.error is not None:
            raise self._clock.error
        seconds = outcome.work * costs.work_seconds
        end = now + seconds + costs.worker_seconds
        if self._happens(costs.crash):
            self._report(worker, Lost("a simulated crash"), self._random.uniform(now, end))
            del self._machines[worker]
            self._add_machine(end)
            return
        for beat in range(1, int(4 * seconds / self._timeout) + 1):
            self._report(worker, Heartbeat(), now + beat * self._timeout / 4)
        done = Done(outcome, seconds)
        if not self._happens(costs.lose):
            self._report(worker, done, end + (self._delay() if self._happens(costs.delay) else 0.0))
            if self._happens(costs.repeat):
                self._at(machine.link_free + self._delay(), lambda _: self._arrived.append((worker, done)))
        self._at(end, lambda moment: self._start_task(worker, moment))

    def _delay(self) -> float:
        """Spread evenly over the orders of magnitude from one message to the longest delay."""
        shortest = self.costs.message_seconds
        return shortest * (LONGEST_DELAY * self._timeout / shortest) ** self._random.random()
