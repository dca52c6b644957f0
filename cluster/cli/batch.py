"""`bnb batch`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option, Typer

from cluster.cli import remote
from cluster.display.terminal import FAILURE

if TYPE_CHECKING:
    from cluster.service import Batch, Client

REPORT_SECONDS = 2.0

batch = Typer(help="Follow, cancel or fetch your jobs that have one tag.", no_args_is_help=True, rich_markup_mode=None)

Tag = Annotated[str, Argument(metavar="TAG", help="As `bnb submit FOLDER` printed it, or any other tag.")]
Owner = Annotated[str | None, Option(metavar="NAME", help="For an administrator: whose batch. Default: your own.")]
CsvFile = Annotated[Path | None, Option("--csv", metavar="FILE", help="Write a row for each job of the batch here.")]


@batch.command()
def status(
    tag: Tag,
    server: remote.Server = None,
    owner: Owner = None,
    as_json: remote.AsJson = False,
    token_file: remote.TokenFile = None,
) -> None:
    """Count the batch's jobs by how they stand."""
    with remote.connect(server, token_file) as client:
        show(client.batch(tag, owner=owner), as_json)


@batch.command()
def wait(
    tag: Tag,
    server: remote.Server = None,
    owner: Owner = None,
    csv: CsvFile = None,
    as_json: remote.AsJson = False,
    quiet: remote.Quiet = False,
    token_file: remote.TokenFile = None,
) -> None:
    """Wait until all its jobs have ended. The exit status is 1 if any failed. Ctrl-C leaves them running."""
    with remote.connect(server, token_file) as client:
        conclude(client, follow(client, tag, owner, quiet), csv, as_json)


@batch.command()
def results(
    tag: Tag,
    server: remote.Server = None,
    owner: Owner = None,
    csv: CsvFile = None,
    token_file: remote.TokenFile = None,
) -> None:
    """Print a CSV row for each job, as it stands now."""
    with remote.connect(server, token_file) as client:
        _write(client.batch_csv(tag, owner=owner), csv)


@batch.command()
def cancel(
    tag: Tag,
    server: remote.Server = None,
    owner: Owner = None,
    delete: Annotated[bool, Option("--delete", help="Then remove the jobs and their files from the server.")] = False,
    as_json: remote.AsJson = False,
    token_file: remote.TokenFile = None,
) -> None:
    """Stop those of its jobs that have not ended. Each keeps its best solution."""
    with remote.connect(server, token_file) as client:
        client.cancel_batch(tag, owner=owner)
        show(client.wait_batch(tag, owner=owner), as_json)
        if delete:
            client.delete_batch(tag, owner=owner)


def follow(client: Client, tag: str, owner: str | None, quiet: bool) -> Batch:
    shown = None
    while not (now := client.wait_batch(tag, REPORT_SECONDS, owner=owner)).ended:
        if not quiet and now != shown:
            print(_describe(shown := now), file=sys.stderr, flush=True)
    return now


def conclude(client: Client, ended: Batch, csv: Path | None, as_json: bool) -> None:
    show(ended, as_json)
    if csv is not None:
        _write(client.batch_csv(ended.tag, owner=ended.owner), csv)
    if ended.states["failed"]:
        raise typer.Exit(FAILURE)


def show(now: Batch, as_json: bool) -> None:
    print(now.model_dump_json() if as_json else _describe(now), flush=True)


def _describe(now: Batch) -> str:
    counts = now.statuses | {state: count for state, count in now.states.items() if state != "finished"}
    parts = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
    return f"{now.tag}: {now.total:,} job{'s' * (now.total != 1)}; {parts}"


def _write(text: str, path: Path | None) -> None:
    from bnb.model.formats.text import STANDARD_STREAM, write_lines

    write_lines(path or STANDARD_STREAM, [text.removesuffix("\n")])
