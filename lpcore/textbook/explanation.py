"""What every method returns: its steps and its answer, as objects, as text and as JSON."""

import math
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from os import PathLike
from typing import Any, Literal, TypeAlias

import numpy as np

from lpcore.textbook.exact import Exact, Number
from lpcore.textbook.forms import GeneralForm

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "assumption_failed", "limit"]

SHOWN_ITERATIONS = 30
TEXT_WIDTH = 100


@dataclass(frozen=True, eq=False)
class Step:
    """`objective` and `point` are in the model's own terms. `state` holds the method's vectors, and is not printed."""

    note: str = ""
    objective: Number | None = None
    point: Sequence[Number] | None = None
    facts: Mapping[str, Any] = field(default_factory=dict)
    table: Sequence[Sequence[str]] = ()
    state: Mapping[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """The steps of a method, and its answer in the terms of `lp`.

    An optimal answer has `x` and `y`, an infeasible one has `farkas`, and an unbounded one has `x` and `ray`.
    """

    lp: GeneralForm
    status: Status
    conclusion: str
    steps: Sequence[Step] = ()
    notes: Sequence[str] = ()
    x: Exact | None = None
    y: Exact | None = None
    farkas: Exact | None = None
    ray: Exact | None = None
    method: str = ""

    @property
    def objective(self) -> Number | None:
        """A `Fraction` where the answer is exact."""
        return None if self.x is None or self.status == "unbounded" else self.lp.value(self.x)

    @property
    def solution(self) -> dict[str, Number] | None:
        """`x`, by the names of the columns."""
        return _named(self.lp.col_names, self.x)

    @property
    def duals(self) -> dict[str, Number] | None:
        """`y`, by the names of the rows."""
        return _named(self.lp.row_names, self.y)

    def to_dict(self) -> dict[str, Any]:
        """The object that `bnb explain --json` prints. It holds no NaN and no infinity."""
        steps = [
            {"note": step.note, "objective": step.objective, "point": step.point, **step.facts, "table": step.table}
            for step in self.steps
        ]
        answer = {"method": self.method, "status": self.status, "objective": self.objective, **self._vectors()}
        exact = isinstance(self.objective, Fraction)
        answer["exact_objective"] = str(self.objective) if exact else None
        return _plain(answer | {"conclusion": self.conclusion, "notes": self.notes, "steps": steps})

    def text(self, every_step: bool = False) -> str:
        """A long run of iterations is thinned out, unless `every_step` is set."""
        blocks = [_wrapped(note) for note in self.notes]
        if any(step.table for step in self.steps):
            blocks += [_paragraph(number, step) for number, step in enumerate(self.steps)]
        elif self.steps:
            blocks.append(_iterations(self.steps, every_step))
        answer = [["status", self.status.replace("_", " ")]]
        if self.objective is not None:
            inexact = isinstance(self.objective, Fraction) and self.objective.denominator > 1
            answer.append(["objective", show(self.objective) + (f" = {float(self.objective):.10g}" if inexact else "")])
        answer += [[key, listed(values.items())] for key, values in self._vectors().items() if values]
        return "\n\n".join([*blocks, _wrapped(self.conclusion), "\n".join(f"{key:11}{text}" for key, text in answer)])

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the tree, the plane of two variables, or else the convergence. Needs matplotlib."""
        from lpcore.textbook.plots import draw

        draw(self, path)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Explanation {self.method}: {self.status}, objective {show(self.objective)}, {len(self.steps)} steps>"

    def _vectors(self) -> dict[str, dict[str, Number] | None]:
        farkas, ray = _named(self.lp.row_names, self.farkas), _named(self.lp.col_names, self.ray)
        return {"solution": self.solution, "duals": self.duals, "farkas": farkas, "ray": ray}


def show(value: Any, digits: int = 10) -> str:
    if value is None:
        return "-"
    return f"{value + 0.0:.{digits}g}" if isinstance(value, float) else str(value)


def listed(pairs: Iterable[tuple[str, Any]]) -> str:
    return ", ".join(f"{name} = {show(value)}" for name, value in pairs)


def counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"


def _named(names: Sequence[str], values: Exact | None) -> dict[str, Number] | None:
    return None if values is None else dict(zip(names, values.tolist(), strict=True))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, TEXT_WIDTH, break_on_hyphens=False, break_long_words=False)


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(["", *map(str.rjust, row, widths)]).rstrip() for row in rows)


def _paragraph(number: int, step: Step) -> str:
    heading = _wrapped(f"Step {number}. {step.note}")
    return f"{heading}\n{_aligned(step.table)}" if step.table else heading


def _iterations(steps: Sequence[Step], every_step: bool) -> str:
    stride = 1 if every_step else math.ceil(len(steps) / SHOWN_ITERATIONS)
    shown = sorted({*range(min(5, len(steps))), *range(0, len(steps), stride), len(steps) - 1})
    keys = list(dict.fromkeys(key for step in steps for key in step.facts))
    rows = [["step", "objective", *(key.replace("_", " ") for key in keys)]]
    rows += [[str(k), show(steps[k].objective), *(show(steps[k].facts.get(key), 4) for key in keys)] for k in shown]
    return _aligned(rows) + (f"\n  ({len(shown)} of {len(steps)} steps shown)" if len(shown) < len(steps) else "")


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, Fraction | float):
        return float(value) + 0.0 if -sys.float_info.max <= value <= sys.float_info.max else None
    return value
