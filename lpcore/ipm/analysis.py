"""Plans the factorisation of the normal equations: which columns stay out of them, and the order of the rows."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from lpcore.arrays import IntArray
from lpcore.clock import Clock
from lpcore.linalg.ordering import fill_reducing_order
from lpcore.linalg.supernodes import Supernodes

MAX_FACTOR_ENTRIES = 2.5e8
LEAST_BLAS_FLOPS = 1e6
DENSE_LENGTH = 50
DENSE_RATIO = 10
VERY_DENSE_LENGTH = 200
MAX_DENSE_COLUMNS = 1000
PRODUCTS_BETWEEN_POLLS = 2e6


@dataclass(frozen=True, eq=False)
class Plan:
    """`matrix` has its rows in elimination order: its row k is the given matrix's row `order[k]`."""

    shape: Supernodes
    order: IntArray
    matrix: sparse.csc_array
    by_rows: sparse.csr_array
    dense: IntArray
    flops: float  # of forming and factorising the normal equations once

    @property
    def uses_blas(self) -> bool:
        """A small factor gains less from the BLAS than it costs to find the library and set its threads."""
        return self.shape.flops > LEAST_BLAS_FLOPS


def dense_columns(matrix: sparse.csc_array) -> IntArray:
    """Columns so long that `A A'` would be far denser with them than without."""
    lengths = np.diff(matrix.indptr)
    if lengths.max(initial=0) < VERY_DENSE_LENGTH:
        return np.empty(0, dtype=np.int32)
    long = np.flatnonzero(lengths > max(DENSE_LENGTH, DENSE_RATIO * lengths.mean()))
    longest = long[np.argsort(-lengths[long], kind="stable")][:MAX_DENSE_COLUMNS]
    # Keeping k columns out costs k dense rows, which only a column much longer than k repays.
    return longest[lengths[longest] > 2 * np.arange(len(longest))].astype(np.int32)


def plan_factorisation(matrix: sparse.csc_array, clock: Clock, max_entries: float = MAX_FACTOR_ENTRIES) -> Plan | None:
    """None if `A A'` might, or its factor would, have more than `max_entries` entries, or the clock expires."""
    num_rows, num_cols = matrix.shape
    dense = dense_columns(matrix)
    inner = marks = sparse.csc_array((np.ones(matrix.nnz, dtype=bool), matrix.indices, matrix.indptr), matrix.shape)
    if len(dense):
        inner = marks[:, np.delete(np.arange(num_cols), dense)]
    products = 0.5 * float(np.square(np.diff(inner.indptr), dtype=float).sum())
    if min(products, 0.5 * num_rows**2) > max_entries:
        return None
    pattern = inner @ inner.T if products < PRODUCTS_BETWEEN_POLLS else _product_in_blocks(inner, clock)
    order = None if pattern is None else fill_reducing_order(pattern, clock)
    if pattern is None or order is None:
        return None
    if len(dense):
        border = marks[:, dense]
        corner = sparse.csc_array(np.ones((len(dense), len(dense)), dtype=bool))
        pattern = sparse.block_array([[pattern, border], [border.T, corner]], format="csc")
        order = np.concatenate((order, np.arange(num_rows, num_rows + len(dense), dtype=np.int32)))
    pattern.indptr, pattern.indices = (part.astype(np.int32, copy=False) for part in (pattern.indptr, pattern.indices))
    shape = Supernodes(pattern, order, num_rows, max_entries, clock)
    if shape.entries > max_entries:
        return None
    order = shape.elimination_order()[:num_rows]
    by_rows = matrix.tocsr()[order]
    return Plan(shape, order, by_rows.tocsc(), by_rows, dense, products + shape.flops)


def _product_in_blocks(marks: sparse.csc_array, clock: Clock) -> sparse.csc_array | None:
    """`marks @ marks.T`, or None if the clock expires."""
    transposed = marks.T.tocsc()
    products = np.cumsum(marks @ np.diff(marks.indptr).astype(float))
    ends = np.flatnonzero(np.diff(products // PRODUCTS_BETWEEN_POLLS, append=np.inf)) + 1
    blocks = []
    for first, end in pairwise([0, *ends]):
        if clock.expired():
            return None
        blocks.append(marks @ transposed[:, first:end])
    return sparse.hstack(blocks, format="csc")
