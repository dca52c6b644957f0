"""A model's arrays while they are edited: in a form that grows in constant time for each column, row or entry."""

from array import array
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from bnb.modelling.terms import Indices, Terms, stacked
from lpcore.arrays import FloatArray
from lpcore.splicing import with_entries

COLUMN_DEFAULTS = {
    "cost": 0.0,
    "col_lower": 0.0,
    "col_upper": np.inf,
    "integer": 0.0,
    "semicontinuous": 0.0,
    "priority": 0.0,
}
VECTORS = (*COLUMN_DEFAULTS, "row_lower", "row_upper")
MARKS = ("integer", "semicontinuous")
NUMBERS = frozenset((*VECTORS, "matrix"))
FEW_ENTRIES = 1000  # up to this many, or a tenth of the old ones, are spliced into the matrix

Entries: TypeAlias = tuple[Indices, Indices, FloatArray]  # rows, columns and values


class Vectors(dict[str, "array[float]"]):
    """Copies each of the `old` vectors when it is first asked for."""

    def __init__(self, old: dict[str, Any]) -> None:
        self.old = old

    def __missing__(self, name: str) -> "array[float]":
        values = self.old[name]
        if name in COLUMN_DEFAULTS and not len(values):
            self[name] = array("d", (COLUMN_DEFAULTS[name],)) * len(self.old["cost"])
            return self[name]
        vector = self[name] = array("d")
        _append(vector, values)
        return vector


class Draft:
    """A log of edits. It changes only copies, so that a model which shares the old arrays does not change."""

    def __init__(self, fields: dict[str, Any]) -> None:
        """Takes the arrays out of `fields`."""
        self.old = dict(zip(NUMBERS, map(fields.pop, NUMBERS), strict=True))
        self.vectors = Vectors(self.old)
        self._new_rows: list[Terms] = []
        self._pairs = array("d")  # column, value, column, ... of the single rows since the last block
        self._ends: list[int] = []
        self._entries: list[Entries] = []
        self._changes: list[Entries] = []

    def extend(self, name: str, values: Any) -> None:
        _append(self.vectors[name], values)

    def view(self, name: str) -> FloatArray:
        """The vector cannot grow while this view lives."""
        if name == "priority":
            self.priorities(len(self.vectors["cost"]))
        return np.frombuffer(self.vectors[name])

    def priorities(self, length: int) -> "array[float]":
        """Most models have none, so the vector is filled up to its `length` only when it is needed."""
        vector = self.vectors["priority"]
        vector.extend(array("d", (0.0,)) * (length - len(vector)))
        return vector

    def add_row(self, pairs: Sequence[float] | FloatArray, lower: float, upper: float) -> None:
        if isinstance(pairs, np.ndarray):
            self._pairs.frombytes(pairs.tobytes())
        else:
            self._pairs.fromlist(pairs if isinstance(pairs, list) else list(pairs))
        self._ends.append(len(self._pairs) // 2)
        self.vectors["row_lower"].append(lower)
        self.vectors["row_upper"].append(upper)

    def add_rows(self, terms: Terms, lower: FloatArray, upper: FloatArray) -> None:
        self._close_single_rows()
        self._new_rows.append(terms)
        self.extend("row_lower", lower)
        self.extend("row_upper", upper)

    def add_entries(self, rows: Indices, columns: Indices, values: FloatArray) -> None:
        self._entries.append((rows, columns, values))

    def change_entries(self, rows: Indices, columns: Indices, values: FloatArray) -> None:
        self._changes.append((rows, columns, values))

    def fields(self) -> dict[str, Any]:
        fields = self.old.copy()
        for name, vector in self.vectors.items():
            fields[name] = np.frombuffer(vector).astype(bool) if name in MARKS else np.frombuffer(vector)
        if "priority" in self.vectors:
            fields["priority"] = priorities(fields["priority"])
        shape = len(fields["row_lower"]), len(fields["cost"])
        fields["matrix"] = self._grown_matrix(*shape)
        if self._changes:
            fields["matrix"] = with_entries(_sorted(fields["matrix"]), shape, *_joined(self._changes), True)
        return fields

    def _close_single_rows(self) -> None:
        if self._ends:
            pairs = np.frombuffer(self._pairs)
            self._new_rows.append(Terms(np.array([0, *self._ends]), pairs[::2].astype(np.int32), pairs[1::2].copy()))
            self._pairs, self._ends = array("d"), []

    def _grown_matrix(self, rows: int, columns: int) -> sparse.csc_array:
        old, old_rows, parts = self.old["matrix"], len(self.old["row_lower"]), self._new_rows
        if len(self._ends) == 1 and not (parts or self._entries) and old.shape == (old_rows, columns):
            pairs = np.frombuffer(self._pairs)  # one cut, as between most solves
            return with_entries(
                _sorted(old), (rows, columns), [old_rows] * self._ends[0], pairs[::2], pairs[1::2], False
            )
        self._close_single_rows()
        if old.shape == (rows, columns) and not self._entries:
            return old
        count = sum(len(part.values) for part in parts) + sum(len(each[2]) for each in self._entries)
        if old.shape == (old_rows, len(self.old["cost"])) and count <= max(
            FEW_ENTRIES, len(getattr(old, "data", ())) // 10
        ):
            entries = list(self._entries)
            if parts:
                new = stacked(parts)
                entries.append(
                    (np.arange(old_rows, rows).repeat(new.start[1:] - new.start[:-1]), new.columns, new.values)
                )
            return with_entries(_sorted(old), (rows, columns), *_joined(entries), False)
        if old_rows or not parts:
            by_row = sparse.csr_array(old, dtype=np.float64)
            parts = [Terms(by_row.indptr, by_row.indices, by_row.data), *parts]
        matrix = stacked(parts).matrix(columns).tocsc()
        if self._entries:
            row, column, value = _joined(self._entries)
            matrix = matrix + sparse.csc_array((value, (row, column)), shape=(rows, columns))
        matrix.sum_duplicates()
        if not matrix.data.all():
            matrix.eliminate_zeros()
        return matrix


def priorities(values: FloatArray) -> Any:
    """A model keeps none unless one is given."""
    return values.astype(np.int32) if np.count_nonzero(values) else np.zeros(0, np.int32)


def _append(vector: "array[float]", values: Any) -> None:
    if len(floats := np.ascontiguousarray(values, dtype=np.float64)) and floats.size:
        vector.frombytes(floats.data.cast("B"))


def _joined(parts: list[Entries]) -> Entries:
    if len(parts) <= 1:
        return parts[0] if parts else (np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    rows, columns, values = (np.concatenate(each) for each in zip(*parts, strict=True))
    return rows, columns, values


def _sorted(matrix: Any) -> sparse.csc_array:
    if not (isinstance(matrix, sparse.csc_array) and matrix.has_canonical_format):
        matrix = sparse.csc_array(matrix, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
    return matrix
