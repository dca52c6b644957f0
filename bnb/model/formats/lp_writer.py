"""The CPLEX LP format, kept to the part that every common reader takes."""

import re
from collections.abc import Iterable, Iterator
from math import inf

import numpy as np
from scipy import sparse

from bnb.model import Model
from bnb.model.formats.generals import lp_words
from bnb.model.formats.halves import split_rows
from bnb.model.formats.lp_names import harmless, may_be_refused
from bnb.model.formats.lp_sections import KEYWORDS
from bnb.model.formats.naming import UNWRITABLE, with_legal_names
from bnb.model.formats.text import numeral

_LINE_LENGTH = 100
_OPERATORS = str.maketrans("[]+-*^<>=:\\", "()_________")
_RESERVED = KEYWORDS | {"free", "inf", "infinity", "nan"}
_BAD_START = re.compile(r"[0-9.,/;]")


def lp_lines(model: Model, warnings: list[str]) -> Iterator[str]:
    model = with_legal_names(model, _respell, warnings)
    model = split_rows(model, np.isfinite(model.row_upper - model.row_lower) & (model.row_lower != model.row_upper))
    names = model.col_names
    if model.name:
        yield f"\\Problem name: {model.name}"
    yield "Maximize" if model.maximize else "Minimize"
    listed = _columns_in_objective(model)
    terms = [_term(cost, name) for cost, name in zip(model.cost[:listed].tolist(), names, strict=False)]
    constant = [f"{'-' if model.offset < 0 else '+'} {numeral(abs(model.offset))}"] if model.offset else []
    yield from _wrapped([f"{model.objective_name}:", *terms, *constant])
    yield "Subject To"
    yield from _row_lines(model)

    binary = model.integer & (model.col_lower == 0) & (model.col_upper == 1) & ~model.semicontinuous
    bounded = np.flatnonzero(~binary & ((model.col_lower != 0) | (model.col_upper < inf))).tolist()
    if bounded:
        yield "Bounds"
        yield from (_bound(names[k], float(model.col_lower[k]), float(model.col_upper[k])) for k in bounded)
    lists = {"Binaries": binary, "Generals": model.integer & ~binary, "Semi-Continuous": model.semicontinuous}
    for heading, members in lists.items():
        if members.any():
            yield heading
            yield from _wrapped(names[column] for column in np.flatnonzero(members).tolist())
    if model.sos:
        yield "SOS"
    for ordered in model.sos:
        weights = zip(ordered.columns.tolist(), ordered.weights.tolist(), strict=True)
        yield from _wrapped([f"{ordered.name}: S{ordered.kind}::", *(f"{names[k]}:{numeral(w)}" for k, w in weights)])
    if model.generals:
        yield "General Constraints"
    for general in model.generals:
        yield from _wrapped(lp_words(model, general))
    yield "End"


def _respell(name: str, kind: str) -> str:
    name = UNWRITABLE.sub("_", name).translate(_OPERATORS)
    if kind == "column" and may_be_refused(name):
        name = harmless(name)
    return f"_{name}" if _BAD_START.match(name) or (kind != "set" and name.lower() in _RESERVED) else name


def _columns_in_objective(model: Model) -> int:
    """How many columns the objective must name, with a zero if need be, for readers to meet them all in order."""
    matrix = model.matrix
    if model.indicators or model.generals or not matrix.nnz:
        return model.num_cols
    first_row = matrix.indices[np.minimum(matrix.indptr[:-1], matrix.nnz - 1)]
    needed = (model.cost != 0) | (np.diff(matrix.indptr) == 0)
    needed[:-1] |= first_row[:-1] > first_row[1:]
    return int(np.flatnonzero(needed).max(initial=0)) + 1


def _term(value: float, name: str) -> str:
    sign = "-" if value < 0 else "+"
    return f"{sign} {name}" if abs(value) == 1 else f"{sign} {numeral(abs(value))} {name}"


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _LINE_LENGTH:
            yield line
            line = "  "
        line += f" {word}"
    yield line


def _row_lines(model: Model) -> Iterator[str]:
    by_row: sparse.csr_array = model.matrix.tocsr()
    names, start = model.col_names, by_row.indptr.tolist()
    conditions = {k.row: [f"{names[k.column]} = {k.value} ->"] for k in model.indicators}
    for row, (lower, upper) in enumerate(zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)):
        span = slice(start[row], start[row + 1])
        terms = [
            _term(v, names[k]) for k, v in zip(by_row.indices[span].tolist(), by_row.data[span].tolist(), strict=True)
        ]
        if not terms and names:
            terms = [f"0 {names[0]}"]
        relation = "=" if lower == upper else "<=" if upper < inf else ">="
        side = numeral(upper if upper < inf else lower)
        yield from _wrapped([f"{model.row_names[row]}:", *conditions.get(row, []), *terms, f"{relation} {side}"])


def _bound(name: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f" {name} = {numeral(lower)}"
    if upper == inf:
        return f" {name} free" if lower == -inf else f" {name} >= {numeral(lower)}"
    return f" {numeral(lower)} <= {name} <= {numeral(upper)}"
