"""Messages over a socket pair between a driver and its own child: each is its length, then its pickle."""

import pickle
import select
import socket
import struct
from collections import deque
from typing import Any

LENGTH = struct.Struct("<Q")
READ_BYTES = 2**16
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
        self._received = bytearray()

    def receive(self, wait: bool) -> list[Any]:
        """The whole messages that have arrived; with `wait`, at least one."""
        messages: list[Any] = []
        while True:
            if wait and not messages:
                self._await(select.POLLIN)
            try:
                piece = self.end.recv(READ_BYTES)
            except BlockingIOError:
                if wait and not messages:
                    continue
                return messages
            except ConnectionError:
                piece = b""
            if not piece:
                if messages:
                    return messages
                raise ConnectionResetError
            self._received += piece
            self._decode(messages)
            if messages and len(piece) < READ_BYTES:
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

    def _decode(self, messages: list[Any]) -> None:
        received = self._received
        while len(received) >= LENGTH.size and len(received) >= (end := LENGTH.size + LENGTH.unpack_from(received)[0]):
            messages.append(pickle.loads(received[LENGTH.size : end]))
            del received[:end]
