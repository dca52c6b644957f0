"""A worker's side of the protocol, the same in a local process and in a Ray actor."""

import math
import time
import traceback
from collections import deque
from typing import Protocol

from bnb.core.vectors import packed
from bnb.runtime import protocol
from bnb.runtime.entry_points import import_own
from bnb.runtime.hosts.messages import Staff
from bnb.runtime.protocol import Cutoff, Done, Found, Load, Order, Progress, Report, Split
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Outcome, Task, Workshop
from bnb.subsolvers.node_worker import SEED_STRIDE
from lpcore.clock import Clock

# A divisible task looks this often for a nested one, and tells this often of its progress.
PAUSE_WORK, PROGRESS_WORK = 5_000_000, 100_000_000


class Link(Protocol):
    """The way to the driver. Both methods raise ConnectionError once it is gone."""

    def receive(self, wait: bool) -> list[Order]: ...

    def send(self, report: Report) -> None: ...


def serve(number: int, link: Link) -> None:
    """Work until the driver goes away, as a worker or as the driver of a host. A fault is reported, and ends it."""
    try:
        try:
            staff = Station(number, link).run()
            import_own("cluster.pools.host_process").drive(number, link, staff)  # whose workers run this module
        except ConnectionError:
            raise
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            reason = f"{type(error).__name__}: {error} (in {place.name}, line {place.lineno})"
            link.send(protocol.Lost(reason, isinstance(error, MemoryError)))
    except ConnectionError:
        return


def open_workshop(load: Load, number: int, clock: Clock) -> Workshop:
    """Each worker has its own seed, unless results must not depend on who runs a task."""
    toolkit, options = load.toolkit, load.toolkit.options
    if not options.deterministic:
        toolkit = toolkit.with_options(seed=(options.seed + SEED_STRIDE * (number + 1)) % 2**31)
    return Workshop(load.instance, toolkit, clock)


def run_below(workshop: Workshop, task: Task, cutoff: float) -> Outcome:
    """`cutoff` is the worth of the best solution heard of, which may be newer than the task."""
    if not task.fresh:
        task.incumbent_value = min(task.incumbent_value, cutoff)
    return workshop.run(task)


class Station:
    def __init__(self, number: int, link: Link) -> None:
        self.number = number
        self.link = link
        self.clock = Clock(None, self._poll)
        self.jobs: deque[Load | Task] = deque()
        self.workshop: Workshop | None = None
        self.running: list[Task] = []  # a task, and the one that is nested in it
        self.staff: Staff | None = None
        self.cutoff, self.seconds = math.inf, 0.0
        self.work_done = self.work_told = self.resumed_at = 0
        self.to_split: set[int] = set()
        self.heartbeat_seconds = protocol.HEARTBEAT_SECONDS
        self.last_sent = time.monotonic()

    def run(self) -> Staff:
        """Returns only if this process is to drive a host."""
        self._send(protocol.Joined())
        while True:
            self._listen(wait=not self.jobs)
            if self.staff is not None:
                return self.staff
            job = self.jobs.popleft() if self.jobs else None
            if isinstance(job, Task):
                self._work(job)
            elif job is not None:
                self.heartbeat_seconds = min(protocol.HEARTBEAT_SECONDS, job.toolkit.options.worker_timeout / 4)
                self.workshop, self.clock.interrupted = open_workshop(job, self.number, self.clock), False

    def _work(self, task: Task) -> None:
        assert self.workshop is not None
        started = time.thread_time() - self.seconds
        if task.id in self.to_split:
            task.work_budget = 0
        if not self.running:
            self.clock.pause(PAUSE_WORK, self._pause if task.divisible and not task.fresh else None)
            self.work_done, self.work_told, self.resumed_at = 0, 0, self.clock.work
        self.running.append(task)
        outcome = run_below(self.workshop, task, self.cutoff)
        self.running.pop()
        self.to_split.discard(task.id)
        self.seconds += (seconds := time.thread_time() - self.seconds - started)
        self._send(Done(outcome, seconds, nested=bool(self.running)))

    def _pause(self) -> int:
        self.work_done += self.clock.work - self.resumed_at
        if self.work_done >= self.work_told + PROGRESS_WORK:
            self.work_told = self.work_done
            self._send(Progress(self.running[0].id, self.work_done))
        if self.jobs and isinstance(task := self.jobs[0], Task) and task.nested:
            self.jobs.popleft()
            self._work(task)
        self.resumed_at = self.clock.work
        return PAUSE_WORK

    def _listen(self, wait: bool) -> None:
        for order in self.link.receive(wait):
            if isinstance(order, Cutoff):
                self.cutoff = min(self.cutoff, order.value)
            elif isinstance(order, Split):
                if any(isinstance(job, Task) and job.id == order.task_id for job in (*self.running, *self.jobs)):
                    self.to_split.add(order.task_id)
            elif isinstance(order, Staff):
                self.staff = order
            elif isinstance(order, Load | Task):
                if isinstance(order, Load):
                    self.jobs.clear()
                    self.clock.interrupted, self.cutoff = True, math.inf  # a host's cutoff may be unchecked
                    self._send(protocol.Loaded())
                self.jobs.append(order)

    def _poll(self) -> None:
        self._listen(wait=False)
        if self.workshop is not None and self.running and (runner := self.workshop.running):
            task = self.running[-1]
            if task.id in self.to_split:
                runner.request_split()
            if not task.fresh:
                runner.tighten_cutoff(self.cutoff)
                if found := runner.take_solutions():
                    self._send(Found(Delta(self.workshop.instance.epoch, solutions=list(map(packed, found)))))
        if time.monotonic() - self.last_sent >= self.heartbeat_seconds:
            self._send(protocol.Heartbeat())

    def _send(self, report: Report) -> None:
        self.link.send(report)
        self.last_sent = time.monotonic()
