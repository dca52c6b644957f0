"""Sparse LU factors of a basis over the rationals, with product-form updates.

No pivot is too small in exact arithmetic, so pivots are chosen for sparsity alone: the shortest column, and in it the
shortest row. Vectors are dictionaries without zeros. The basis's columns are known by their variables.
"""

import heapq
from typing import TypeAlias

from gmpy2 import mpq

from lpcore.exact.effort import Effort

Vector: TypeAlias = dict[int, mpq]


def subtract(target: Vector, factor: mpq, source: Vector) -> None:
    for index, entry in source.items():
        if index not in target:
            target[index] = -factor * entry
        elif value := target[index] - factor * entry:
            target[index] = value
        else:
            del target[index]


def dot(first: Vector, second: Vector) -> mpq:
    return sum(entry * second[index] for index, entry in first.items() if index in second)


class RationalFactor:
    """If the columns are no basis, `dependent` lists those without a pivot and `uncovered` the rows without one."""

    def __init__(self, columns: dict[int, Vector], num_rows: int, effort: Effort) -> None:
        self.effort = effort
        self.pivots: list[tuple[int, int, mpq, Vector]] = []  # row, variable, pivot, the rest of the row
        self.eliminations: list[tuple[int, Vector]] = []  # a pivot's row, and the multiples of it taken from others
        self.updates: list[tuple[int, int, mpq, Vector]] = []  # leaving, entering, pivot, the rest of the column
        self.dependent: list[int] = []
        self.size = 0
        rows: dict[int, Vector] = {row: {} for row in range(num_rows)}
        for variable, column in columns.items():
            for row, entry in column.items():
                rows[row][variable] = entry
        self._eliminate(rows, {variable: set(column) for variable, column in columns.items()})
        self.uncovered = list(rows)

    def _eliminate(self, rows: dict[int, Vector], users: dict[int, set[int]]) -> None:
        waiting = sorted((len(used), variable) for variable, used in users.items())
        while waiting:
            height, variable = heapq.heappop(waiting)
            if variable not in users or height != len(users[variable]):
                continue
            others = users.pop(variable)
            if not others:
                self.dependent.append(variable)
                continue
            row = min(others, key=lambda other: len(rows[other]))
            others.remove(row)
            rest = rows.pop(row)
            pivot = rest.pop(variable)
            self.effort.spend(8 + 2 * height * (1 + len(rest)), pivot)
            multiples = {other: rows[other].pop(variable) / pivot for other in others}
            for other, multiple in multiples.items():
                subtract(rows[other], multiple, rest)
            for touched in rest:
                users[touched] -= others | {row}
                users[touched].update(other for other in others if touched in rows[other])
                heapq.heappush(waiting, (len(users[touched]), touched))
            self.pivots.append((row, variable, pivot, rest))
            if multiples:
                self.eliminations.append((row, multiples))
            self.size += height + len(rest)

    def solve(self, by_row: Vector) -> Vector:
        """The z, by basic variable, for which B z is the given vector."""
        side = dict(by_row)
        z: Vector = {}
        for row, multiples in self.eliminations:
            if row in side:
                subtract(side, side[row], multiples)
        for row, variable, pivot, rest in reversed(self.pivots):
            if value := side.get(row, 0) - dot(rest, z):
                z[variable] = value / pivot
        for leaving, entering, pivot, rest in self.updates:
            if leaving in z:
                z[entering] = z.pop(leaving) / pivot
                subtract(z, z[entering], rest)
        self.effort.spend(self.size + 3 * len(self.pivots), next(reversed(z.values()), None))
        return z

    def solve_transposed(self, by_variable: Vector) -> Vector:
        """The y, by row, for which B'y is the given vector."""
        side, y = dict(by_variable), {}
        for leaving, entering, pivot, rest in reversed(self.updates):
            if value := side.pop(entering, 0) - dot(rest, side):
                side[leaving] = value / pivot
        for row, variable, pivot, rest in self.pivots:
            if variable in side:
                y[row] = side[variable] / pivot
                subtract(side, y[row], rest)
        for row, multiples in reversed(self.eliminations):
            if value := y.pop(row, 0) - dot(multiples, y):
                y[row] = value
        self.effort.spend(self.size + len(self.pivots), next(reversed(y.values()), None))
        return y

    def update(self, leaving: int, entering: int, solved: Vector) -> None:
        """`solved` is what `solve` gave for the entering column."""
        rest = dict(solved)
        self.updates.append((leaving, entering, rest.pop(leaving), rest))
        self.size += len(solved)
