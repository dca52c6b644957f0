"""The unpacked size of an upload, counted as it arrives and without keeping what it unpacks to."""

import bz2
import lzma
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

STEP = 2**20
XZ_MEMORY = 2**27  # the strongest preset needs half of this
UNPACKERS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": partial(zlib.decompressobj, 16 + zlib.MAX_WBITS),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ\x00": partial(lzma.LZMADecompressor, lzma.FORMAT_XZ, XZ_MEMORY),
}
HEAD = max(map(len, UNPACKERS))


class UnpackedSize:
    """Counting stops past the limit, and at damage: the reader meets that too, names it, and has the same limit."""

    def __init__(self, limit: int) -> None:
        self.size = 0
        self.damaged = False
        self._limit = limit
        self._head: bytes | None = b""
        self._new_unpacker: Callable[[], Any] | None = None
        self._unpacker: Any = None

    def feed(self, data: bytes) -> None:
        if self._head is not None:
            self._head = data = self._head + data
            if len(data) < HEAD:
                return
            self._head = None
            self._new_unpacker = next((new for magic, new in UNPACKERS.items() if data.startswith(magic)), None)
        if self._new_unpacker is None:
            self.size += len(data)
        elif not self.damaged:
            try:
                self._unpack(data, self._new_unpacker)
            except (OSError, zlib.error, lzma.LZMAError):
                self.damaged = True

    def _unpack(self, data: bytes, new_unpacker: Callable[[], Any]) -> None:
        more = False
        while (data or more) and self.size <= self._limit:
            if self._unpacker is None:  # a file may hold several streams, with zeros between them
                if not (data := data.lstrip(b"\0")):
                    return
                self._unpacker = new_unpacker()
            produced = len(self._unpacker.decompress(data, STEP))
            self.size += produced
            if self._unpacker.eof:
                data, more, self._unpacker = self._unpacker.unused_data, False, None
            else:
                data, more = getattr(self._unpacker, "unconsumed_tail", b""), produced == STEP
