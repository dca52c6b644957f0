"""`bnb backup`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cluster.display.terminal import printable


def backup(
    target: Annotated[Path, Argument(metavar="OUT", help="A new folder, which `bnb serve` can then start from.")],
    data_dir: Annotated[Path, Option(metavar="DIR", help="The server's data folder.")],
) -> None:
    """Copy a job server's data folder. The server may be running."""
    from cluster.service.backup import back_up

    count = back_up(data_dir, target)
    print(printable(f"{count:,} job{'s' * (count != 1)} copied to {target}"))
