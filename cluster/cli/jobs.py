"""`bnb jobs`."""

from __future__ import annotations

import json
from itertools import islice
from typing import TYPE_CHECKING, Annotated, cast

from typer import Option

from cluster.cli import remote
from cluster.display import report
from cluster.display.terminal import number, printable

if TYPE_CHECKING:
    from cluster.service.schemas import State

LINE = "{:16}  {:19}  {:9}  {:17}  {:>16}  {:>8}  {:>9}  {:10}  {}"


def jobs(
    server: remote.Server = None,
    state: Annotated[
        str | None, Option(metavar="NAME", help="Only queued, running, finished, cancelled or failed jobs.")
    ] = None,
    status: Annotated[str | None, Option(metavar="NAME", help="Only this status, such as time_limit.")] = None,
    name: Annotated[str | None, Option(metavar="TEXT", help="Only names that hold this, in either case.")] = None,
    tag: Annotated[list[str] | None, Option(metavar="WORD", help="Only jobs with this tag. Repeatable.")] = None,
    owner: Annotated[str | None, Option(metavar="NAME", help="For an administrator: only this user's.")] = None,
    limit: Annotated[int, Option(metavar="N", min=0, help="Show the newest N; 0 shows all.")] = 50,
    as_json: remote.AsJson = False,
    token_file: remote.TokenFile = None,
) -> None:
    """List your jobs on a server, or as an administrator everyone's, newest first."""
    with remote.connect(server, token_file) as client:
        chosen = cast("State | None", state)
        listed = client.jobs(chosen, page_size=limit or None, name=name, status=status, tag=tag or (), owner=owner)
        found = list(islice(listed, limit or None))
    if as_json:
        print(json.dumps({"jobs": [job.model_dump(mode="json") for job in found]}))
        return
    print(LINE.format("job", "submitted", "state", "status", "objective", "gap", "time", "owner", "model"))
    for job in found:
        when = f"{job.submitted.astimezone():%Y-%m-%d %H:%M:%S}"
        values = number(job.objective), report.percent(job.gap), f"{job.seconds:.2f}s"
        print(printable(LINE.format(job.id, when, job.state, job.status or "-", *values, job.owner, job.name)))
