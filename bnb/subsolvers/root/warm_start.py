"""Carry the root LP's basis over to a later solve of a changed model.

Presolve may reduce the two differently. A column is recognised by its number before presolve, and a row by the columns
that it holds, of those that both problems have; rows that look alike are paired in order. What is not recognised starts
as in a slack basis, and the simplex method repairs the count.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bnb.core.rows import Rows
from bnb.plugins.presolve import Postsolve
from lpcore.arrays import ByteArray, FloatArray, IntArray
from lpcore.program import BasisStatus, Point

COLD_WORK_SHARE = 0.5  # a warm start that has not ended by then gives way to a cold one
LEAST_WORK = 200_000


class WarmStart(NamedTuple):
    """A basis of the LP with these `cuts`, or a nearly optimal point from which to find one.

    With no `work_budget`, it is where an earlier run on this very LP was stopped.
    """

    near: ByteArray | Point
    work_budget: int | None
    cuts: Rows | None = None


@dataclass(frozen=True, eq=False)
class RootBasis:
    """`columns` are the numbers that those of `matrix` had before presolve. A cold start took `cold_work`."""

    columns: IntArray
    matrix: sparse.csc_array
    statuses: ByteArray
    cold_work: int

    def start_for(self, columns: IntArray, matrix: sparse.csc_array) -> WarmStart:
        return WarmStart(self.statuses_for(columns, matrix), max(LEAST_WORK, int(COLD_WORK_SHARE * self.cold_work)))

    def statuses_for(self, columns: IntArray, matrix: sparse.csc_array) -> ByteArray:
        _, old, new = np.intersect1d(self.columns, columns, assume_unique=True, return_indices=True)
        statuses = np.full(sum(matrix.shape), BasisStatus.BASIC, dtype=np.int8)
        statuses[: len(columns)] = BasisStatus.AT_LOWER
        statuses[new] = self.statuses[old]
        marks = np.random.default_rng(0).integers(1, 2**30, len(old)).astype(np.float64)  # whole, so sums are exact
        keys = _row_keys(self.matrix, old, marks), _row_keys(matrix, new, marks)
        _, old, new = np.intersect1d(*keys, assume_unique=True, return_indices=True)
        statuses[len(columns) + new] = self.statuses[len(self.columns) + old]
        return statuses


@dataclass(eq=False)
class RootMemory:
    """Where solves of one model leave the basis for each other."""

    basis: RootBasis | None = None


def original_columns(postsolve: Postsolve) -> IntArray:
    columns = postsolve.stages[0].columns
    for stage in postsolve.stages[1:]:
        columns = columns[stage.columns]
    return columns


def _row_keys(matrix: sparse.csc_array, marked: NDArray[np.intp], marks: FloatArray) -> NDArray[np.inexact]:
    """For each row, as one complex number: the sum of its columns' marks, and how many rows before it have that sum."""
    weights = np.zeros(matrix.shape[1])
    weights[marked] = marks
    sums = np.bincount(matrix.indices, np.repeat(weights, np.diff(matrix.indptr)), matrix.shape[0])
    order = np.argsort(sums, kind="stable")
    ranks = np.empty(len(sums))
    ranks[order] = np.arange(len(sums)) - np.searchsorted(sums[order], sums[order])
    return sums + 1j * ranks
