"""Workers in processes on this machine."""

import selectors
import time

from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.errors import SolveError
from bnb.runtime.crew import FAILED_STARTS
from bnb.runtime.hosts.messages import Staff
from bnb.runtime.machine import usable_cores
from bnb.runtime.protocol import Joined, Load, Loaded, Lost, Order, Report, host_sizes
from cluster.pools.child import Child, can_fork
from cluster.pools.shared_load import SharedLoads
from cluster.pools.wire import Wire, encode

FORK_PATIENCE = 0.08
SPAWN_PATIENCE = 0.5
PATIENCE_PER_WORKER = 0.005


class Children:
    """Processes that speak the protocol of workers, and are replaced when they die."""

    message_seconds = 1.3e-3
    driver_seconds = 4e-4

    def __init__(self) -> None:
        self._selector = selectors.DefaultSelector()
        self._children: dict[int, Child] = {}
        self._staff: dict[int, Staff] = {}  # of those that drive a host
        self._next_number = 0
        self._starting: set[int] = set()
        self._blocked: set[int | None] = set()
        self._failed_starts = 0
        self._loads = SharedLoads()
        self._parent_is_ready = True  # a host's link to the top driver

    def grow_to(self, workers: int) -> None:
        for _ in range(workers - len(self._children)):
            self._start(can_fork())

    def now(self) -> float:
        return time.monotonic()

    def share(self, worker: int, order: Load) -> None:
        if worker in self._staff:
            self.send(worker, order)
        elif worker in self._children:
            self._post(worker, self._loads.message(worker, order))

    def send(self, worker: int, order: Order) -> None:
        self._post(worker, encode(order))

    def receive(self, timeout: float) -> list[tuple[int, Report]]:
        reports: list[tuple[int, Report]] = []
        for key, events in self._selector.select(timeout):
            if (worker := key.data) is None:
                self._parent_is_ready = True
                continue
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
        self._loads.close()

    def _start(self, fork: bool, staff: Staff | None = None) -> None:
        number, self._next_number = self._next_number, self._next_number + 1
        try:
            child = self._children[number] = Child(number, fork)
        except OSError as error:
            if not self._children:
                raise SolveError(f"cannot start a worker process: {error.strerror}") from None
            return
        self._starting.add(number)
        self._selector.register(child.wire.end, selectors.EVENT_READ, number)
        if staff is not None:
            self._staff[number] = staff
            self.send(number, staff)

    def _replace(self, worker: int) -> str:
        child, staff = self._children.pop(worker), self._staff.pop(worker, None)
        self._loads.forget(worker)
        self._selector.unregister(child.wire.end)
        child.kill()
        ending = child.reap()
        self._failed_starts += worker in self._starting
        if self._failed_starts < FAILED_STARTS or not self._children:
            self._start(False, staff)  # by now a fork would hold on to a copy of the whole queue
        return ending

    def _read(self, worker: int) -> list[Report]:
        try:
            reports: list[Report] = self._children[worker].wire.receive(wait=False)
        except ConnectionError:
            return [Lost(self._replace(worker))]
        if reports and isinstance(reports[0], Joined):
            self._starting.discard(worker)
            self._failed_starts = 0
        for report in reports:
            if isinstance(report, Loaded):
                self._loads.note_read(worker)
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
        self._watch(wire, worker)

    def _watch(self, wire: Wire, worker: int | None) -> None:
        """Wake for room to write only while something is unsent."""
        if bool(wire.unsent) != (worker in self._blocked):
            self._blocked ^= {worker}
            self._selector.modify(wire.end, selectors.EVENT_READ | (selectors.EVENT_WRITE * bool(wire.unsent)), worker)


class ProcessPool(Children):
    def __init__(self, options: Options, statistics: Statistics) -> None:
        super().__init__()
        sizes = host_sizes(options.workers or usable_cores(), options.workers_per_host)
        self.has_hosts = len(sizes) > 1
        try:
            if self.has_hosts:
                for size in sizes:
                    self._start(can_fork(), Staff(size, options.worker_timeout))
            else:
                self.grow_to(sizes[0])
        except BaseException:
            self.close()
            raise

    @staticmethod
    def patience(options: Options) -> float:
        base = FORK_PATIENCE if can_fork() else SPAWN_PATIENCE
        return base + PATIENCE_PER_WORKER * (options.workers or usable_cores())
