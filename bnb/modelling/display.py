"""Expressions, models and results as text, and as HTML for notebooks."""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse

MOST_TERMS = 12
MOST_LINES = 20
FORMS = {"objective": ".10g", "bound": ".10g", "gap": ".4%", "seconds": ".3f"}


def linear(model: Any, columns: Any, values: Any, constant: float = 0.0) -> str:
    distinct, where = np.unique(columns, return_inverse=True)
    summed = np.bincount(where, values, len(distinct))
    distinct, summed = distinct[summed != 0], summed[summed != 0]
    words = []
    for column, value in zip(distinct[:MOST_TERMS].tolist(), summed.tolist(), strict=False):
        factor = "" if abs(value) == 1 else f"{abs(value):.10g} "
        words.append(f"{'-' if value < 0 else '+'} {factor}{model._name('col_names', column)}")
    if len(distinct) > MOST_TERMS:
        words.append(f"+ ... ({len(distinct) - MOST_TERMS:,} more)")
    if constant or not words:
        words.append(f"{'-' if constant < 0 else '+'} {abs(constant):.10g}")
    text = " ".join(words)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def bounded(body: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{body} == {upper:.10g}"
    if upper == math.inf:
        return f"{body} free" if lower == -math.inf else f"{body} >= {lower:.10g}"
    return f"{body} <= {upper:.10g}" if lower == -math.inf else f"{lower:.10g} <= {body} <= {upper:.10g}"


def rows(model: Any, chosen: Iterable[int]) -> list[str]:
    matrix = sparse.csr_array(model.matrix)
    conditions = {each.row: each for each in model.indicators}
    lines = []
    for row in chosen:
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        text = bounded(
            linear(model, matrix.indices[span], matrix.data[span]), model.row_lower[row], model.row_upper[row]
        )
        if row in conditions:
            text += f" if {model._name('col_names', conditions[row].column)} == {conditions[row].value}"
        lines.append(f"{model._name('row_names', row)}: {text}")
    return lines


def model_summary(model: Any) -> str:
    name = f" {model.name!r}" if model.name else ""
    columns = f"{model.num_cols:,} columns ({np.count_nonzero(model.integer):,} integer)"
    return f"Model{name}: {columns}, {model.num_rows:,} rows, {sparse.csc_array(model.matrix).nnz:,} nonzeros"


def general(model: Any, rule: Any) -> str:
    operands = [model._name("col_names", column) for column in rule.operands[:MOST_TERMS].tolist()]
    operands += ["..."] if len(rule.operands) > MOST_TERMS else []
    operands += [] if rule.constant is None else [f"{rule.constant:.10g}"]
    points = f" through {len(rule.xs)} points" if len(rule.xs) else ""
    return f"{rule.name}: {model._name('col_names', rule.result)} == {rule.kind}({', '.join(operands)}){points}"


def model_parts(model: Any) -> Iterator[tuple[str, list[str]]]:
    """The first lines of each part that the model has."""
    sets = (f"{each.name}: SOS{each.kind} of {len(each.columns)} columns" for each in model.sos)
    for title, items, count in (
        ("subject to", rows(model, range(min(model.num_rows, MOST_LINES))), model.num_rows),
        ("sets", sets, len(model.sos)),
        ("general constraints", (general(model, each) for each in model.generals), len(model.generals)),
        ("columns", (_column(model, column) for column in range(model.num_cols)), model.num_cols),
    ):
        if count:
            yield title, [*islice(items, MOST_LINES), *[f"... ({count - MOST_LINES:,} more)"] * (count > MOST_LINES)]


def model_text(model: Any) -> str:
    lines = [model_summary(model), " ".join(_objective(model))]
    for title, items in model_parts(model):
        lines += [title, *(f"  {item}" for item in items)]
    return "\n".join(lines)


def model_html(model: Any) -> str:
    table = [_objective(model)]
    for title, items in model_parts(model):
        table += [(title if place == 0 else "", item) for place, item in enumerate(items)]
    return f"<p>{escape(model_summary(model))}</p>{tables_html([table])}"


def facts(state: Any, keys: Iterable[str]) -> list[tuple[str, str]]:
    """What is known of these attributes of a result or a progress report."""
    known = ((key, getattr(state, key)) for key in keys)
    return [(key.replace("_", " "), format(value, FORMS.get(key, ","))) for key, value in known if value is not None]


def result_tables(result: Any) -> list[list[tuple[str, str]]]:
    """The facts of a result, then its first nonzero values."""
    summary = [("status", result.status), *facts(result, ("objective", "bound", "gap", "nodes", "seconds"))]
    nonzero = [(name, value) for name, value in (result.solution or {}).items() if value]
    values = [(name, f"{value:.10g}") for name, value in nonzero[:MOST_LINES]]
    if len(nonzero) > MOST_LINES:
        values.append(("...", f"{len(nonzero) - MOST_LINES:,} more nonzero values"))
    return [summary, values] if values else [summary]


def tables_text(tables: Sequence[Sequence[tuple[str, str]]]) -> str:
    width = max(len(key) for table in tables for key, _ in table)
    return "\n\n".join("\n".join(f"{key:{width}}  {value}" for key, value in table) for table in tables)


def tables_html(tables: Sequence[Sequence[tuple[str, str]]]) -> str:
    cells = (
        "".join(f"<tr><th>{escape(k)}</th><td style='text-align:left'>{escape(v)}</td></tr>" for k, v in table)
        for table in tables
    )
    return "".join(f"<table>{table}</table>" for table in cells)


def row_html(cells: Sequence[tuple[str, str]]) -> str:
    head, body = ("".join(f"<{tag}>{escape(cell[k])}</{tag}>" for cell in cells) for k, tag in enumerate(("th", "td")))
    return f"<table><tr>{head}</tr><tr>{body}</tr></table>"


def _objective(model: Any) -> tuple[str, str]:
    sense = "maximise" if model.maximize else "minimise"
    return sense, linear(model, np.arange(model.num_cols), model.cost, model.offset)


def _column(model: Any, column: int) -> str:
    lower = model.col_lower[column] if len(model.col_lower) else 0.0
    upper = model.col_upper[column] if len(model.col_upper) else math.inf
    marks = {"integer": model.integer, "or zero": model.semicontinuous}
    words = [word for word, marked in marks.items() if len(marked) and marked[column]]
    return ", ".join([bounded(model._name("col_names", column), lower, upper), *words])
