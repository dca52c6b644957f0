"""Solution files in MIPLIB's style: `=obj= VALUE`, then a column's name and its value on each line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bnb.model import Model
from bnb.model.formats.draft import NUMERAL, finite_number
from bnb.model.formats.naming import UNWRITABLE
from bnb.model.formats.text import FilePath, Source, load, numeral, quote, write_lines
from lpcore.arrays import FloatArray

# Besides MIPLIB's own lines, those that SCIP and Gurobi put in their solution files.
_OBJECTIVE = re.compile(r"(?:=obj=|objective value:)\s*(\S+)", re.I)
_COMMENTED_OBJECTIVE = re.compile(rf"#\s*objective value\s*=\s*({NUMERAL})", re.I)
_NO_SOLUTION = re.compile(r"=infeas=|no solution available", re.I)
_REMARK = re.compile(r"#|solution status:", re.I)
_COST = re.compile(r"\s\(obj:[^()\s]*\)$")


@dataclass(frozen=True, eq=False)
class SolutionFile:
    """`values` has NaN for a column that the file does not list; `objective` is the value that it claims, if any."""

    values: FloatArray
    objective: float | None


def read_solution(path: FilePath, model: Model) -> FloatArray:
    """A value for each column of the model, or NaN where the file has none. In a whole solution those are zero."""
    return read_solution_file(path, model).values


def read_solution_file(path: FilePath, model: Model) -> SolutionFile:
    source = load(path)
    # A writer may have respelled a name's spaces; an exact name always wins.
    columns = {UNWRITABLE.sub("_", name): column for column, name in enumerate(model.col_names)}
    columns |= {name: column for column, name in enumerate(model.col_names)}
    values, objective = np.full(model.num_cols, np.nan), None
    for offset, line in _lines(source):
        name, word = ["", *_COST.sub("", line).rsplit(None, 1)][-2:]
        if name in columns and not (name == "=obj=" and objective is None):
            if not np.isnan(values[columns[name]]):
                raise source.error(offset, f"column {quote(name)} is listed twice")
            values[columns[name]] = finite_number(source, offset, word)
        elif claim := _OBJECTIVE.fullmatch(line) or _COMMENTED_OBJECTIVE.fullmatch(line):
            objective = finite_number(source, offset, claim[1])
        elif _NO_SOLUTION.match(line):
            raise source.error(offset, "the file says that there is no solution")
        elif not _REMARK.match(line):
            if name and re.fullmatch(NUMERAL, word):
                raise source.error(offset, f"the model has no column {quote(name)}")
            raise source.error(offset, f"expected a column's name and its value, found {quote(line)}")
    if objective is None and model.num_cols and np.isnan(values).all():
        raise source.error(None, "the file holds no solution: it is empty, or all comments")
    source.log_warnings()
    return SolutionFile(values, objective)


def write_solution(path: FilePath, model: Model, x: FloatArray, objective: float | None = None) -> None:
    """Write every column's value to the last bit. The objective is computed from `x` unless it is given."""
    if objective is None:
        objective = float(model.cost @ x) + model.offset
    names = (" ".join(name.splitlines()) for name in model.col_names)
    lines = (f"{name} {numeral(value)}" for name, value in zip(names, np.asarray(x, float).tolist(), strict=True))
    write_lines(path, [f"=obj= {numeral(objective)}", *lines])


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    offset = 0
    for raw in source.data.split(b"\n"):
        if line := raw.decode().strip():
            yield offset, line
        offset += len(raw) + 1
