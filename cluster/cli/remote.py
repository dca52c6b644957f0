"""What the commands that talk to a job server share."""

from __future__ import annotations

import json
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from bnb.errors import InputError
from cluster.display import report
from cluster.display.terminal import INTERRUPTED, number, printable, show_log

if TYPE_CHECKING:
    from bnb import Result
    from cluster.service import Client, Job

JobId = Annotated[str, Argument(metavar="JOB", help="The id that `bnb submit` printed.")]
Server = Annotated[str | None, Option("--server", metavar="URL", help="The job server. Default: BNB_SERVER.")]
TokenFile = Annotated[
    Path | None, Option("--token-file", metavar="FILE", help="Read the token from this file. Default: BNB_TOKEN.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object; the log goes to standard error.")]
SolutionFile = Annotated[Path | None, Option("--solution", metavar="FILE", help="Write the best solution here.")]
Statistics = Annotated[bool, Option("--statistics", help="Report the time and yield of each technique.")]
WaitOrCancel = Annotated[bool, Option("--wait", help="Show the progress and the result; Ctrl-C cancels.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and the result.")]


def connect(server: str | None, token_file: Path | None) -> Client:
    from cluster.service import Client

    show_log(sys.stderr)
    try:
        token = token_file.read_text(errors="replace") if token_file else None
    except OSError as error:
        raise InputError(f"{token_file}: cannot read the token: {error.strerror}") from None
    return Client(server, token)


def read_options(config: Path | None, settings: list[str] | None) -> dict[str, Any]:
    if not config and not settings:
        return {}
    from bnb.core.config import parse_setting, read_config

    options = read_config(config) if config else {}
    for setting in settings or ():
        options |= parse_setting(setting)
    return options


def check_wait(wait: bool, solution: Path | None, statistics: bool) -> None:
    if not wait and (solution or statistics):
        raise InputError("--solution and --statistics need --wait; or give them to `bnb result` later")


def show_new_job(
    client: Client, job: Job, wait: bool, as_json: bool, quiet: bool, solution: Path | None, statistics: bool
) -> None:
    """Print its id, or with `wait` follow it to its result."""
    if not wait:
        print(job.model_dump_json() if as_json else job.id)
        return
    try:
        if not quiet:
            print(f"job {job.id}", file=sys.stderr if as_json else sys.stdout, flush=True)
        follow(client, job.id, as_json, quiet)
    except KeyboardInterrupt:
        client.cancel(job.id)
    show_result(client, job.id, as_json, solution, statistics)


def show_job(job: Job, as_json: bool) -> None:
    if as_json:
        print(job.model_dump_json())
        return
    lines = {
        "job": job.id,
        "model": job.name,
        "owner": job.owner,
        "tags": " ".join(job.tags),
        "resumes": job.resumes,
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
    try:
        if solution is not None and result.solution is None:
            logging.getLogger("bnb").warning("%s is not written, since there is no solution", solution)
        elif solution is not None:
            save_solution(client, job_id, solution)
    finally:
        _print_result(result, job_id, as_json, statistics)
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def _print_result(result: Result, job_id: str, as_json: bool, statistics: bool) -> None:
    from cluster.service.results import result_to

    if as_json:
        print(json.dumps(result_to(result, statistics), allow_nan=False), flush=True)
    else:
        parts = (
            report.describe_values(result),
            result.sensitivity and report.describe_sensitivity(result.sensitivity, result.certificate is None),
            statistics and report.describe_statistics(result.statistics),
            result.pool and f"pool        {', '.join(number(each.objective) for each in result.pool)}",
            result.objectives and f"objectives  {', '.join(map(number, result.objectives))}",
            report.describe_result(result).replace("bnb iis MODEL", f"bnb iis --job {job_id}"),
            result.status.endswith("_limit") and f"`bnb resume {job_id}` goes on from here.",
        )
        print(*(f"\n{part}" for part in parts if part), sep="\n", flush=True)


def save_solution(client: Client, job_id: str, path: Path) -> None:
    from bnb.model.formats.text import write_lines

    write_lines(path, client.download(job_id, "solution.sol").decode().splitlines())
