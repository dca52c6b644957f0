"""Ordered sets as rows on binary columns, so that cuts, heuristics and pseudocosts serve them too.

Each run of neighbours that may be nonzero gets a binary *selector*, and at most one is on. A member lies within its
bounds times the sum of the selectors that cover it. That needs modest bounds. Where the model gives none, as for the
rows of many indicators, they may follow from the other rows once solutions worse than the incumbent are ruled out.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from bnb.core.problem import OrderedSets, Problem
from bnb.engine.learning.rules import Rules
from bnb.model import canonical
from lpcore import tolerances
from lpcore.arrays import FloatArray, IntArray
from lpcore.program import LinearProgram


@dataclass(frozen=True)
class Linearised:
    """`problem` begins with the given columns. For each further one, `covered` lists the members that it selects."""

    problem: Problem
    covered: list[list[IntArray]]

    def widened(self, x: FloatArray) -> FloatArray:
        """A solution of the given problem, with its selectors."""
        weights = ([np.abs(x[run]).sum() for run in runs] for runs in self.covered)
        return np.concatenate([x, *(1.0 * (np.arange(len(each)) == np.argmax(each)) for each in weights)])


def linearise(problem: Problem, value: float, by_dominance: bool) -> Linearised:
    """Keeps an optimum among the solutions worth at most `value`; without `by_dominance`, all of them."""
    if not len(problem.sos.kinds) or (bounds := _bounds(problem, value, by_dominance)) is None:
        return Linearised(problem, [])
    builder, sets, kept = _Builder(problem, *bounds), problem.sos, []
    for number, (first, last) in enumerate(pairwise(sets.start.tolist())):
        if not builder.add_set(sets.columns[first:last], int(sets.kinds[number])):
            kept.append(number)
    if len(kept) == len(sets.kinds):
        return Linearised(problem, [])
    members = [sets.columns[sets.start[number] : sets.start[number + 1]] for number in kept]
    start = np.cumsum([0, *map(len, members)], dtype=np.int32)
    left = OrderedSets(start, np.concatenate([sets.columns[:0], *members]), sets.kinds[kept])
    return Linearised(builder.problem(left), builder.covered)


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
    plus, minus = lp.matrix.maximum(0), lp.matrix.minimum(0)
    lower = np.where(np.isin(np.arange(lp.num_cols), slacks), 0.0, lower)
    least, most = (plus @ lower + minus @ upper)[rows], (plus @ upper + minus @ lower)[rows]
    pressed, side = np.where(entries < 0, most, least), np.where(entries < 0, lp.row_upper[rows], lp.row_lower[rows])
    relieves = np.isinf(np.where(entries < 0, lp.row_lower[rows], lp.row_upper[rows])) & np.isfinite(side)
    pressed, side, entries = pressed[relieves], side[relieves], entries[relieves]
    rounding = tolerances.RELATIVE_FEASIBILITY * (np.abs(side) + np.abs(pressed))
    needed[slacks[relieves]] = (np.sign(entries) * (side - pressed) + rounding) / np.abs(entries)
    return needed


class _Builder:
    def __init__(self, given: Problem, lower: FloatArray, upper: FloatArray) -> None:
        self.given, self.lower, self.upper = given, lower, upper
        self.is_binary = given.integer & (lower == 0) & (upper == 1)
        self.width = given.lp.num_cols
        self.covered: list[list[IntArray]] = []
        self.entries: list[tuple[int, int, float]] = []
        self.sides: list[tuple[float, float]] = []

    def add_set(self, members: IntArray, kind: int) -> bool:
        """False if a member's bounds are too far out."""
        if np.maximum(-self.lower[members], self.upper[members]).max() > tolerances.LARGEST_BIG_M:
            return False
        binaries, others = members[self.is_binary[members]].tolist(), members[~self.is_binary[members]].tolist()
        if kind == 1 and len(others) <= 1:
            if len(binaries) > 1:
                self._row(dict.fromkeys(binaries, 1.0), -np.inf, 1.0)
            for member in others:
                self._hold(member, dict.fromkeys(binaries, -1.0), 1.0)
            return True
        runs = [members[first : first + kind] for first in range(len(members) - kind + 1)]
        selectors = range(self.width, self.width + len(runs))
        self.width += len(runs)
        self.covered.append(runs)
        self._row(dict.fromkeys(selectors, 1.0), 1.0, 1.0)
        for place, member in enumerate(members.tolist()):
            self._hold(member, dict.fromkeys(selectors[max(place - kind + 1, 0) : place + 1], 1.0), 0.0)
        return True

    def problem(self, sets: OrderedSets) -> Problem:
        lp, added, own = self.given.lp, self.width - self.given.lp.num_cols, self.given.lp.matrix.tocoo()
        (rows, columns, values), sides = np.array(self.entries).reshape(-1, 3).T, np.array(self.sides).reshape(-1, 2)
        places = np.concatenate((own.row, rows.astype(int))), np.concatenate((own.col, columns.astype(int)))
        matrix = sparse.csc_array((np.concatenate((own.data, values)), places), (lp.num_rows + len(sides), self.width))
        wider = LinearProgram(
            np.pad(lp.cost, (0, added)),
            canonical(matrix),
            np.concatenate((lp.row_lower, sides[:, 0])),
            np.concatenate((lp.row_upper, sides[:, 1])),
            np.pad(self.lower, (0, added)),
            np.pad(self.upper, (0, added), constant_values=1.0),
            lp.offset,
        )
        return Problem(wider, np.pad(self.given.integer, (0, added), constant_values=True), sets)

    def _hold(self, member: int, switch: dict[int, float], constant: float) -> None:
        """Keep the member at zero unless `constant` plus the `switch` is one."""
        for sign, reach in ((1.0, self.upper[member]), (-1.0, -self.lower[member])):
            if reach > 0:
                terms = {column: -reach * weight for column, weight in switch.items()}
                self._row(terms | {member: sign}, -np.inf, reach * constant)

    def _row(self, terms: dict[int, float], lower: float, upper: float) -> None:
        self.entries += [(self.given.lp.num_rows + len(self.sides), column, value) for column, value in terms.items()]
        self.sides.append((lower, upper))
