"""What all phases of one solve share: the clock, the limits, the totals, the workers and the progress reports."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from bnb.core.options import Options
from bnb.core.result import Progress, Status, finite, relative_gap
from bnb.core.statistics import Statistics
from bnb.errors import SolveError, Stop
from bnb.runtime import machine
from bnb.runtime.crew import Crew
from bnb.runtime.protocol import WorkerPool, find_pool
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.root.warm_start import RootMemory
from lpcore.clock import Clock

REPORT_SECONDS = 1.0
MEMORY_SECONDS = 0.25
SHORTEST_PATIENCE = 0.08  # a solve that ends sooner does not even import a local pool


class Standing(NamedTuple):
    """Of the current phase: its nodes so far, its open nodes and its minimised bound."""

    nodes: int = 0
    open_nodes: int = 0
    bound: float = -math.inf


class Run:
    def __init__(
        self,
        options: Options,
        progress: Callable[[Progress], object] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.options = options
        self.started = time.monotonic()
        self.clock = Clock(options.time_limit, self._poll)
        self.statistics = Statistics()
        self.nodes = self.iterations = 0  # of the phases that have ended
        self.node_limit = math.inf if options.node_limit is None else options.node_limit
        self.memory_used = 0
        self.start_outcome: str | None = None
        self.root_memory: RootMemory | None = None
        self.halted: Status | None = None
        self.incumbent: Incumbent | None = None  # the one that reports show
        self.standing: Callable[[], Standing] = Standing
        self.on_poll: Callable[[], None] | None = None
        self.crew: Crew | None = None
        self.cores = 1 if options.backend == "inline" else options.workers or machine.usable_cores()
        self.backend: str = options.backend
        if self.backend == "auto":
            self.backend = "ray" if options.address else "process" if self.cores > 1 else "inline"
        self.may_work_alone = options.backend == "auto" and options.address is None
        self._pool_type: type[WorkerPool] | None = None
        self._progress = progress
        self._stop = stop
        self._next_report = self.started + REPORT_SECONDS
        self._next_memory_check = self.started if options.memory_limit else math.inf

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def halt(self, status: Status) -> None:
        """Stop every kernel soon. A signal handler may call this."""
        self.halted = self.halted or status
        self.clock.interrupted = True

    def stopped(self) -> Status | None:
        """Why the solve must end now, if it must. Raises what a callback raised while a kernel ran."""
        if not self.clock.expired():
            return None
        if self.clock.error is not None:
            raise self.clock.error
        return self.halted or "time_limit"

    @contextmanager
    def polling(self, on_poll: Callable[[], None]) -> Iterator[None]:
        self.on_poll = on_poll
        try:
            yield
        finally:
            self.on_poll = None

    def pool_is_due(self) -> bool:
        """Whether the solve has lasted long enough for workers to be worth their start."""
        if self.crew is not None:
            return True
        if self.backend == "inline" or (self.backend == "process" and self.seconds < SHORTEST_PATIENCE):
            return False
        return self.seconds >= self._find_pool().patience(self.options)

    def hire(self) -> Crew:
        if self.crew is None:
            with self.statistics.measure("driver.pool_start"):
                self.crew = Crew(self._find_pool()(self.options, self.statistics))
        return self.crew

    @contextmanager
    def or_alone(self) -> Iterator[None]:
        """If workers that nobody asked for cannot be started, go on without them."""
        try:
            yield
        except SolveError as error:
            if not self.may_work_alone:
                raise
            logging.getLogger("bnb").warning("going on with one core: %s", error)
            self.dismiss()
            self.backend = "inline"

    def dismiss(self) -> None:
        crew, self.crew = self.crew, None
        if crew is not None:
            crew.pool.close()

    def report(self, improved: bool = False) -> None:
        if self._progress is None or self.incumbent is None:
            return
        self._next_report = time.monotonic() + REPORT_SECONDS
        nodes, open_nodes, bound = self.standing()
        sign = -1.0 if self.incumbent.model.maximize else 1.0
        objective, best = finite(sign * self.incumbent.value), finite(sign * min(bound, self.incumbent.value))
        x = None if self.incumbent.x is None else self.incumbent.x[: self.incumbent.model.num_cols]
        if x is not None:
            x.flags.writeable = False
        moment = Progress(
            seconds=self.seconds,
            nodes=self.nodes + nodes,
            open_nodes=open_nodes,
            objective=objective,
            bound=best,
            gap=relative_gap(objective, best),
            workers=1 if self.crew is None else len(self.crew.members),
            improved=improved,
            x=x,
        )
        try:
            self._progress(moment)
        except Stop:
            self.halt("interrupted")

    def _find_pool(self) -> type[WorkerPool]:
        self._pool_type = self._pool_type or find_pool(self.backend)
        return self._pool_type

    def _poll(self) -> None:
        if self._stop is not None and self._stop.is_set():
            self.halt("interrupted")
        if self.on_poll is not None:
            self.on_poll()
        now = time.monotonic()
        if now >= self._next_report:
            self.report()
        if now >= self._next_memory_check:
            self.memory_used = machine.resident_memory(self.crew.pool.local_processes() if self.crew else ())
            if self.memory_used > 1e6 * (self.options.memory_limit or math.inf):
                self.halt("memory_limit")
            self._next_memory_check = now + max(MEMORY_SECONDS, 50 * (time.monotonic() - now))
