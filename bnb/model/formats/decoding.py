"""The one place where a file's bytes become text: models, solutions and configuration alike.

The encoding is found from the content. The result is UTF-8 with plain spaces and LF line ends. It is made a block at
a time, so that a file beyond a limit is refused before it fills the memory.
"""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain

import numpy as np

from bnb.errors import InputError
from bnb.model.formats.tables import blank_text
from bnb.model.formats.text import SIZE_LIMIT, STANDARD_STREAM, FilePath, Source
from bnb.model.formats.unpacking import Content, Replay

LINE_LIMIT = 64 * 2**20
"""The most bytes in one line, and in one run of blank lines."""
UNMEASURED_LIMIT = 256 * 2**20
"""No more of a packed file is held before all of it is known to be within the size limit."""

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
_DOS_END = b"\x1a"
_NOT_UTF8 = "the text is not UTF-8 and is read as Windows-1252; save it as UTF-8 if names look wrong"


class _Text:
    def __init__(self, content: Content) -> None:
        self.content, self.name = content, content.name

    def chunks(self) -> Iterator[bytes]:
        """The text as it is written, cut anywhere. UTF-16 and UTF-32 have become UTF-8."""
        chunks = self.content.chunks()
        first = next(chunks, b"")
        chunks = chain([first], chunks)
        if encoding := _wide_encoding(first):
            chunks = self._narrowed(chunks, encoding)
        blanks = 0
        for chunk in chunks:
            blanks = blanks + len(chunk) if chunk.isspace() else 0
            if blanks > LINE_LIMIT:
                raise self.content.fault(f"a run of blanks is longer than the limit of {LINE_LIMIT:,} bytes")
            yield chunk

    def blocks(self, warnings: list[str]) -> Iterator[bytes]:
        """Clean text in whole lines."""
        line, declared = 1, None
        for block in self._whole_lines():
            if block is None:
                raise self.content.fault(f"the line is longer than the limit of {LINE_LIMIT:,} bytes", line)
            if line == 1:
                declared = _DECLARED_ENCODING.match(block)
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if (zero := block.find(b"\0")) >= 0:
                raise self.content.fault("a zero byte: this is not a text file", line + block.count(b"\n", 0, zero))
            if not block.isascii():
                text, fault = self._decoded(block, line, declared)
                if fault is not None and not warnings:
                    warnings.append(f"{self.name}, line {fault}: {_NOT_UTF8}")
                block = plain(text).encode()
            yield block
            line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))

    def whole(self) -> Source:
        source, held, unmeasured = Source(self.name, b""), io.BytesIO(blank_text(self.content.stored_size)), True
        for block in self.blocks(source.warnings):
            held.write(block)
            if unmeasured and self.content.packing and held.tell() > UNMEASURED_LIMIT:
                self.content.measure()
                unmeasured = False
        held.truncate()
        source.data = held.getvalue()
        return source

    def _whole_lines(self) -> Iterator[bytes | None]:
        """None stands for a line that is too long."""
        pending: list[bytes] = []
        length = 0
        for chunk in self.chunks():
            # A CR at the very end may be half of a CRLF.
            cut = chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1
            if cut:
                block, pending, length = b"".join([*pending, memoryview(chunk)[:cut]]), [], 0
                yield block
            pending.append(chunk[cut:])
            length += len(chunk) - cut
            if length > LINE_LIMIT:
                yield None
        if last := b"".join(pending).rstrip(_DOS_END):
            yield last

    def _narrowed(self, chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
        decoder, done = codecs.getincrementaldecoder(encoding)(), 0
        for chunk in chain(chunks, [b""]):
            try:
                yield decoder.decode(chunk, final=not chunk).encode()
            except UnicodeDecodeError as error:
                place = done + len(chunk) - len(error.object) + error.start
                raise self.content.fault(f"damaged {encoding.upper()} text at byte {place}: {error.reason}") from None
            done += len(chunk)

    def _decoded(self, block: bytes, line: int, declared: re.Match[bytes] | None) -> tuple[str, int | None]:
        """The text, and the first line on which its code page had to be guessed, if any."""
        try:
            return block.decode(), None
        except UnicodeDecodeError as error:
            first_fault = line + block.count(b"\n", 0, error.start)
        if declared:
            try:
                if declared[0].decode(declared[1].decode()).encode() == declared[0]:
                    return block.decode(declared[1].decode()), None
            except (LookupError, ValueError):
                pass  # a wrong declaration is as good as none
        # An unknown code page changes only the spelling of names, unless half a character reads as a comment's start.
        if hidden := _HALF_BACKSLASH.search(block):
            cause = "the text is not UTF-8 and may be Shift JIS, GBK or Big5; save it as UTF-8"
            raise self.content.fault(cause, line + block.count(b"\n", 0, hidden.start()))
        # What is valid UTF-8 stays so: a file may have been edited in both.
        return block.decode(errors="surrogateescape").translate(_STRAY_BYTES), first_fault


def plain(text: str) -> str:
    """Without the typeset spaces and signs that word processors put in."""
    return _TYPESET_MINUS.sub("-", _WIDE_SPACES.sub(" ", _INVISIBLE.sub("", text)))


def load(path: FilePath, size_limit: int = SIZE_LIMIT) -> Source:
    """The text of a file, or of standard input for `-`."""
    name = os.fspath(path)
    with ExitStack() as stack:
        try:
            if name == STANDARD_STREAM:
                content = Content(Replay(sys.stdin.buffer), "standard input", size_limit)
            elif (stream := stack.enter_context(open(name, "rb"))).seekable():
                content = Content(stream, name, size_limit, os.fstat(stream.fileno()).st_size)
            else:
                content = Content(Replay(stream), name, size_limit)
        except OSError as error:
            raise InputError(f"{name}: cannot read the file: {error.strerror or error}") from None
        return _Text(content).whole()


def decode(content: bytes, name: str, size_limit: int = SIZE_LIMIT) -> Source:
    return _Text(Content(io.BytesIO(content), name, size_limit, len(content))).whole()


def read_text(path: FilePath, size_limit: int = SIZE_LIMIT) -> str:
    """The clean text of a file, or of standard input for `-`."""
    source = load(path, size_limit)
    source.log_warnings()
    return source.data.decode()


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    head = head[:256]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 32:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
