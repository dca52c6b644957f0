"""A model's arrays while they are edited: in a form that grows in constant time for each column, row or entry."""

from array import array
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from bnb.modelling.terms import Indices, Terms, stacked
from lpcore.arrays import FloatArray

COLUMN_DEFAULTS = {"cost": 0.0, "col_lower": 0.0, "col_upper": np.inf, "integer": 0.0, "semicontinuous": 0.0}
VECTORS = (*COLUMN_DEFAULTS, "row_lower", "row_upper")
MARKS = ("integer", "semicontinuous")
NUMBERS = frozenset((*VECTORS, "matrix"))


class Draft:
    """Holds copies, so that a model which shares the old arrays does not change."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.vectors = {name: array("d") for name in VECTORS}
        for name in VECTORS:
            left_out = name in COLUMN_DEFAULTS and not len(fields[name])
            self.extend(name, np.full(len(fields["cost"]), COLUMN_DEFAULTS[name]) if left_out else fields[name])
        self._old_matrix = fields["matrix"]
        self._old_rows = len(fields["row_lower"])
        self._new_rows: list[Terms] = []
        self._pairs = array("d")  # column, value, column, ... of the single rows since the last block
        self._ends: list[int] = []
        self._entries: list[tuple[Indices, Indices, FloatArray]] = []

    def extend(self, name: str, values: Any) -> None:
        self.vectors[name].frombytes(np.asarray(values, dtype=np.float64).tobytes())

    def view(self, name: str) -> FloatArray:
        """The vector cannot grow while this view lives."""
        return np.frombuffer(self.vectors[name])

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

    def fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {name: self.view(name) != 0 if name in MARKS else self.view(name) for name in VECTORS}
        return fields | {"matrix": self._matrix(len(fields["row_lower"]), len(fields["cost"]))}

    def _close_single_rows(self) -> None:
        if self._ends:
            pairs = np.frombuffer(self._pairs)
            self._new_rows.append(Terms(np.array([0, *self._ends]), pairs[::2].astype(np.int32), pairs[1::2].copy()))
            self._pairs, self._ends = array("d"), []

    def _matrix(self, rows: int, columns: int) -> sparse.csc_array:
        self._close_single_rows()
        if self._old_matrix.shape == (rows, columns) and not self._entries:
            return self._old_matrix
        parts = self._new_rows
        if self._old_rows or not parts:
            old = sparse.csr_array(self._old_matrix, dtype=np.float64)
            parts = [Terms(old.indptr, old.indices, old.data), *parts]
        matrix = stacked(parts).matrix(columns).tocsc()
        if self._entries:
            row, column, value = (np.concatenate(each) for each in zip(*self._entries, strict=True))
            matrix = matrix + sparse.csc_array((value, (row, column)), shape=(rows, columns))
        matrix.sum_duplicates()
        if not matrix.data.all():
            matrix.eliminate_zeros()
        return matrix


class Names:
    """The names of columns or rows. Those of a block are spelt out only when they are read."""

    def __init__(self, old: list[str], count: int, prefix: str) -> None:
        self.old = old or [""] * count
        self.prefix = prefix
        self.new: list[str | tuple[str, tuple[int, ...]]] = []

    def listed(self) -> list[str]:
        names = list(self.old)
        for entry in self.new:
            if isinstance(entry, str):
                names.append(entry)
            elif entry[0]:
                places = product(*([str(k) for k in range(length)] for length in entry[1]))
                names += [f"{entry[0]}[{','.join(place)}]" for place in places]
            else:
                names += [""] * int(np.prod(entry[1]))
        taken = set(names)
        if "" in taken:
            names = [name or self._unused(number, taken) for number, name in enumerate(names, 1)]
        return names

    def _unused(self, number: int, taken: set[str]) -> str:
        name = f"{self.prefix}{number}"
        while name in taken:
            name += "_"
        return name
