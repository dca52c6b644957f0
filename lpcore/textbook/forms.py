"""The three forms of a linear program, in fractions, and the maps back.

    general    min or max  c x + offset   with  row_lower <= A x <= row_upper,  col_lower <= x <= col_upper
    standard   min  c x + offset          with  A x <= b,  x >= 0
    equality   min  c x + offset          with  A x  = b,  x >= 0

A column is shifted to its lower bound, mirrored at its upper bound if it has no other, or split in two if it is free.
In every form, duals y give the reduced costs c - A'y.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from lpcore.textbook.exact import Exact, echelon, fractions, identity, zeros


@dataclass(frozen=True, eq=False, kw_only=True)
class GeneralForm:
    """A program as its author wrote it. Absent sides and bounds are infinite floats; all else is a `Fraction`."""

    cost: Exact
    matrix: Exact
    row_lower: Exact
    row_upper: Exact
    col_lower: Exact
    col_upper: Exact
    offset: Fraction
    maximize: bool
    integer: tuple[bool, ...]
    col_names: tuple[str, ...]
    row_names: tuple[str, ...]

    @classmethod
    def of(
        cls,
        cost: Any,
        matrix: Any,
        row_lower: Any = -math.inf,
        row_upper: Any = math.inf,
        col_lower: Any = 0,
        col_upper: Any = math.inf,
        *,
        offset: Any = 0,
        maximize: bool = False,
        integer: Any = False,
        col_names: Sequence[str] = (),
        row_names: Sequence[str] = (),
    ) -> "GeneralForm":
        """From lists or dense arrays of numbers. One number serves for all rows or columns."""
        rows, columns = len(matrix), len(cost)
        if rows and np.shape(matrix) != (rows, columns):
            raise ValueError(f"the matrix has the shape {np.shape(matrix)}, for {columns} costs")
        return cls(
            cost=fractions(cost),
            matrix=fractions(matrix).reshape(rows, columns),
            row_lower=fractions(np.broadcast_to(row_lower, rows)),
            row_upper=fractions(np.broadcast_to(row_upper, rows)),
            col_lower=fractions(np.broadcast_to(col_lower, columns)),
            col_upper=fractions(np.broadcast_to(col_upper, columns)),
            offset=fractions([offset])[0],
            maximize=maximize,
            integer=tuple(map(bool, np.broadcast_to(integer, columns))),
            col_names=tuple(col_names) or tuple(f"x{k + 1}" for k in range(columns)),
            row_names=tuple(row_names) or tuple(f"c{k + 1}" for k in range(rows)),
        )

    @property
    def sense(self) -> int:
        """The factor that turns the objective into one to minimise."""
        return -1 if self.maximize else 1

    def value(self, x: Exact) -> Fraction:
        """The objective's value at a point."""
        return self.cost @ x + self.offset

    def without_objective(self) -> "GeneralForm":
        """The same rows and bounds, with nothing to optimise."""
        return replace(self, cost=zeros(len(self.cost)), offset=Fraction(0))


@dataclass(frozen=True, eq=False, kw_only=True)
class DerivedForm:
    """The general form's point is `shift + columns @ x`, and its duals are `sense * (dual_shift + rows @ y)`."""

    general: GeneralForm
    cost: Exact
    matrix: Exact
    rhs: Exact
    offset: Fraction
    col_names: tuple[str, ...]
    row_names: tuple[str, ...]
    columns: Exact
    shift: Exact
    rows: Exact
    dual_shift: Exact

    def point(self, x: Exact) -> Exact:
        """A point of this form, in the columns of the general form."""
        return self.shift + self.columns @ x

    def direction(self, ray: Exact) -> Exact:
        """A ray of this form, in the columns of the general form."""
        return self.columns @ ray

    def duals(self, y: Exact) -> Exact:
        """Duals of this form, for the rows of the general form."""
        return self.general.sense * (self.dual_shift + self.rows @ y)

    def farkas(self, y: Exact) -> Exact:
        """Farkas multipliers of this form, for the rows of the general form."""
        return self.rows @ y


class StandardForm(DerivedForm):
    """Minimise `cost @ x + offset` with `matrix @ x <= rhs` and `x >= 0`."""


class EqualityForm(DerivedForm):
    """Minimise `cost @ x + offset` with `matrix @ x == rhs` and `x >= 0`."""


def standard_form(general: GeneralForm) -> StandardForm:
    """The program with inequalities only. Upper bounds come first, and an equation or a range gives two rows."""
    return StandardForm(**_inequalities(general, split_equations=True)[0])


def equality_form(general: GeneralForm) -> EqualityForm:
    """The program with equations only. Each inequality gets a slack column, which is named after it."""
    parts, loose = _inequalities(general, split_equations=False)
    form = EqualityForm(**parts)
    return replace(
        form,
        cost=np.concatenate((form.cost, zeros(len(loose)))),
        matrix=np.hstack((form.matrix, identity(len(form.rhs))[:, loose])),
        columns=np.hstack((form.columns, zeros(len(form.shift), len(loose)))),
        col_names=form.col_names + tuple(form.row_names[row] for row in loose),
    )


def reduced_form(general: GeneralForm) -> EqualityForm:
    """The equality form that interior methods need: free columns are substituted out, and implied rows dropped.

    The two halves of a free column could grow together at no cost, so with them there would be no central path.
    """
    form = equality_form(general)
    for column in np.flatnonzero((general.col_lower == -math.inf) & (general.col_upper == math.inf)):
        name = general.col_names[column]
        half = next(k for k in np.flatnonzero(form.columns[column]).tolist() if form.col_names[k] == f"{name}+")
        rows = np.flatnonzero(form.matrix[:, half])
        if len(rows):
            form = _substituted(form, rows[0], half)
        if not form.cost[half]:
            form = _part(form, range(len(form.rhs)), [k for k in range(len(form.cost)) if k not in (half, half + 1)])
    _, independent = echelon(np.column_stack((form.matrix, form.rhs)).T)
    return _part(form, independent, range(len(form.cost)))


def _substituted(form: EqualityForm, row: int, column: int) -> EqualityForm:
    """Solve `row` for `column` and put that everywhere, which leaves the row empty."""
    pivot, entries, cost = form.matrix[row, column], form.matrix[:, column], form.cost[column]
    line, value = form.matrix[row] / pivot, form.rhs[row] / pivot
    return replace(
        form,
        matrix=form.matrix - np.outer(entries, line),
        rhs=form.rhs - entries * value,
        cost=form.cost - cost * line,
        offset=form.offset + cost * value,
        columns=form.columns - np.outer(form.columns[:, column], line),
        shift=form.shift + form.columns[:, column] * value,
        rows=form.rows - np.outer(form.rows[:, row], entries / pivot),
        dual_shift=form.dual_shift + form.rows[:, row] * cost / pivot,
    )


def _part(form: EqualityForm, rows: Sequence[int], columns: Sequence[int]) -> EqualityForm:
    rows, columns = list(rows), list(columns)
    return replace(
        form,
        matrix=form.matrix[rows][:, columns],
        rhs=form.rhs[rows],
        cost=form.cost[columns],
        columns=form.columns[:, columns],
        rows=form.rows[:, rows],
        col_names=tuple(form.col_names[k] for k in columns),
        row_names=tuple(form.row_names[k] for k in rows),
    )


def _nonnegative_columns(general: GeneralForm) -> tuple[Exact, Exact, tuple[str, ...]]:
    shift = zeros(len(general.cost))
    parts: list[tuple[int, int, str]] = []
    for k, (name, lower, upper) in enumerate(zip(general.col_names, general.col_lower, general.col_upper, strict=True)):
        if lower == -math.inf and upper == math.inf:
            parts += [(k, 1, f"{name}+"), (k, -1, f"{name}-")]
        else:
            sign, shift[k] = (-1, upper) if lower == -math.inf else (1, lower)
            parts.append((k, sign, name if lower == 0 else f"{name}'"))
    columns = zeros(len(shift), len(parts))
    for place, (k, sign, _) in enumerate(parts):
        columns[k, place] = Fraction(sign)
    return columns, shift, tuple(name for _, _, name in parts)


def _inequalities(general: GeneralForm, split_equations: bool) -> tuple[dict[str, Any], list[int]]:
    """The fields of a derived form, and which of its rows are inequalities."""
    columns, shift, col_names = _nonnegative_columns(general)
    count = len(general.row_names)
    lines = np.vstack((general.matrix, identity(len(shift))))
    sides: list[tuple[int, int, Fraction, str, bool]] = []  # line, sign, side, name, whether an equation
    for k, (name, lower, upper) in enumerate(zip(general.col_names, general.col_lower, general.col_upper, strict=True)):
        if lower != -math.inf and upper != math.inf:
            sides.append((count + k, 1, upper, f"{name}.upper", False))
    for k, (name, lower, upper) in enumerate(zip(general.row_names, general.row_lower, general.row_upper, strict=True)):
        if lower == upper and not split_equations:
            sides.append((k, 1, upper, name, True))
            continue
        present = [side for side in ((1, upper, ".upper"), (-1, lower, ".lower")) if abs(side[1]) != math.inf]
        for sign, side, suffix in present:
            sides.append((k, sign, side, name + (suffix if len(present) == 2 or name in col_names else ""), False))
    matrix, rhs, rows = zeros(len(sides), len(shift)), zeros(len(sides)), zeros(len(lines), len(sides))
    for place, (line, sign, side, _, _) in enumerate(sides):
        matrix[place], rhs[place], rows[line, place] = sign * lines[line], sign * side, Fraction(sign)
    fields = {
        "general": general,
        "cost": general.sense * general.cost @ columns,
        "matrix": matrix @ columns,
        "rhs": rhs - matrix @ shift,
        "offset": general.sense * general.value(shift),
        "col_names": col_names,
        "row_names": tuple(side[3] for side in sides),
        "columns": columns,
        "shift": shift,
        "rows": rows[:count],
        "dual_shift": zeros(count),
    }
    return fields, [place for place, side in enumerate(sides) if not side[4]]
