"""A worker's side of the protocol, the same in a local process and in a Ray actor."""

import math
import time
import traceback
from collections import deque
from dataclasses import replace
from typing import Protocol

from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.engine.messages import Outcome
from bnb.runtime import protocol
from bnb.runtime.protocol import Assign, Cutoff, Done, Found, Load, Order, Race, Report, RootDone, RootSolution, Split
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.root import solve_root
from bnb.subsolvers.tree.bundle import Bundle, make_worker
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

SEED_STRIDE = 7919


class Link(Protocol):
    """The way to the driver. Both methods raise ConnectionError once it is gone."""

    def receive(self, wait: bool) -> list[Order]: ...

    def send(self, report: Report) -> None: ...


def serve(number: int, link: Link) -> None:
    """Work until the driver goes away. A fault is reported to it, and ends the worker."""
    try:
        try:
            Station(number, link).run()
        except ConnectionError:
            raise
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            link.send(protocol.Lost(f"{type(error).__name__}: {error} (in {place.name}, line {place.lineno})"))
    except ConnectionError:
        return


def own_options(options: Options, number: int) -> Options:
    """Each worker has its own seed, unless results must not depend on who runs a task."""
    if options.deterministic:
        return options
    return options.model_copy(update={"seed": (options.seed + SEED_STRIDE * (number + 1)) % 2**31})


def racing_options(race: Race, number: int) -> Options:
    """Racers differ in seed. Where the user left it open, the first takes the LP method that the driver tries last."""
    options = own_options(race.options, number)
    if options.lp_method != "auto":
        return options
    return options.model_copy(update={"lp_method": ("ipm", "auto", "primal", "auto")[number % 4]})


class Searcher:
    """A worker, with the news that has come since its next task was made."""

    def __init__(self, load: Load, number: int, clock: Clock) -> None:
        self.worker = make_worker(load.instance, own_options(load.options, number), clock)
        self.cutoff = math.inf
        self._last: tuple[int, FloatArray] | None = None

    def run(self, order: Assign) -> Outcome:
        task = order.task
        if not task.fresh:
            knowledge = task.knowledge
            if knowledge.pseudocosts is not None and self._last is not None and self._last[0] == order.after:
                knowledge = replace(knowledge, pseudocosts=knowledge.pseudocosts + self._last[1])
            task = replace(task, knowledge=knowledge, incumbent_value=min(task.incumbent_value, self.cutoff))
        outcome = self.worker.run(task)
        added = outcome.knowledge.pseudocosts
        self._last = None if added is None else (task.id, added)
        return outcome


class Station:
    def __init__(self, number: int, link: Link) -> None:
        self.number = number
        self.link = link
        self.clock = Clock(None, self._poll)
        self.jobs: deque[Load | Race | Assign] = deque()
        self.searcher: Searcher | None = None
        self.running: Bundle | None = None
        self.racing: Incumbent | None = None
        self.cutoff = math.inf
        self.to_split: set[int] = set()
        self.tips: list[FloatArray] = []  # solutions from the other racers
        self.told = math.inf
        self.heartbeat_seconds = protocol.HEARTBEAT_SECONDS
        self.last_sent = time.monotonic()

    def run(self) -> None:
        self._send(protocol.Joined())
        while True:
            self._listen(wait=not self.jobs)
            job = self.jobs.popleft() if self.jobs else None
            if isinstance(job, Assign):
                self._search(job)
            elif isinstance(job, Load):
                self.heartbeat_seconds = min(protocol.HEARTBEAT_SECONDS, job.options.worker_timeout / 4)
                self.searcher = Searcher(job, self.number, self.clock)
            elif isinstance(job, Race) and not self.jobs:
                self._race(job)

    def _search(self, order: Assign) -> None:
        assert self.searcher is not None
        started = time.thread_time()
        if order.task.id in self.to_split:
            order = order._replace(task=replace(order.task, work_budget=0))
        self.running, self.searcher.cutoff = order.task, self.cutoff
        outcome = self.searcher.run(order)
        self.running = None
        self.to_split.discard(order.task.id)
        if self.clock.error is not None:
            raise self.clock.error
        self._send(Done(outcome, time.thread_time() - started))

    def _race(self, race: Race) -> None:
        statistics = Statistics()
        incumbent = self.racing = Incumbent(race.model, self.clock, statistics, self._tell_solution)
        self._take_tips()
        root = solve_root(race.problem, racing_options(race, self.number), self.clock, statistics, incumbent)
        self.racing = None
        if self.clock.error is not None:
            raise self.clock.error
        if not self.clock.interrupted:
            self._send(RootDone(root, incumbent.value, statistics))
        self.clock.interrupted = False

    def _tell_solution(self) -> None:
        if self.racing is not None and self.racing.x is not None and self.racing.value < self.told:
            self.told = self.racing.value
            self._send(RootSolution(self.racing.x))

    def _take_tips(self) -> None:
        while self.racing is not None and self.tips:
            x = self.tips.pop()
            self.told = min(self.told, self.racing.worth(x))
            self.racing.offer(x)

    def _listen(self, wait: bool) -> None:
        for order in self.link.receive(wait):
            if isinstance(order, Cutoff):
                self.cutoff = min(self.cutoff, order.value)
                if self.running is not None and self.searcher is not None:
                    self.searcher.worker.tighten_cutoff(order.value)
            elif isinstance(order, Split):
                held = [self.running, *(job.task for job in self.jobs if isinstance(job, Assign))]
                if any(task is not None and task.id == order.task_id for task in held):
                    self.to_split.add(order.task_id)
            elif isinstance(order, RootSolution):
                self.tips = [order.x]
            else:
                self.jobs.append(order)
                if self.racing is not None:
                    self.clock.interrupted = True

    def _poll(self) -> None:
        self._listen(wait=False)
        self._take_tips()
        if self.running is not None and self.searcher is not None:
            worker = self.searcher.worker
            if self.running.id in self.to_split:
                worker.request_split()
            if not self.running.fresh and (solutions := worker.take_solutions()):
                self._send(Found(solutions))
        if time.monotonic() - self.last_sent >= self.heartbeat_seconds:
            self._send(protocol.Heartbeat())

    def _send(self, report: Report) -> None:
        self.link.send(report)
        self.last_sent = time.monotonic()
