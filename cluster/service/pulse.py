"""Telling a hung runner from a busy one.

The solver asks for orders every few milliseconds, and the runner then reports about once a second. Some steps ask for
none, such as reading a large model or writing a proof, but they use the processor. So a runner is hung if it is silent
and idle, or silent past its job's time limit, or silent for far longer than any such step takes.
"""

import math

IDLE_SHARE = 0.01  # of a core; Ray's own threads take less
BUSY_PATIENCE = 100  # times the timeout, for a runner that is silent but works
READ_FACTOR = 5  # times the reading of the model, which is the measure of how long its result takes to write


class Pulse:
    """Silence is counted in the server's own looks, so a machine that was suspended does not seem to have hung."""

    def __init__(self, began: float, time_left: float) -> None:
        self._began, self._time_left = began, time_left
        self._first_heard = math.inf
        self._silence = self._idleness = 0.0
        self._processor: float | None = None  # when the idleness began

    def hear(self, now: float) -> None:
        self._first_heard = min(self._first_heard, now)
        self._silence = self._idleness = 0.0
        self._processor = None

    def is_hung(self, now: float, passed: float, processor: float | None, timeout: float) -> bool:
        """`processor` is the runner's processor time, or None while it waits for the disk."""
        self._silence += passed
        self._idleness += passed
        if processor is None or self._processor is None or processor - self._processor > IDLE_SHARE * timeout:
            self._processor, self._idleness = processor, 0.0
        overdue = now - self._first_heard > self._time_left
        patience = max(timeout, READ_FACTOR * (self._first_heard - self._began)) if overdue else BUSY_PATIENCE * timeout
        return self._idleness > timeout or self._silence > patience
