"""A problem as a labelled graph whose automorphisms are symmetries of the problem.

The vertices are the columns and then the rows, and each coefficient labels an edge. A column's traits are its bounds,
cost and kind, and a row's its sides. Rows are turned to one sign first, so that `a x >= b` matches `-a x <= -b`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy

from lpcore import tolerances
from lpcore.arrays import Ints

if TYPE_CHECKING:
    from bnb.core.problem import Problem
    from lpcore.memory import Arena, doubles_of, ints_of
else:
    from cython.cimports.lpcore.memory import Arena, doubles_of, ints_of

MARGIN = cython.declare(cython.double, tolerances.SYMMETRY_CONFLICT)
MULTIPLIER = cython.declare(cython.ulonglong, 0xD6E8FEB86659FD93)

# The places of a vertex's traits.
LOWER = cython.declare(cython.int, 0)
UPPER = cython.declare(cython.int, 1)
COST = cython.declare(cython.int, 2)
KIND = cython.declare(cython.int, 3)
TRAITS = cython.declare(cython.int, 4)


def mix(state: int, value: float) -> int:
    """Fold a number into a hash."""
    bits = cython.declare(cython.ulonglong)
    if value == 0.0:
        value = 0.0  # minus zero has other bits
    memcpy(cython.address(bits), cython.address(value), 8)
    state = (state ^ bits ^ (bits >> 32)) * MULTIPLIER + 1
    return (state ^ (state >> 32)) * MULTIPLIER


def scatter(value: float) -> float:
    """A positive hash, whole and so small that sums of them are exact in any order."""
    return 1.0 + (mix(0, value) >> 36)


class Graph:
    """`packing` marks the rows in which at most one binary column with a positive label can be 1."""

    def __init__(self, problem: Problem) -> None:
        lp = problem.lp
        self.arena = Arena()
        self.num_cols, self.size = lp.num_cols, lp.num_cols + lp.num_rows
        traits = np.zeros((self.size, TRAITS))
        of_cols, of_rows = traits[: self.num_cols].T, traits[self.num_cols :].T
        of_cols[LOWER], of_cols[UPPER], of_cols[COST] = lp.col_lower, lp.col_upper, lp.cost
        of_rows[LOWER], of_rows[UPPER], of_rows[KIND] = lp.row_lower, lp.row_upper, -1.0
        of_cols[KIND] = problem.integer
        of_cols[KIND, problem.sos.columns] = 2.0 + problem.sos.columns  # a kind of its own holds a column in place
        self.traits = self.arena.copy_doubles(traits)
        self.scratch, self.packing = self.arena.doubles(self.size), self.arena.bytes(self.size)

        col_start, rows, values = ints_of(lp.matrix.indptr), ints_of(lp.matrix.indices), doubles_of(lp.matrix.data)
        nonzeros = col_start[self.num_cols]
        start = self.start = self.arena.ints(self.size + 2)
        self.neighbour, self.label = self.arena.ints(2 * nonzeros), self.arena.doubles(2 * nonzeros)
        for col in range(self.num_cols):
            start[col + 2] = col_start[col + 1] - col_start[col]
        for k in range(nonzeros):
            start[self.num_cols + rows[k] + 2] += 1
        for vertex in range(self.size):
            start[vertex + 2] += start[vertex + 1]
        for col in range(self.num_cols):
            start[col + 1] = col_start[col + 1]
            for k in range(col_start[col], col_start[col + 1]):
                vertex = self.num_cols + rows[k]
                self.neighbour[start[vertex + 1]], self.label[start[vertex + 1]] = col, values[k]
                start[vertex + 1] += 1
        for vertex in range(self.num_cols, self.size):
            self.orient(vertex)
            self.packing[vertex] = self.is_packing(vertex)
        for k in range(nonzeros):
            self.neighbour[k] = self.num_cols + rows[k]
            self.label[k] = values[k] * self.scratch[self.neighbour[k]]
        for vertex in range(self.num_cols, self.size):
            self.scratch[vertex] = 0.0
        self.work = 0

    def orient(self, vertex: int) -> None:
        """Give a row an upper side, or with two sides a sum that is not negative. Its sign is left in `scratch`."""
        traits, label = self.traits + TRAITS * vertex, self.label
        lean = 0.0
        if traits[UPPER] == INFINITY or traits[LOWER] == -INFINITY:
            lean = -1.0 if traits[UPPER] == INFINITY else 1.0
        else:
            for k in range(self.start[vertex], self.start[vertex + 1]):
                lean += label[k]
            if lean == 0.0:
                lean = traits[LOWER] + traits[UPPER]
        self.scratch[vertex] = -1.0 if lean < 0.0 else 1.0
        if lean < 0.0:
            traits[LOWER], traits[UPPER] = -traits[UPPER], -traits[LOWER]
            for k in range(self.start[vertex], self.start[vertex + 1]):
                label[k] = -label[k]

    def is_binary(self, vertex: int) -> bool:
        traits = self.traits + TRAITS * vertex
        return traits[KIND] == 1.0 and traits[LOWER] == 0.0 and traits[UPPER] == 1.0

    def is_packing(self, vertex: int) -> bool:
        least, size, smallest, second = 0.0, 0.0, INFINITY, INFINITY
        for k in range(self.start[vertex], self.start[vertex + 1]):
            traits, label = self.traits + TRAITS * self.neighbour[k], self.label[k]
            term = label * (traits[LOWER] if label > 0.0 else traits[UPPER])
            least += term
            size += fabs(term) + fabs(label)
            if label > 0.0 and self.is_binary(self.neighbour[k]):
                smallest, second = min(smallest, label), min(second, max(smallest, label))
        upper = self.traits[TRAITS * vertex + UPPER]
        return second < INFINITY and least + smallest + second > upper + MARGIN * (1.0 + size)

    def colour(self, vertex: int) -> float:
        state = cython.declare(cython.ulonglong, 0)
        for k in range(TRAITS):
            state = mix(state, self.traits[TRAITS * vertex + k])
        return 1.0 + (state >> 12)

    def is_kept(self, vertex: int, image: Ints) -> bool:
        """Whether the permutation `image` takes the vertex to one with just the same traits and the mapped edges."""
        other, start = image[vertex], self.start
        for k in range(TRAITS):
            if self.traits[TRAITS * vertex + k] != self.traits[TRAITS * other + k]:
                return False
        if start[vertex + 1] - start[vertex] != start[other + 1] - start[other]:
            return False
        for k in range(start[other], start[other + 1]):
            self.scratch[self.neighbour[k]] = self.label[k]
        matched = start[vertex]
        while matched < start[vertex + 1] and self.scratch[image[self.neighbour[matched]]] == self.label[matched]:
            matched += 1
        for k in range(start[other], start[other + 1]):
            self.scratch[self.neighbour[k]] = 0.0
        self.work += 10 + 3 * (start[other + 1] - start[other])
        return matched == start[vertex + 1]
