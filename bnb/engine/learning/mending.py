"""Decisions that mend rows, for models whose solutions are made of paths.

Every column is assumed to take its usual value, or the nearest that its bounds allow. A decision moves one column of
the row that this has most lately broken. In a flow, that follows each unit from its source until it arrives, and leaves
the rest of the network alone. Deciding idle arcs first would instead cut the paths off, which clauses explain badly.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.bnb.engine.learning.literals import Literal
from cython.cimports.bnb.engine.propagation.domain import lower_of, upper_of
from cython.cimports.libc.math import fabs

from bnb.core.problem import Problem
from lpcore import tolerances
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.engine.learning.choices import Choices
    from lpcore.linalg.matrix import columns_of
    from lpcore.memory import Arena, doubles_of
    from lpcore.rng import Random
else:
    from cython.cimports.bnb.engine.learning.choices import Choices
    from cython.cimports.lpcore.linalg.matrix import columns_of
    from cython.cimports.lpcore.memory import Arena, doubles_of
    from cython.cimports.lpcore.rng import Random

FEASIBILITY = cython.declare(cython.double, tolerances.FEASIBILITY)
LARGEST_LITERAL = cython.declare(cython.double, tolerances.LARGEST_LITERAL)
NOISE = cython.declare(cython.double, 0.02)  # on priorities, so that a restart takes other ways


class Mender:
    """`suspects` is a stack with every broken row, but for those with a continuous column, which the leaf will mend."""

    def __init__(self, problem: Problem, choices: Choices, seed: int) -> None:
        lp = problem.lp
        self.arena, self.choices, self.random = Arena(), choices, Random(seed)
        self.domain = self.choices.domain
        self.columns = columns_of(lp.matrix)
        self.rows = self.columns.transposed()
        is_mixed = abs(lp.matrix) @ ~problem.integer > 0
        self.lower = self.arena.copy_doubles(np.where(is_mixed, -np.inf, lp.row_lower))
        self.upper = self.arena.copy_doubles(np.where(is_mixed, np.inf, lp.row_upper))
        self.activity, self.suspects = self.arena.doubles(lp.num_rows), self.arena.ints(lp.num_rows)
        self.usual, self.assumed = self.arena.doubles(lp.num_cols), self.arena.doubles(lp.num_cols)
        self.priority, self.is_suspect = self.arena.doubles(lp.num_cols), self.arena.bytes(lp.num_rows)
        self.count = 0
        self.domain.work += 10 * lp.matrix.nnz

    def guide(self, point: FloatArray, priorities: FloatArray) -> None:
        """Take the usual values, and which columns to move first."""
        whole = np.clip(np.rint(point), -LARGEST_LITERAL, LARGEST_LITERAL)
        values, ranks = doubles_of(whole), doubles_of(priorities)
        for column in range(self.domain.columns):
            self.usual[column], self.priority[column] = values[column], ranks[column]
            self.assume(column)
        for row in range(self.rows.lines):
            self.suspect(row)
        for place in range(self.count):
            other = place + self.random.below(self.count - place)
            self.suspects[place], self.suspects[other] = self.suspects[other], self.suspects[place]

    def assume(self, column: int) -> None:
        value = min(max(self.usual[column], lower_of(self.domain, column)), upper_of(self.domain, column))
        if value != self.assumed[column] and self.domain.integer[column]:
            activity = self.activity
            for entry in range(self.columns.start[column], self.columns.start[column + 1]):
                activity[self.columns.index[entry]] += (value - self.assumed[column]) * self.columns.value[entry]
                self.suspect(self.columns.index[entry])
            self.assumed[column] = value
            self.domain.work += 5 * (self.columns.start[column + 1] - self.columns.start[column])

    def suspect(self, row: int) -> None:
        excess = max(self.lower[row] - self.activity[row], self.activity[row] - self.upper[row])
        if excess > FEASIBILITY and not self.is_suspect[row]:
            self.is_suspect[row], self.suspects[self.count] = 1, row
            self.count += 1

    def next(self) -> Literal:
        """The key is -1 if no row is broken."""
        for k in range(self.domain.changed_count):
            self.domain.is_changed[self.domain.changed[k]] = 0
            self.assume(self.domain.changed[k])
        self.domain.work += 4 * self.domain.changed_count
        self.domain.changed_count = 0
        while self.count > 0:
            row = self.suspects[self.count - 1]
            short = self.lower[row] - self.activity[row]
            if max(short, self.activity[row] - self.upper[row]) > FEASIBILITY:
                choice = self.mend(row, 1.0 if short > 0.0 else -1.0)
                if choice.key >= 0:
                    return choice
            self.is_suspect[row] = 0
            self.count -= 1
        return Literal(-1, 0)

    def mend(self, row: int, way: float) -> Literal:
        """One step of the foremost column that can move the row this way. One that was there before goes first."""
        choice, best = Literal(-1, 0), -1.0
        for entry in range(self.rows.start[row], self.rows.start[row + 1]):
            column = self.rows.index[entry]
            rises = cython.declare(cython.bint, way * self.rows.value[entry] > 0.0)
            key, value = (
                2 * column + (0 if rises else 1),
                (self.assumed[column] if rises else -self.assumed[column]) + 1,
            )
            if value + self.domain.bound[key ^ 1] <= 0.0:
                last = self.choices.phase[column] if rises else -self.choices.phase[column]
                score = self.priority[column] + NOISE * self.random.uniform() + (1.0 if last >= value else 0.0)
                if score > best and fabs(value) < LARGEST_LITERAL:
                    choice, best = Literal(key, cython.cast(cython.int, value)), score
        self.domain.work += 10 + 4 * (self.rows.start[row + 1] - self.rows.start[row])
        return choice
