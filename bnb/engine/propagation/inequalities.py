"""The constraints in the one form that propagation needs: the sum of weight * bound[key] is at most a side.

With positive weights and the keys of `Domain`, that sum is a row's least activity. Row 0 is the objective, whose
side is the cutoff; then come the sides of the LP's rows, and the cliques that are not rows already.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs

from bnb.core.problem import Cliques, Problem
from lpcore import tolerances
from lpcore.arrays import Bytes, Doubles, Ints

if TYPE_CHECKING:
    from bnb.engine.propagation.domain import Domain
    from lpcore.linalg.matrix import SparseMatrix, columns_of
    from lpcore.linalg.sorting import sort_by_key
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix, columns_of
    from cython.cimports.lpcore.linalg.sorting import sort_by_key
    from cython.cimports.lpcore.memory import Arena

USEFUL_SHARE = tolerances.USEFUL_SHARE
CLIQUE_TERMS_PER_ROW_TERM = cython.declare(cython.double, 0.5)
HASH_FACTOR = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


class Inequalities:
    """Each row's terms are sorted by falling `reach`: the slack below which the term's column can be tightened.

    `locks[key]` counts the model's rows that raising `bound[key]` strains. A continuous column is tightened
    only if at most the `useful_share` of its range remains.
    """

    @cython.locals(model_rows=cython.int)
    def __init__(self, problem: Problem, domain: Domain, model_rows: int, useful_share: float = USEFUL_SHARE) -> None:
        lp = problem.lp
        self.arena = Arena()
        self.domain, self.useful_share = domain, useful_share
        columns = self.domain.columns
        source = columns_of(lp.matrix).transposed()
        lower, upper = self.arena.copy_doubles(lp.row_lower), self.arena.copy_doubles(lp.row_upper)
        most_rows = 2 * source.lines + len(problem.cliques.start)
        most_terms = 2 * source.nonzeros() + columns + len(problem.cliques.literals)
        self.rows = SparseMatrix(most_rows, 2 * columns, most_terms)
        self.side = self.arena.doubles(most_rows)
        self.reach = self.arena.doubles(most_terms)
        self.locks = self.arena.ints(2 * columns)
        self.order = self.arena.ints(2 * columns)
        self.sizes = self.arena.doubles(2 * columns)
        self.unsorted = self.arena.doubles(2 * columns)
        self.count = 0
        costly = np.flatnonzero(lp.cost)
        self.append(self.arena.copy_ints(costly), self.arena.copy_doubles(lp.cost[costly]), len(costly), 1.0, INFINITY)
        self.model_count = 1
        for row in range(source.lines):
            first, length = source.start[row], source.start[row + 1] - source.start[row]
            if upper[row] < INFINITY:
                self.append(source.index + first, source.value + first, length, 1.0, upper[row])
            if lower[row] > -INFINITY:
                self.append(source.index + first, source.value + first, length, -1.0, -lower[row])
            if row < model_rows:
                self.model_count = self.count
        for term in range(self.rows.start[1], self.rows.start[self.model_count]):
            self.locks[self.rows.index[term]] += 1
        if len(problem.cliques.literals):
            self.append_cliques(problem.cliques)
        self.rows.lines = self.count
        self.by_key = self.rows.transposed()

    def append(self, columns: Ints, values: Doubles, length: int, sign: float, side: float) -> None:
        bound, first = self.domain.bound, self.rows.start[self.count]
        for k in range(length):
            column = columns[k]
            width = -bound[2 * column] - bound[2 * column + 1]
            self.sizes[k] = -fabs(values[k]) * width * (1.0 if self.domain.integer[column] else self.useful_share)
            self.order[k] = k
        sort_by_key(self.sizes, self.order, length)
        for k in range(length):
            value = sign * values[self.order[k]]
            self.rows.index[first + k] = 2 * columns[self.order[k]] + (0 if value > 0.0 else 1)
            self.rows.value[first + k] = fabs(value)
            self.reach[first + k] = -self.sizes[k]
        self.side[self.count] = side
        self.count += 1
        self.rows.start[self.count] = first + length

    def keep_only(self, kept: Bytes) -> None:
        start, count, filled = self.rows.start, 0, 0
        for row in range(self.count):
            first, last = start[row], start[row + 1]
            if kept[row]:
                start[count], self.side[count] = filled, self.side[row]
                count += 1
                for term in range(first, last):
                    self.rows.index[filled], self.rows.value[filled] = self.rows.index[term], self.rows.value[term]
                    self.reach[filled] = self.reach[term]
                    filled += 1
        start[count] = filled
        self.rows.lines = self.count = count
        self.by_key = self.rows.transposed()

    def fingerprint(self, row: int) -> int:
        """The same for rows with the same keys and side."""
        total = cython.cast(cython.ulonglong, cython.cast(cython.longlong, max(min(self.side[row], 1e9), -1e9)))
        for term in range(self.rows.start[row], self.rows.start[row + 1]):
            mixed = cython.cast(cython.ulonglong, self.rows.index[term] + 1) * HASH_FACTOR
            total += (mixed ^ (mixed >> 29)) * HASH_FACTOR
        return total

    def append_cliques(self, cliques: Cliques) -> None:
        start, literals = self.arena.copy_ints(cliques.start), self.arena.copy_ints(cliques.literals)
        columns = self.arena.ints(2 * self.domain.columns)
        known = set()
        for row in range(1, self.count):
            known.add(self.fingerprint(row))
        count = cython.cast(cython.int, len(cliques.start) - 1)
        # Probing can find very many pairs, which would cost more to propagate than the rows that imply them.
        shortest = 2 if start[count] <= CLIQUE_TERMS_PER_ROW_TERM * self.rows.start[self.count] else 3
        for clique in range(count):
            if start[clique + 1] - start[clique] < shortest:
                continue
            side = 1.0
            for k in range(start[clique + 1] - start[clique]):
                literal = literals[start[clique] + k]
                columns[k] = literal >> 1
                self.unsorted[k] = 1.0 if literal & 1 else -1.0
                side -= 0.0 if literal & 1 else 1.0
            self.append(columns, self.unsorted, start[clique + 1] - start[clique], 1.0, side)
            if self.fingerprint(self.count - 1) in known:
                self.count -= 1
