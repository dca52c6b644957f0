"""`bnb result`."""

import gzip
import io
import shutil
from pathlib import Path
from typing import Annotated

from typer import Option

from bnb.errors import InputError, SolveError
from cluster.cli import remote
from lpcore.atomic import replacing


def result(
    job: remote.JobId,
    server: remote.Server = None,
    wait: Annotated[bool, Option("--wait", help="Show the progress until the job ends; Ctrl-C leaves it be.")] = False,
    as_json: remote.AsJson = False,
    solution: remote.SolutionFile = None,
    proof: Annotated[Path | None, Option(metavar="FILE", help="Save the job's proof here; *.gz stays packed.")] = None,
    statistics: remote.Statistics = False,
    quiet: remote.Quiet = False,
    token_file: remote.TokenFile = None,
) -> None:
    """Print a job's result, as `bnb solve` would."""
    with remote.connect(server, token_file) as client:
        if wait:
            remote.follow(client, job, as_json, quiet)
        elif (state := client.job(job).state) in ("queued", "running"):
            raise SolveError(f"job {job} is {state}, and has no result yet; --wait waits for it")
        remote.show_result(client, job, as_json, solution, statistics)
        if proof is not None:
            _save_proof(client.download(job, "proof"), proof)


def _save_proof(packed: bytes, path: Path) -> None:
    try:
        with replacing(path) as file:
            content = io.BytesIO(packed)
            shutil.copyfileobj(content if path.suffix.lower() == ".gz" else gzip.GzipFile(fileobj=content), file)
    except OSError as error:
        raise InputError(f"{path}: cannot save the proof: {error.strerror or error}") from None
