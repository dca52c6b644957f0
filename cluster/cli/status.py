"""`bnb status`."""

from typing import Annotated

from typer import Option

from cluster.cli import remote
from cluster.display.terminal import printable


def status(
    job: remote.JobId,
    server: remote.Server = None,
    as_json: remote.AsJson = False,
    log: Annotated[bool, Option("--log", help="Print the job's log so far instead.")] = False,
    solution: remote.SolutionFile = None,
    token_file: remote.TokenFile = None,
) -> None:
    """Show how a job stands."""
    with remote.connect(server, token_file) as client:
        if log:
            print(*map(printable, client.download(job, "log").decode(errors="replace").splitlines()), sep="\n")
        else:
            remote.show_job(client.job(job), as_json)
        if solution is not None:
            remote.save_solution(client, job, solution)
