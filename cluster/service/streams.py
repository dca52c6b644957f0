"""Answers that are sent piece by piece: a job's events and its files."""

import os
import re
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse

from cluster.service.accounts import Account
from cluster.service.schemas import ENDED
from cluster.service.store import JobStore

KEEP_ALIVE_SECONDS = 15.0
PIECE = 2**18
MODEL_EXTENSION = re.compile(r"(\.(mps|lp|(mof\.)?json))?(\.(gz|bz2|xz))?$", re.I)


async def event_stream(store: JobStore, user: Account, job_id: str, after: int) -> AsyncIterator[str]:
    """Ends with the job, with the server, or with the user's token."""
    yield "retry: 1000\n\n"
    while not store.bells.closing and store.accounts.is_valid(user):
        if events := store.events(job_id, after):
            after = events[-1].number
            yield "".join(f"id: {number}\nevent: {kind}\ndata: {data}\n\n" for number, kind, data in events)
        elif (job := store.get(job_id)) is None or job.state in ENDED:
            return
        elif not await store.bells.changed(job_id, KEEP_ALIVE_SECONDS):
            yield ": still here\n\n"


def attachment(model_name: str, extension: str) -> dict[str, str]:
    """The header that names a download after its model, in characters that are safe in any file system."""
    name = f"{MODEL_EXTENSION.sub('', model_name, count=1)}.{extension}" if extension else model_name
    name = re.sub(r"[^\w.+-]", "_", name).lstrip(".-") or "model"
    plain = name.encode("ascii", "replace").decode().replace("?", "_")
    return {"Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"}


def first_file(paths: list[Path], media_type: str, headers: dict[str, str]) -> Response | None:
    """A runner may replace or extend the file meanwhile, so it is opened first and sent at the length it has then."""
    for path in paths:
        with suppress(FileNotFoundError):
            file = path.open("rb")
            size = os.fstat(file.fileno()).st_size
            if size > PIECE:
                return StreamingResponse(_pieces(file, size), 200, headers | {"Content-Length": str(size)}, media_type)
            with file:
                return Response(file.read(size), 200, headers, media_type)
    return None


def _pieces(file: BinaryIO, size: int) -> Iterator[bytes]:
    with file:
        while size and (piece := file.read(min(size, PIECE))):
            size -= len(piece)
            yield piece
