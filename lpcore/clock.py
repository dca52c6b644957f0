"""The time limit and the stop request, as every kernel sees them."""

from __future__ import annotations

import time
from collections.abc import Callable

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc.math import INFINITY
from cython.cimports.posix.time import clock_gettime, timespec

from lpcore.reserve import RESERVE

POLL_SECONDS = cython.declare(cython.double, 0.005)
NEVER = cython.declare(cython.longlong, 1 << 62)
# On macOS `time.monotonic` stands still while the machine sleeps, as the uptime does and CLOCK_MONOTONIC does not.
PYTHONS_CLOCK = cython.declare(cython.int, getattr(time, "CLOCK_UPTIME_RAW", time.CLOCK_MONOTONIC))


def now() -> float:
    """Seconds on the clock of `time.monotonic`."""
    moment = cython.declare(timespec)
    clock_gettime(PYTHONS_CLOCK, cython.address(moment))
    return moment.tv_sec + 1e-9 * moment.tv_nsec


class Clock:
    """Tells a kernel when to stop.

    Compiled loops call `expired` every millisecond or so. Now and then it takes the GIL, lets Python handle
    signals and calls `poll`, which is how Ctrl-C, progress reports and news from other processes reach a running
    kernel. An exception from either stops the kernel and is kept in `error`, for the clock's owner to handle.

    A long loop calls `spend` instead, with the work done since it last did. Its owner can so `pause` it at points that
    are the same in every run, and give the core to something else for a while.
    """

    def __init__(self, seconds: float | None = None, poll: Callable[[], None] | None = None) -> None:
        self.deadline = INFINITY if seconds is None else now() + seconds
        self.interrupted = False
        self.poll = poll
        self.error: BaseException | None = None
        self.next_poll = now() + POLL_SECONDS
        self.work, self.next_pause = 0, NEVER
        self.on_pause: Callable[[], int] | None = None
        self.shortages = RESERVE.shortages

    def pause(self, after: int, action: Callable[[], int] | None) -> None:
        """Call `action` once this much more work is spent. It returns the work until its next call."""
        self.on_pause, self.next_pause = action, NEVER if action is None else self.work + after

    def fail(self, error: BaseException) -> None:
        """Stop every kernel, for an error that cannot be raised where it happened."""
        self.error = self.error or error
        self.interrupted = True

    def check(self) -> None:
        """Raise the error that stopped the kernels, if one did."""
        if self.shortages != RESERVE.shortages:
            self.shortages = RESERVE.shortages
            self.fail(MemoryError())
        if self.error is not None:
            raise self.error

    def spend(self, work: int) -> bool:
        self.work += work
        if self.work >= self.next_pause:
            self.next_pause = NEVER  # the action may run kernels too
            with cython.gil:
                self.run_pause()
        return self.expired()

    def run_pause(self) -> None:
        try:
            if self.on_pause is not None:
                after = self.on_pause()
                self.next_pause = self.work + after
        except BaseException as error:
            self.fail(error)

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
            if self.shortages != RESERVE.shortages:
                self.check()
            if self.poll is not None:
                self.poll()
        except BaseException as error:
            self.fail(error)
