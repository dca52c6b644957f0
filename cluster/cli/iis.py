"""`bnb iis`."""

from __future__ import annotations

import json
import logging
import sys
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from bnb.errors import InputError
from cluster.cli import remote
from cluster.cli.stopping import giving_up, stopping_in_order
from cluster.display.infeasibility import conflict_with_terms, describe_conflict, describe_violation
from cluster.display.terminal import INTERRUPTED, show_log

if TYPE_CHECKING:
    from cluster.service import Client


def iis(
    model: Annotated[str | None, Argument(metavar="MODEL", help="A model file; - for standard input.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Stop after this time.")] = None,
    write: Annotated[str | None, Option(metavar="FILE", help="Write the conflict as a model, *.lp or *.mps.")] = None,
    least_violation: Annotated[
        bool, Option("--least-violation", help="Find the least total change that makes the model feasible instead.")
    ] = False,
    keep_bounds: Annotated[bool, Option("--keep-bounds", help="With --least-violation: only rows give way.")] = False,
    job: Annotated[
        str | None, Option("--job", metavar="JOB", help="Instead of MODEL: ask the server of this job.")
    ] = None,
    server: remote.Server = None,
    token_file: remote.TokenFile = None,
) -> None:
    """Explain why a model is infeasible."""
    if (model is None) == (job is None) or (job is None and server is not None) or (job and write):
        raise InputError("give a MODEL, or else --job JOB; --server goes with the second, and --write with the first")
    if job is not None:
        with remote.connect(server, token_file) as client:
            return _ask_server(client, job, time_limit, keep_bounds, least_violation, as_json)
    assert model is not None
    import bnb
    from bnb.model.formats.files import output_format

    show_log(sys.stderr, logging.WARNING)
    if (keep_bounds and not least_violation) or (write is not None and least_violation):
        raise InputError("--keep-bounds needs --least-violation, and --write cannot be used with it")
    if write is not None:
        output_format(write, None)  # a wrong name shows before a long search
    with giving_up():
        loaded = bnb.read(model)
    with stopping_in_order() as stop:
        if least_violation:
            violation = bnb.least_violation(loaded, keep_bounds=keep_bounds, time_limit=time_limit, stop=stop)
            print(json.dumps(violation.to_dict()) if as_json else describe_violation(violation.to_dict()))
            interrupted = violation.status == "interrupted"
        else:
            conflict = bnb.iis(loaded, time_limit=time_limit, stop=stop)
            text = json.dumps(conflict.to_dict()) if as_json else describe_conflict(conflict_with_terms(conflict))
            print(text, flush=True)
            if write is not None and conflict.model is not None:
                bnb.write(conflict.model, write)
            elif write is not None:
                logging.getLogger("bnb").warning("%s is not written, since no conflict was found", write)
            interrupted = conflict.interrupted
    if interrupted:
        raise typer.Exit(INTERRUPTED)


def _ask_server(
    client: Client, job: str, time_limit: float | None, keep_bounds: bool, only_violation: bool, as_json: bool
) -> None:
    found = client.iis(job, time_limit=time_limit, keep_bounds=keep_bounds).model_dump()
    violation = found["least_violation"]
    if as_json:
        print(json.dumps(violation if only_violation and violation else found))
    elif only_violation and violation:
        print(describe_violation(violation))
    else:
        print(describe_conflict(found), *([describe_violation(violation)] if violation else []), sep="\n\n")
