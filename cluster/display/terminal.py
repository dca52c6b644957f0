"""What all commands share: exit statuses, the log, and plain tables."""

import logging
from collections.abc import Iterable, Sequence
from typing import TextIO

FAILURE = 1
BAD_INPUT = 2
INTERRUPTED = 130


def printable(text: str) -> str:
    """Escape what a terminal would obey, since names and paths come from files."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else letter.encode("unicode_escape").decode() for letter in text)


def number(value: float | None, digits: int = 10) -> str:
    return "-" if value is None else f"{value + 0.0:.{digits}g}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column is aligned left and the others right."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [min(60, max(map(len, column))) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(["", line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip() for line in lines
    )


class _LogLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno >= logging.WARNING else "") + printable(record.getMessage())


def show_log(stream: TextIO, level: int = logging.INFO) -> None:
    handler = logging.StreamHandler(stream)
    handler.setFormatter(_LogLines())
    logger = logging.getLogger("bnb")
    logger.handlers = [handler]
    logger.propagate = False
    logger.setLevel(level)
