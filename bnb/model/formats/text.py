"""The one place where a file's bytes become text: models, solutions and configuration alike.

Packing and encoding are found from the content. The result is UTF-8 with plain spaces and LF line ends, and
files are written so too.
"""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, TypeAlias

from bnb.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]

SIZE_LIMIT = 4 * 2**30
"""The most bytes that a file may hold, packed or unpacked."""
STANDARD_STREAM = "-"

_CHUNK = 2**20
_LINES_PER_WRITE = 4096
_QUOTED_LENGTH = 60
_PACKINGS = (
    (re.compile(rb"\x1f\x8b"), "gzip", gzip.open),
    (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"), "bzip2", bz2.open),
    (re.compile(rb"\xfd7zXZ\x00"), "xz", lzma.open),
)
_OTHER_PACKINGS = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7z"}
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED_ENCODING = re.compile(rb"[\\*#] ?ENCODING=([\w-]{1,30})")
_HALF_BACKSLASH = re.compile(rb"^(?![*#])[^\\\n]*+(?<=[\x81-\x9f\xa1-\xfe])\\", re.M)
_STRAY_BYTES = {0xDC00 + code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(128, 256)}
_WIDE_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
_TYPESET_MINUS = re.compile("\u2212|(?<![^\\s=<>:])\u2013")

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
        start, end = self.data.rfind(b"\n", 0, offset) + 1, self.data.find(b"\n", offset)
        return self.data[start : end if end >= 0 else None].decode()

    def error(self, offset: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(offset)}: {cause}")

    def warn(self, offset: int | None, message: str, count: int = 1) -> None:
        """Note the first of `count` like cases."""
        others = f" (and {count - 1} more like it)" if count > 1 else ""
        self.warnings.append(f"{self.place(offset)}: {message}{others}")

    def log_warnings(self) -> None:
        for warning in self.warnings:
            logger.warning("%s", warning)


def quote(text: str) -> str:
    """Show a piece of a user's file in a message: short, and with control characters escaped."""
    return repr(text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "...")


def numeral(value: float) -> str:
    """The shortest decimal that reads back as the same double."""
    return repr(value + 0.0).removesuffix(".0") if type(value) is float else numeral(float(value))


def write_lines(path: FilePath, lines: Iterable[str]) -> None:
    """Write to a file, packed if its extension says so, or to standard output for `-`."""
    name, remaining = os.fspath(path), iter(lines)
    try:
        with _open_for_writing(name) as stream:
            while batch := list(islice(remaining, _LINES_PER_WRITE)):
                stream.write(("\n".join(batch) + "\n").encode(errors="replace"))
            stream.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{name}: cannot write the file: {error.strerror or error}") from None


def _open_for_writing(name: str) -> AbstractContextManager[IO[bytes] | io.BufferedIOBase]:
    if name == STANDARD_STREAM:
        return nullcontext(sys.stdout.buffer)
    match os.path.splitext(name)[1].lower():
        case ".gz":
            return gzip.GzipFile(name, "wb", compresslevel=6, mtime=0)
        case ".bz2":
            return bz2.open(name, "wb")
        case ".xz":
            return lzma.open(name, "wb")
    return open(name, "wb")


def read_text(path: FilePath) -> str:
    """The clean text of a file, or of standard input for `-`."""
    source = load(path)
    source.log_warnings()
    return source.data.decode()


def load(path: FilePath, size_limit: int = SIZE_LIMIT) -> Source:
    name = os.fspath(path)
    try:
        if name == STANDARD_STREAM:
            name = "standard input"
            raw = _read_limited(sys.stdin.buffer, name, size_limit)
        else:
            with open(name, "rb") as stream:
                raw = _read_limited(stream, name, size_limit, os.fstat(stream.fileno()).st_size)
    except OSError as error:
        raise InputError(f"{name}: cannot read the file: {error.strerror or error}") from None
    return decode(raw, name, size_limit)


def decode(raw: bytes, name: str, size_limit: int = SIZE_LIMIT) -> Source:
    _check_size(len(raw), name, size_limit)
    source = Source(name, _unpack(raw, name, size_limit))
    encoding = _wide_encoding(source.data)
    if encoding or not source.data.isascii():
        text = _decode_wide(source, encoding) if encoding else _decode_narrow(source)
        source.data = _TYPESET_MINUS.sub("-", _WIDE_SPACES.sub(" ", _INVISIBLE.sub("", text))).encode()
    if b"\r" in source.data:
        source.data = source.data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    source.data = source.data.rstrip(b"\x1a")  # the end-of-file mark of DOS
    if b"\0" in source.data:
        raise source.error(source.data.index(b"\0"), "a zero byte: this is not a text file")
    return source


def _check_size(size: int, name: str, size_limit: int) -> None:
    if size > size_limit:
        raise InputError(f"{name}: the content is larger than the limit of {size_limit:,} bytes")


def _read_limited(stream: IO[bytes] | io.BufferedIOBase, name: str, size_limit: int, expected: int = 0) -> bytes:
    _check_size(expected, name, size_limit)
    chunks, size = [], 0
    while chunk := stream.read(max(expected - size, _CHUNK)):
        chunks.append(chunk)
        size += len(chunk)
        _check_size(size, name, size_limit)
    return b"".join(chunks)


def _unpack(raw: bytes, name: str, size_limit: int) -> bytes:
    for magic, packing, unpacker in _PACKINGS:
        if magic.match(raw):
            try:
                with unpacker(io.BytesIO(raw)) as stream:
                    return _read_limited(stream, name, size_limit)
            except EOFError:
                raise InputError(f"{name}: the {packing} file is cut short") from None
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{name}: the {packing} file is damaged: {error}") from None
    if packing_name := _OTHER_PACKINGS.get(raw[:4]):
        raise InputError(f"{name}: this is a {packing_name} archive; unpack it, or use gzip, bzip2 or xz")
    return raw


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = data[:256]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 32:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_wide(source: Source, encoding: str) -> str:
    try:
        return source.data.decode(encoding)
    except UnicodeDecodeError as error:
        raise source.error(None, f"damaged {encoding.upper()} text at byte {error.start}: {error.reason}") from None


def _decode_narrow(source: Source) -> str:
    try:
        return source.data.decode()
    except UnicodeDecodeError as error:
        first_fault = error.start
    if declared := _DECLARED_ENCODING.match(source.data):
        try:
            text = source.data.decode(declared[1].decode())
            if text.encode().startswith(declared[0]):
                return text
        except (LookupError, ValueError):
            pass  # a wrong declaration is as good as none
    # An unknown code page changes only the spelling of names, unless half of a character reads as a comment's start.
    if hidden := _HALF_BACKSLASH.search(source.data):
        raise source.error(hidden.start(), "the text is not UTF-8 and may be Shift JIS, GBK or Big5; save it as UTF-8")
    source.warn(first_fault, "the text is not UTF-8 and is read as Windows-1252; save it as UTF-8 if names look wrong")
    # What is valid UTF-8 stays so: a file may have been edited in both.
    return source.data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
