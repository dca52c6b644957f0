"""`bnb serve`."""

import logging
import re
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from bnb.errors import InputError
from cluster.display.terminal import show_log

JOB_MEMORY_SHARE = 0.8
POWERS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


def serve(
    data_dir: Annotated[Path, Option(metavar="DIR", help="Where jobs, results and the token are kept.")],
    port: Annotated[int, Option(metavar="P", min=0, max=65535, help="0 takes any free port.")] = 8642,
    host: Annotated[str, Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    workers: Annotated[int | None, Option(metavar="N", min=1, help="Cores that jobs share. Default: all.")] = None,
    address: Annotated[str | None, Option(metavar="HOST:PORT", help="Use this Ray cluster; auto finds it.")] = None,
    checkpoint_every: Annotated[float, Option(metavar="SECONDS", help="Time between a job's checkpoints.")] = 10.0,
    job_memory: Annotated[
        str | None, Option(metavar="SIZE", help="Fail a job that takes more. Default: 80% of the memory.")
    ] = None,
    max_upload: Annotated[str, Option(metavar="SIZE", help="The largest model file.")] = "1GiB",
    max_unpacked: Annotated[str, Option(metavar="SIZE", help="The largest model once unpacked.")] = "8GiB",
    max_queue: Annotated[int, Option(metavar="N", min=1, help="The most jobs that may wait.")] = 10_000,
) -> None:
    """Run a job server with a dashboard. Its token is BNB_TOKEN, or else one that it makes in DIR."""
    from bnb.runtime.machine import usable_memory
    from cluster.service.schemas import Limits
    from cluster.service.settings import Settings

    if not 0 < checkpoint_every < float("inf"):
        raise InputError(f"--checkpoint-every expects a positive number of seconds, not {checkpoint_every}")
    if address in ("", "local"):
        raise InputError("--address expects `auto` or a Ray head's HOST:PORT; leave it out for local workers")
    settings = Settings(
        data_dir=data_dir,
        host=host,
        port=port,
        workers=workers,
        address=address,
        checkpoint_every=checkpoint_every,
        job_memory=_bytes("--job-memory", job_memory) if job_memory else JOB_MEMORY_SHARE * usable_memory(),
        limits=Limits(
            upload_bytes=_bytes("--max-upload", max_upload),
            unpacked_bytes=_bytes("--max-unpacked", max_unpacked),
            queued_jobs=max_queue,
        ),
    )
    from cluster.service.server import serve as run_server

    show_log(sys.stderr)
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)  # the sender of a bad form is told of it
    run_server(settings)


def _bytes(flag: str, text: str) -> int:
    size = re.fullmatch(r"(\d{1,18}\.?\d*)\s*(?:([kmgt])(i?))?b?", text.strip().lower())
    if size is None or (count := int(float(size[1]) * (1024 if size[3] else 1000) ** POWERS[size[2] or ""])) < 1:
        raise InputError(f"{flag} expects a size such as 500MB or 2GiB, not {text!r}")
    return count
