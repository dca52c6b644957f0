"""A problem without the columns that its equations define, such as stocks, loads, counts and start times.

A walk cannot move such a column alone, nor anything that it depends on. So each is replaced by its definition, and its
bounds become a row. An equation defines a column that is not binary if all its other such columns are already defined.
"""

from collections import deque
from dataclasses import replace

import numpy as np
from scipy import sparse

from bnb.core.problem import Problem
from bnb.model import canonical
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram

LEAST_FILL, FILL_PER_ENTRY, MOST_FILL = 100_000, 3, 1_000_000
WORK_PER_TERM = 100
CONSTANT = -1

Terms = dict[int, float]


class Definitions:
    """A point of the whole problem is `spread @ x + shift`, for a point `x` in the `kept` columns."""

    def __init__(self, problem: Problem) -> None:
        lp, self.work = problem.lp, 0
        self._terms: dict[int, Terms] = {}
        self._is_used = np.zeros(lp.num_rows, dtype=bool)
        self._find(problem)
        self._defined = np.array(list(self._terms), dtype=np.intp)
        self.kept = np.delete(np.arange(lp.num_cols), self._defined)
        if self._terms:
            self._substitute(lp)

    def reduced(self, problem: Problem) -> Problem:
        """For the same problem, perhaps within tighter bounds."""
        if not self._terms:
            return problem
        lp, rows, defined = problem.lp, ~self._is_used, self._defined
        lower = np.concatenate((lp.row_lower[rows], lp.col_lower[defined])) - self._moved
        upper = np.concatenate((lp.row_upper[rows], lp.col_upper[defined])) - self._moved
        bounds, offset = (lp.col_lower[self.kept], lp.col_upper[self.kept]), lp.offset + float(lp.cost @ self._shift)
        small = LinearProgram(lp.cost @ self._spread, self._matrix, lower, upper, *bounds, offset)
        return replace(Problem(small, problem.integer[self.kept]), objective_step=problem.objective_step)

    def restored(self, x: FloatArray) -> FloatArray:
        return self._spread @ x + self._shift if self._terms else x

    def _find(self, problem: Problem) -> None:
        lp = problem.lp
        is_open = ~(problem.integer & (lp.col_upper - lp.col_lower <= 1))
        marks = sparse.csc_array((np.ones(lp.matrix.nnz), lp.matrix.indices, lp.matrix.indptr), lp.matrix.shape)
        counts = np.where(lp.row_lower == lp.row_upper, marks @ is_open, 0).astype(int)
        queue, by_row = deque(np.flatnonzero(counts == 1).tolist()), lp.matrix.tocsr() if counts.any() else None
        room = min(LEAST_FILL + FILL_PER_ENTRY * lp.matrix.nnz, MOST_FILL)
        while queue and room > 0 and by_row is not None:
            if counts[row := queue.popleft()] != 1:
                continue
            span = slice(*by_row.indptr[row : row + 2])
            columns, entries = by_row.indices[span], by_row.data[span]
            column, pivot = int(columns[is_open[columns]][0]), float(entries[is_open[columns]][0])
            terms = self._solved(column, pivot, dict(zip(columns.tolist(), entries.tolist(), strict=True)), lp, row)
            own_rows = lp.matrix.indices[slice(*lp.matrix.indptr[column : column + 2])]
            room -= len(terms) * len(own_rows)
            if room > 0 and (not problem.integer[column] or _is_whole(terms, problem)):
                self._terms[column], self._is_used[row], is_open[column] = terms, True, False
                counts[own_rows] -= 1
                queue.extend(own_rows[counts[own_rows] == 1].tolist())

    def _solved(self, column: int, pivot: float, entries: Terms, lp: LinearProgram, row: int) -> Terms:
        terms = {CONSTANT: float(lp.row_lower[row]) / pivot}
        for other, entry in entries.items():
            if other != column:
                for place, weight in self._terms.get(other, {other: 1.0}).items():
                    terms[place] = terms.get(place, 0.0) - weight * entry / pivot
        self.work += WORK_PER_TERM * (len(entries) + 2 * len(terms) + 100)
        return {place: weight for place, weight in terms.items() if abs(weight) > tolerances.LOCAL_NOISE}

    def _substitute(self, lp: LinearProgram) -> None:
        size = lp.num_cols
        rows = np.repeat(self._defined, [len(terms) for terms in self._terms.values()])
        places = np.array([place for terms in self._terms.values() for place in terms], dtype=np.intp) % (size + 1)
        weights = np.array([weight for terms in self._terms.values() for weight in terms.values()])
        parts = np.concatenate((rows, self.kept)), np.concatenate((places, self.kept))
        whole = sparse.csc_array((np.concatenate((weights, np.ones(len(self.kept)))), parts), shape=(size, size + 1))
        self._spread, self._shift = whole[:, self.kept], whole[:, [size]].toarray().ravel()
        own = sparse.eye_array(size, format="csr")[self._defined]
        stacked = sparse.vstack((lp.matrix.tocsr()[~self._is_used], own), format="csr")
        self._matrix, self._moved = canonical(sparse.csc_array(stacked @ self._spread)), stacked @ self._shift
        self.work += WORK_PER_TERM * self._matrix.nnz


def _is_whole(terms: Terms, problem: Problem) -> bool:
    return all(weight.is_integer() and (place == CONSTANT or problem.integer[place]) for place, weight in terms.items())
