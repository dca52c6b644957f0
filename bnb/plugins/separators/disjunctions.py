"""Pairs of columns that must lie apart, in one order or the other, read from rows of two and three entries."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bnb.core.problem import Problem
from lpcore import tolerances
from lpcore.arrays import FloatArray

Places = NDArray[np.intp]
ALWAYS = -1  # in place of a literal


def exclusive_pairs(problem: Problem) -> tuple[Places, Places, FloatArray]:
    """Columns i and j with two gaps: x_j >= x_i + the first, or x_i >= x_j + the second.

    Each pair is listed once in each order, sorted by i. A plain precedence counts, with its gap both ways.
    """
    lp, columns = problem.lp, problem.lp.num_cols
    is_binary = problem.integer & (lp.col_lower == 0) & (lp.col_upper == 1)
    nothing = np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros((0, 2))
    of_binaries = np.repeat(is_binary, np.diff(lp.matrix.indptr))
    switches, times = (
        np.bincount(lp.matrix.indices[each], minlength=lp.num_rows) for each in (of_binaries, ~of_binaries)
    )
    if not ((switches == 1) & (times == 2)).any():
        return nothing
    earlier, later, literal, gap = _precedences(problem, lp.matrix[:, ~is_binary].tocsr(), is_binary)
    names = (earlier * columns + later).astype(np.complex128) + 1j * literal
    wanted = (later * columns + earlier).astype(np.complex128) + 1j * (literal ^ 1)
    _, one, opposite = np.intersect1d(names, wanted, return_indices=True)
    if not len(one):
        return nothing
    plain = np.flatnonzero(literal == ALWAYS)
    first = np.concatenate((earlier[one], earlier[plain], later[plain]))
    second = np.concatenate((later[one], later[plain], earlier[plain]))
    gaps = np.column_stack([gap[np.concatenate((own, plain, plain))] for own in (one, opposite)])
    _, distinct = np.unique(first * columns + second, return_index=True)
    return first[distinct], second[distinct], gaps[distinct]


def _precedences(
    problem: Problem, times: sparse.csr_array, is_binary: NDArray[np.bool_]
) -> tuple[Places, Places, Places, FloatArray]:
    """Each says: where the literal holds, x[later] >= x[earlier] + gap, which is positive."""
    lp, lengths = problem.lp, np.bincount(problem.lp.matrix.indices, minlength=problem.lp.num_rows)
    rows = np.flatnonzero((np.diff(times.indptr) == 2) & (lengths <= 3))
    rows = rows[times.data[times.indptr[rows]] == -times.data[times.indptr[rows] + 1]]
    entry, numbers = times.indptr[rows], np.flatnonzero(~is_binary)
    is_rising, size = times.data[entry] > 0, np.abs(times.data[entry])
    plus, minus = numbers[times.indices[entry + ~is_rising]], numbers[times.indices[entry + is_rising]]
    binary, weight = np.full(lp.num_rows, ALWAYS), np.zeros(lp.num_rows)
    if (lengths[rows] == 3).any():
        switches = lp.matrix[:, is_binary].tocoo()
        binary[switches.row], weight[switches.row] = np.flatnonzero(is_binary)[switches.col], switches.data
    binary, weight, found = binary[rows], weight[rows], []
    for value in (0, 1):
        literal = np.where(binary == ALWAYS, ALWAYS, 2 * binary + value)
        for earlier, later, side, sign in (
            (minus, plus, lp.row_lower[rows], 1),
            (plus, minus, -lp.row_upper[rows], -1),
        ):
            gap = side - sign * weight * value
            is_exact = (side == np.rint(side)) & (weight == np.rint(weight)) & (size == 1)
            gap = (gap - np.where(is_exact, 0.0, tolerances.CUT_ROUNDING * (np.abs(side) + np.abs(weight)))) / size
            holds = (gap > tolerances.CUT_EFFICACY) & (gap < tolerances.CUT_HUGE_BOUND)
            found.append((earlier[holds], later[holds], literal[holds], gap[holds]))
    earlier, later, literal, gap = map(np.concatenate, zip(*found, strict=True))
    return earlier, later, literal, gap
