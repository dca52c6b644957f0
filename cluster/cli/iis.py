"""`bnb iis`."""

from __future__ import annotations

import json
import logging
import sys
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from bnb.errors import InputError
from cluster.display.terminal import INTERRUPTED, number, printable, show_log, table

if TYPE_CHECKING:
    from bnb import Conflict, Limit, Violation

SHOWN_TERMS = 8


def iis(
    model: Annotated[str, Argument(metavar="MODEL", help="An MPS or LP file, maybe packed; - for standard input.")],
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Stop after this time.")] = None,
    write: Annotated[str | None, Option(metavar="FILE", help="Write the conflict as a model, *.lp or *.mps.")] = None,
    least_violation: Annotated[
        bool, Option("--least-violation", help="Find the least total change that makes the model feasible instead.")
    ] = False,
    keep_bounds: Annotated[bool, Option("--keep-bounds", help="With --least-violation: only rows give way.")] = False,
) -> None:
    """Explain why a model is infeasible."""
    import bnb
    from bnb.model.formats.files import output_format

    show_log(sys.stderr, logging.WARNING)
    if (keep_bounds and not least_violation) or (write is not None and least_violation):
        raise InputError("--keep-bounds needs --least-violation, and --write cannot be used with it")
    if write is not None:
        output_format(write, None)  # a wrong name shows before a long search
    if least_violation:
        violation = bnb.least_violation(model, keep_bounds=keep_bounds, time_limit=time_limit)
        print(json.dumps(violation.to_dict()) if as_json else _describe_violation(violation))
        interrupted = violation.status == "interrupted"
    else:
        conflict = bnb.iis(model, time_limit=time_limit)
        print(json.dumps(conflict.to_dict()) if as_json else _describe_conflict(conflict), flush=True)
        if write is not None and conflict.model is not None:
            bnb.write(conflict.model, write)
        elif write is not None:
            logging.getLogger("bnb").warning("%s is not written, since no conflict was found", write)
        interrupted = conflict.interrupted
    if interrupted:
        raise typer.Exit(INTERRUPTED)


def _describe_conflict(conflict: Conflict) -> str:
    if conflict.model is None:
        undecided = "The search stopped before it could tell whether the model is feasible."
        return "The model is feasible." if conflict.status == "feasible" else undecided
    model, matrix = conflict.model, conflict.model.matrix.tocsr()
    rows = {name: row for row, name in enumerate(model.row_names)}
    lines = []
    for member in conflict.members:
        if member.kind == "column":
            lines.append(f"  bound: {member.name} {_relation(member)}")
            continue
        start, end = matrix.indptr[rows[member.name] :][:2]
        pairs = zip(matrix.indices[start:end][:SHOWN_TERMS], matrix.data[start:end], strict=False)
        terms = [_term(entry, model.col_names[column]) for column, entry in pairs]
        terms += [f"+ ... ({end - start} terms)"] * int(end - start > SHOWN_TERMS)
        lines.append(f"  row {member.name}: {' '.join(terms).removeprefix('+ ') or 0} {_relation(member)}")
    given = ", given the model's whole numbers and other discrete choices" if conflict.integrality else ""
    verdict = (
        "Without any one of them, the others can be met."
        if conflict.minimal
        else "The set is infeasible, but it may not be minimal: not every member could be tested."
    )
    return "\n".join([f"These rows and bounds conflict ({len(lines)}){given}:", *map(printable, lines), verdict])


def _describe_violation(violation: Violation) -> str:
    if violation.total is None:
        hopeless = "No change to these sides makes the model feasible."
        return hopeless if violation.status == "infeasible" else f"No point was found ({violation.status})."
    if not violation.amounts:
        return "The model is feasible."
    rows = [
        (f"{limit.kind} {limit.name}", _relation(limit), number(amount)) for limit, amount in violation.amounts.items()
    ]
    proven = "the least possible" if violation.status == "optimal" else f"maybe not the least ({violation.status})"
    return f"{table(('', 'limit', 'passed by'), rows)}\nThe total violation is {number(violation.total)}, {proven}."


def _relation(limit: Limit) -> str:
    return f"{'>=' if limit.side == 'lower' else '<='} {number(limit.value, 15)}"


def _term(entry: float, name: str) -> str:
    return f"{'-' if entry < 0 else '+'} {'' if abs(entry) == 1 else number(abs(entry), 15) + ' '}{name}"
