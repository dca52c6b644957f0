"""`bnb submit`."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bnb.errors import InputError
from cluster.cli import batch, remote
from cluster.cli.solve import _flag

if TYPE_CHECKING:
    from cluster.service import Client

FLAGS = ("workers", "time_limit", "node_limit", "memory_limit", "gap", "seed", "lp_method", "pool")
SWITCHES = ("deterministic", "relax", "sensitivity", "proof", "prove_pool")


def submit(
    model: Annotated[str, Argument(metavar="MODEL", help="A model file, a folder of them, or - for standard input.")],
    server: remote.Server = None,
    wait: remote.WaitOrCancel = False,
    as_json: remote.AsJson = False,
    priority: Annotated[int, Option(metavar="N", help="Higher runs first among your jobs.")] = 0,
    name: Annotated[str | None, _flag("TEXT", "The job's name. Default: the file's.")] = None,
    tag: Annotated[list[str] | None, _flag("WORD", "Tag the job. Repeatable; a folder's first is its batch.")] = None,
    start: Annotated[Path | None, _flag("FILE", "Begin from this solution file, whole or partial.")] = None,
    pool: Annotated[int | None, Option(metavar="N", min=1, help="Keep this many distinct solutions.")] = None,
    prove_pool: Annotated[bool, Option("--prove-pool", help="Prove that they are the best.")] = False,
    objectives: Annotated[Path | None, _flag("FILE", "Optimise these in order: a JSON list.")] = None,
    csv: batch.CsvFile = None,
    workers: Annotated[str | None, _flag("N", "Workers to use. Default: the job's share of the server's.")] = None,
    time_limit: Annotated[str | None, _flag("SECONDS", "Stop after solving for this time.")] = None,
    node_limit: Annotated[str | None, _flag("N", "Stop after this many nodes.")] = None,
    memory_limit: Annotated[str | None, _flag("SIZE", "Stay within this memory, such as 8GB.")] = None,
    gap: Annotated[str | None, _flag("REL", "The relative gap that counts as optimal.")] = None,
    seed: Annotated[str | None, _flag("N", "The seed of all random choices.")] = None,
    lp_method: Annotated[str | None, _flag("NAME", "auto, dual, primal, ipm, pdlp or concurrent.")] = None,
    deterministic: Annotated[bool, Option("--deterministic", help="Repeat a parallel search exactly.")] = False,
    relax: Annotated[bool, Option("--relax", help="Solve the linear relaxation.")] = False,
    sensitivity: Annotated[bool, Option("--sensitivity", help="Report duals, slacks and ranges.")] = False,
    proof: Annotated[bool, Option("--proof", help="Write an exact proof, for `bnb result --proof`.")] = False,
    config: Annotated[Path | None, _flag("FILE", "Read options from a TOML file; flags override it.")] = None,
    settings: Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Set an option.")] = None,
    idempotency_key: Annotated[str | None, _flag("KEY", "Submitting again with this key gives the same job.")] = None,
    solution: remote.SolutionFile = None,
    statistics: remote.Statistics = False,
    quiet: remote.Quiet = False,
    token_file: remote.TokenFile = None,
) -> None:
    """Send a model to a job server and print the job's id, or a folder of them and print the batch's tag."""
    given = dict(locals())
    remote.check_wait(wait, solution, statistics)
    is_folder = os.path.isdir(model)
    if is_folder and (name or solution or statistics):
        raise InputError("--name, --solution and --statistics are for one model, not for a folder")
    if csv is not None and not (is_folder and wait):
        raise InputError("--csv needs a folder and --wait; or give it to `bnb batch results` later")
    options = remote.read_options(config, settings) | {key: given[key] for key in (*FLAGS, *SWITCHES) if given[key]}
    keywords = {key: given[key] for key in ("priority", "idempotency_key", "start", "objectives")}
    with remote.connect(server, token_file) as client:
        if is_folder:
            _submit_folder(client, model, options, tag or [], keywords, wait, csv, as_json, quiet)
        else:
            job = client.submit(model, options, name=name, tags=tag or (), **keywords)
            remote.show_new_job(client, job, wait, as_json, quiet, solution, statistics)


def _submit_folder(
    client: Client,
    folder: str,
    options: dict[str, Any],
    tags: list[str],
    keywords: dict[str, Any],
    wait: bool,
    csv: Path | None,
    as_json: bool,
    quiet: bool,
) -> None:
    from cluster.service.batches import new_tag

    tag, *others = tags or [new_tag(Path(folder).resolve().name, keywords["idempotency_key"])]
    if not quiet:  # first, so that a batch that breaks off can be found
        print(f"batch {tag}", file=sys.stderr, flush=True)
    try:
        sent = client.submit_batch(folder, options, tag=tag, tags=others, **keywords)
        sent = batch.follow(client, tag, None, quiet) if wait else sent
    except KeyboardInterrupt:
        if wait:
            batch.show(client.cancel_batch(tag), as_json)
        raise
    if wait:
        batch.conclude(client, sent, csv, as_json)
    else:
        print(sent.model_dump_json() if as_json else tag)
