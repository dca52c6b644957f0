"""Known answers, from the `expected.csv` in a folder of models."""

import csv
import io
import math
import re
from pathlib import Path
from typing import TypeAlias

from bnb.errors import InputError
from bnb.model.formats import read_text
from cluster.experiments.source import suggestion

FILE_NAME = "expected.csv"
NO_OPTIMUM = ("infeasible", "unbounded", "error")
_NO_CLAIM = ("unknown", "open", "feasible")

Known: TypeAlias = float | str
"""The optimum, or one of NO_OPTIMUM; `error` marks a file that a reader should refuse."""


def read_known(folder: Path) -> dict[str, Known]:
    """By file name. A folder without the file has no known answers."""
    found = sorted(folder.glob("".join(f"[{letter}{letter.upper()}]" for letter in FILE_NAME)))
    if not found:
        return {}
    if len(found) > 1:
        raise InputError(f"{folder}: both {found[0].name} and {found[1].name} hold known answers; keep one")
    path = found[0]
    text = read_text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}") from None
        for position, (_, cells) in enumerate(rows):
            header = [cell.lower() for cell in cells]
            if "file" in header and "objective" in header:
                return _answers(path, header, rows[position + 1 :])
    raise InputError(f"{path}: no header line names the columns file and objective")


def _answers(path: Path, header: list[str], rows: list[tuple[int, list[str]]]) -> dict[str, Known]:
    answers: dict[str, Known] = {}
    for line, cells in rows:
        if not any(cells) or cells[0].startswith("#"):
            continue
        row = dict(zip(header, cells, strict=False))
        try:
            if any(cells[len(header) :]):
                raise InputError("the line has more cells than the header; write numbers with no comma, as in 1234.5")
            answer = _answer(row.get("status", "").lower(), row.get("objective", ""))
            if answer is not None and answers.setdefault(row.get("file", ""), answer) != answer:
                raise InputError(f"{row.get('file')} has another answer further up")
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    return answers


def _answer(status: str, objective: str) -> Known | None:
    if status in NO_OPTIMUM:
        return status
    if status in _NO_CLAIM or not (status or objective):
        return None
    if status not in ("optimal", ""):
        raise InputError(f"unknown status {status!r}; {suggestion(status, ('optimal', *NO_OPTIMUM, *_NO_CLAIM))}")
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", objective) or not math.isfinite(float(objective)):
        raise InputError(f"the objective {objective!r} is not a plain number, such as -1234.5")
    return float(objective)
