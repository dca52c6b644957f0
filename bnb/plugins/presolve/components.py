"""The independent parts of a problem: columns that no row or ordered set links can be solved apart."""

from collections.abc import Sequence
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bnb.core.problem import Cliques, Implications, OrderedSets, Problem
from bnb.plugins.presolve.objective import objective_step
from lpcore.arrays import IntArray
from lpcore.program import LinearProgram


class Component(NamedTuple):
    """`problem` has no offset; its column k is `columns[k]` of the whole."""

    problem: Problem
    columns: IntArray


def components(problem: Problem) -> Sequence[Component]:
    """The parts, those with fewer columns first. The whole's optimum is the sum of theirs, plus its offset.

    A part is built when it is asked for, since there may be far more than anyone has the time to solve.
    """
    split = _Split(problem)
    return _Parts(split, np.argsort(np.diff(split.cols.start), kind="stable"))


class _Groups:
    """For each part the items in it, in order. Items of part -1 are left out."""

    def __init__(self, parts: IntArray, count: int) -> None:
        self.order = np.argsort(parts, kind="stable").astype(np.int32)
        self.start = np.searchsorted(parts[self.order], np.arange(count + 1))

    def __getitem__(self, part: int) -> IntArray:
        return self.order[self.start[part] : self.start[part + 1]]

    def places(self) -> IntArray:
        """Where each item stands in its part, if all have one."""
        places = np.zeros(len(self.order), np.int32)
        places[self.order] = np.arange(len(self.order)) - np.repeat(self.start[:-1], np.diff(self.start))
        return places


class _Split:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        count, col_part, row_part = _label(problem)
        self.cols, self.rows = _Groups(col_part, count), _Groups(row_part, count)
        self.new_col, self.new_row = self.cols.places(), self.rows.places()
        sets, cliques, implied = problem.sos, problem.cliques, problem.implications
        self.sets = _Groups(_part_of_groups(sets.start, col_part[sets.columns]), count)
        self.cliques = _Groups(_part_of_groups(cliques.start, col_part[cliques.literals >> 1]), count)
        source_part = col_part[implied.literals >> 1]
        self.implied = _Groups(np.where(source_part == col_part[implied.keys >> 1], source_part, -1), count)

    def build(self, part: int) -> Component:
        problem, cols, rows, own = self.problem, self.cols[part], self.rows[part], self.implied[part]
        lp, sets, cliques, implied = problem.lp, problem.sos, problem.cliques, problem.implications
        start, places = _select(lp.matrix.indptr, cols)
        matrix = sparse.csc_array(
            (lp.matrix.data[places], self.new_row[lp.matrix.indices[places]], start), shape=(len(rows), len(cols))
        )
        cost, integer = lp.cost[cols], problem.integer[cols]
        program = LinearProgram(
            cost, matrix, lp.row_lower[rows], lp.row_upper[rows], lp.col_lower[cols], lp.col_upper[cols]
        )
        set_start, set_places = _select(sets.start, self.sets[part])
        clique_start, clique_places = _select(cliques.start, self.cliques[part])
        piece = Problem(
            program,
            integer,
            OrderedSets(set_start, self.new_col[sets.columns[set_places]], sets.kinds[self.sets[part]]),
            Cliques(clique_start, self._renumber(cliques.literals[clique_places])),
            Implications(self._renumber(implied.literals[own]), self._renumber(implied.keys[own]), implied.values[own]),
            objective_step(cost, integer),
            self.problem.priority_of(cols),
        )
        return Component(piece, cols)

    def _renumber(self, keys: IntArray) -> IntArray:
        return (2 * self.new_col[keys >> 1] + (keys & 1)).astype(np.int32)


class _Parts(Sequence[Component]):
    def __init__(self, split: _Split, parts: NDArray[np.intp]) -> None:
        self.split, self.parts = split, parts

    def __len__(self) -> int:
        return len(self.parts)

    @overload
    def __getitem__(self, which: int) -> Component: ...
    @overload
    def __getitem__(self, which: slice) -> Sequence[Component]: ...
    def __getitem__(self, which: int | slice) -> Component | Sequence[Component]:
        if isinstance(which, slice):
            return _Parts(self.split, self.parts[which])
        return self.split.build(self.parts[which])


def _label(problem: Problem) -> tuple[int, IntArray, IntArray]:
    """The number of parts, and the part of each column and row. Empty rows go with the first part."""
    lp, sets = problem.lp, problem.sos
    nodes = lp.num_cols + lp.num_rows + len(sets.kinds)
    after_columns = np.full(lp.num_rows, lp.matrix.nnz)
    start = np.concatenate([lp.matrix.indptr, after_columns, lp.matrix.nnz + sets.start[1:]])
    neighbours = np.concatenate([lp.matrix.indices + lp.num_cols, sets.columns])
    graph = sparse.csr_array((np.ones(len(neighbours)), neighbours, start), shape=(nodes, nodes))
    labels = connected_components(graph, directed=False)[1] if nodes else np.zeros(0, np.int32)
    used = np.flatnonzero(np.bincount(labels[: lp.num_cols]))
    part = np.zeros(nodes, np.int32)
    part[used] = np.arange(len(used))
    return max(len(used), 1), part[labels[: lp.num_cols]], part[labels[lp.num_cols : lp.num_cols + lp.num_rows]]


def _part_of_groups(start: IntArray, member_parts: IntArray) -> IntArray:
    """The part that holds all members of each group, or -1."""
    parts = np.full(len(start) - 1, -1, np.int32)
    filled = np.diff(start) > 0
    if filled.any():
        first = start[:-1][filled]
        least, most = np.minimum.reduceat(member_parts, first), np.maximum.reduceat(member_parts, first)
        parts[filled] = np.where(least == most, least, -1)
    return parts


def _select(start: IntArray, chosen: IntArray) -> tuple[IntArray, IntArray]:
    """The starts of the chosen groups once packed, and where their members stood."""
    sizes = start[chosen + 1] - start[chosen]
    packed = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
    return packed, (np.arange(packed[-1]) + np.repeat(start[chosen] - packed[:-1], sizes)).astype(np.int32)
