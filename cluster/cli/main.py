"""The entry point: the list of commands, and the exit status for each kind of failure."""

import os
import sys
from typing import Annotated, NoReturn

import typer

from bnb.errors import InputError, SolveError
from cluster.cli.backup import backup
from cluster.cli.batch import batch
from cluster.cli.cancel import cancel
from cluster.cli.convert import convert
from cluster.cli.experiment import experiment
from cluster.cli.explain import explain
from cluster.cli.iis import iis
from cluster.cli.jobs import jobs
from cluster.cli.options import options
from cluster.cli.result import result
from cluster.cli.resume import resume
from cluster.cli.serve import serve
from cluster.cli.solve import solve
from cluster.cli.status import status
from cluster.cli.submit import submit
from cluster.cli.users import users
from cluster.cli.verify import verify
from cluster.display.terminal import BAD_INPUT, FAILURE, INTERRUPTED, printable

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(solve, verify, iis, convert, explain, experiment, options),
    *(serve, submit, jobs, status, result, cancel, resume, backup),
):
    app.command()(command)
app.add_typer(batch, name="batch")
app.add_typer(users, name="users")


def _show_version(wanted: bool) -> None:
    if not wanted:
        return
    from cluster.build import build_id, uncompiled_kernels

    missing = uncompiled_kernels()
    state = f"kernels NOT compiled: {', '.join(missing)}" if missing else "kernels compiled"
    print(f"bnb {build_id()} ({state})")
    raise typer.Exit(FAILURE if missing else 0)


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """A distributed branch-and-bound solver for mixed-integer linear programs."""


def main() -> None:
    # Idle BLAS threads spin. The one method that gains from them asks for them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="bnb")
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except SolveError as error:
        _fail(str(error), FAILURE)
    except MemoryError:
        _fail("out of memory", FAILURE)
    except KeyboardInterrupt:
        _fail("interrupted", INTERRUPTED)


def _fail(message: str, code: int) -> NoReturn:
    print(f"bnb: error: {printable(message)}", file=sys.stderr)
    sys.exit(code)
