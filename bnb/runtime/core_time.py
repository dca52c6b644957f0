"""Where the cores' time went. Tasks book their own; the driver's and the idle time are what is left."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from bnb.core.statistics import CORES
from bnb.runtime.run import Run


class CoreTime:
    """Of one search. `booked_here` is the processor time of the driver's thread that has gone to other accounts."""

    def __init__(self, run: Run) -> None:
        self.statistics, self.staffing, self._listeners = run.statistics, run.staffing, run.limits.listeners
        self._least_cores = 1 if run.options.address is not None else run.staffing.cores
        self.booked_here = self._capacity = 0.0
        self._booked_before, self._thread_before = self._booked(), time.thread_time()
        self._counted_to = time.monotonic()
        self._listeners.append(self._count_capacity)

    @contextmanager
    def measure(self, account: str) -> Iterator[None]:
        """For work in the driver's thread that is no task."""
        started = time.thread_time()
        try:
            yield
        finally:
            self.booked_here += (seconds := time.thread_time() - started)
            self.statistics.add(CORES + account, seconds)

    def close(self) -> None:
        self._listeners.remove(self._count_capacity)
        self._count_capacity()
        self.statistics.add(CORES + "driver", max(time.thread_time() - self._thread_before - self.booked_here, 0.0))
        if self.staffing.backend != "simulated":  # whose workers take turns on one core
            self.statistics.add(CORES + "idle", max(self._capacity - self._booked() + self._booked_before, 0.0))

    def _booked(self) -> float:
        return sum(self.statistics.core_seconds().values())

    def _count_capacity(self) -> None:
        now = time.monotonic()
        self._capacity += (now - self._counted_to) * max(self.staffing.workers, self._least_cores)
        self._counted_to = now
