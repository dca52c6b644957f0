"""The step between the objective values of solutions.

Continuous columns need not spoil it. Fix the integer columns, and take a connected group of continuous ones. If their
matrix is that of a network, or its transpose, and all else in their rows is whole, then every vertex is whole. So the
best completion of any choice of the integer columns has a value on the step.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from bnb.plugins.presolve.divisibility import divisor_of
from lpcore.arrays import BoolArray, FloatArray
from lpcore.program import LinearProgram


def objective_step(cost: FloatArray, integer: BoolArray) -> float:
    """The largest number of which `cost . x` is a multiple whenever the integer columns are whole; else 0."""
    priced = cost != 0
    return divisor_of(cost[priced]) if integer[priced].all() else 0.0


def step_at_vertices(lp: LinearProgram, integer: BoolArray) -> float:
    """As `objective_step`, but for the solutions whose continuous columns are at a vertex."""
    step, real = divisor_of(lp.cost[lp.cost != 0]), np.flatnonzero(~integer)
    if (
        not step
        or not _is_whole(np.concatenate((lp.col_lower[real], lp.col_upper[real]))[np.tile(lp.cost[real] != 0, 2)]).all()
    ):
        return 0.0
    part = lp.matrix[:, real]
    links = sparse.block_array([[None, part], [part.T, None]])
    labels = connected_components(links, directed=False)[1]
    is_needed = np.isin(labels, labels[lp.num_rows :][lp.cost[real] != 0])
    rows, real = np.flatnonzero(is_needed[: lp.num_rows]), real[is_needed[lp.num_rows :]]
    whole = lp.matrix.tocsr()[rows]
    part = whole[:, real]
    units = np.abs(part.data[part.indptr[:-1]])
    scaled = whole.data / np.repeat(units, np.diff(whole.indptr))
    numbers = scaled, lp.row_lower[rows] / units, lp.row_upper[rows] / units, lp.col_lower[real], lp.col_upper[real]
    if (
        not _is_whole(np.concatenate(numbers)).all()
        or (np.abs(part.data) != np.repeat(units, np.diff(part.indptr))).any()
    ):
        return 0.0
    # A line with one entry makes no difference to unimodularity.
    by_rows, by_columns = part[:, np.diff(part.tocsc().indptr) > 1], part[np.diff(part.indptr) > 1].T.tocsr()
    return step if _is_network(by_rows) or _is_network(by_columns) else 0.0


def _is_whole(values: FloatArray) -> BoolArray:
    return values == np.rint(values)


def _is_network(lines: sparse.csr_array) -> bool:
    """Whether no line has more than two entries, and some columns can be negated so that each pair differs in sign."""
    lengths, count = np.diff(lines.indptr), lines.shape[1]
    if (lengths > 2).any():
        return False
    first = lines.indptr[:-1][lengths == 2]
    one, other, alike = lines.indices[first], lines.indices[first + 1], lines.data[first] * lines.data[first + 1] > 0
    ends = np.concatenate((one, one + count)), np.concatenate((other + count * alike, other + count * ~alike))
    signs = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(2 * count, 2 * count))
    labels = connected_components(signs, directed=False)[1]
    return bool((labels[:count] != labels[count:]).all())
