"""The equations from which splits are taken: rows of the tableau, and short sums of the model's rows."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from bnb.subsolvers.proof.splits import LEAST_FRACTION, Split, Splitter
from lpcore import tolerances
from lpcore.simplex.solver import Simplex

MOST_TABLEAU_ROWS = 100
MOST_STARTS = 400
MOST_SUMMED = 5
LONGEST_ROW = 1000


def gomory_splits(splitter: Splitter, simplex: Simplex) -> Iterator[Split]:
    basic = np.array([simplex.basic_variable(position) for position in range(simplex.num_rows)], dtype=np.int64)
    values = splitter.values[basic]
    fraction = np.abs(values - np.rint(values)) * splitter.whole[basic] * (basic < simplex.num_cols)
    for position in np.argsort(-fraction, kind="stable")[:MOST_TABLEAU_ROWS].tolist():
        if fraction[position] > LEAST_FRACTION:
            row = simplex.tableau_row(position)
            variables = np.flatnonzero(np.abs(row) > tolerances.PROOF_LAST_RESORT)
            if split := splitter.split(variables, row[variables], divide=False):
                yield split


class RowSums:
    """Starts from a tight row, and cancels the continuous columns that are away from their bounds with other rows.

    A row that holds just such a column and an integer is a variable bound, and is used wherever it is the nearer.
    """

    def __init__(self, splitter: Splitter) -> None:
        self.splitter, self.system = splitter, splitter.system
        self.columns = self.system.num_cols
        self.distance: list[float] = splitter.distance.tolist()
        self.integer: list[bool] = self.system.integer.tolist()
        self.equation = cache(self._equation)
        self.rows_with = cache(self._rows_with)
        self.variable_bound = cache(self._variable_bound)

    def splits(self, random: np.random.Generator) -> Iterator[Split]:
        system, x = self.system, self.splitter.x
        rows = system.model_rows
        unsettled = np.where(system.integer, np.abs(x - np.rint(x)), self.splitter.distance[: self.columns])
        involved = (abs(system.matrix) @ (unsettled > tolerances.FEASIBILITY))[:rows] > 0
        tight = self.splitter.distance[self.columns :][:rows] <= tolerances.FEASIBILITY
        starts = np.flatnonzero(involved & tight & (np.diff(system.matrix.indptr)[:rows] <= LONGEST_ROW))
        for start in random.permutation(starts)[:MOST_STARTS].tolist():
            if split := self._from_row(start):
                yield split

    def _from_row(self, start: int) -> Split | None:
        total, used = self.equation(start).copy(), {start}
        for _ in range(MOST_SUMMED):
            bounded, stranded = total.copy(), []
            for column in total:
                if column < self.columns and not self.integer[column]:
                    row = self.variable_bound(column)
                    if row is not None and row not in used and column in bounded:
                        self._cancel(bounded, column, row)
                    distance = self.distance[column if row is None or row in used else self.columns + row]
                    if distance > tolerances.FEASIBILITY:
                        stranded.append((-distance, column))
            split = self.splitter.split(np.array(list(bounded)), np.array(list(bounded.values())), divide=True)
            if split is not None:
                return split
            choices = ((column, row) for _, column in sorted(stranded) for row in self.rows_with(column))
            choice = next((choice for choice in choices if choice[1] not in used), None)
            if choice is None:
                break
            self._cancel(total, *choice)
            used.add(choice[1])
        return None

    def _cancel(self, total: dict[int, float], column: int, row: int) -> None:
        equation = self.equation(row)
        factor = total[column] / equation[column]
        for variable, entry in equation.items():
            total[variable] = total.get(variable, 0.0) - factor * entry
            if abs(total[variable]) <= tolerances.PROOF_NOISE * abs(factor * entry):
                del total[variable]

    def _equation(self, number: int) -> dict[int, float]:
        row = self.system.rows[number]
        terms = {column: entry / row.scale for column, entry in zip(row.columns, row.entries, strict=True)}
        return terms | {self.columns + number: -1.0}

    def _rows_with(self, column: int) -> list[int]:
        """The model's rows that hold the column, the tightest and then the shortest first."""
        by_column, rows = self.splitter.transposed, self.system.rows
        found = by_column.indices[by_column.indptr[column] : by_column.indptr[column + 1]].tolist()
        found = [row for row in found if row < self.system.model_rows and len(rows[row].columns) <= LONGEST_ROW]
        return sorted(found, key=lambda row: (round(self.distance[self.columns + row], 6), len(rows[row].columns)))

    def _variable_bound(self, column: int) -> int | None:
        for row in self.rows_with(column):
            members = self.system.rows[row].columns
            if len(members) == 2 and self.integer[sum(members) - column]:
                slack = self.distance[self.columns + row] / abs(self.equation(row)[column])
                return row if slack <= self.distance[column] + tolerances.FEASIBILITY else None
        return None
