"""Which pool of workers a solve uses, and when it is worth starting."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.errors import SolveError
from bnb.runtime import machine
from bnb.runtime.crew import Crew
from bnb.runtime.hosts.pool import HostedPool
from bnb.runtime.protocol import WorkerPool, find_pool

SHORTEST_PATIENCE = 0.08  # a solve that ends sooner does not even import a local pool
MOST_AT_ROOT = 35  # a few race the local worker, and the rest are spare


class Staffing:
    def __init__(self, options: Options, statistics: Statistics) -> None:
        self.options, self.statistics = options, statistics
        self.crew: Crew | None = None
        self.cores = 1 if options.backend == "inline" else options.workers or machine.usable_cores()
        self.backend: str = options.backend
        if self.backend == "auto":
            self.backend = "ray" if options.address else "process" if self.cores > 1 else "inline"
        self.may_work_alone = options.backend == "auto" and options.address is None
        self._started = time.monotonic()

    @property
    def workers(self) -> int:
        return 1 if self.crew is None else len(self.crew.members)

    @property
    def root_places(self) -> int:
        """How many workers may join the local one at the root."""
        options = self.options
        if not options.racing or options.deterministic or self.backend in ("inline", "simulated"):
            return 0
        whole_cluster = options.address is not None and options.workers is None
        return MOST_AT_ROOT if whole_cluster else min(self.cores - 1, MOST_AT_ROOT)

    @property
    def root_threads(self) -> int:
        """Racers need the other cores, and the last digits of a factorisation depend on its threads."""
        single = self.root_places or self.options.deterministic or self.backend == "simulated"
        return 1 if single else min(self.cores, machine.usable_cores())

    def pool_is_due(self) -> bool:
        """Whether the solve has lasted long enough for workers to be worth their start."""
        if self.crew is not None:
            return True
        seconds = time.monotonic() - self._started
        if self.backend == "inline" or (self.backend == "process" and seconds < SHORTEST_PATIENCE):
            return False
        return seconds >= self._pool_type.patience(self.options)

    def hire(self) -> Crew:
        if self.crew is None:
            with self.statistics.measure("driver.pool_start"):
                pool = self._pool_type(self.options, self.statistics)
                self.crew = Crew(HostedPool(pool, self.options, self.statistics) if pool.has_hosts else pool)
        return self.crew

    @contextmanager
    def or_alone(self) -> Iterator[None]:
        """If workers that nobody asked for cannot be used, go on without them."""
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

    def local_processes(self) -> list[int]:
        return [] if self.crew is None else self.crew.pool.local_processes()

    @cached_property
    def _pool_type(self) -> type[WorkerPool]:
        return find_pool(self.backend)
