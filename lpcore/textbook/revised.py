"""The revised simplex method, which keeps the inverse of the basis in place of a tableau.

The equality form's columns are split into a basis B and the rest N. At each vertex

    x_B = B^-1 b,      y = c_B B^-1,      d = c - y A.

A column with d_j < 0 enters, and x_B moves along -B^-1 A_j until an entry reaches zero. Rows that have no feasible
slack start with an artificial column, and phase I minimises the sum of those.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from lpcore.textbook.exact import Exact, eliminate, fractions, identity, zeros
from lpcore.textbook.explanation import Explanation, Step, listed
from lpcore.textbook.forms import EqualityForm, GeneralForm, equality_form
from lpcore.textbook.rules import CycleWatch, Rule, choose_pivot

NOTE = (
    "At each vertex the columns are split into a basis B and the rest N. The values are B^-1 b, the multipliers "
    "y = c_B B^-1, and the reduced costs c - y A. A row's name stands for its slack, and (name) for its artificial."
)


@dataclass
class _Partition:
    """The columns of `matrix` beyond those of `form` are artificial, and never enter."""

    form: EqualityForm
    matrix: Exact
    names: list[str]
    basis: list[int]
    nonbasis: list[int]
    inverse: Exact

    def values(self) -> Exact:
        x = zeros(len(self.names))
        x[self.basis] = self.inverse @ self.form.rhs
        return x

    def direction(self, position: int) -> Exact:
        return self.inverse @ self.matrix[:, self.nonbasis[position]]

    def ratios(self, position: int) -> dict[int, Fraction]:
        x = self.values()
        return {k: x[self.basis[k]] / rate for k, rate in enumerate(self.direction(position)) if rate > 0}

    def exchange(self, row: int, position: int) -> None:
        self.inverse = eliminate(np.column_stack((self.direction(position), self.inverse)), row, 0)[:, 1:]
        self.basis[row], self.nonbasis[position] = self.nonbasis[position], self.basis[row]


def revised(lp: GeneralForm, rule: Rule = "dantzig") -> Explanation:
    form = equality_form(lp)
    n, split = len(form.cost), _first_partition(form)
    steps: list[Step] = []
    answer = partial(Explanation, lp, steps=steps, notes=[NOTE])
    artificial = fractions([int(k >= n) for k in range(len(split.names))])
    if artificial.any():
        y, _ = _improve(split, artificial, rule, steps, phase=1)
        if artificial @ split.values() > 0:
            reason = "Phase I cannot bring the artificial columns to zero. Its multipliers prove that no point does."
            return answer("infeasible", reason, farkas=form.farkas(y))
        _drive_out_artificials(split)
    y, position = _improve(split, np.concatenate((form.cost, zeros(len(split.names) - n))), rule, steps, phase=2)
    x = form.point(split.values()[:n])
    if position is None:
        return answer("optimal", "No reduced cost improves, so the multipliers are the duals.", x=x, y=form.duals(y))
    ray = zeros(len(split.names))
    ray[split.basis], ray[split.nonbasis[position]] = -split.direction(position), Fraction(1)
    reason = "No basic variable falls along the entering column's edge, which is the half-line solution + t ray."
    return answer("unbounded", reason, x=x, ray=form.direction(ray[:n]))


def _improve(split: _Partition, cost: Exact, rule: Rule, steps: list[Step], phase: int) -> tuple[Exact, int | None]:
    """The last multipliers, and the position in N of a column that nothing limits."""
    watch = CycleWatch(rule)
    while True:
        note = ("Phase I. " if phase == 1 else "") + watch.visit(split.basis)
        y = cost[split.basis] @ split.inverse
        reduced = cost - y @ split.matrix
        record = partial(_step, split, y, reduced, phase)
        improving = {
            k: (reduced[j],) for k, j in enumerate(split.nonbasis) if j < len(split.form.cost) and reduced[j] < 0
        }
        if not improving:
            steps.append(record(note + "No column improves the objective."))
            return y, None
        position, row = choose_pivot(watch.rule, improving, split.ratios, split.nonbasis, split.basis)
        entering = split.names[split.nonbasis[position]]
        if row is None:
            steps.append(record(f"{note}{entering} improves the objective, and no row limits it.", position))
            return y, position
        leaving = split.names[split.basis[row]]
        note += f"{entering} enters and {leaving} leaves, at the least ratio {split.ratios(position)[row]}."
        steps.append(record(note, position, entering=entering, leaving=leaving))
        split.exchange(row, position)


def _first_partition(form: EqualityForm) -> _Partition:
    """A row starts with a column that occurs in it alone, if that gets a nonnegative value."""
    matrix, names, basis = form.matrix, list(form.col_names), []
    unit = identity(len(form.rhs))
    for row, side in enumerate(form.rhs):
        alone = [j for j in np.flatnonzero(form.matrix[row]).tolist() if np.count_nonzero(form.matrix[:, j]) == 1]
        usable = [j for j in alone if form.matrix[row, j] * side >= 0]
        basis.append(usable[-1] if usable else len(names))
        if not usable:
            matrix = np.column_stack((matrix, unit[row] * (1 if side >= 0 else -1)))
            names.append(f"({form.row_names[row]})")
    nonbasis = [j for j in range(len(names)) if j not in basis]
    return _Partition(form, matrix, names, basis, nonbasis, unit / matrix[:, basis].diagonal())


def _drive_out_artificials(split: _Partition) -> None:
    """One that cannot leave belongs to a redundant row, and stays zero whatever enters."""
    n = len(split.form.cost)
    for row in [k for k, j in enumerate(split.basis) if j >= n]:
        line = split.inverse[row] @ split.matrix
        position = next((k for k, j in enumerate(split.nonbasis) if j < n and line[j]), None)
        if position is not None:
            split.exchange(row, position)


def _step(
    split: _Partition, y: Exact, reduced: Exact, phase: int, note: str, position: int | None = None, **pivot: str
) -> Step:
    form, x, names = split.form, split.values(), split.names
    sense = form.general.sense if phase == 2 else 1
    outside = [j for j in split.nonbasis if j < len(form.cost)]
    edge = [""] * len(split.basis) if position is None else -split.direction(position)
    table = [["", "column", "value", "reduced cost", "" if position is None else "edge"]]
    table += [["B", names[j], str(x[j]), "0", str(rate)] for j, rate in zip(split.basis, edge, strict=True)]
    entering = None if position is None else split.nonbasis[position]
    table += [["N", names[j], "0", str(sense * reduced[j]), "1" if j == entering else ""] for j in outside]
    multipliers = dict(zip(form.row_names, sense * y, strict=True))
    point = form.point(x[: len(form.cost)])
    value = form.general.value(point) if phase == 2 else None
    facts = {
        "phase": phase,
        "basis": [names[j] for j in split.basis],
        "multipliers": multipliers,
        "reduced_costs": {names[j]: sense * reduced[j] for j in outside},
    }
    opening = "" if value is None else f"Objective {value}. "
    return Step(
        f"{opening}{note} Multipliers: {listed(multipliers.items())}.", value, tuple(point), facts | pivot, table
    )
