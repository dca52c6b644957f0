"""What all readers and writers share: messages that name a place in a file, numerals, and the writing of lines."""

import bz2
import gzip
import io
import logging
import lzma
import os
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, TypeAlias

from bnb.errors import InputError
from lpcore.atomic import replacing

FilePath: TypeAlias = str | os.PathLike[str]

SIZE_LIMIT = 4 * 2**30
"""The most bytes that a file may hold, packed or unpacked."""
STANDARD_STREAM = "-"

_LINES_PER_WRITE = 4096
_QUOTED_LENGTH = 60
_LINE_REACH = 2**16

logger = logging.getLogger("bnb.formats")


@dataclass
class Source:
    """A file's clean UTF-8 text, and the warnings about it. Places in it are byte offsets."""

    name: str
    data: bytes
    warnings: list[str] = field(default_factory=list)

    def place(self, offset: int | None) -> str:
        if offset is None:
            return self.name
        line = self.data.count(b"\n", 0, min(offset, max(len(self.data) - 1, 0))) + 1
        return f"{self.name}, line {line}"

    def line_at(self, offset: int) -> str:
        """The line that holds the offset; of a huge one, the part around it."""
        first = max(offset - _LINE_REACH, 0)
        start = max(self.data.rfind(b"\n", first, offset) + 1, first)
        return self.data[start : min(self.line_end(offset), offset + _LINE_REACH)].decode(errors="ignore")

    def line_end(self, offset: int) -> int:
        end = self.data.find(b"\n", offset)
        return end if end >= 0 else len(self.data)

    def error(self, offset: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(offset)}: {cause}")

    def warn(self, offset: int | None, message: str, count: int = 1) -> None:
        """Note the first of `count` like cases."""
        self.warnings.append(f"{self.place(offset)}: {message}{and_others(count)}")

    def log_warnings(self) -> None:
        for warning in self.warnings:
            logger.warning("%s", warning)


def and_others(count: int) -> str:
    return f" (and {count - 1} more like it)" if count > 1 else ""


def shorten(text: str) -> str:
    return text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "..."


def quote(text: str) -> str:
    """Show a piece of a user's file in a message: short, and with control characters escaped."""
    return repr(shorten(text))


def numeral(value: float) -> str:
    """The shortest decimal that reads back as the same double."""
    return repr(value + 0.0).removesuffix(".0") if type(value) is float else numeral(float(value))


def write_lines(path: FilePath, lines: Iterable[str]) -> None:
    """Write a file in one step, packed if its extension says so, or write to standard output for `-`."""
    name, remaining = os.fspath(path), iter(lines)
    piped = name == STANDARD_STREAM
    try:
        with nullcontext(sys.stdout.buffer) if piped else replacing(name) as raw:
            with _packing(raw, name) as stream:
                while batch := list(islice(remaining, _LINES_PER_WRITE)):
                    stream.write(("\n".join(batch) + "\n").encode(errors="replace"))
            raw.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        shown = "standard output" if piped else name
        raise InputError(f"{shown}: cannot write the file: {error.strerror or error}") from None


def _packing(raw: IO[bytes], name: str) -> AbstractContextManager[IO[bytes] | io.BufferedIOBase]:
    match os.path.splitext(name)[1].lower():
        case ".gz":
            return gzip.GzipFile(name, "wb", compresslevel=6, fileobj=raw, mtime=0)
        case ".bz2":
            return bz2.open(raw, "wb")
        case ".xz":
            return lzma.open(raw, "wb")
    return nullcontext(raw)
