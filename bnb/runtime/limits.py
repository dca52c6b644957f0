"""When a solve must end: its clock, its node and memory limits, and the user's requests."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bnb.core.options import Options
from bnb.core.result import Status
from bnb.runtime import machine
from lpcore.clock import Clock

MEMORY_SECONDS = 0.25


class Limits:
    """`processes` lists the workers that count towards the memory limit. `listeners` are called at each clock poll."""

    def __init__(self, options: Options, stop: threading.Event | None, processes: Callable[[], list[int]]) -> None:
        self.started = time.monotonic()
        self.clock = Clock(options.time_limit, self._poll)
        self.nodes = math.inf if options.node_limit is None else options.node_limit
        self.solutions = options.solution_limit or math.inf
        self.memory, self.memory_used = 1e6 * (options.memory_limit or math.inf), 0
        self.halted: Status | None = None
        self._was_interrupted = False
        self.listeners: list[Callable[[], None]] = []
        self._stop, self._processes = stop, processes
        self._next_memory_check = self.started if options.memory_limit else math.inf

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def halt(self, status: Status) -> None:
        """Stop every kernel soon. A signal handler may call this."""
        self.halted = self.halted or status
        self._was_interrupted |= status == "interrupted"
        self.clock.interrupted = True

    def stopped(self) -> Status | None:
        """Why the solve must end now, if it must. Raises what a callback raised while a kernel ran."""
        if not self.clock.expired():
            return None
        self.clock.check()
        return self.halted or "time_limit"

    def count_solution(self) -> None:
        self.solutions -= 1
        if self.solutions == 0:
            self.halt("solution_limit")

    def count_from(self, nodes: int) -> None:
        """The node limit is for the nodes after these."""
        self.nodes += nodes

    def lift(self) -> None:
        """From now on only an interrupt stops a kernel."""
        self.clock.deadline, self.clock.interrupted, self.halted = math.inf, False, None
        if self._was_interrupted:
            self.halt("interrupted")

    @contextmanager
    def within(self, seconds: float = math.inf, nodes: float = math.inf) -> Iterator[None]:
        """Also end after this much more time, or at this total of nodes."""
        before = self.clock.deadline, self.nodes
        self.clock.deadline, self.nodes = min(before[0], time.monotonic() + seconds), min(before[1], nodes)
        try:
            yield
        finally:
            self.clock.deadline, self.nodes = before

    def _poll(self) -> None:
        if self._stop is not None and self._stop.is_set():
            self.halt("interrupted")
        for listener in self.listeners:
            listener()
        if (now := time.monotonic()) >= self._next_memory_check:
            self.memory_used = machine.resident_memory(self._processes())
            if self.memory_used > self.memory:
                self.halt("memory_limit")
            self._next_memory_check = now + max(MEMORY_SECONDS, 50 * (time.monotonic() - now))
