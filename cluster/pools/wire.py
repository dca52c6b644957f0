"""Messages over a socket pair between a driver and its own child: each is its length, then its pickle."""

import pickle
import select
import socket
import struct
from collections import deque
from typing import Any

LENGTH = struct.Struct("<Q")
BUFFER_BYTES, LARGEST_KEPT_BYTES = 2**16, 2**20  # the buffer grows for a longer message
NO_SIGPIPE = getattr(socket, "MSG_NOSIGNAL", 0)


def encode(message: object) -> bytes:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(content)) + content


class Wire:
    """One end of the pair. Reading and writing raise ConnectionError once the other end is gone."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)  # MSG_DONTWAIT would not do: macOS ignores it when sending
        self.end = end
        self.unsent: deque[memoryview] = deque()
        self._buffer, self._filled = memoryview(b""), 0

    def receive(self, wait: bool) -> list[Any]:
        """The whole messages that have arrived; with `wait`, at least one."""
        messages: list[Any] = []
        while True:
            if wait and not messages:
                self._await(select.POLLIN)
            try:
                count = self.end.recv_into(room := self._room())
            except BlockingIOError:
                if wait and not messages:
                    continue
                return messages
            except ConnectionError:
                count = 0
            if not count:
                if messages:
                    return messages
                raise ConnectionResetError
            self._filled += count
            self._decode(messages)
            if messages and count < len(room):
                return messages

    def send(self, report: object) -> None:
        """Block until it is sent. Only workers do this, so the two ends cannot wait for each other."""
        self.unsent.append(memoryview(encode(report)))
        self.flush()
        while self.unsent:
            self._await(select.POLLOUT)
            self.flush()

    def flush(self) -> None:
        """Send as much of `unsent` as fits without waiting."""
        while self.unsent:
            try:
                sent = self.end.send(self.unsent[0], NO_SIGPIPE)
            except BlockingIOError:
                return
            if sent == len(self.unsent[0]):
                self.unsent.popleft()
            else:
                self.unsent[0] = self.unsent[0][sent:]

    def _await(self, event: int) -> None:
        (poller := select.poll()).register(self.end, event)  # `select` fails on a high descriptor
        poller.poll()

    def _room(self) -> memoryview:
        """The free end of the buffer. Reading into the same memory saves the faults of fresh pages."""
        buffer, filled = self._buffer, self._filled
        needed = LENGTH.size + LENGTH.unpack_from(buffer)[0] if filled >= LENGTH.size else BUFFER_BYTES
        if len(buffer) < needed or len(buffer) > max(needed, LARGEST_KEPT_BYTES):
            self._buffer = memoryview(bytearray(max(needed, BUFFER_BYTES)))
            self._buffer[:filled] = buffer[:filled]
        return self._buffer[filled:]

    def _decode(self, messages: list[Any]) -> None:
        buffer, start = self._buffer, 0
        while (first := start + LENGTH.size) <= self._filled:
            if (end := first + LENGTH.unpack_from(buffer, start)[0]) > self._filled:
                break
            messages.append(pickle.loads(buffer[first:end]))
            start = end
        if start:
            self._filled -= start
            buffer[: self._filled] = buffer[start : start + self._filled]
