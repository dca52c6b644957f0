"""The model and its cuts in exact numbers, as a minimisation.

Each row is held as whole numbers, a power of ten times the row that the LP solver sees, so that combining rows needs
no fractions. A *reference* is the number of a constraint: the model's come first, then the steps of the root.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray
from scipy import sparse

from bnb.model import Model, canonical
from bnb.model.formats.decimals import exact_number, exact_side
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram

Exact: TypeAlias = NDArray[Any]
"""An array of Python integers and rationals."""

Indices: TypeAlias = NDArray[np.intp]

ABSENT = -1


class Row(NamedTuple):
    """`lower <= entries . x[columns] <= upper`: `scale` times the LP's row, and `unit` times the proof's."""

    columns: list[int]
    entries: list[int]
    scale: int
    unit: int
    lower: mpq | None
    upper: mpq | None
    lower_ref: int
    upper_ref: int


@dataclass(frozen=True, eq=False)
class Bounds:
    """The value and the reference of each bound, by bound key. Derived and assumed bounds are whole numbers."""

    value: FloatArray
    ref: NDArray[np.int64]

    def copy(self) -> "Bounds":
        return Bounds(self.value.copy(), self.ref.copy())


class System:
    def __init__(self, model: Model) -> None:
        self.sign = -1 if model.maximize else 1
        self.integer = model.integer
        self.num_cols, self.model_rows = model.num_cols, model.num_rows
        self.offset = self.sign * model.offset
        exact = cache(partial(_exact, model))
        self.cost, self.cost_scale = _whole(list(map(exact, (self.sign * model.cost).tolist())))
        value = np.column_stack((model.col_lower, model.col_upper)).ravel()
        present = np.isfinite(value)
        self.stated_bounds = Bounds(value, np.where(present, np.cumsum(present) - 1, ABSENT))
        self.exact_bounds = objects(list(map(exact, value.tolist())))
        self.bounds = self.stated_bounds  # those that hold at the root
        self.stated = int(present.sum())  # the number of the model's constraints
        self.set_rows(list(self._rows(model, exact)))

    def set_rows(self, rows: list[Row]) -> None:
        self.rows = rows
        lengths = [len(row.columns) for row in rows]
        columns = np.array([column for row in rows for column in row.columns], dtype=np.int32)
        values = np.array([entry / row.scale for row in rows for entry in row.entries], dtype=np.float64)
        starts = np.concatenate(([0], np.cumsum(lengths))).astype(np.int32)
        self.matrix = sparse.csr_array((values, columns, starts), shape=(len(rows), self.num_cols))
        self.lower = np.array([-np.inf if row.lower is None else float(row.lower / row.scale) for row in rows])
        self.upper = np.array([np.inf if row.upper is None else float(row.upper / row.scale) for row in rows])
        order = np.argsort(columns, kind="stable")
        self._entry_column = columns[order]
        self._entry_row = np.repeat(np.arange(len(rows)), lengths)[order]
        self._entry = objects([entry for row in rows for entry in row.entries])[order]

    def combine(self, weights: dict[int, Any]) -> Exact:
        """The left side of a weighted sum of rows."""
        dense, used = np.zeros(len(self.rows), dtype=object), np.zeros(len(self.rows), dtype=bool)
        dense[list(weights)], used[list(weights)] = objects(list(weights.values())), True
        total = np.zeros(self.num_cols, dtype=object)
        if len(entries := np.flatnonzero(used[self._entry_row])):
            columns = self._entry_column[entries]
            starts = np.flatnonzero(np.concatenate(([True], columns[1:] != columns[:-1])))
            total[columns[starts]] = np.add.reduceat(self._entry[entries] * dense[self._entry_row[entries]], starts)
        return total

    def exact_values(self, bounds: Bounds, keys: NDArray[np.int64]) -> Exact:
        values = self.exact_bounds[keys]
        derived = bounds.ref[keys] != self.stated_bounds.ref[keys]
        values[derived] = bounds.value[keys[derived]].astype(np.int64).astype(object)
        return values

    def column_bounds(self, bounds: Bounds) -> tuple[FloatArray, FloatArray]:
        """What the LP gets. Bounds derived for continuous columns would only give it more vertices."""
        stated = self.stated_bounds.value
        lower = np.where(self.integer, bounds.value[::2], stated[::2])
        return lower, np.where(self.integer, bounds.value[1::2], stated[1::2])

    def program(self, bounds: Bounds, rows: int | None = None) -> LinearProgram:
        """The LP over the first `rows` rows, or all."""
        cost = np.array([entry / self.cost_scale for entry in self.cost], dtype=np.float64)
        matrix = canonical(self.matrix[:rows].tocsc())
        return LinearProgram(
            cost, matrix, self.lower[:rows], self.upper[:rows], *self.column_bounds(bounds), self.offset
        )

    def objective_step(self) -> mpq:
        """What the objective is a multiple of at every solution, or zero."""
        if any(entry and not whole for entry, whole in zip(self.cost, self.integer.tolist(), strict=True)):
            return mpq(0)
        return mpq(math.gcd(*self.cost), self.cost_scale)

    def _rows(self, model: Model, exact: Callable[[float], Any]) -> Iterator[Row]:
        matrix = model.matrix.tocsr()
        starts, columns = matrix.indptr.tolist(), matrix.indices.tolist()
        values = list(map(exact, matrix.data.tolist()))
        for row, sides in enumerate(zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)):
            span = slice(starts[row], starts[row + 1])
            entries, scale = _whole(values[span])
            lower, upper = (None if math.isinf(side) else mpq(exact_side(model, row, side)) * scale for side in sides)
            lower_ref = ABSENT if lower is None else self.stated
            self.stated += lower is not None and lower != upper
            upper_ref = ABSENT if upper is None else self.stated
            self.stated += upper is not None
            yield Row(columns[span], entries, scale, scale, lower, upper, lower_ref, upper_ref)


def _whole(values: list[Any]) -> tuple[list[int], int]:
    """The decimals times the least power of ten that makes them whole, and that power."""
    denominator, scale = math.lcm(*{int(value.denominator) for value in values}), 1
    while scale % denominator:
        scale *= 10
    return [int(value * scale) for value in values], scale


def _exact(model: Model, value: float) -> Any:
    """An infinite bound is never used, and gives zero."""
    number = exact_number(model, value if math.isfinite(value) else 0.0)
    return number.numerator if number.denominator == 1 else mpq(number)


def objects(values: list[Any]) -> Exact:
    array = np.empty(len(values), dtype=object)
    array[:] = values
    return array


def floor(value: Any) -> int:
    return int(value.numerator // value.denominator)


def vector_text(columns: list[int], values: list[Any]) -> str:
    return " ".join([str(len(columns)), *(f"{column} {value}" for column, value in zip(columns, values, strict=True))])
