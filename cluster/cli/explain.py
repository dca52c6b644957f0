"""`bnb explain`."""

import json
import sys
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bnb.errors import InputError
from cluster.display.terminal import printable, show_log

METHODS = (
    "primal-tableau, dual-tableau, revised, branch-and-bound, barrier, short-step, long-step, infeasible-ipm, "
    "mehrotra, self-dual, affine-scaling, potential-reduction, ellipsoid"
)


def explain(
    model: Annotated[str, Argument(metavar="MODEL", help="A small MPS or LP file, or - for standard input.")],
    method: Annotated[
        str | None,
        Option("--method", metavar="NAME", help=f"{METHODS}. Default: primal-tableau, or for a MILP branch-and-bound."),
    ] = None,
    rule: Annotated[
        str | None, Option("--rule", metavar="NAME", help="dantzig (default), bland, greatest-improvement or naive.")
    ] = None,
    add_row: Annotated[
        list[str] | None, Option("--add-row", metavar="ROW", help="Then add a row such as 'x1 <= 2', and warm start.")
    ] = None,
    set_side: Annotated[
        list[str] | None, Option("--set-side", metavar="ROW=VALUE", help="Then change a row's side, and warm start.")
    ] = None,
    every_step: Annotated[bool, Option("--every-step", help="Do not thin out a long run of iterations.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object, with every step.")] = False,
    plot: Annotated[
        Path | None, Option("--plot", metavar="FILE", help="Draw a picture: *.png, *.svg or *.pdf.")
    ] = None,
) -> None:
    """Solve a small model by a classical method, step by step."""
    from bnb import textbook

    show_log(sys.stderr)
    if plot is not None:
        _check_plot(plot)
    options: dict[str, Any] = {"rule": rule, "add_rows": add_row or (), "set_sides": dict(map(_side, set_side or ()))}
    explanation = textbook.explain(model, method, **options)
    if plot is not None:
        try:
            explanation.plot(plot)
        except OSError as error:
            raise InputError(f"{plot}: cannot be written: {error.strerror}") from None
    if as_json:
        print(json.dumps(explanation.to_dict(), allow_nan=False))
    else:
        print("\n".join(map(printable, explanation.text(every_step).split("\n"))))


def _check_plot(path: Path) -> None:
    try:
        from lpcore.textbook.plots import check_name

        check_name(path)
    except (ImportError, ValueError) as error:
        raise InputError(str(error)) from None


def _side(text: str) -> tuple[str, Fraction]:
    name, _, value = text.rpartition("=")
    try:
        if name.strip():
            return name.strip(), Fraction(value)
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(f"--set-side takes ROW=VALUE with a finite number, not {text!r}")
