"""A runner's end of its socket to the server. Each message is one line of JSON with a `kind`.

To the runner: `solve`, with the fields of `Assignment`; `pause`, to stop at once; and `yield`, to stop as soon as a
checkpoint would keep the work done. From it: `ready` or `broken` at its start, and for each assignment any number
of `alive`, `blocked`, `progress` and `log`, and then one of `finished`, `paused` and `failed`.
While it idles on Ray, it sends `cluster` with the number of CPUs.
"""

import json
import os
import select
import signal
import socket
from dataclasses import dataclass
from typing import Any, NoReturn

READ_BYTES = 2**16
SUMMARY_KEYS = ("objective", "bound", "gap", "nodes", "seconds")


@dataclass(frozen=True, kw_only=True)
class Assignment:
    """One turn of a job, which has been solved for `seconds` before; or with `explain`, of the job's explanation."""

    folder: str
    name: str
    options: dict[str, Any]
    seconds: float
    size_limit: int
    nodes_before: int = 0
    explain: bool = False


def encode(kind: str, **content: Any) -> bytes:
    return json.dumps({"kind": kind, **content}, allow_nan=False).encode() + b"\n"


class Channel:
    """Ends the runner and its workers once the server is gone."""

    def __init__(self, descriptor: int) -> None:
        self._end = socket.socket(fileno=descriptor)
        self._end.setblocking(True)
        self._end.set_inheritable(False)
        self._received = b""
        self.terminated = False  # by SIGTERM, which a service manager sends to all of the server's processes

    def send(self, kind: str, **content: Any) -> None:
        try:
            self._end.sendall(encode(kind, **content))
        except ConnectionError:
            _end_all()

    def has_order(self, seconds: float) -> bool:
        """Wait this long for one."""
        (poller := select.poll()).register(self._end, select.POLLIN)  # `select` fails on a high descriptor
        return b"\n" in self._received or bool(poller.poll(1000 * seconds))

    def receive(self, wait: bool) -> dict[str, Any] | None:
        while b"\n" not in self._received:
            try:
                piece = self._end.recv(READ_BYTES, 0 if wait else socket.MSG_DONTWAIT)
            except BlockingIOError:
                return None
            except ConnectionError:
                piece = b""
            if not piece:
                _end_all()
            self._received += piece
        line, _, self._received = self._received.partition(b"\n")
        return json.loads(line)


def _end_all() -> NoReturn:
    os.killpg(os.getpid(), signal.SIGKILL)  # a runner leads its own group
    os._exit(1)
