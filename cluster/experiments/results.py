"""`results.csv`: one row a run."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bnb.core.result import relative_gap
from cluster.experiments.disk import append_whole, write_whole
from cluster.experiments.messages import FAILED, Answer
from cluster.experiments.plan import Plan, Run, text_of
from cluster.experiments.statistics import primal_dual_integral, primal_integral

LEADING = ("model", "solver", "variant", "seed")
TRAILING = (
    *("status", "objective", "bound", "gap", "seconds", "nodes", "iterations", "primal_dual_integral"),
    *("peak_memory_mb", "contradiction", "message", "run", "primal_integral"),
)
# Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell there too.
_FORMULA_START = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")


def row_of(plan: Plan, run: Run, answer: Answer, contradiction: str = "") -> dict[str, Any]:
    integral = None if answer.status in FAILED else round(primal_dual_integral(answer.trace, answer.seconds), 6)
    primal = None
    if answer.status not in FAILED and run.optimum is not None:
        primal = round(primal_integral(answer.trace, answer.seconds, run.optimum), 6)
    return {
        "model": run.instance.name,
        "solver": run.setting.solver,
        "variant": run.setting.variant,
        "seed": run.seed,
        **{_grid_column(key): run.setting.grid.get(key) for key in plan.config.grid},
        "status": answer.status,
        "objective": answer.objective,
        "bound": answer.bound,
        "gap": relative_gap(answer.objective, answer.bound),
        "seconds": round(answer.seconds, 6),
        "nodes": answer.nodes,
        "iterations": answer.iterations,
        "primal_dual_integral": integral,
        "peak_memory_mb": None if answer.peak_memory_mb is None else round(answer.peak_memory_mb, 1),
        "contradiction": contradiction,
        "message": answer.message,
        "run": run.id,
        "primal_integral": primal,
    }


def in_order(plan: Plan, answers: Mapping[str, Answer]) -> list[Run]:
    """The finished runs by model, then seed, then setting."""
    position = {instance.name: number for number, instance in enumerate(plan.instances)}
    return sorted((run for run in plan.runs if run.id in answers), key=lambda run: position[run.instance.name])


def write_results(path: Path, plan: Plan, answers: Mapping[str, Answer], contradictions: Mapping[str, str]) -> None:
    header = [*LEADING, *map(_grid_column, plan.config.grid), *TRAILING]
    rows = (row_of(plan, run, answers[run.id], contradictions.get(run.id, "")) for run in in_order(plan, answers))
    write_whole(path, _lines([header, *(row.values() for row in rows)]))


def append_result(path: Path, plan: Plan, run: Run, answer: Answer) -> None:
    append_whole(path, _lines([row_of(plan, run, answer).values()]))


def cell(value: Any) -> str:
    """Numbers stay numbers. Text that a spreadsheet would run gets an apostrophe before it."""
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", " ".join(value.splitlines()).lstrip("\t"))
    return "" if value is None else text_of(value)


def _grid_column(key: str) -> str:
    return f"options.{key}" if key in TRAILING else key


def _lines(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return text.getvalue()
