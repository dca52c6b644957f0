"""The workers of one driver. A task takes its counted work times `work_seconds`.

A long task is computed in slices, and hears of cutoffs and requests to split only between them: real workers listen
more often. Any task may crash its worker, and its outcome may be lost, delayed or repeated.
"""

import itertools
import math
from collections import deque
from dataclasses import dataclass, field, replace
from functools import partial

from bnb.runtime.protocol import Cutoff, Done, Found, Heartbeat, Joined, Load, Lost, Order, Report, Split
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Outcome, Task, Workshop
from bnb.subsolvers.tree.pacing import SLICE_OVERHEAD, TASK_TO_OVERHEAD
from bnb.subsolvers.tree.worker import TreeOutcome, TreeTask
from cluster.pools.simulated.world import Desk, Line, World
from cluster.pools.station import open_workshop, run_below

LONGEST_SLICE = 1.25  # in tasks of a small cluster


@dataclass
class Machine:
    line: Line[Report]
    workshop: Workshop | None = None
    waiting: deque[Task] = field(default_factory=deque)
    running: Task | None = None
    so_far: TreeOutcome | None = None  # of the running task's earlier slices
    splitting: bool = False
    cutoff: float = math.inf
    next_heartbeat: float = 0.0


class Workers:
    def __init__(self, world: World, desk: Desk) -> None:
        self.world, self.desk, costs = world, desk, world.costs
        self.driver_seconds = costs.driver_seconds
        self.message_seconds = max(costs.driver_seconds + costs.worker_seconds, costs.message_seconds)
        self._longest_slice = int(TASK_TO_OVERHEAD * self.message_seconds / costs.work_seconds * LONGEST_SLICE)
        self._numbers = itertools.count()
        self._machines: dict[int, Machine] = {}

    def grow_to(self, workers: int) -> None:
        for _ in range(workers - len(self._machines)):
            self._add_machine(self.desk.time)

    def send(self, worker: int, order: Order) -> None:
        self.desk.spend(self.world.cost_of(order))
        own = replace(order) if isinstance(order, Task) else order  # a real worker changes only its copy
        self.world.at(self.desk.time + self.world.costs.message_seconds, partial(self._take_order, worker, own))

    def discard(self, worker: int) -> None:
        if self._machines.pop(worker, None) is not None:
            self._add_machine(self.desk.time)

    def close(self) -> None:
        self._machines.clear()

    def _add_machine(self, now: float) -> None:
        worker = next(self._numbers)
        machine = self._machines[worker] = Machine(Line(self.world, partial(self.desk.deliver, worker)))
        machine.line.send(Joined(), now)

    def _take_order(self, worker: int, order: Order, now: float) -> None:
        machine = self._machines.get(worker)
        if machine is None:
            return
        if isinstance(order, Load):
            machine.workshop, machine.splitting = open_workshop(order, worker, self.world.real_clock), True
            machine.waiting.clear()
            machine.cutoff = math.inf
        elif isinstance(order, Cutoff):
            machine.cutoff = min(machine.cutoff, order.value)
        elif isinstance(order, Split):
            machine.splitting |= machine.running is not None and machine.running.id == order.task_id
            for task in machine.waiting:
                if task.id == order.task_id:
                    task.work_budget = 0
        elif isinstance(order, Task):
            machine.waiting.append(order)
            if machine.running is None:
                self._start_task(worker, now)

    def _start_task(self, worker: int, now: float) -> None:
        if (machine := self._machines.get(worker)) is None:
            return
        machine.running, machine.so_far, machine.splitting = None, None, False
        if machine.waiting:
            machine.running, machine.next_heartbeat = machine.waiting.popleft(), now + self.world.timeout / 4
            self._run_slice(worker, machine.running, now)

    def _run_slice(self, worker: int, task: Task, now: float) -> None:
        machine, world = self._machines[worker], self.world
        assert machine.workshop is not None
        part = task
        if type(task) is TreeTask and not task.fresh:
            part = replace(task, work_budget=min(task.work_budget, task.slice_work or self._longest_slice))
        outcome = run_below(machine.workshop, part, machine.cutoff)
        end = now + (outcome.work + (SLICE_OVERHEAD if machine.so_far else 0)) * world.costs.work_seconds
        while machine.next_heartbeat < end:
            world.at(machine.next_heartbeat, partial(machine.line.send, Heartbeat()))
            machine.next_heartbeat += world.timeout / 4
        if part is not task and isinstance(task, TreeTask) and isinstance(outcome, TreeOutcome):
            world.at(end, partial(self._end_slice, worker, task, outcome))
        else:
            world.at(end, partial(self._end_task, worker, outcome))

    def _end_slice(self, worker: int, task: TreeTask, last: TreeOutcome, now: float) -> None:
        if (machine := self._machines.get(worker)) is None:
            return
        self.world.nodes += last.nodes
        work, nodes = task.work_budget - last.work, task.node_budget - last.nodes
        found = Delta(last.news.epoch, solutions=list(last.news.solutions))
        if machine.so_far is None:
            machine.so_far = last
        else:
            machine.so_far.extend(last)
        awaits_verdict = found.solutions and machine.workshop is not None and machine.workshop.instance.has_lazy_rows
        is_spent = min(work, nodes) <= 0 or not last.open_nodes or last.paused or self.world.real_clock.expired()
        if machine.splitting or awaits_verdict or is_spent:
            self._end_task(worker, machine.so_far, now)
            return
        if found.solutions:
            machine.line.send(Found(found), now)
        node, *spares = sorted(last.open_nodes) if task.slice_work else reversed(last.open_nodes)
        rest = replace(task, node=node, spares=tuple(spares), work_budget=work, node_budget=nodes, news=Delta())
        self._run_slice(worker, rest, now)

    def _end_task(self, worker: int, outcome: Outcome, now: float) -> None:
        if (machine := self._machines.get(worker)) is None:
            return
        costs = self.world.costs
        end = now + costs.worker_seconds
        if self.world.happens(costs.crash):
            machine.line.send(Lost("a simulated crash"), end)
            del self._machines[worker]
            self._add_machine(end)
            return
        machine.line.send_at_risk(Done(outcome, outcome.work * costs.work_seconds), end)
        self.world.at(end, partial(self._start_task, worker))
