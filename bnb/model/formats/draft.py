"""From a scanner's records to a model's arrays: the rules that MPS and LP files share."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bnb.model import INFINITE, Indicator, Model, SosSet
from bnb.model.formats.text import Source, quote
from lpcore.arrays import BoolArray, FloatArray, IntArray

RecordArray: TypeAlias = NDArray[Any]
"""An array of `bnb.model.formats.tables.RECORD`."""

NUMERAL = r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)"
_NUMERAL = re.compile(NUMERAL)
_WITH_COMMA = re.compile(r"[+-]?[0-9.]*,[0-9][0-9.,]*([eEdD][+-]?[0-9]+)?")
_XPRESS_HEADER = re.compile(rb"(?:\s*+(?:[\\*]|NAME)[^\n]*+){0,5}?\s*+[\\*][^\n]{0,40}?\bXpress\b", re.I)
CACHED_RECORDS = 2**14
COMMA_ADVICE = "write a decimal point, not a decimal comma, and no thousands separator"


class Bound(IntEnum):
    """The kinds of bound record, named as in MPS."""

    LO = 0
    UP = 1
    FX = 2
    LI = 3
    UI = 4
    SC = 5
    SI = 6
    FR = 7
    MI = 8
    PL = 9
    BV = 10


class SetRow(IntEnum):
    """The kinds of side that make an LP file's row an ordered set, numbered after those of `Bound`."""

    S1 = 11
    S2 = 12


@dataclass
class PendingSet:
    """A special ordered set as read: its members are columns with weights."""

    offset: int
    name: str
    kind: int
    members: list[tuple[int, float]] = field(default_factory=list)


def not_a_number(word: str) -> str:
    advice = f": {COMMA_ADVICE}" if _WITH_COMMA.fullmatch(word[:100]) else ""
    return f"{quote(word)} is not a number{advice}"


def finite_number(source: Source, offset: int, word: str) -> float:
    if not _NUMERAL.fullmatch(word):
        raise source.error(offset, not_a_number(word))
    value = float(word.lower().replace("d", "e"))
    if not np.isfinite(value):
        raise source.error(offset, f"{quote(word)} is too large")
    return value


def with_infinities(values: FloatArray) -> FloatArray:
    values = values.copy()
    values[values >= INFINITE], values[values <= -INFINITE] = np.inf, -np.inf
    return values


def cached_parts(length: int) -> list[slice]:
    """Slices that fit in the processor's cache, so that several passes over a large array read its memory once."""
    return [slice(first, first + CACHED_RECORDS) for first in range(0, length, CACHED_RECORDS)]


def selected(array: NDArray[Any], wanted: BoolArray) -> NDArray[Any]:
    """With no copy where all is wanted, as is usual."""
    return array if wanted.all() else array[wanted]


def of_kind(records: RecordArray, *kinds: int) -> BoolArray:
    wanted = np.zeros(128, dtype=bool)
    wanted[list(kinds)] = True
    return wanted[records["kind"]]


@dataclass
class Draft:
    """A model being filled from a file. Its names are set first."""

    source: Source
    model: Model

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.model._as_kept("row_names")), len(self.model._as_kept("col_names"))

    def describe(self, message: str, record: Any) -> str:
        """Fill `{row}` and `{column}` with the names that the record points to."""
        row = quote(self.model._as_kept("row_names")[record["row"]]) if "{row}" in message else ""
        column = quote(self.model._as_kept("col_names")[record["column"]]) if "{column}" in message else ""
        return message.format(row=row, column=column)

    def refuse_any(self, records: RecordArray, cause: str) -> None:
        if len(records):
            raise self.source.error(int(records[0]["offset"]), self.describe(cause, records[0]))

    def warn_of(self, records: RecordArray, message: str) -> None:
        if len(records):
            self.source.warn(int(records[0]["offset"]), self.describe(message, records[0]), len(records))

    def set_coefficients(
        self,
        rows: IntArray,
        columns: IntArray,
        values: FloatArray,
        locate: Callable[[], RecordArray],
        warn_of_repeats: bool,
    ) -> None:
        """Sum the entries into the matrix, which takes over the arrays; those of row -1 make the objective.

        `locate` gives the same entries as records.
        """
        model, shape, count = self.model, self.shape, 0
        model.cost, has_cost = np.zeros(shape[1]), np.zeros(shape[1], dtype=bool)
        for part in cached_parts(len(values)):
            row, column, value = rows[part], columns[part], values[part]
            if (infinite := np.abs(value) >= INFINITE).any():
                self.refuse_any(locate()[part][infinite], "a coefficient of {column} is infinite (1e20 or more)")
            inside, outside = np.flatnonzero(row >= 0), np.flatnonzero(row < 0)
            np.add.at(model.cost, column[outside], value[outside])
            has_cost[column[outside]] = True
            span = slice(count, count := count + len(inside))
            values[span], rows[span], columns[span] = value[inside], row[inside], column[inside]
        model.matrix = _summed(values[:count], rows[:count], columns[:count], shape)
        if warn_of_repeats and model.matrix.nnz + np.count_nonzero(has_cost) < len(values):
            entries = locate()
            repeats = entries[_repeated(entries["column"].astype(np.int64) * (shape[0] + 1) + entries["row"])]
            self.warn_of(repeats, "column {column} has a second entry in one row; the entries are summed")
        model.matrix.eliminate_zeros()

    def assign(self, target: FloatArray, records: RecordArray, key: str, values: FloatArray, what: str) -> None:
        """Set `target` at each record's row or column. Of several records for one place, the last counts."""
        places = records[key]
        target[places] = values
        overruled = target[places] != values
        self.warn_of(records[overruled], f"the {what} of {key} {{{key}}} is given again later; the later one counts")

    def set_bounds(self, bounds: RecordArray) -> RecordArray:
        """Apply bound records, and return the negative upper bounds of columns that were given no lower bound."""
        model = self.model
        model.col_lower, model.col_upper = np.zeros(self.shape[1]), np.full(self.shape[1], np.inf)
        below = selected(bounds, of_kind(bounds, Bound.LO, Bound.LI, Bound.FX, Bound.FR, Bound.MI, Bound.BV))
        above = selected(bounds, ~of_kind(bounds, Bound.LO, Bound.LI, Bound.MI))
        lower, upper = with_infinities(below["value"]), with_infinities(above["value"])
        lower[of_kind(below, Bound.FR, Bound.MI)], lower[of_kind(below, Bound.BV)] = -np.inf, 0.0
        upper[of_kind(above, Bound.FR, Bound.PL)], upper[of_kind(above, Bound.BV)] = np.inf, 1.0
        self.refuse_any(below[lower == np.inf], "the lower bound of {column} is plus infinity")
        self.refuse_any(above[upper == -np.inf], "the upper bound of {column} is minus infinity")
        self.assign(model.col_lower, below, "column", lower, "lower bound")
        self.assign(model.col_upper, above, "column", upper, "upper bound")
        lone_negative = model.col_upper < 0
        lone_negative[below["column"]] = False
        negative = above[upper < 0]
        return negative[lone_negative[negative["column"]]]

    def set_xpress_thresholds(self, given: IntArray) -> None:
        """Xpress leaves out a semi-continuous column's threshold if it is 1. The columns `given` have their own."""
        if _XPRESS_HEADER.match(self.source.data):
            unstated = self.model.semicontinuous & (self.model.col_lower == 0)
            unstated[given] = False
            self.model.col_lower[unstated] = 1.0

    def check_sides(self, records: RecordArray) -> None:
        """Refuse a row that must reach infinity; `records` say where each row got its sides."""
        impossible = ~((self.model.row_lower < np.inf) & (self.model.row_upper > -np.inf))
        self.refuse_any(records[impossible[records["row"]]], "row {row} has an infinite side that nothing can meet")

    def add_set(self, pending: PendingSet) -> None:
        offset, kind, members = pending.offset, pending.kind, pending.members
        columns = np.array([column for column, _ in members], dtype=np.int32)
        weights = np.array([weight for _, weight in members], dtype=np.float64)
        name = pending.name or f"sos{len(self.model.sos) + 1}"
        if len(np.unique(columns)) < len(columns):
            raise self.source.error(offset, f"set {quote(name)} lists a column twice")
        if kind == 2 and len(np.unique(weights)) < len(weights):
            raise self.source.error(offset, f"SOS2 set {quote(name)} has equal weights, so its order is undefined")
        order = np.argsort(weights, kind="stable")
        self.model.sos.append(SosSet(name, kind, columns[order], weights[order]))

    def add_indicator(self, offset: int, row: int, column: int, value: int) -> None:
        model = self.model
        if not model.is_binary(column):
            raise self.source.error(offset, f"the indicator column {quote(model.col_names[column])} is not binary")
        model.indicators.append(Indicator(row, column, value))


def _summed(values: FloatArray, rows: IntArray, columns: IntArray, shape: tuple[int, int]) -> sparse.csc_array:
    """Entries that come by column, as those of an MPS file do, stay where they are."""
    if (columns[1:] < columns[:-1]).any():
        return sparse.csc_array((values, (rows, columns)), shape=shape)
    start = np.searchsorted(columns, np.arange(shape[1] + 1, dtype=np.int32)).astype(np.int32)
    matrix = sparse.csc_array((values, rows, start), shape=shape)
    matrix.sum_duplicates()
    return matrix


def _repeated(keys: NDArray[np.int64]) -> BoolArray:
    repeated = np.ones(len(keys), dtype=bool)
    repeated[np.unique(keys, return_index=True)[1]] = False
    return repeated
