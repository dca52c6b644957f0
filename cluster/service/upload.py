"""Receive a submission's form, with its model going straight to disk and every limit checked on the way."""

import asyncio
import hashlib
from pathlib import Path
from typing import BinaryIO, NamedTuple

from fastapi import HTTPException, Request
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from cluster.service.schemas import Limits
from cluster.service.unpacked import UnpackedSize

TEXT_FIELDS = ("options", "priority")
LONGEST_FIELD = 2**16
FORM_OVERHEAD = 4 * LONGEST_FIELD  # what a request may hold besides the model
LONGEST_NAME = 200
SILENT_SECONDS = 60.0
EXPECTED = "send multipart/form-data with a file `model`, and optionally the texts `options` (JSON) and `priority`"


class Upload(NamedTuple):
    """`size` is the model's, unpacked; None if that could not be told."""

    name: str
    size: int | None
    digest: str
    fields: dict[str, str]


async def receive_upload(request: Request, target: Path, limits: Limits) -> Upload:
    kind, parameters = parse_options_header(request.headers.get("content-type"))
    if kind != b"multipart/form-data" or not parameters.get(b"boundary"):
        raise HTTPException(422, EXPECTED)
    if int(request.headers.get("content-length", 0)) > limits.upload_bytes + FORM_OVERHEAD:
        raise _too_large(limits)
    chunks = request.stream()
    try:
        with target.open("wb") as file:
            form = _Form(parameters[b"boundary"], file, limits)
            while chunk := await asyncio.wait_for(anext(chunks), SILENT_SECONDS):
                await asyncio.to_thread(form.feed, chunk)
    except FormParserError as error:
        raise HTTPException(400, f"the form cannot be read: {error}") from None
    except TimeoutError:
        raise HTTPException(408, f"the upload was silent for {SILENT_SECONDS:g} s") from None
    return form.finish()


class _Form:
    def __init__(self, boundary: bytes, file: BinaryIO, limits: Limits) -> None:
        self._file = file
        self._limits = limits
        self._unpacked = UnpackedSize(limits.unpacked_bytes)
        self._digest = hashlib.sha256()
        self._received = self._model_bytes = 0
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
        if self._received - self._model_bytes > FORM_OVERHEAD:
            raise HTTPException(413, f"the form holds more than {FORM_OVERHEAD:,} bytes besides the model")

    def finish(self) -> Upload:
        if not self._complete:
            raise HTTPException(400, "the form is cut short")
        if self._parts.pop("model", None) is None:
            raise HTTPException(422, f"the form has no model: {EXPECTED}")
        fields = {name: value.decode(errors="replace") for name, value in self._parts.items()}
        size = None if self._unpacked.damaged else self._unpacked.size
        return Upload(self._name, size, self._digest.hexdigest(), fields)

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
        if self._part not in ("model", *TEXT_FIELDS) or self._part in self._parts:
            raise HTTPException(422, f"the form's field {self._part[:40]!r} is unknown or repeated: {EXPECTED}")
        self._parts[self._part] = b""
        if self._part == "model":
            name = parameters.get(b"filename", b"").decode(errors="replace")
            self._name = name.rpartition("/")[2][-LONGEST_NAME:] or self._name

    def _on_data(self, data: bytes, start: int, end: int) -> None:
        piece = data[start:end]
        if self._part != "model":
            self._parts[self._part] += piece
            if len(self._parts[self._part]) > LONGEST_FIELD:
                raise HTTPException(413, f"the field {self._part} is longer than {LONGEST_FIELD:,} bytes")
            return
        self._model_bytes += len(piece)
        if self._model_bytes > self._limits.upload_bytes:
            raise _too_large(self._limits)
        self._unpacked.feed(piece)
        if self._unpacked.size > (limit := self._limits.unpacked_bytes):
            raise HTTPException(413, f"{self._name}: the content is larger than the limit of {limit:,} bytes")
        self._digest.update(piece)
        self._file.write(piece)

    def _on_end(self) -> None:
        self._complete = True


def _too_large(limits: Limits) -> HTTPException:
    return HTTPException(413, f"the upload is larger than the server's limit of {limits.upload_bytes:,} bytes")
