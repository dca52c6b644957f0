"""Solution files in MIPLIB's style: `=obj= VALUE`, then a column's name and its value on each line."""

import json
import os
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from bnb.model import Model
from bnb.model.formats.decoding import load, plain
from bnb.model.formats.draft import finite_number
from bnb.model.formats.naming import UNWRITABLE, too_long
from bnb.model.formats.solution_dialects import list_values
from bnb.model.formats.text import FilePath, logger, numeral, quote, write_lines
from lpcore.arrays import FloatArray

_FRAGILE = re.compile(rf'^[ "]| $|(?! ){UNWRITABLE.pattern}')


@dataclass(frozen=True, eq=False)
class SolutionFile:
    """`values` has NaN for a column that the file does not list; `objective` is the value that it claims, if any."""

    values: FloatArray
    objective: float | None


def read_solution(path: FilePath, model: Model) -> FloatArray:
    """A value for each column of the model, or NaN where the file has none. In a whole solution those are zero."""
    return read_solution_file(path, model).values


def read_solution_file(path: FilePath, model: Model) -> SolutionFile:
    """As `read_solution`, but the answer has both the `values` and the `objective` that the file claims, if any."""
    source = load(path)
    columns = _columns_by_spelling(model.col_names)
    listing = list_values(source, columns.__contains__)
    values = np.full(model.num_cols, np.nan)
    for offset, name, word in listing.entries:
        if name not in columns:
            raise source.error(offset, f"the model has no column {quote(name)}")
        if columns[name] is None:
            raise source.error(offset, f"{quote(name)} may stand for more than one column of the model")
        if not np.isnan(values[columns[name]]):
            raise source.error(offset, f"column {quote(name)} is listed twice")
        values[columns[name]] = finite_number(source, offset, word)
    if listing.sparse:
        values[np.isnan(values)] = 0.0
    if listing.objective is None and model.num_cols and np.isnan(values).all():
        raise source.error(None, "the file holds no solution: it is empty, or all comments")
    source.log_warnings()
    return SolutionFile(values, listing.objective)


def write_solution(path: FilePath, model: Model, x: FloatArray, objective: float | None = None) -> None:
    """Write every column's value to the last bit. The objective is computed from `x` unless it is given."""
    if objective is None:
        objective = float(model.cost @ x) + model.offset
    names = list(map(_spelling, model.col_names))
    lines = (f"{name} {numeral(value)}" for name, value in zip(names, np.asarray(x, float).tolist(), strict=True))
    write_lines(path, [f"=obj= {numeral(objective)}", *lines])
    for warning in too_long(names, "column"):
        logger.warning("%s: %s", os.fspath(path), warning)


def _spelling(name: str) -> str:
    """A name that a line cannot hold as it is becomes a JSON string."""
    return json.dumps(name) if _FRAGILE.search(name) else name


def _columns_by_spelling(names: list[str]) -> dict[str, int | None]:
    """Our own spelling always wins. Another writer's may fit several columns, and is then mapped to None."""
    others = [
        (spelling, column)
        for column, name in enumerate(names)
        if " " in name or _FRAGILE.search(name)
        for spelling in {UNWRITABLE.sub("_", name), plain(" ".join(name.splitlines())).strip()}
    ]
    uses = Counter(spelling for spelling, _ in others)
    columns = {spelling: column if uses[spelling] == 1 else None for spelling, column in others}
    return columns | {_spelling(name): column for column, name in enumerate(names)}
