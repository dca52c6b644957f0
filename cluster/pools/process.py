"""Workers in processes on this machine."""

import selectors
import time

from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.errors import SolveError
from bnb.runtime.crew import FAILED_STARTS
from bnb.runtime.machine import usable_cores
from bnb.runtime.protocol import Joined, Load, Lost, Order, Report
from cluster.pools.child import Child, can_fork
from cluster.pools.wire import encode

FORK_PATIENCE = 0.08
SPAWN_PATIENCE = 0.5
PATIENCE_PER_WORKER = 0.005


class ProcessPool:
    message_seconds = 1.3e-3
    driver_seconds = 4e-4

    def __init__(self, options: Options, statistics: Statistics) -> None:
        self._selector = selectors.DefaultSelector()
        self._children: dict[int, Child] = {}
        self._next_number = 0
        self._starting: set[int] = set()
        self._failed_starts = 0
        self._shared: tuple[object, bytes] = (None, b"")
        try:
            for _ in range(options.workers or usable_cores()):
                self._start(can_fork())
        except BaseException:
            self.close()
            raise

    @staticmethod
    def patience(options: Options) -> float:
        base = FORK_PATIENCE if can_fork() else SPAWN_PATIENCE
        return base + PATIENCE_PER_WORKER * (options.workers or usable_cores())

    def now(self) -> float:
        return time.monotonic()

    def share(self, worker: int, order: Load) -> None:
        if self._shared[0] is not order:
            self._shared = order, encode(order)
        self._post(worker, self._shared[1])

    def send(self, worker: int, order: Order) -> None:
        self._post(worker, encode(order))

    def receive(self, timeout: float) -> list[tuple[int, Report]]:
        reports: list[tuple[int, Report]] = []
        for key, events in self._selector.select(timeout):
            worker = key.data
            if events & selectors.EVENT_WRITE:
                self._flush(worker)
            if events & selectors.EVENT_READ:
                reports += [(worker, report) for report in self._read(worker)]
        return reports

    def discard(self, worker: int) -> None:
        if worker in self._children:
            self._replace(worker)

    def local_processes(self) -> list[int]:
        return [child.pid for child in self._children.values()]

    def close(self) -> None:
        children, self._children = self._children.values(), {}
        for child in children:
            child.kill()
        for child in children:
            child.reap()
        self._selector.close()

    def _start(self, fork: bool) -> None:
        number, self._next_number = self._next_number, self._next_number + 1
        try:
            child = self._children[number] = Child(number, fork)
        except OSError as error:
            if not self._children:
                raise SolveError(f"cannot start a worker process: {error.strerror}") from None
            return
        self._starting.add(number)
        self._selector.register(child.wire.end, selectors.EVENT_READ, number)

    def _replace(self, worker: int) -> str:
        child = self._children.pop(worker)
        self._selector.unregister(child.wire.end)
        child.kill()
        ending = child.reap()
        self._failed_starts += worker in self._starting
        if self._failed_starts < FAILED_STARTS or not self._children:
            self._start(fork=False)  # by now a fork would hold on to a copy of the whole queue
        return ending

    def _read(self, worker: int) -> list[Report]:
        try:
            reports: list[Report] = self._children[worker].wire.receive(wait=False)
        except ConnectionError:
            return [Lost(self._replace(worker))]
        if reports and isinstance(reports[0], Joined):
            self._starting.discard(worker)
            self._failed_starts = 0
        if reports and isinstance(reports[-1], Lost):
            self._replace(worker)
        return reports

    def _post(self, worker: int, encoded: bytes) -> None:
        if worker in self._children:
            self._children[worker].wire.unsent.append(memoryview(encoded))
            self._flush(worker)

    def _flush(self, worker: int) -> None:
        wire = self._children[worker].wire
        try:
            wire.flush()
        except ConnectionError:  # the next read reports the loss
            wire.unsent.clear()
        self._selector.modify(wire.end, selectors.EVENT_READ | (selectors.EVENT_WRITE if wire.unsent else 0), worker)
