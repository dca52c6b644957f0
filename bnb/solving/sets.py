"""Ordered sets as rows on binary columns, so that cuts, heuristics and pseudocosts serve them too.

Each run of neighbours that may be nonzero gets a binary *selector*, and at most one is on. A member lies within its
bounds times the sum of the selectors that cover it. That needs modest bounds. Where the model gives none, as for the
rows of many indicators, they may follow from the other rows once solutions worse than the incumbent are ruled out.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bnb.core.problem import OrderedSets, Problem
from bnb.core.vectors import part_of_sign
from bnb.engine.learning.rules import Rules
from bnb.model import canonical
from lpcore import tolerances
from lpcore.arrays import FloatArray, IntArray
from lpcore.program import LinearProgram


class Runs(NamedTuple):
    """Of the sets of one kind, in order: each run's set, its selector, and a line with its member columns."""

    sets: IntArray
    selectors: IntArray
    members: IntArray


@dataclass(frozen=True)
class Linearised:
    """`problem` begins with the given columns. The further ones are the selectors of the `runs`."""

    problem: Problem
    runs: list[Runs]

    def widened(self, x: FloatArray) -> FloatArray:
        """A solution of the given problem, with its selectors: in each set, that of the first of its heaviest runs."""
        wide = np.pad(x, (0, self.problem.lp.num_cols - len(x)))
        for sets, selectors, members in self.runs:
            order = np.lexsort((-np.abs(x[members]).sum(axis=1), sets))
            wide[selectors[order[np.unique(sets, return_index=True)[1]]]] = 1.0
        return wide


def linearise(problem: Problem, value: float, by_dominance: bool) -> Linearised:
    """Keeps an optimum among the solutions worth at most `value`; without `by_dominance`, all of them."""
    if not len(problem.sos.kinds) or (bounds := _bounds(problem, value, by_dominance)) is None:
        return Linearised(problem, [])
    builder = _Builder(problem, *bounds)
    return Linearised(problem, []) if builder.stays.all() else builder.linearised()


def _bounds(problem: Problem, value: float, by_dominance: bool) -> tuple[FloatArray, FloatArray] | None:
    """The bounds that the rows imply, for the members of sets. None if they contradict each other."""
    lp, members = problem.lp, problem.sos.columns
    side = value - lp.offset + tolerances.ABSOLUTE_GAP + tolerances.CERTIFICATE * abs(value)
    if (implied := Rules(replace(problem, sos=OrderedSets())).implied_bounds(side)) is None:
        return None
    lower, upper = lp.col_lower.copy(), lp.col_upper.copy()
    highest = np.minimum(implied[1], _needed(lp, *implied)) if by_dominance else implied[1]
    highest = np.where(problem.integer, np.ceil(highest), highest)
    # A tiny bound would be a tiny coefficient, so one that the model does not state is at least one.
    lower[members] = np.maximum(lower, np.minimum(implied[0], -1.0))[members]
    upper[members] = np.minimum(upper, np.maximum(highest, 1.0))[members]
    return lower, upper


def _needed(lp: LinearProgram, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """For a slack, which starts at zero, costs nothing and only relieves one row: the most that the row can need."""
    needed = np.full(lp.num_cols, np.inf)
    slacks = np.flatnonzero((np.diff(lp.matrix.indptr) == 1) & (lp.cost == 0) & (lp.col_lower == 0))
    rows, entries = lp.matrix.indices[lp.matrix.indptr[slacks]], lp.matrix.data[lp.matrix.indptr[slacks]]
    plus, minus = part_of_sign(lp.matrix, 1), part_of_sign(lp.matrix, -1)
    lower = np.where(np.isin(np.arange(lp.num_cols), slacks), 0.0, lower)
    least, most = (plus @ lower + minus @ upper)[rows], (plus @ upper + minus @ lower)[rows]
    pressed, side = np.where(entries < 0, most, least), np.where(entries < 0, lp.row_upper[rows], lp.row_lower[rows])
    relieves = np.isinf(np.where(entries < 0, lp.row_lower[rows], lp.row_upper[rows])) & np.isfinite(side)
    pressed, side, entries = pressed[relieves], side[relieves], entries[relieves]
    rounding = tolerances.RELATIVE_FEASIBILITY * (np.abs(side) + np.abs(pressed))
    needed[slacks[relieves]] = (np.sign(entries) * (side - pressed) + rounding) / np.abs(entries)
    return needed


class _Builder:
    """A *place* is an index into the sets' columns.

    A set `stays` as it is if a member's bounds are too far out. One of kind 1 whose members are all binary but at most
    one is `packed`: its binaries serve as its selectors. The others are `selected`.
    """

    def __init__(self, given: Problem, lower: FloatArray, upper: FloatArray) -> None:
        self.given, self.lower, self.upper, sets = given, lower, upper, given.sos
        count, sizes = len(sets.kinds), np.diff(sets.start)
        self.set_at = np.repeat(np.arange(count), sizes)
        self.reaches = np.column_stack((upper[sets.columns], -lower[sets.columns]))
        self.is_binary = (given.integer & (lower == 0) & (upper == 1))[sets.columns]
        self.binaries = np.bincount(self.set_at[self.is_binary], minlength=count)
        is_modest = self.reaches.max(axis=1) <= tolerances.LARGEST_BIG_M
        self.stays = np.bincount(self.set_at[~is_modest], minlength=count) > 0
        self.packed = ~self.stays & (sets.kinds == 1) & (sizes - self.binaries <= 1)
        self.selected = ~self.stays & ~self.packed
        fits = np.arange(len(self.set_at)) + sets.kinds[self.set_at] <= sets.start[1:][self.set_at]
        self.firsts = np.flatnonzero(self.selected[self.set_at] & fits)  # the place at which each run begins
        self.width = given.lp.num_cols + len(self.firsts)
        self.selectors = np.arange(given.lp.num_cols, self.width)

    def linearised(self) -> Linearised:
        lp, sets, added = self.given.lp, self.given.sos, len(self.firsts)
        rows, row_lower, row_upper = self._rows()
        own = sparse.hstack((lp.matrix, sparse.csc_array((lp.num_rows, added))))
        wider = LinearProgram(
            np.pad(lp.cost, (0, added)),
            canonical(sparse.vstack((own, rows)).tocsc()),
            np.concatenate((lp.row_lower, row_lower)),
            np.concatenate((lp.row_upper, row_upper)),
            np.pad(self.lower, (0, added)),
            np.pad(self.upper, (0, added), constant_values=1.0),
            lp.offset,
        )
        start = np.append(0, np.cumsum(np.diff(sets.start)[self.stays])).astype(np.int32)
        left = OrderedSets(start, sets.columns[self.stays[self.set_at]], sets.kinds[self.stays])
        problem = Problem(wider, np.pad(self.given.integer, (0, added), constant_values=True), left)
        return Linearised(problem, [self._runs(kind) for kind in (1, 2)])

    def _runs(self, kind: int) -> Runs:
        own = self.given.sos.kinds[self.set_at[self.firsts]] == kind
        members = self.given.sos.columns[self.firsts[own, None] + np.arange(kind)]
        return Runs(self.set_at[self.firsts[own]], self.selectors[own], members)

    def _rows(self) -> tuple[sparse.csr_array, FloatArray, FloatArray]:
        """Set by set: the row that allows one selector, then those that hold each member at zero without its own."""
        sets, set_at, firsts, selectors = self.given.sos, self.set_at, self.firsts, self.selectors
        is_switch, is_pair = self.packed[set_at] & self.is_binary, sets.kinds[set_at[firsts]] == 2
        packing = self._ones(set_at[is_switch], sets.columns[is_switch], len(sets.kinds))
        heads = np.flatnonzero(self.selected | (self.packed & (self.binaries > 1)))
        choices = (packing + self._ones(set_at[firsts], selectors, len(sets.kinds)))[heads]

        covers = self._ones(
            np.append(firsts, firsts[is_pair] + 1), np.append(selectors, selectors[is_pair]), len(set_at)
        )
        held, downwards = np.nonzero((~self.stays[set_at] & ~is_switch)[:, None] & (self.reaches > 0))
        reaches, members = (
            self.reaches[held, downwards],
            self._ones(np.arange(len(held)), sets.columns[held], len(held)),
        )
        switches = packing[set_at[held]] - covers[held]
        holds = members.multiply(1.0 - 2.0 * downwards[:, None]) + switches.multiply(reaches[:, None])

        order = np.argsort(np.append(heads, set_at[held]), kind="stable")
        lower = np.append(np.where(self.selected[heads], 1.0, -np.inf), np.full(len(held), -np.inf))
        upper = np.append(np.ones(len(heads)), reaches * self.packed[set_at[held]])
        return sparse.vstack((choices, holds), format="csr")[order], lower[order], upper[order]

    def _ones(self, lines: NDArray[np.integer], columns: NDArray[np.integer], count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(lines)), (lines, columns)), shape=(count, self.width))
