"""A cluster on a virtual clock: the node solves are real, and time is charged by `Options.simulation`.

A task takes its counted work times `work_seconds`. A message travels for `message_seconds`, and each outcome costs
the worker and the driver a fixed time; the driver handles one at a time. A long task is computed in slices, and hears
of cutoffs and requests to split only between them: real workers listen more often.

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

from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.runtime.machine import usable_cores
from bnb.runtime.protocol import Cutoff, Done, Found, Heartbeat, Joined, Load, Lost, Order, Report, Split
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Outcome, Task, Workshop
from bnb.subsolvers.tree.pacing import TASK_TO_OVERHEAD
from bnb.subsolvers.tree.worker import TreeOutcome, TreeTask
from cluster.pools.station import open_workshop, run_below
from lpcore.clock import Clock

SLICE = 1.25  # in tasks of a small cluster, which are thus computed in one piece
LONGEST_DELAY = 1.5  # in worker timeouts, so that some late outcomes count and some come too late

log = logging.getLogger("bnb")


@dataclass
class Machine:
    workshop: Workshop | None = None
    waiting: deque[Task] = field(default_factory=deque)
    running: Task | None = None
    so_far: TreeOutcome | None = None  # of the running task's earlier slices
    splitting: bool = False
    cutoff: float = math.inf
    link_free: float = 0.0  # when its last report arrives; later ones cannot overtake it


class SimulatedPool:
    def __init__(self, options: Options, statistics: Statistics) -> None:
        self.costs = costs = options.simulation
        self.driver_seconds = costs.driver_seconds
        self.message_seconds = max(costs.driver_seconds + costs.worker_seconds, costs.message_seconds)
        self._statistics = statistics
        self._slice_work = int(TASK_TO_OVERHEAD * self.message_seconds / costs.work_seconds * SLICE)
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

    def share(self, worker: int, order: Load) -> None:
        self.send(worker, order)

    def send(self, worker: int, order: Order) -> None:
        own = replace(order) if isinstance(order, Task) else order  # a real worker changes only its copy
        self._at(self._time + self.costs.message_seconds, lambda now: self._take_order(worker, own, now))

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
            nodes = len(report.outcome.open_nodes) if isinstance(report.outcome, TreeOutcome) else 0
            cost = self.costs.driver_seconds + self.costs.driver_node_seconds * nodes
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
        if isinstance(order, Load):
            machine.workshop, machine.splitting = open_workshop(order, worker, self._clock), True
            machine.waiting.clear()
        elif isinstance(order, Cutoff):
            machine.cutoff = min(machine.cutoff, order.value)
        elif isinstance(order, Split):
            machine.splitting |= machine.running is not None and machine.running.id == order.task_id
            for task in machine.waiting:
                if task.id == order.task_id:
                    task.work_budget = 0
        else:
            machine.waiting.append(order)
            if machine.running is None:
                self._start_task(worker, now)

    def _start_task(self, worker: int, now: float) -> None:
        if (machine := self._machines.get(worker)) is None:
            return
        machine.running, machine.so_far, machine.splitting = None, None, False
        if machine.waiting:
            machine.running = machine.waiting.popleft()
            self._run_slice(worker, machine.running, now)

    def _run_slice(self, worker: int, task: Task, now: float) -> None:
        machine, sliced = self._machines[worker], type(task) is TreeTask and not task.fresh
        assert machine.workshop is not None
        part = replace(task, work_budget=min(task.work_budget, self._slice_work)) if sliced else task
        outcome = run_below(machine.workshop, part, machine.cutoff)
        seconds = outcome.work * self.costs.work_seconds
        for beat in range(1, int(4 * seconds / self._timeout) + 1):
            self._report(worker, Heartbeat(), now + beat * self._timeout / 4)
        if sliced and isinstance(task, TreeTask) and isinstance(outcome, TreeOutcome):
            self._at(now + seconds, lambda moment: self._end_slice(worker, task, outcome, moment))
        else:
            self._at(now + seconds, lambda moment: self._end_task(worker, outcome, moment))

    def _end_slice(self, worker: int, task: TreeTask, last: TreeOutcome, now: float) -> None:
        if (machine := self._machines.get(worker)) is None:
            return
        work, nodes = task.work_budget - last.work, task.node_budget - last.nodes
        found = Delta(last.news.epoch, solutions=list(last.news.solutions))
        if machine.so_far is None:
            machine.so_far = last
        else:
            machine.so_far.extend(last)
        awaits_verdict = found.solutions and machine.workshop is not None and machine.workshop.instance.has_lazy_rows
        if machine.splitting or awaits_verdict or min(work, nodes) <= 0 or not last.open_nodes or self._clock.expired():
            self._end_task(worker, machine.so_far, now)
            return
        self._report(worker, Found(found) if found.solutions else Heartbeat(), now)
        node, *spares = reversed(last.open_nodes)
        rest = replace(task, node=node, spares=tuple(spares), work_budget=work, node_budget=nodes, news=Delta())
        self._run_slice(worker, rest, now)

    def _end_task(self, worker: int, outcome: Outcome, now: float) -> None:
        if (machine := self._machines.get(worker)) is None:
            return
        costs = self.costs
        seconds, end = outcome.work * costs.work_seconds, now + costs.worker_seconds
        if self._happens(costs.crash):
            self._report(worker, Lost("a simulated crash"), end)
            del self._machines[worker]
            self._add_machine(end)
            return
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
