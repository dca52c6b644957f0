"""The time limit and the stop request, as every kernel sees them."""

from __future__ import annotations

from collections.abc import Callable

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import INFINITY
from cython.cimports.posix.time import CLOCK_MONOTONIC, clock_gettime, timespec

POLL_SECONDS = cython.declare(cython.double, 0.005)


def now() -> float:
    """Seconds on the clock of `time.monotonic`."""
    moment = cython.declare(timespec)
    clock_gettime(CLOCK_MONOTONIC, cython.address(moment))
    return moment.tv_sec + 1e-9 * moment.tv_nsec


class Clock:
    """Tells a kernel when to stop.

    Compiled loops call `expired` every millisecond or so. Now and then it takes the GIL, lets Python handle
    signals and calls `poll`, which is how Ctrl-C, progress reports and news from other processes reach a running
    kernel. An exception from either stops the kernel and is kept in `error`, for the clock's owner to handle.
    """

    def __init__(self, seconds: float | None = None, poll: Callable[[], None] | None = None) -> None:
        self.deadline = INFINITY if seconds is None else now() + seconds
        self.interrupted = False
        self.poll = poll
        self.error: BaseException | None = None
        self.next_poll = now() + POLL_SECONDS

    def remaining(self) -> float:
        return max(0.0, self.deadline - now())

    def expired(self) -> bool:
        moment = now()
        if moment >= self.next_poll:
            self.next_poll = INFINITY  # `poll` may ask this clock again
            with cython.gil:
                self.run_poll()
            self.next_poll = now() + POLL_SECONDS
        return self.interrupted or moment >= self.deadline

    def run_poll(self) -> None:
        try:
            PyErr_CheckSignals()
            if self.poll is not None:
                self.poll()
        except BaseException as error:
            self.error = error
            self.interrupted = True
