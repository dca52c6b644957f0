"""`bnb submit`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bnb.errors import InputError
from cluster.cli import remote
from cluster.cli.solve import _flag

FLAGS = ("workers", "time_limit", "node_limit", "memory_limit", "gap", "seed", "lp_method")
SWITCHES = ("deterministic", "relax", "sensitivity", "proof")


def submit(
    model: Annotated[str, Argument(metavar="MODEL", help="An MPS or LP file, maybe packed; - for standard input.")],
    server: remote.Server = None,
    wait: Annotated[bool, Option("--wait", help="Show the progress and the result; Ctrl-C cancels.")] = False,
    as_json: remote.AsJson = False,
    priority: Annotated[int, Option(metavar="N", help="Higher runs first.")] = 0,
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
    """Send a model to a job server, and print the job's id."""
    given = dict(locals())
    if not wait and (solution or statistics):
        raise InputError("--solution and --statistics need --wait; or give them to `bnb result` later")
    options = _from_config(config, settings) | {key: given[key] for key in (*FLAGS, *SWITCHES) if given[key]}
    with remote.connect(server, token_file) as client:
        job = client.submit(model, options, priority=priority, idempotency_key=idempotency_key)
        if not wait:
            print(job.model_dump_json() if as_json else job.id)
            return
        try:
            if not quiet:
                print(f"job {job.id}", file=sys.stderr if as_json else sys.stdout, flush=True)
            remote.follow(client, job.id, as_json, quiet)
        except KeyboardInterrupt:
            client.cancel(job.id)
        remote.show_result(client, job.id, as_json, solution, statistics)


def _from_config(config: Path | None, settings: list[str] | None) -> dict[str, Any]:
    if not config and not settings:
        return {}
    from bnb.core.config import parse_setting, read_config

    options = read_config(config) if config else {}
    for setting in settings or ():
        options |= parse_setting(setting)
    return options
