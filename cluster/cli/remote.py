"""What the commands that talk to a job server share."""

from __future__ import annotations

import json
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from bnb.errors import InputError
from cluster.display import report
from cluster.display.terminal import INTERRUPTED, number, printable, show_log

if TYPE_CHECKING:
    from cluster.service import Client, Job

JobId = Annotated[str, Argument(metavar="JOB", help="The id that `bnb submit` printed.")]
Server = Annotated[str | None, Option("--server", metavar="URL", help="The job server. Default: BNB_SERVER.")]
TokenFile = Annotated[
    Path | None, Option("--token-file", metavar="FILE", help="Read the token from this file. Default: BNB_TOKEN.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object; the log goes to standard error.")]
SolutionFile = Annotated[Path | None, Option("--solution", metavar="FILE", help="Write the best solution here.")]
Statistics = Annotated[bool, Option("--statistics", help="Report the time and yield of each technique.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and the result.")]


def connect(server: str | None, token_file: Path | None) -> Client:
    from cluster.service import Client

    show_log(sys.stderr)
    try:
        token = token_file.read_text(errors="replace") if token_file else None
    except OSError as error:
        raise InputError(f"{token_file}: cannot read the token: {error.strerror}") from None
    return Client(server, token)


def show_job(job: Job, as_json: bool) -> None:
    if as_json:
        print(job.model_dump_json())
        return
    lines = {
        "job": job.id,
        "model": job.name,
        "state": job.state,
        "status": job.status,
        "error": job.error,
        "objective": None if job.objective is None else number(job.objective, 12),
        "bound": None if job.bound is None else number(job.bound, 12),
        "gap": None if job.gap is None else report.percent(job.gap),
        "nodes": job.started and f"{job.nodes:,}",
        "time": job.started and f"{job.seconds:.3f} s",
        "workers": job.workers,
        "priority": job.priority,
        "options": " ".join(f"{key}={json.dumps(value)}" for key, value in job.options.items()),
        "submitted": f"{job.submitted.astimezone():%Y-%m-%d %H:%M:%S}",
    }
    print(*(f"{name:<11} {printable(str(value))}" for name, value in lines.items() if value), sep="\n")


def follow(client: Client, job_id: str, as_json: bool, quiet: bool) -> None:
    """Show the live table until the job has ended."""
    stream = sys.stderr if as_json else sys.stdout
    show_log(stream, logging.WARNING if quiet else logging.INFO)
    client.follow(job_id, (lambda _: None) if quiet else report.LiveTable(stream))


def show_result(client: Client, job_id: str, as_json: bool, solution: Path | None, statistics: bool) -> None:
    """As `bnb solve` does, with the same exit status."""
    result = client.result(job_id)
    if as_json:
        print(json.dumps(result.to_dict(statistics), allow_nan=False), flush=True)
    else:
        parts = (
            report.describe_values(result),
            result.sensitivity and report.describe_sensitivity(result.sensitivity, result.certificate is None),
            statistics and report.describe_statistics(result.statistics),
            report.describe_result(result),
        )
        print(*(f"\n{part}" for part in parts if part), sep="\n", flush=True)
    if solution is not None and result.solution is None:
        logging.getLogger("bnb").warning("%s is not written, since there is no solution", solution)
    elif solution is not None:
        save_solution(client, job_id, solution)
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def save_solution(client: Client, job_id: str, path: Path) -> None:
    from bnb.model.formats.text import write_lines

    write_lines(path, client.download(job_id, "solution.sol").decode().splitlines())
