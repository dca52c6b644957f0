"""`bnb result`."""

from typing import Annotated

from typer import Option

from bnb.errors import SolveError
from cluster.cli import remote


def result(
    job: remote.JobId,
    server: remote.Server = None,
    wait: Annotated[bool, Option("--wait", help="Show the progress until the job ends; Ctrl-C leaves it be.")] = False,
    as_json: remote.AsJson = False,
    solution: remote.SolutionFile = None,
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
