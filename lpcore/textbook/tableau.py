"""The short tableau: each basic variable, and the objective, as an affine function of the nonbasic variables.

The variables are the standard form's columns and then its rows' slacks. With the nonbasic ones at zero, the last
column holds the basic ones' values. A pivot solves one row for a nonbasic variable and substitutes it in the others;
the two variables trade places.

A bounding row  w = M - sum(x),  for an M larger than any number, is stored with M = 0. Since w and M only occur as
w - M, the coefficients of M can be read from those of w.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from lpcore.textbook.exact import Exact, fractions, zeros
from lpcore.textbook.explanation import Step
from lpcore.textbook.forms import StandardForm


@dataclass(frozen=True, eq=False)
class Tableau:
    """`cost` has an entry for each variable and is minimised. `phase_one` marks an auxiliary objective."""

    form: StandardForm
    names: tuple[str, ...]
    basis: tuple[int, ...]
    nonbasis: tuple[int, ...]
    rows: Exact
    cost: Exact
    phase_one: bool = False
    bounding: int | None = None

    @classmethod
    def of(cls, form: StandardForm) -> "Tableau":
        """The tableau in which the slacks are basic."""
        m, n = form.matrix.shape
        rows, cost = np.column_stack((-form.matrix, form.rhs)), np.concatenate((form.cost, zeros(m)))
        return cls(form, form.col_names + form.row_names, tuple(range(n, n + m)), tuple(range(n)), rows, cost)

    def express(self, weights: Exact) -> Exact:
        """The row of the function `weights @ variables`. Weights left off the end are zero."""
        line = zeros(len(self.nonbasis) + 1)
        for variable in np.flatnonzero(weights).tolist():
            if variable in self.basis:
                line += weights[variable] * self.rows[self.basis.index(variable)]
            else:
                line[self.nonbasis.index(variable)] += weights[variable]
        return line

    @cached_property
    def objective(self) -> Exact:
        """The reduced costs, then the value."""
        line = self.express(self.cost)
        line[-1] += 0 if self.phase_one else self.form.offset
        return line

    @cached_property
    def large(self) -> Exact:
        """The coefficient of M in each row."""
        if self.bounding is not None and self.bounding in self.nonbasis:
            return -self.rows[:, self.nonbasis.index(self.bounding)]
        return fractions([int(variable == self.bounding) for variable in self.basis])

    def pivot(self, row: int, column: int) -> "Tableau":
        solved = -self.rows[row] / self.rows[row, column]
        solved[column] = 1 / self.rows[row, column]
        rows = self.rows.copy()
        rows[:, column] = Fraction(0)
        for other in np.flatnonzero(self.rows[:, column]):
            rows[other] += self.rows[other, column] * solved
        rows[row] = solved
        basis, nonbasis = list(self.basis), list(self.nonbasis)
        basis[row], nonbasis[column] = nonbasis[column], basis[row]
        return replace(self, basis=tuple(basis), nonbasis=tuple(nonbasis), rows=rows)

    def with_row(self, name: str, weights: Exact, side: Fraction) -> "Tableau":
        """Add `weights @ variables <= side`, whose slack is basic."""
        line = -self.express(weights)
        line[-1] += side
        basis, cost = (*self.basis, len(self.names)), np.concatenate((self.cost, zeros(1)))
        return replace(self, names=(*self.names, name), basis=basis, rows=np.vstack((self.rows, line)), cost=cost)

    def with_side_moved(self, slack: int, change: Fraction) -> "Tableau":
        """Only the values change, so an optimal tableau stays dual feasible."""
        rows = self.rows.copy()
        if slack in self.basis:
            rows[self.basis.index(slack), -1] += change
        else:
            rows[:, -1] -= change * rows[:, self.nonbasis.index(slack)]
        return replace(self, rows=rows)

    def without_last_variable(self) -> "Tableau":
        """Drop its row if it is basic, and else its column."""
        last = len(self.names) - 1
        rows = [k for k, variable in enumerate(self.basis) if variable != last]
        columns = [k for k, variable in enumerate(self.nonbasis) if variable != last]
        basis, nonbasis = tuple(self.basis[k] for k in rows), tuple(self.nonbasis[k] for k in columns)
        return Tableau(self.form, self.names[:-1], basis, nonbasis, self.rows[rows][:, [*columns, -1]], self.cost[:-1])

    def by_column(self, basic_values: Exact) -> Exact:
        """The standard form's columns, with the nonbasic variables at zero."""
        values = zeros(len(self.names))
        values[list(self.basis)] = basic_values
        return values[: len(self.form.cost)]

    def point(self) -> Exact:
        return self.form.point(self.by_column(self.rows[:, -1]))

    def under_slacks(self, line: Exact) -> Exact:
        """For each row of the standard form, the coefficient of its slack in `line`."""
        values = zeros(len(self.names))
        values[list(self.nonbasis)] = line[:-1]
        return values[len(self.form.cost) :][: len(self.form.rhs)]

    def step(self, note: str, pivot: tuple[int, int] | None = None, **facts: Any) -> Step:
        """The objective's row is shown in the model's own sense, and the pivot in brackets."""
        objective = self.objective * (1 if self.phase_one else self.form.general.sense)
        lines = np.vstack((self.rows, objective))
        heads = [self.names[variable] for variable in self.nonbasis]
        at_infinity = self.bounding is not None and self.bounding in self.nonbasis
        if self.bounding is not None:
            rate = -objective[self.nonbasis.index(self.bounding)] if at_infinity else 0
            lines, heads = np.insert(lines, -1, [*self.large, rate], axis=1), [*heads, "M"]
        cells = [[f"{entry} " for entry in line] for line in lines]
        if pivot is not None:
            cells[pivot[0]][pivot[1]] = f"[{lines[pivot]}]"
            facts |= {"entering": heads[pivot[1]], "leaving": self.names[self.basis[pivot[0]]]}
        basic = [self.names[variable] for variable in self.basis]
        labels = [*basic, "auxiliary" if self.phase_one else "objective"]
        table = [["", *(f"{head} " for head in (*heads, "1"))]]
        table += [[f"{label} =", *line] for label, line in zip(labels, cells, strict=True)]
        value = None if self.phase_one or at_infinity else objective[-1]
        point = None if at_infinity else tuple(self.point())
        return Step(note, value, point, {"phase": 1 if self.phase_one else 2, "basis": basic, **facts}, table)

    def describe(self, row: int, column: int) -> str:
        return f"{self.names[self.nonbasis[column]]} enters and {self.names[self.basis[row]]} leaves"


def how_to_read(form: StandardForm) -> list[str]:
    notes = [
        "Each line of a tableau gives a basic variable in terms of the nonbasic ones, which are zero; so the last "
        "column holds the values. A row's name stands for its slack. The pivot is in brackets."
    ]
    if form.col_names != form.general.col_names:
        notes.append("To make all variables nonnegative, x' is x's distance from its bound, and a free x is x+ - x-.")
    return notes
