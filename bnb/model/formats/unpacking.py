"""A file's bytes, unpacked, a chunk at a time and within a limit. The content tells the packing."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from typing import IO, Any

from bnb.errors import InputError

CHUNK = 2**18
_PACKINGS: tuple[tuple[re.Pattern[bytes], str, Any], ...] = (
    (re.compile(rb"\x1f\x8b"), "gzip", gzip.open),
    (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"), "bzip2", bz2.open),
    (re.compile(rb"\xfd7zXZ\x00"), "xz", lzma.open),
)
_ARCHIVES = (
    (re.compile(rb"PK\x03\x04"), "zip"),
    (re.compile(rb"\x28\xb5\x2f\xfd"), "Zstandard"),
    (re.compile(rb"7z\xbc\xaf"), "7z"),
    (re.compile(rb"Rar!\x1a\x07"), "RAR"),
    (re.compile(rb".{257}ustar(\0|  \0)", re.S), "tar"),
)
_MAGIC_LENGTH = 10


class Replay(io.RawIOBase):
    """Keeps what it has read from a pipe, so that reading can begin again."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe, self._kept = pipe, io.BytesIO()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._kept.seek(offset, whence)

    def read(self, size: int = CHUNK) -> bytes:
        known = self._kept.read(size)
        fresh = self._pipe.read(size - len(known))
        self._kept.write(fresh)
        return known + fresh


class Content:
    """What a stream holds."""

    def __init__(self, stream: Any, name: str, size_limit: int, stored_size: int = 0) -> None:
        self.name, self._stream, self._size_limit = name, stream, size_limit
        self._check_size(stored_size)
        self.packing, self.stored_size = "", stored_size

    def chunks(self) -> Iterator[bytes]:
        try:
            stream, size = self._unpacked(), 0
            while chunk := stream.read(CHUNK):
                if not size:
                    self._refuse_archive(chunk)
                size += len(chunk)
                self._check_size(size)
                yield chunk
        except EOFError:
            raise self.fault(f"the {self.packing} file is cut short") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            if getattr(error, "errno", None) or not self.packing:
                raise self.fault(f"cannot read the file: {getattr(error, 'strerror', None) or error}") from None
            raise self.fault(f"the {self.packing} file is damaged: {error}") from None

    def measure(self) -> None:
        """Unpack everything and keep nothing, to meet any fault now. A reader of `chunks` goes on where it was."""
        place = self._stream.seek(0, io.SEEK_CUR)
        for _ in self.chunks():
            pass
        self._stream.seek(place)

    def fault(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {cause}")

    def _unpacked(self) -> Any:
        self._stream.seek(0)
        head = self._stream.read(_MAGIC_LENGTH)
        self._stream.seek(0)
        for magic, packing, unpacker in _PACKINGS:
            if magic.match(head):
                self.packing = packing
                return unpacker(self._stream)
        return self._stream

    def _refuse_archive(self, head: bytes) -> None:
        for magic, archive in _ARCHIVES:
            if magic.match(head):
                raise self.fault(f"this is a {archive} archive; unpack it, or pack one file with gzip, bzip2 or xz")
        if any(magic.match(head) for magic, _, _ in _PACKINGS):
            raise self.fault("the file is packed twice; unpack it once")

    def _check_size(self, size: int) -> None:
        if size > self._size_limit:
            raise self.fault(f"the content is larger than the limit of {self._size_limit:,} bytes")
