"""`bnb cancel`."""

from typing import Annotated

from typer import Option

from cluster.cli import remote


def cancel(
    job: remote.JobId,
    server: remote.Server = None,
    delete: Annotated[bool, Option("--delete", help="Then remove the job and its files from the server.")] = False,
    as_json: remote.AsJson = False,
    token_file: remote.TokenFile = None,
) -> None:
    """Stop a job. It keeps its best solution."""
    with remote.connect(server, token_file) as client:
        client.cancel(job)
        remote.show_job(client.wait(job), as_json)
        if delete:
            client.delete(job)
