"""Inequalities that come and go during a search. A row's id is a hash of its numbers, so all workers agree on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lpcore import tolerances
from lpcore.arrays import BoolArray, ByteArray, FloatArray
from lpcore.certificates import ALLOWED
from lpcore.program import LinearProgram

Ids: TypeAlias = NDArray[np.uint64]

_MIX = np.uint64(0x9E3779B97F4A7C15)


class Origin(IntEnum):
    CUT = 0  # follows from the model
    LAZY = 1  # part of the model, so no solution may break it


@dataclass(frozen=True, eq=False)
class Rows:
    """`matrix x <= upper`."""

    matrix: sparse.csr_array
    upper: FloatArray
    ids: Ids
    origins: ByteArray

    @staticmethod
    def of(matrix: sparse.csr_array, upper: FloatArray, origin: Origin) -> "Rows":
        terms = _mixed(_mixed(matrix.indices.astype(np.uint64) + np.uint64(1)) ^ matrix.data.view(np.uint64))
        sums = np.concatenate((np.zeros(1, np.uint64), np.cumsum(terms)))[matrix.indptr]
        ids = _mixed(np.diff(sums) ^ _mixed((upper + 0.0).view(np.uint64)) + np.uint64(origin))
        return Rows(matrix, upper, ids, np.full(len(upper), origin, np.int8))

    @staticmethod
    def stacked(parts: Sequence["Rows"]) -> "Rows":
        if len(parts) == 1:
            return parts[0]
        vectors = (np.concatenate([getattr(part, name) for part in parts]) for name in ("upper", "ids", "origins"))
        return Rows(sparse.vstack([part.matrix for part in parts], format="csr"), *vectors)

    def __len__(self) -> int:
        return len(self.upper)

    def __getitem__(self, chosen: NDArray[Any]) -> "Rows":
        """By a mask, or by places."""
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Rows(self.matrix[places], self.upper[places], self.ids[places], self.origins[places])

    def excess(self, x: FloatArray) -> FloatArray:
        """By how much `x` breaks each row, beyond what a worker allows."""
        excess = self.matrix @ x - self.upper - ALLOWED / 2
        if excess.max(initial=0.0) > 0:
            excess -= tolerances.SUM_ROUNDING * (abs(self.matrix) @ np.abs(x))
        return excess


class RowPool:
    """Rows by id. `lazy` are those among them that a solution must meet."""

    def __init__(self, columns: int) -> None:
        self.columns = columns
        self.lazy: Rows | None = None
        self._rows: dict[int, tuple[Rows, int]] = {}

    def clear(self) -> None:
        self.lazy, self._rows = None, {}

    def __contains__(self, row_id: int) -> bool:
        return row_id in self._rows

    def add(self, rows: Rows) -> Rows:
        """Return those that are new."""
        is_new = np.zeros(len(rows), dtype=bool)
        for place, row_id in enumerate(rows.ids.tolist()):
            is_new[place] = row_id not in self._rows
            self._rows.setdefault(row_id, (rows, place))
        new = rows if is_new.all() else rows[is_new]
        is_lazy: BoolArray = new.origins == Origin.LAZY
        if is_lazy.any():
            lazy = new if is_lazy.all() else new[is_lazy]
            self.lazy = lazy if self.lazy is None else Rows.stacked([self.lazy, lazy])
        return new

    def select(self, ids: Iterable[int]) -> Rows:
        """Raises KeyError for an unknown id."""
        found = [self._rows[row_id] for row_id in ids]
        spans = [(rows.matrix, slice(*rows.matrix.indptr[place : place + 2])) for rows, place in found]
        start = np.cumsum([0, *(span.stop - span.start for _, span in spans)])
        index = np.concatenate([np.zeros(0, np.int32), *(matrix.indices[span] for matrix, span in spans)])
        value = np.concatenate([np.zeros(0), *(matrix.data[span] for matrix, span in spans)])
        return Rows(
            sparse.csr_array((value, index, start), shape=(len(found), self.columns)),
            np.array([rows.upper[place] for rows, place in found]),
            np.array([rows.ids[place] for rows, place in found], np.uint64),
            np.array([rows.origins[place] for rows, place in found], np.int8),
        )

    def allows(self, x: FloatArray) -> bool:
        return self.lazy is None or bool(self.lazy.excess(x).max() <= 0)


def with_rows(lp: LinearProgram, rows: Rows | None) -> LinearProgram:
    if not rows:
        return lp
    matrix = sparse.csc_array(sparse.vstack([lp.matrix.tocsr(), rows.matrix], format="csr"))
    matrix.indptr, matrix.indices = (part.astype(np.int32, copy=False) for part in (matrix.indptr, matrix.indices))
    lower = np.concatenate((lp.row_lower, np.full(len(rows), -np.inf)))
    return replace(lp, matrix=matrix, row_lower=lower, row_upper=np.concatenate((lp.row_upper, rows.upper)))


def _mixed(words: Ids) -> Ids:
    words = (words ^ (words >> np.uint64(32))) * _MIX
    return (words ^ (words >> np.uint64(29))) * _MIX
