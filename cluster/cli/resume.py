"""`bnb resume`."""

from typing import Annotated

from typer import Option

from cluster.cli import remote
from cluster.cli.solve import _flag

FLAGS = ("time_limit", "node_limit", "memory_limit", "gap", "workers")


def resume(
    job: remote.JobId,
    server: remote.Server = None,
    wait: remote.WaitOrCancel = False,
    as_json: remote.AsJson = False,
    time_limit: Annotated[str | None, _flag("SECONDS|none", "Solve for this much more. Default: as before.")] = None,
    node_limit: Annotated[str | None, _flag("N|none", "Solve this many more nodes. Default: as before.")] = None,
    memory_limit: Annotated[str | None, _flag("SIZE|none", "Stay within this memory.")] = None,
    gap: Annotated[str | None, _flag("REL", "A smaller gap than before begins the search again.")] = None,
    workers: Annotated[str | None, _flag("N|none", "Workers to use.")] = None,
    settings: Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change another limit.")] = None,
    solution: remote.SolutionFile = None,
    statistics: remote.Statistics = False,
    quiet: remote.Quiet = False,
    token_file: remote.TokenFile = None,
) -> None:
    """Go on with a job that hit a limit or was stopped, as a new job, and print that one's id."""
    given = dict(locals())
    remote.check_wait(wait, solution, statistics)
    changes = remote.read_options(None, [*(settings or ()), *(f"{key}={given[key]}" for key in FLAGS if given[key])])
    with remote.connect(server, token_file) as client:
        remote.show_new_job(client, client.resume(job, **changes), wait, as_json, quiet, solution, statistics)
