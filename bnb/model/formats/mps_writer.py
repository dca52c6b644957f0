"""Free-format MPS, aligned as fixed format is wherever names and numbers are short enough."""

from collections.abc import Iterator
from math import inf, nextafter

import numpy as np

from bnb.model import INFINITE, Model
from bnb.model.formats.generals import mps_lines_of
from bnb.model.formats.halves import split_rows
from bnb.model.formats.naming import UNWRITABLE, make_unique, with_legal_names
from bnb.model.formats.text import and_others, numeral, quote

# Other readers take a line that begins with one of these for a heading, indented or not.
_RESERVED = frozenset({"NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION", "'MARKER'", '"MARKER"'})
_NO_LIMIT = 1e30


def mps_lines(model: Model, warnings: list[str]) -> Iterator[str]:
    model = with_legal_names(model, respell, warnings)
    width = model.row_upper - model.row_lower
    model = split_rows(model, np.isfinite(width) & ((width < 0) | (width >= INFINITE / 2)))
    rows = [_row_record(*sides) for sides in zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)]
    if inexact := [name for name, row in zip(model.row_names, rows, strict=True) if not row[3]]:
        others = and_others(len(inexact))
        warnings.append(f"no range gives both sides of row {quote(inexact[0])}; one is off in its last bits{others}")
    taken = frozenset([*model.row_names, *model.col_names, model.objective_name])
    sides_set, ranges_set, bounds_set = make_unique(["RHS", "RNG", "BND"], "", taken)

    yield f"NAME          {model.name}".rstrip()
    if model.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {model.objective_name}")
    yield from (f" {row[0]}  {name}" for name, row in zip(model.row_names, rows, strict=True))
    yield "COLUMNS"
    yield from _column_lines(model)
    yield "RHS"
    if model.offset:
        yield _record("", sides_set, model.objective_name, -model.offset)
    yield from (_record("", sides_set, name, row[1]) for name, row in zip(model.row_names, rows, strict=True) if row[1])
    ranges = [_record("", ranges_set, name, row[2]) for name, row in zip(model.row_names, rows, strict=True) if row[2]]
    yield from _section("RANGES", ranges)
    yield from _section(
        "BOUNDS", [_record(kind, bounds_set, name, value) for kind, name, value in _bounds(model, warnings)]
    )
    yield from _section("SOS", list(_set_lines(model)))
    conditions = [_record("IF", model.row_names[k.row], model.col_names[k.column], k.value) for k in model.indicators]
    yield from _section("INDICATORS", conditions)
    yield from _section("GENCONS", list(mps_lines_of(model)))
    yield "ENDATA"


def respell(name: str, kind: str) -> str:
    name = UNWRITABLE.sub("_", name)
    return f"_{name}" if name[0] in "$*" or (kind != "set" and name.upper() in _RESERVED) else name


def _section(heading: str, lines: list[str]) -> list[str]:
    return [heading, *lines] if lines else []


def _record(kind: str, first: str, second: str, value: float | None) -> str:
    if value is None:
        return f" {kind:2} {first:8}  {second}"
    return f" {kind:2} {first:8}  {second:8}  {numeral(min(value, _NO_LIMIT))}"


def _row_record(lower: float, upper: float) -> tuple[str, float, float, bool]:
    """A row's type, right-hand side and range, and whether a reader gets both sides from them exactly."""
    if lower == upper:
        return "E", lower, 0.0, True
    if lower == -inf:
        return "L", upper, 0.0, True
    if upper == inf:
        return "G", lower, 0.0, True
    width = upper - lower
    for candidate in (width, nextafter(width, inf), nextafter(width, 0.0)):
        if lower + candidate == upper:
            return "G", lower, candidate, True
        if upper - candidate == lower:
            return "L", upper, candidate, True
    return ("G", lower, width, False) if abs(lower) < abs(upper) else ("L", upper, width, False)


def _column_lines(model: Model) -> Iterator[str]:
    start, index, values = model.matrix.indptr.tolist(), model.matrix.indices, model.matrix.data
    row_fields = [f"{name:8}  " for name in model.row_names]
    in_marker = False
    for column, (name, cost, integer) in enumerate(
        zip(model.col_names, model.cost.tolist(), model.integer.tolist(), strict=True)
    ):
        if integer != in_marker:
            in_marker = integer
            yield _marker("INTORG" if integer else "INTEND")
        span = slice(start[column], start[column + 1])
        if cost or span.start == span.stop:
            yield _record("", name, model.objective_name, cost)
        head = f"    {name:8}  "
        for row, value in zip(index[span].tolist(), values[span].tolist(), strict=True):
            yield f"{head}{row_fields[row]}{numeral(value)}"
    if in_marker:
        yield _marker("INTEND")


def _marker(kind: str) -> str:
    return f"    MARKER    'MARKER'                 '{kind}'"


def _bounds(model: Model, warnings: list[str]) -> Iterator[tuple[str, str, float | None]]:
    """State every bound on whose default readers differ."""
    arrays = model.col_lower, model.col_upper, model.integer, model.semicontinuous
    for name, lower, upper, integer, semi in zip(model.col_names, *(array.tolist() for array in arrays), strict=True):
        if semi and upper == 0:
            warnings.append(f"semi-continuous column {quote(name)} has the upper bound 0 and is written as a plain one")
            lower, semi = min(lower, 0.0), False
        if lower == upper and not semi:
            yield "FX", name, lower
        elif lower == -inf and upper == inf and not semi:
            yield "FR", name, None
        else:
            if lower == -inf:
                yield "MI", name, None
            elif lower or upper < 0:
                yield "LO", name, lower
            if semi:
                yield "SI" if integer else "SC", name, upper
            elif upper < inf:
                yield "UP", name, upper
            elif integer:
                yield "PL", name, None


def _set_lines(model: Model) -> Iterator[str]:
    for ordered in model.sos:
        yield f" S{ordered.kind} {ordered.name}"
        for column, weight in zip(ordered.columns.tolist(), ordered.weights.tolist(), strict=True):
            yield f"    {model.col_names[column]:8}  {numeral(weight)}"
