"""Standard output and standard error, made so that a failure to write costs no work and shows no traceback."""

import errno
import io
import os
import select
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_READER_IS_GONE = errno.EPIPE, errno.ECONNRESET


class Outlet(io.FileIO):
    """Drops what cannot be written, and keeps the first `failure`.

    When the reader goes away, `on_close` is called. If there is none, that one write raises BrokenPipeError.
    """

    failure: OSError | None = None
    on_close: Callable[[], None] | None = None
    is_deserted = False

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.failure = self.failure or error
            if error.errno in _READER_IS_GONE and not self.is_deserted:
                self._desert()
            return memoryview(data).nbytes

    def notice_desertion(self) -> None:
        """Find out without writing whether a pipe has lost its reader. A lost terminal sends SIGHUP instead."""
        mode = os.fstat(self.fileno()).st_mode
        if not self.is_deserted and (stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)):
            poller = select.poll()
            poller.register(self, select.POLLOUT)
            if any(events & (select.POLLERR | select.POLLHUP) for _, events in poller.poll(0)):
                self._desert()

    def _desert(self) -> None:
        self.is_deserted = True
        if self.on_close is None:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
        self.on_close()


_outlets: dict[str, Outlet] = {}


def install() -> None:
    """Put an outlet under each standard stream, unless the program has replaced that stream."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is not None and stream is getattr(sys, f"__{name}__"):
            stream.flush()
            outlet = _outlets[name] = Outlet(stream.fileno(), "w", closefd=False)
            by_line = stream.line_buffering or stream.write_through
            text = io.TextIOWrapper(
                io.BufferedWriter(outlet), stream.encoding, "backslashreplace", line_buffering=by_line
            )
            setattr(sys, name, text)


@contextmanager
def on_desertion(action: Callable[[], None]) -> Iterator[None]:
    """Call `action`, instead of raising, when the reader of either stream goes away."""
    for outlet in _outlets.values():
        outlet.on_close = action
    try:
        yield
    finally:
        for outlet in _outlets.values():
            outlet.on_close = None


def notice_desertion() -> None:
    for outlet in _outlets.values():
        outlet.notice_desertion()


def finish() -> OSError | None:
    """Write what is left, and return the reason if standard output has lost anything."""
    if "stdout" not in _outlets:
        return None
    with suppress(BrokenPipeError):
        sys.stdout.flush()
    return _outlets["stdout"].failure
