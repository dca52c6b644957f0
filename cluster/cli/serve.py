"""`bnb serve`."""

import logging
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from bnb.errors import InputError
from cluster.cli import units
from cluster.display.terminal import show_log

JOB_MEMORY_SHARE = 0.8
LEAST_HANG_TIMEOUT = 1.0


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
    hang_timeout: Annotated[
        float, Option(metavar="SECONDS", help="Restart a job whose process gives no sign of life for this long.")
    ] = 20.0,
    keep_for: Annotated[
        str | None, Option(metavar="TIME", help="Delete a job this long after its end, such as 30d. Default: never.")
    ] = None,
    keep_size: Annotated[
        str | None, Option(metavar="SIZE", help="Past this total, delete the jobs that ended first. Default: never.")
    ] = None,
) -> None:
    """Run a job server with a dashboard. Its administrator's token is BNB_TOKEN, or else one that it makes in DIR."""
    from bnb.runtime.machine import usable_memory
    from cluster.service.schemas import Limits
    from cluster.service.settings import Settings

    if not 0 < checkpoint_every < float("inf"):
        raise InputError(f"--checkpoint-every expects a positive number of seconds, not {checkpoint_every}")
    if not LEAST_HANG_TIMEOUT <= hang_timeout < float("inf"):
        raise InputError(f"--hang-timeout expects at least {LEAST_HANG_TIMEOUT:g} seconds, not {hang_timeout}")
    if address in ("", "local"):
        raise InputError("--address expects `auto` or a Ray head's HOST:PORT; leave it out for local workers")
    settings = Settings(
        data_dir=data_dir,
        host=host,
        port=port,
        workers=workers,
        address=address,
        checkpoint_every=checkpoint_every,
        job_memory=units.size("--job-memory", job_memory) if job_memory else JOB_MEMORY_SHARE * usable_memory(),
        hang_timeout=hang_timeout,
        keep_for=None if keep_for is None else units.duration("--keep-for", keep_for),
        keep_size=None if keep_size is None else units.size("--keep-size", keep_size),
        limits=Limits(
            upload_bytes=units.size("--max-upload", max_upload),
            unpacked_bytes=units.size("--max-unpacked", max_unpacked),
            queued_jobs=max_queue,
        ),
    )
    from cluster.service.server import serve as run_server

    show_log(sys.stderr)
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)  # the sender of a bad form is told of it
    run_server(settings)
