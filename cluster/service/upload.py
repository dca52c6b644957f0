"""Receive a submission's form, with its files going straight to disk and every limit checked on the way."""

import asyncio
import hashlib
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from urllib.parse import unquote

from fastapi import HTTPException, Request
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from cluster.service.files import BRANCHING, MODEL, OBJECTIVES, START
from cluster.service.schemas import Limits
from cluster.service.unpacked import UnpackedSize

FILE_FIELDS = (MODEL, START, OBJECTIVES, BRANCHING)  # each is kept under its own name
TEXT_FIELDS = ("options", "priority", "name", "tags")
LONGEST_FIELD = 2**16
FORM_OVERHEAD = 4 * LONGEST_FIELD  # what a request may hold besides its files
LONGEST_NAME = 200
SILENT_SECONDS = 60.0
EXPECTED = f"send multipart/form-data with a file `model`, and optionally {', '.join(TEXT_FIELDS + FILE_FIELDS[1:])}"
FORM_ESCAPES = re.compile("%22|%0D|%0A")  # how browsers and curl write a file name's quotes and line ends


class Upload(NamedTuple):
    """`size` is the model's, unpacked; None if that could not be told."""

    name: str
    size: int | None
    digests: dict[str, str]
    fields: dict[str, str]


async def receive_upload(request: Request, folder: Path, limits: Limits) -> Upload:
    kind, parameters = parse_options_header(request.headers.get("content-type"))
    if kind != b"multipart/form-data" or not parameters.get(b"boundary"):
        raise HTTPException(422, EXPECTED)
    if int(request.headers.get("content-length", 0)) > limits.upload_bytes + FORM_OVERHEAD:
        raise _too_large(limits)
    chunks = request.stream()
    try:
        with ExitStack() as open_files:
            form = _Form(parameters[b"boundary"], folder, open_files, limits)
            while chunk := await asyncio.wait_for(anext(chunks), SILENT_SECONDS):
                await asyncio.to_thread(form.feed, chunk)
    except FormParserError as error:
        raise HTTPException(400, f"the form cannot be read: {error}") from None
    except TimeoutError:
        raise HTTPException(408, f"the upload was silent for {SILENT_SECONDS:g} s") from None
    return form.finish()


class _Form:
    def __init__(self, boundary: bytes, folder: Path, open_files: ExitStack, limits: Limits) -> None:
        self._folder, self._open_files = folder, open_files
        self._files: dict[str, tuple[BinaryIO, Any]] = {}  # each with its digest
        self._limits = limits
        self._unpacked = UnpackedSize(limits.unpacked_bytes)
        self._received = self._file_bytes = 0
        self._header_name = self._header_value = self._disposition = b""
        self._part = ""
        self._parts: dict[str, bytes] = {}
        self._name = "model"
        self._complete = False
        self._parser = MultipartParser(
            boundary,
            {
                "on_header_field": self._on_header_name,
                "on_header_value": self._on_header_value,
                "on_header_end": self._on_header_end,
                "on_headers_finished": self._on_part,
                "on_part_data": self._on_data,
                "on_end": self._on_end,
            },
        )

    def feed(self, chunk: bytes) -> None:
        self._received += len(chunk)
        self._parser.write(chunk)
        if self._received - self._file_bytes > FORM_OVERHEAD:
            raise HTTPException(413, f"the form holds more than {FORM_OVERHEAD:,} bytes besides its files")

    def finish(self) -> Upload:
        if not self._complete:
            raise HTTPException(400, "the form is cut short")
        if MODEL not in self._files:
            raise HTTPException(422, f"the form has no model: {EXPECTED}")
        fields = {name: value.decode(errors="replace") for name, value in self._parts.items()}
        size = None if self._unpacked.damaged else self._unpacked.size
        digests = {name: digest.hexdigest() for name, (_, digest) in self._files.items()}
        return Upload(fields.pop("name", "")[-LONGEST_NAME:] or self._name, size, digests, fields)

    def _on_header_name(self, data: bytes, start: int, end: int) -> None:
        self._header_name += data[start:end]

    def _on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._header_value += data[start:end]

    def _on_header_end(self) -> None:
        if self._header_name.lower() == b"content-disposition":
            self._disposition = self._header_value
        self._header_name = self._header_value = b""

    def _on_part(self) -> None:
        parameters = parse_options_header(self._disposition)[1]
        self._part, self._disposition = parameters.get(b"name", b"").decode(errors="replace"), b""
        if self._part == "tags" and "tags" in self._parts:  # a form sends a list as a repeated field
            self._parts["tags"] += b","
            return
        if self._part not in FILE_FIELDS + TEXT_FIELDS or self._part in self._parts.keys() | self._files.keys():
            raise HTTPException(422, f"the form's field {self._part[:40]!r} is unknown or repeated: {EXPECTED}")
        if self._part in TEXT_FIELDS:
            self._parts[self._part] = b""
            return
        file = self._open_files.enter_context((self._folder / self._part).open("wb"))
        self._files[self._part] = file, hashlib.sha256()
        if self._part == MODEL:
            name = parameters.get(b"filename", b"").decode(errors="replace")
            name = FORM_ESCAPES.sub(lambda escape: unquote(escape[0]), name)
            self._name = name.rpartition("/")[2][-LONGEST_NAME:] or self._name

    def _on_data(self, data: bytes, start: int, end: int) -> None:
        piece = data[start:end]
        if self._part in TEXT_FIELDS:
            self._parts[self._part] += piece
            if len(self._parts[self._part]) > LONGEST_FIELD:
                raise HTTPException(413, f"the field {self._part} is longer than {LONGEST_FIELD:,} bytes")
            return
        self._file_bytes += len(piece)
        if self._file_bytes > self._limits.upload_bytes:
            raise _too_large(self._limits)
        if self._part == MODEL:
            self._unpacked.feed(piece)
        if self._unpacked.size > (limit := self._limits.unpacked_bytes):
            raise HTTPException(413, f"{self._name}: the content is larger than the limit of {limit:,} bytes")
        file, digest = self._files[self._part]
        digest.update(piece)
        file.write(piece)

    def _on_end(self) -> None:
        self._complete = True


def _too_large(limits: Limits) -> HTTPException:
    return HTTPException(413, f"the upload is larger than the server's limit of {limits.upload_bytes:,} bytes")
