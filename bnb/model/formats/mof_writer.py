"""Writing MathOptFormat 1: ASCII JSON with one variable or constraint on each line."""

import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from bnb.errors import InputError
from bnb.model import Model
from bnb.model.formats.naming import make_unique
from bnb.model.formats.text import and_others, quote

Entry = dict[str, Any]

VERSION = {"major": 1, "minor": 2}
NO_BOUND = 1e30  # JSON has no infinity, and a free row or a semi-continuous column must still state its side


def mof_lines(model: Model, warnings: list[str]) -> Iterator[str]:
    """Refuses at once, before a line is asked for, so that no file and no pipe gets half a model."""
    for general in model.generals:
        cause = f"MathOptFormat has no linear form for the {general.kind} constraint {quote(general.name)}"
        raise InputError(f"{cause}; write the model as MPS or LP")
    if model.priority.any():
        warnings.append("the branching priorities are left out, since MathOptFormat has no place for them")
    return _lines(model, warnings)


def _lines(model: Model, warnings: list[str]) -> Iterator[str]:
    columns = _distinct(model.col_names, "column", "x", warnings)
    rows = _distinct(model.row_names, "row", "c", warnings)
    used = np.flatnonzero(model.cost)
    objective = {
        "sense": "max" if model.maximize else "min",
        "function": _affine(_terms(columns, used, model.cost[used]), model.offset),
    }
    yield "{"
    for key, value in (("name", model.name), ("version", VERSION), ("objective", objective)):
        yield f'  "{key}": {json.dumps(value)},'
    yield from _listing("variables", ({"name": name} for name in columns), ",")
    yield from _listing("constraints", _constraints(model, columns, rows), "")
    yield "}"


def _distinct(names: list[str], what: str, prefix: str, warnings: list[str]) -> list[str]:
    unique = make_unique([name.encode(errors="replace").decode() for name in names], prefix)
    if changed := [(old, new) for old, new in zip(names, unique, strict=True) if old and old != new]:
        warnings.append(f"{what} {quote(changed[0][0])} is written as {quote(changed[0][1])}{and_others(len(changed))}")
    return unique


def _listing(key: str, entries: Iterable[Entry], ending: str) -> Iterator[str]:
    yield f'  "{key}": ['
    line = None
    for entry in entries:
        if line is not None:
            yield f"{line},"
        line = f"    {json.dumps(entry)}"
    if line is not None:
        yield line
    yield f"  ]{ending}"


def _constraints(model: Model, columns: list[str], rows: list[str]) -> Iterator[Entry]:
    matrix, switches = model.matrix.tocsr(), {indicator.row: indicator for indicator in model.indicators}
    for row, name in enumerate(rows):
        part = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = _terms(columns, matrix.indices[part], matrix.data[part])
        function, allowed = _affine(terms, 0.0), _interval(model.row_lower[row], model.row_upper[row])
        if (switch := switches.get(row)) is not None:
            outputs = [(1, {"coefficient": 1.0, "variable": columns[switch.column]}), *((2, term) for term in terms)]
            indexed = [{"output_index": place, "scalar_term": term} for place, term in outputs]
            function = {"type": "VectorAffineFunction", "terms": indexed, "constants": [0.0, 0.0]}
            allowed = {"type": "Indicator", "activate_on": "one" if switch.value else "zero", "set": allowed}
        yield {"name": name, "function": function, "set": allowed}
    for ordered in model.sos:
        yield {
            "name": ordered.name,
            "function": {"type": "VectorOfVariables", "variables": [columns[column] for column in ordered.columns]},
            "set": {"type": f"SOS{ordered.kind}", "weights": np.asarray(ordered.weights, float).tolist()},
        }
    for column, name in enumerate(columns):
        for allowed in _domain(model, column):
            yield {"function": {"type": "Variable", "name": name}, "set": allowed}


def _domain(model: Model, column: int) -> Iterator[Entry]:
    lower, upper, integer = model.col_lower[column], model.col_upper[column], model.integer[column]
    if model.semicontinuous[column]:
        kind = "Semiinteger" if integer else "Semicontinuous"
        yield {"type": kind, "lower": max(lower, -NO_BOUND), "upper": min(upper, NO_BOUND)}
        return
    binary = model.is_binary(column)
    if integer:
        yield {"type": "ZeroOne" if binary else "Integer"}
    if (lower, upper) != ((0, 1) if binary else (-math.inf, math.inf)):
        yield _interval(lower, upper)


def _interval(lower: float, upper: float) -> Entry:
    if lower == upper:
        return {"type": "EqualTo", "value": lower}
    if upper == math.inf:
        return {"type": "GreaterThan", "lower": max(lower, -NO_BOUND)}
    if lower == -math.inf:
        return {"type": "LessThan", "upper": upper}
    return {"type": "Interval", "lower": lower, "upper": upper}


def _affine(terms: list[Entry], constant: float) -> Entry:
    return {"type": "ScalarAffineFunction", "terms": terms, "constant": constant}


def _terms(names: list[str], columns: np.ndarray, values: np.ndarray) -> list[Entry]:
    pairs = zip(columns.tolist(), values.tolist(), strict=True)
    return [{"coefficient": value, "variable": names[column]} for column, value in pairs]
