"""`bnb verify`."""

import json
import sys
from typing import Annotated

import typer
from typer import Argument, Option

from cluster.cli.stopping import giving_up
from cluster.display.terminal import FAILURE, printable, show_log


def verify(
    model: Annotated[str, Argument(metavar="MODEL", help="An MPS or LP file; or a proof, to check it on its own.")],
    file: Annotated[
        str | None, Argument(metavar="FILE", help="A VIPR proof, the output of `bnb solve --json`, or a solution.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Check a proof, an LP certificate or a solution."""
    import bnb

    show_log(sys.stderr)
    with giving_up():
        found = bnb.verify(None, model) if file is None else bnb.verify(model, file)
    if as_json:
        print(json.dumps(vars(found), default=str))
    else:
        print(f"{'valid' if found.valid else 'INVALID'} {found.kind}: {printable(found.message)}")
    if not found.valid:
        raise typer.Exit(FAILURE)
