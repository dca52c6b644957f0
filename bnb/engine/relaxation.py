"""An LP whose rows and columns change in place, and whose bases outlive those changes.

The rows and columns that it starts with are *fixed*. Each added one has a stable id, and a row also an origin and an
age. A stored basis has two bits for each fixed variable, then the id and status of each added one that is not as it
came in, which is basic for a row and at its lower bound for a column. So it fits any LP that knows those ids.

On a large LP the bits are stored in two compressed layers: the difference of an *anchor* from a `reference` basis, and
their own difference from that anchor. It is the basis with which the worker took up its node, so the open nodes of one
task share their first layer.
"""

import zlib
from typing import Any

import numpy as np

from bnb.core.rows import Ids, RowPool, Rows
from lpcore.arrays import BoolArray, ByteArray, FloatArray
from lpcore.program import BasisStatus
from lpcore.simplex.solver import Simplex

ADDED = np.dtype([("id", "<u8"), ("status", "i1")])
LARGE_BASIS = 2048  # bytes
OLDEST = 10  # nodes at which a row may be slack
IDLE_SHARE = 0.3  # of the added rows; fewer are not worth a change of the matrix
MOST_NEW_ROWS = 200


def reference_for(bits: bytes) -> bytes:
    """What to store bases against, given the bits of the root's; empty if they are small anyway."""
    return bits if len(bits) > LARGE_BASIS else b""


def bits_of(statuses: ByteArray, lower: FloatArray, upper: FloatArray) -> bytes:
    """The bits of a basis, for an LP whose columns have these bounds. None of them marks a fixing."""
    codes = np.zeros(-(-len(statuses) // 4) * 4, np.uint8)
    codes[: len(statuses)] = statuses
    columns = codes[: len(lower)]
    resting = np.isfinite(lower) & ((columns == BasisStatus.AT_ZERO) | (lower == upper))
    columns[resting & (columns != BasisStatus.BASIC)] = BasisStatus.AT_LOWER
    return (codes[0::4] | codes[1::4] << 2 | codes[2::4] << 4 | codes[3::4] << 6).tobytes()


def difference(bits: bytes, reference: bytes) -> bytes:
    return (np.frombuffer(bits, np.uint8) ^ np.frombuffer(reference, np.uint8)).tobytes()


def stored_basis(bits: bytes, added: bytes, reference: bytes) -> bytes:
    """With the reference as the anchor."""
    return _layer(reference, reference) + _layer(bits, reference, added) if reference else bits + added


def _layer(bits: bytes, base: bytes, added: bytes = b"") -> bytes:
    return zlib.compress(difference(bits, base) + added, 1)


class Relaxation:
    """`pool` holds the rows that the LP may need. Any change of rows or columns drops the simplex's marks."""

    def __init__(self, simplex: Simplex, reference: bytes = b"") -> None:
        self.simplex, self.reference = simplex, reference
        self._anchor, self._first_layer = reference, b""
        self.fixed_columns, self.fixed_rows = simplex.num_cols, simplex.num_rows
        self.basis_bytes = (simplex.num_cols + simplex.num_rows + 3) // 4
        self.pool = RowPool(simplex.num_cols)
        self.row_ids: Ids = np.zeros(0, np.uint64)
        self.column_ids: Ids = np.zeros(0, np.uint64)
        self.origins: ByteArray = np.zeros(0, np.int8)
        self.ages = np.zeros(0, np.int32)

    def add_rows(self, rows: Rows) -> None:
        self.simplex.add_rows(rows.matrix, np.full(len(rows), -np.inf), rows.upper)
        self.row_ids, self.origins = np.append(self.row_ids, rows.ids), np.append(self.origins, rows.origins)
        self.ages = np.append(self.ages, np.zeros(len(rows), np.int32))

    def drop_rows(self, leaving: BoolArray) -> None:
        """`leaving` marks added rows."""
        if leaving.any():
            self.simplex.drop_rows(np.concatenate((np.zeros(self.fixed_rows, dtype=bool), leaving)))
            self.row_ids, self.origins, self.ages = self.row_ids[~leaving], self.origins[~leaving], self.ages[~leaving]

    def add_columns(self, ids: Ids, columns: Any, cost: FloatArray, lower: FloatArray, upper: FloatArray) -> None:
        """`columns` is a CSC matrix over the LP's present rows."""
        self.simplex.add_columns(columns, cost, lower, upper)
        self.column_ids = np.append(self.column_ids, ids)

    def drop_columns(self, leaving: BoolArray) -> None:
        self.simplex.drop_columns(np.concatenate((np.zeros(self.fixed_columns, dtype=bool), leaving)))
        self.column_ids = self.column_ids[~leaving]

    def clear(self) -> None:
        """Drop the added rows, and forget the pool's."""
        self.drop_rows(np.ones(len(self.row_ids), dtype=bool))
        self.pool.clear()

    def slack(self) -> BoolArray:
        """Which added rows are basic."""
        return self.simplex.basis()[self.simplex.num_cols + self.fixed_rows :] == BasisStatus.BASIC

    def grow_older(self) -> None:
        self.ages = np.where(self.slack(), self.ages + 1, 0).astype(np.int32)

    def broken_rows(self, x: FloatArray) -> Rows | None:
        """The lazy rows outside the LP that `x` breaks most."""
        if (lazy := self.pool.lazy) is None:
            return None
        excess = lazy.excess(x)
        places = np.flatnonzero(excess > 0)
        places = places[~np.isin(lazy.ids[places], self.row_ids)]
        return lazy[places[np.argsort(-excess[places], kind="stable")[:MOST_NEW_ROWS]]] if len(places) else None

    def store(self, bits: bytes) -> bytes:
        """The present basis, given the bits of its fixed variables."""
        if not len(self.row_ids) and not len(self.column_ids):
            return self._stored(bits, b"")
        basis, columns = self.simplex.basis(), self.simplex.num_cols
        added = np.empty(len(self.column_ids) + len(self.row_ids), ADDED)
        added["id"] = np.concatenate((self.column_ids, self.row_ids))
        added["status"] = np.concatenate((basis[self.fixed_columns : columns], basis[columns + self.fixed_rows :]))
        return self._stored(bits, added[added["status"] != self._as_added()].tobytes())

    def prepare(self, stored: bytes) -> tuple[bytes, ByteArray]:
        """Bring in the rows that bind in a stored basis, and let idle ones go.

        Return its bits, which are empty if it does not fit, and the statuses of the added columns and then rows.
        """
        if self.reference:
            stored = self._unlayered(stored) if stored else b""
            self._anchor, self._first_layer = stored[: self.basis_bytes] or self.reference, b""
        bits, rest = stored[: self.basis_bytes], stored[self.basis_bytes :]
        if len(bits) < self.basis_bytes or len(rest) % ADDED.itemsize:
            bits = rest = b""
        if not rest and not len(self.row_ids):
            return bits, self._as_added()
        wanted = dict(np.frombuffer(rest, ADDED).tolist())
        present = set(self.row_ids.tolist())
        missing = [row_id for row_id in wanted if row_id not in present and row_id in self.pool]
        idle = (self.ages > OLDEST) & ~np.isin(self.row_ids, np.array(list(wanted), np.uint64))
        if missing or idle.sum() > IDLE_SHARE * len(idle):
            self.drop_rows(idle)
        if missing:
            self.add_rows(self.pool.select(missing))
        ids = [*self.column_ids.tolist(), *self.row_ids.tolist()]
        return bits, np.array(list(map(wanted.get, ids, self._as_added().tolist())), np.int8)

    def _stored(self, bits: bytes, added: bytes) -> bytes:
        if not self.reference:
            return bits + added
        self._first_layer = self._first_layer or _layer(self._anchor, self.reference)
        return self._first_layer + _layer(bits, self._anchor, added)

    def _unlayered(self, stored: bytes) -> bytes:
        stream = zlib.decompressobj()
        anchor = difference(stream.decompress(stored), self.reference)
        rest = zlib.decompress(stream.unused_data)
        return difference(rest[: self.basis_bytes], anchor) + rest[self.basis_bytes :]

    def _as_added(self) -> ByteArray:
        statuses = np.full(len(self.column_ids) + len(self.row_ids), BasisStatus.BASIC, np.int8)
        statuses[: len(self.column_ids)] = BasisStatus.AT_LOWER
        return statuses
