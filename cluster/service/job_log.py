"""A job's log."""

import io
import logging
import os
from pathlib import Path

from cluster.display.terminal import printable
from cluster.service.channel import Channel
from cluster.service.files import LOG
from cluster.service.orders import written

MOST_EVENTS = 200
LONGEST_MESSAGE = 2000


class LogFile(io.StringIO):
    """What a full disk does not take is held until it does."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
        self._held = b""

    def write(self, text: str) -> int:
        self._held += text.encode(errors="backslashreplace")
        return len(text)

    def flush(self) -> None:
        written(self._write_held)

    def close(self) -> None:
        if not self.closed:
            self.flush()
            os.close(self._descriptor)
        super().close()

    def _write_held(self) -> None:
        while self._held:
            self._held = self._held[os.write(self._descriptor, self._held) :]


class JobLog(logging.Handler):
    """Writes the solver's messages to the job's log, and passes the first of them on as events."""

    def __init__(self, folder: Path, channel: Channel) -> None:
        super().__init__()
        self.stream = LogFile(folder / LOG)
        self._folder = folder
        self._channel = channel
        self._sent = 0

    def emit(self, record: logging.LogRecord) -> None:
        warning, message = (
            record.levelno >= logging.WARNING,
            printable(without_folder(record.getMessage(), self._folder)),
        )
        self.write(f"warning: {message}" if warning else message)
        if self._sent < MOST_EVENTS:
            self._sent += 1
            self._channel.send("log", level="warning" if warning else "info", message=message[:LONGEST_MESSAGE])

    def write(self, text: str) -> None:
        print(text, file=self.stream, flush=True)


def without_folder(message: str, folder: Path) -> str:
    """The server's paths mean nothing to a user."""
    return message.replace(f"{folder}{os.sep}", "")
