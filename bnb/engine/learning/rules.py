"""A problem's constraints, each in the form that propagates it most cheaply.

A row of binary columns is a *clause* if it fails only when all of them take their unfavourable values, and a *group* if
any two of those break it. Neither needs a slack that follows the trail. The other rows keep theirs, and are looked at
only when clauses and groups have nothing more to say. Two columns that an ordered set keeps apart give clauses too, so
an indicator needs no bound here.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.learning.literals import Literal, clause_reason, exclusion_reason
from cython.cimports.bnb.engine.records import DEDUCED
from cython.cimports.libc.math import INFINITY, fabs

from bnb.core.problem import OrderedSets, Problem
from lpcore import tolerances
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.engine.learning.clauses import Clauses
    from bnb.engine.propagation.domain import Domain
    from bnb.engine.propagation.inequalities import Inequalities
    from bnb.engine.propagation.row_propagation import RowPropagator
    from lpcore.linalg.matrix import SparseMatrix
    from lpcore.memory import Arena
else:
    from cython.cimports.bnb.engine.learning.clauses import Clauses
    from cython.cimports.bnb.engine.propagation.domain import Domain
    from cython.cimports.bnb.engine.propagation.inequalities import Inequalities
    from cython.cimports.bnb.engine.propagation.row_propagation import RowPropagator
    from cython.cimports.lpcore.linalg.matrix import SparseMatrix
    from cython.cimports.lpcore.memory import Arena

FEASIBILITY = cython.declare(cython.double, tolerances.FEASIBILITY)
ROUNDING = cython.declare(cython.double, tolerances.PROPAGATION_ROUNDING)
USEFUL_SHARE = cython.declare(cython.double, tolerances.LEARNING_USEFUL_SHARE)
LARGEST_LITERAL = cython.declare(cython.double, tolerances.LARGEST_LITERAL)
GENERAL = cython.declare(cython.int, 0)
CLAUSE = cython.declare(cython.int, 1)
GROUP = cython.declare(cython.int, 2)


class Rules:
    """After a contradiction, `failed` is a reason as the trail has them. In a group, `rival` is the second key.

    `groups` holds each member's key, and the value of that bound when it is not raised.
    """

    def __init__(self, problem: Problem) -> None:
        self.arena = Arena()
        self.domain = Domain(problem)
        self.clauses = Clauses(self.domain)
        self.system = Inequalities(problem, self.domain, problem.lp.num_rows, USEFUL_SHARE)
        self.scratch = cython.cast(cython.pointer(Literal), self.arena.doubles(2 * self.domain.columns + 2))
        self.sort_out()
        self.add_sets(problem.sos)
        self.rows = RowPropagator(self.domain, self.system)
        self.rows.largest_bound = LARGEST_LITERAL
        self.rows.enqueue_all()
        self.head, self.failed, self.rival = 0, DEDUCED, -1
        self.domain.work += 20 * self.system.rows.nonzeros() + 60 * problem.lp.matrix.nnz
        self.clauses.clean(0.0)

    def sort_out(self) -> None:
        source, bound, count = self.system.rows, self.domain.bound, 0
        kept = self.arena.bytes(self.system.count)
        self.groups = SparseMatrix(self.system.count, source.width, source.nonzeros())
        for row in range(self.system.count):
            kind, filled = self.kind_of(row) if row else GENERAL, 0
            kept[row] = 1 if kind == GENERAL else 0
            for term in range(source.start[row], source.start[row + 1] if kind != GENERAL else 0):
                key = source.index[term]
                if bound[key] + bound[key ^ 1] < 0.0:
                    if kind == CLAUSE:
                        self.scratch[filled] = Literal(key ^ 1, cython.cast(cython.int, -bound[key]))
                    else:
                        place = self.groups.start[count] + filled
                        self.groups.index[place], self.groups.value[place] = key, bound[key]
                    filled += 1
            if kind == CLAUSE:
                self.clauses.append(self.scratch, filled, 0)
            elif kind == GROUP:
                self.groups.start[count + 1] = self.groups.start[count] + filled
                count += 1
        self.groups.lines = count
        self.groups_of = self.groups.transposed()
        self.system.keep_only(kept)

    def kind_of(self, row: int) -> int:
        keys, weights, bound = self.system.rows.index, self.system.rows.value, self.domain.bound
        slack, magnitude = self.system.side[row], fabs(self.system.side[row])
        total, largest, least, second, count = 0.0, 0.0, INFINITY, INFINITY, 0
        for term in range(self.system.rows.start[row], self.system.rows.start[row + 1]):
            key, weight = keys[term], weights[term]
            width = -bound[key] - bound[key ^ 1]
            if width != 0.0:
                if width != 1.0 or not self.domain.integer[key >> 1] or fabs(bound[key]) > LARGEST_LITERAL:
                    return GENERAL
                least, second = min(least, weight), min(second, max(least, weight))
                total, largest, count = total + weight, max(largest, weight), count + 1
            slack -= weight * bound[key]
            magnitude += fabs(weight * bound[key]) + weight
        slack += FEASIBILITY + ROUNDING * magnitude
        if count >= 2 and total - least <= slack < total:
            return CLAUSE
        return GROUP if count > 2 and largest <= slack < least + second else GENERAL

    def add_sets(self, sets: OrderedSets) -> None:
        """Of two members too far apart, one is at most zero or at least zero, whichever way either might leave it."""
        start, members = sets.start.tolist(), sets.columns.tolist()
        for number, kind in enumerate(sets.kinds.tolist()):
            for first in range(start[number], start[number + 1]):
                for second in range(first + kind, start[number + 1]):
                    for signs in range(4):
                        self.scratch[0] = Literal(2 * members[first] + (signs & 1), 0)
                        self.scratch[1] = Literal(2 * members[second] + (signs >> 1), 0)
                        self.clauses.append(self.scratch, 2, 0)

    def propagate(self) -> bool:
        # Columns with wide ranges can push each other almost for ever. Past this size, rows only report contradictions.
        limit = self.domain.size + 4 * self.domain.columns + 200
        while True:
            while self.head < self.domain.size:
                self.head += 1
                if not self.exclude_rivals(self.head - 1):
                    return False
                if not self.clauses.propagate(self.head - 1):
                    self.failed = clause_reason(self.clauses.failed)
                    return False
            self.rows.absorb()
            if self.rows.queue_size == 0:
                return True
            row = self.rows.dequeue()
            state = self.rows.state + row
            if self.domain.size < limit or (state.unbounded == 0 and state.slack < -2.0 * FEASIBILITY):
                if not self.rows.tighten_from(row):
                    self.failed = row
                    return False

    def exclude_rivals(self, position: int) -> bool:
        key, bound = self.domain.trail[position].key, self.domain.bound
        start, members, lowest = self.groups.start, self.groups.index, self.groups.value
        for entry in range(self.groups_of.start[key], self.groups_of.start[key + 1]):
            group = self.groups_of.index[entry]
            for place in range(start[group], start[group + 1]):
                rival = members[place]
                if bound[rival ^ 1] < -lowest[place] and rival != key:
                    if bound[rival] > lowest[place]:
                        self.failed, self.rival = exclusion_reason(position), rival
                        return False
                    self.domain.push(rival ^ 1, -lowest[place], exclusion_reason(position))
            self.domain.work += 5 + 2 * (start[group + 1] - start[group])
        return True

    def backtrack(self, size: int) -> None:
        self.rows.retract(size)
        self.domain.undo(size)
        self.head = min(self.head, size)

    def implied_bounds(self, side: float) -> tuple[FloatArray, FloatArray] | None:
        """What follows if the costs sum to at most `side`; None for a contradiction."""
        self.rows.set_cutoff(side)
        return self.domain.bounds() if self.clauses.failed < 0 and self.commit() else None

    def commit(self) -> bool:
        """Propagate, and make the bounds global. Nothing on the trail may be a decision."""
        if not self.propagate():
            return False
        self.domain.commit()
        self.head = self.rows.head = 0
        return True
