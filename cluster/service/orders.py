"""A runner's side of a turn: hearing the order to stop, showing that it lives, and waiting for room on the disk."""

import errno
import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cluster.service.channel import Channel

ALIVE_SECONDS = 0.5
RETRY_SECONDS = 0.25
PROBE_BYTES = 2**20
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

logger = logging.getLogger("bnb")


class StopOrders(threading.Event):
    """The solver asks this every few milliseconds. A thread could listen instead, but then workers could not fork.

    `between` is called at each asking. `may_yield` says whether a checkpoint would keep the work done.
    """

    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self.between: Callable[[], None] = lambda: None
        self.may_yield: Callable[[], bool] = lambda: False
        self._channel = channel
        self._orders: set[str] = set()
        self._next_sign = 0.0

    def is_set(self) -> bool:
        paused = self.paused()
        self.between()
        return paused or ("yield" in self._orders and self.may_yield())

    def paused(self) -> bool:
        while (order := self._channel.receive(wait=False)) is not None:
            self._orders.add(order["kind"])
        if (now := time.monotonic()) >= self._next_sign:
            self._next_sign = now + ALIVE_SECONDS
            self._channel.send("alive")
        return "pause" in self._orders or self._channel.terminated

    def with_room(self, write: Callable[[], None]) -> bool:
        """Try until the disk takes it. Returns False if the order to pause comes first."""
        warned = False
        while not written(write):
            if not warned:
                warned = True
                logger.warning("the server's disk is full; the job waits for room")
                self._channel.send("blocked")
            if self.paused():
                return False
            time.sleep(RETRY_SECONDS)
        return True


def lacks_room(error: BaseException | None) -> bool:
    """The solver's own errors keep the system's as their context."""
    while error is not None and not isinstance(error, OSError):
        error = error.__context__
    return error is not None and error.errno in NO_ROOM


def written(write: Callable[[], None]) -> bool:
    """Returns False if the disk is full."""
    try:
        write()
    except Exception as error:
        if not lacks_room(error):
            raise
        return False
    return True


def probe(folder: Path) -> None:
    """Raises if the folder has next to no room."""
    path = folder / "probe.partial"
    try:
        path.write_bytes(os.urandom(PROBE_BYTES))
    finally:
        with suppress(OSError):
            path.unlink()
