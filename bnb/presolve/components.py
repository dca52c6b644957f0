"""The independent parts of a problem: columns that no row or ordered set links can be solved apart."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bnb.presolve.objective import objective_step
from bnb.problem import Cliques, Implications, OrderedSets, Problem
from lpcore.arrays import IntArray
from lpcore.program import LinearProgram


class Component(NamedTuple):
    """`problem` has no offset; its column k is `columns[k]` of the whole."""

    problem: Problem
    columns: IntArray


def components(problem: Problem) -> list[Component]:
    """The parts, those with fewer columns first. The whole's optimum is the sum of theirs, plus its offset."""
    lp = problem.lp
    count, col_part, row_part = _label(problem)
    col_groups, row_groups = _group(col_part, count), _group(row_part, count)
    new_col, new_row = _places(col_groups, lp.num_cols), _places(row_groups, lp.num_rows)

    sets, cliques, implied = problem.sos, problem.cliques, problem.implications
    set_groups = _group(_part_of_groups(sets.start, col_part[sets.columns]), count)
    clique_groups = _group(_part_of_groups(cliques.start, col_part[cliques.literals >> 1]), count)
    source_part = col_part[implied.literals >> 1]
    implied_groups = _group(np.where(source_part == col_part[implied.keys >> 1], source_part, -1), count)

    def renumber(keys: IntArray) -> IntArray:
        return (2 * new_col[keys >> 1] + (keys & 1)).astype(np.int32)

    parts = []
    for part, (cols, rows) in enumerate(zip(col_groups, row_groups, strict=True)):
        start, places = _select(lp.matrix.indptr, cols)
        matrix = sparse.csc_array(
            (lp.matrix.data[places], new_row[lp.matrix.indices[places]], start), shape=(len(rows), len(cols))
        )
        cost, integer = lp.cost[cols], problem.integer[cols]
        program = LinearProgram(
            cost, matrix, lp.row_lower[rows], lp.row_upper[rows], lp.col_lower[cols], lp.col_upper[cols]
        )
        set_start, set_places = _select(sets.start, set_groups[part])
        clique_start, clique_places = _select(cliques.start, clique_groups[part])
        own = implied_groups[part]
        piece = Problem(
            program,
            integer,
            OrderedSets(set_start, new_col[sets.columns[set_places]], sets.kinds[set_groups[part]]),
            Cliques(clique_start, renumber(cliques.literals[clique_places])),
            Implications(renumber(implied.literals[own]), renumber(implied.keys[own]), implied.values[own]),
            objective_step(cost, integer),
        )
        parts.append(Component(piece, cols))
    return sorted(parts, key=lambda component: len(component.columns))


def _label(problem: Problem) -> tuple[int, IntArray, IntArray]:
    """The number of parts, and the part of each column and row. Empty rows go with the first part."""
    lp, sets = problem.lp, problem.sos
    nodes = lp.num_cols + lp.num_rows + len(sets.kinds)
    after_columns = np.full(lp.num_rows, lp.matrix.nnz)
    start = np.concatenate([lp.matrix.indptr, after_columns, lp.matrix.nnz + sets.start[1:]])
    neighbours = np.concatenate([lp.matrix.indices + lp.num_cols, sets.columns])
    graph = sparse.csr_array((np.ones(len(neighbours)), neighbours, start), shape=(nodes, nodes))
    labels = connected_components(graph, directed=False)[1] if nodes else np.zeros(0, np.int32)
    used = np.unique(labels[: lp.num_cols])
    part = np.zeros(nodes, np.int32)
    part[used] = np.arange(len(used))
    return max(len(used), 1), part[labels[: lp.num_cols]], part[labels[lp.num_cols : lp.num_cols + lp.num_rows]]


def _group(parts: IntArray, count: int) -> list[IntArray]:
    """For each part the items in it, in order. Items of part -1 are left out."""
    order = np.argsort(parts, kind="stable").astype(np.int32)
    return np.split(order, np.searchsorted(parts[order], np.arange(count)))[1:]


def _places(groups: list[IntArray], size: int) -> IntArray:
    places = np.zeros(size, np.int32)
    for group in groups:
        places[group] = np.arange(len(group))
    return places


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
