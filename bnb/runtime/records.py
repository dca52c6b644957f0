"""The container of a checkpoint: a version line, named records, and a SHA-256 of all that comes before it."""

import hashlib
import os
import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from bnb.errors import InputError

VERSION = 2
LENGTHS = struct.Struct("<HQ")  # of a record's name and content
DIGEST_BYTES = 32


def write_records(path: Path, records: Iterable[tuple[str, bytes]]) -> None:
    """Replace the file in one step. After an OSError the old file is untouched."""
    partial = path.with_name(f"{path.name}.partial")
    digest = hashlib.sha256()
    try:
        with partial.open("wb") as file:
            for piece in _pieces(records):
                digest.update(piece)
                file.write(piece)
            file.write(digest.digest())
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise
    with suppress(OSError):  # not every file system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def read_records(path: Path) -> Iterator[tuple[str, bytes]]:
    """The records in order. None is given before the whole file has passed its checksum."""
    try:
        with path.open("rb") as file:
            first = re.fullmatch(rb"bnb checkpoint (\d+)\n", file.readline(32))
            if first is None:
                raise InputError(f"{path}: not a bnb checkpoint, or one whose beginning is damaged")
            if not 1 <= int(first[1]) <= VERSION:
                raise InputError(
                    f"{path}: checkpoint version {int(first[1])} is unknown; this bnb reads up to {VERSION}"
                )
            end = os.fstat(file.fileno()).st_size - DIGEST_BYTES
            if _digest(file, end) != file.read():
                raise InputError(f"{path}: the checkpoint is damaged or cut short: its checksum does not match")
            file.seek(first.end())
            while file.tell() < end:
                name_length, length = LENGTHS.unpack(file.read(LENGTHS.size))
                yield file.read(name_length).decode(), file.read(min(length, end))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _pieces(records: Iterable[tuple[str, bytes]]) -> Iterator[bytes]:
    yield b"bnb checkpoint %d\n" % VERSION
    for name, content in records:
        yield LENGTHS.pack(len(name.encode()), len(content)) + name.encode()
        yield content


def _digest(file: BinaryIO, end: int) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    while (left := end - file.tell()) > 0 and (piece := file.read(min(left, 2**20))):
        digest.update(piece)
    return digest.digest()
