"""The entry point: the list of commands, and the exit status for each kind of failure."""

import errno
import os
import sys
from contextlib import suppress
from typing import Annotated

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
from cluster.display import outlets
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
    outlets.install()
    code = _run()
    if (failure := outlets.finish()) is not None:
        if not isinstance(failure, BrokenPipeError):  # a reader such as `head` has all that it wants
            _complain(f"standard output is incomplete: {failure.strerror}")
        code = code or FAILURE
    sys.exit(code)


def _run() -> int | str | None:
    try:
        app(prog_name="bnb")
    except SystemExit as end:
        return end.code
    except InputError as error:
        return _complain(str(error), BAD_INPUT)
    except SolveError as error:
        return _complain(str(error))
    except MemoryError:
        return _complain("out of memory")
    except KeyboardInterrupt:
        return _complain("interrupted", INTERRUPTED)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        return _complain(f"{error.filename or 'a file cannot be written'}: {error.strerror}")
    return 0


def _complain(message: str, code: int = FAILURE) -> int:
    with suppress(BrokenPipeError):
        print(f"bnb: error: {printable(message)}", file=sys.stderr)
    return code
