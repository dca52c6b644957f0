"""One copy of a large model for all the workers of a machine.

Its arrays are written once, into a file in memory that has no name and so cannot be left behind. Each worker maps the
file copy-on-write as it unpickles its `Load`. Where there are no such files, each worker gets a copy of its own.
"""

import os
import pickle
import tempfile
import weakref
from collections import defaultdict, deque
from typing import Any

from bnb.runtime.protocol import Load, mapped_load
from cluster.pools.wire import encode

SMALLEST = 2**20  # bytes
ALIGNMENT = 64


def _file_in_memory() -> int:
    """Raises OSError where there are none."""
    if hasattr(os, "memfd_create"):
        return os.memfd_create("bnb-model")
    descriptor, path = tempfile.mkstemp(prefix="bnb-model", dir="/dev/shm")  # conda's Python lacks that call
    os.unlink(path)
    return descriptor


class Parcel:
    """A load as it is sent. The file, if there is one, lasts as long as this does."""

    def __init__(self, load: Load) -> None:
        self.load = load
        try:
            self.message = encode(self if self._write() else load)
        except OSError:
            self.message = encode(load)

    def __reduce__(self) -> tuple[Any, ...]:
        return mapped_load, self._recipe

    def _write(self) -> bool:
        buffers: list[pickle.PickleBuffer] = []
        skeleton = pickle.dumps(self.load, 5, buffer_callback=buffers.append)
        if sum(buffer.raw().nbytes for buffer in buffers) < SMALLEST:
            return False
        descriptor = _file_in_memory()
        weakref.finalize(self, os.close, descriptor)
        path, spans = f"/proc/{os.getpid()}/fd/{descriptor}", []
        # The path is of no use if this process may not be inspected, or if /proc belongs to another namespace.
        if os.stat(os.path.dirname(path)).st_uid != os.geteuid() or os.readlink("/proc/self") != str(os.getpid()):
            return False
        with open(path, "wb") as file:
            for buffer in buffers:
                start = file.seek(-(-file.tell() // ALIGNMENT) * ALIGNMENT)
                spans.append((start, start + file.write(buffer.raw())))
        self._recipe = path, skeleton, spans
        return True


class SharedLoads:
    """Keeps each parcel until all that were sent it have read it."""

    def __init__(self) -> None:
        self._latest: Parcel | None = None
        self._unread: defaultdict[int, deque[Parcel]] = defaultdict(deque)

    def message(self, worker: int, load: Load) -> bytes:
        if self._latest is None or self._latest.load is not load:
            self._latest = Parcel(load)
        self._unread[worker].append(self._latest)
        return self._latest.message

    def note_read(self, worker: int) -> None:
        if self._unread[worker]:
            self._unread[worker].popleft()

    def forget(self, worker: int) -> None:
        self._unread.pop(worker, None)

    def close(self) -> None:
        self._latest = None
        self._unread.clear()
