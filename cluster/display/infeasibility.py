"""A conflict and a least violation as a person reads them, from their JSON, so that a server's read the same."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cluster.display.terminal import number, printable, table

if TYPE_CHECKING:
    from bnb import Conflict

SHOWN_TERMS = 8


def conflict_with_terms(conflict: Conflict) -> dict[str, Any]:
    """Its JSON, in which each member also has the text of its left side as `terms`."""
    answer = conflict.to_dict()
    if (model := conflict.model) is None:
        return answer
    matrix, rows = model.matrix.tocsr(), {name: row for row, name in enumerate(model.row_names)}
    for member in answer["members"]:
        if member["kind"] != "row":
            member["terms"] = member["name"]
            continue
        start, end = matrix.indptr[rows[member["name"]] :][:2]
        pairs = zip(matrix.indices[start:end][:SHOWN_TERMS], matrix.data[start:end], strict=False)
        terms = [_term(entry, model.col_names[column]) for column, entry in pairs]
        terms += [f"+ ... ({end - start} terms)"] * int(end - start > SHOWN_TERMS)
        member["terms"] = " ".join(terms).removeprefix("+ ") or "0"
    return answer


def describe_conflict(conflict: Mapping[str, Any]) -> str:
    if conflict["status"] != "infeasible":
        undecided = "The search stopped before it could tell whether the model is feasible."
        return "The model is feasible." if conflict["status"] == "feasible" else undecided
    lines = [
        f"  {'row ' + member['name'] if member['kind'] == 'row' else 'bound'}: {member['terms']} {_relation(member)}"
        for member in conflict["members"]
    ]
    given = ", given the model's whole numbers and other discrete choices" if conflict["integrality"] else ""
    verdict = (
        "Without any one of them, the others can be met."
        if conflict["minimal"]
        else "The set is infeasible, but it may not be minimal: not every member could be tested."
    )
    return "\n".join([f"These rows and bounds conflict ({len(lines)}){given}:", *map(printable, lines), verdict])


def describe_violation(violation: Mapping[str, Any]) -> str:
    status, total = violation["status"], violation["total"]
    if total is None:
        hopeless = "No change to these sides makes the model feasible."
        return hopeless if status == "infeasible" else f"No point was found ({status})."
    if not violation["violations"]:
        return "The model is feasible."
    rows = [
        (f"{limit['kind']} {limit['name']}", _relation(limit), number(limit["amount"]))
        for limit in violation["violations"]
    ]
    proven = "the least possible" if status == "optimal" else f"maybe not the least ({status})"
    return f"{table(('', 'limit', 'passed by'), rows)}\nThe total violation is {number(total)}, {proven}."


def _relation(limit: Mapping[str, Any]) -> str:
    return f"{'>=' if limit['side'] == 'lower' else '<='} {number(limit['value'], 15)}"


def _term(entry: float, name: str) -> str:
    return f"{'-' if entry < 0 else '+'} {'' if abs(entry) == 1 else number(abs(entry), 15) + ' '}{name}"
