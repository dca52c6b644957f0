"""`bnb convert`."""

import sys
from typing import Annotated

from typer import Argument, Option

from cluster.cli.stopping import giving_up
from cluster.display.terminal import show_log


def convert(
    source: Annotated[str, Argument(metavar="IN", help="A model file, or - for standard input.")],
    target: Annotated[str, Argument(metavar="OUT", help="*.mps, *.lp or *.mof.json; .gz, .bz2 or .xz packs it; or -.")],
    format: Annotated[
        str | None, Option("--format", metavar="mps|lp|mof", help="What to write, whatever OUT's extension.")
    ] = None,
    dual: Annotated[bool, Option("--dual", help="Write the dual of the LP.")] = False,
) -> None:
    """Write a model in another format."""
    from bnb.model.formats import read, write
    from bnb.model.formats.files import output_format

    show_log(sys.stderr)
    chosen = output_format(target, format)  # a wrong name shows before a long read
    with giving_up():
        model = read(source)
        if dual:
            from bnb.model.dual import dual_of

            model = dual_of(model)
        write(model, target, format=chosen)
