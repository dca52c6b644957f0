"""A model as its author wrote it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from bnb.errors import InputError
from bnb.modelling import Comparison, Constraint, Variable, VariableBlock, display
from bnb.modelling.editing import Editable
from bnb.modelling.terms import spread
from lpcore.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from bnb import Options, Result

INFINITE = 1e20
"""In a file, a bound or side of this size or more means that there is none."""


@dataclass(frozen=True, eq=False)
class SosSet:
    """In order of weight, at most one column (kind 1) or two neighbouring columns (kind 2) are nonzero."""

    name: str
    kind: int
    columns: IntArray
    weights: FloatArray


@dataclass(frozen=True)
class Indicator:
    """Row `row` must hold only where the binary column `column` equals `value`."""

    row: int
    column: int
    value: int


@dataclass(eq=False, kw_only=True, repr=False)
class Model(Editable):
    """Optimise `cost . x + offset` subject to `row_lower <= matrix @ x <= row_upper` and the columns' bounds.

    A column marked in `semicontinuous` is zero or within its bounds. `warnings` are the reader's remarks on the file.
    Give the arrays, or start empty and call `add_variable`, `add_variables`, `add` and `set_objective`.
    """

    name: str = ""
    maximize: bool = False
    cost: FloatArray = field(default_factory=lambda: np.zeros(0))
    offset: float = 0.0
    matrix: sparse.csc_array = field(default_factory=lambda: sparse.csc_array((0, 0)))
    row_lower: FloatArray = field(default_factory=lambda: np.zeros(0))
    row_upper: FloatArray = field(default_factory=lambda: np.zeros(0))
    col_lower: FloatArray = field(default_factory=lambda: np.zeros(0))
    col_upper: FloatArray = field(default_factory=lambda: np.zeros(0))
    integer: BoolArray = field(default_factory=lambda: np.zeros(0, dtype=bool))
    semicontinuous: BoolArray = field(default_factory=lambda: np.zeros(0, dtype=bool))
    sos: list[SosSet] = field(default_factory=list)
    indicators: list[Indicator] = field(default_factory=list)
    col_names: list[str] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)
    objective_name: str = ""
    warnings: list[str] = field(default_factory=list)
    # What doubles lose of a file's numbers; see `bnb.model.formats.decimals`.
    decimals: dict[float, str] = field(default_factory=dict)
    range_parts: dict[tuple[int, float], tuple[float, float]] = field(default_factory=dict)

    @property
    def num_rows(self) -> int:
        return len(self._vector("row_lower") if "_draft" in self.__dict__ else self.row_lower)

    @property
    def num_cols(self) -> int:
        return len(self._vector("cost") if "_draft" in self.__dict__ else self.cost)

    def add_sos(
        self,
        variables: VariableBlock | Iterable[Variable],
        kind: int = 1,
        weights: ArrayLike | None = None,
        name: str = "",
    ) -> None:
        """Let at most one of the variables (kind 1), or two neighbours in order of weight (kind 2), be nonzero."""
        members = variables.reshape(-1) if isinstance(variables, VariableBlock) else variables
        columns = np.array([self._own(each, Variable).index for each in members], dtype=np.int32)
        order = spread(np.arange(1, len(columns) + 1) if weights is None else weights, columns.shape, "a weight")
        if kind not in (1, 2) or not len(set(columns.tolist())) == len(set(order.tolist())) == len(columns):
            raise InputError("a set needs the kind 1 or 2, distinct variables and distinct weights")
        self._private_list("sos").append(SosSet(name or f"s{len(self.sos) + 1}", kind, columns, order))

    def add_indicator(self, switch: Variable, comparison: Comparison, *, value: int = 1, name: str = "") -> Constraint:
        """Add rows that must hold only where the binary variable `switch` equals `value`."""
        column = self._own(switch, Variable).index
        if not (self._vector("integer")[column] and switch.lower >= 0 and switch.upper <= 1) or value not in (0, 1):
            raise InputError("an indicator needs a variable made with binary=True, and the value 0 or 1")
        rows = self.add(comparison, name)
        self._private_list("indicators").extend(Indicator(k, column, int(value)) for k in np.ravel(rows.index).tolist())
        return rows

    def solve(self, options: "Options | None" = None, **keywords: Any) -> "Result":
        """As `bnb.solve`, but starting from the basis or the solution with which the last call ended."""
        from bnb import solve

        return solve(self, options, _remember=True, **keywords)

    def __repr__(self) -> str:
        return f"<{display.model_summary(self)}>"

    def __str__(self) -> str:
        return display.model_text(self)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"

    def _private_list(self, name: str) -> list[Any]:
        """The list to append to. Copies of a model share their lists, so the first edit takes a new one."""
        if self.__dict__.get(f"_own_{name}") is not getattr(self, name):
            self.__dict__[name] = self.__dict__[f"_own_{name}"] = list(getattr(self, name))
        return getattr(self, name)

    def checked(self) -> "Model":
        """A copy in the form that the readers give, for a model built by hand. Raises InputError if it is not sound.

        Marks and names that were left empty are filled in, and the matrix is made sorted and free of zeros.
        """
        rows, columns = self.num_rows, self.num_cols
        matrix = canonical(sparse.csc_array(self.matrix))
        if matrix.shape == (0, 0) and rows == 0:
            matrix = sparse.csc_array((0, columns))
        if matrix.shape != (rows, columns):
            raise InputError(f"the matrix has the shape {matrix.shape}, for {rows} rows and {columns} costs")
        model = replace(
            self,
            matrix=matrix,
            offset=float(self.offset),
            cost=_vector("cost", self.cost, columns),
            row_lower=_vector("row_lower", self.row_lower, rows),
            row_upper=_vector("row_upper", self.row_upper, rows),
            col_lower=_vector("col_lower", self.col_lower, columns, default=0.0),
            col_upper=_vector("col_upper", self.col_upper, columns, default=np.inf),
            integer=_vector("integer", self.integer, columns, default=0.0) != 0,
            semicontinuous=_vector("semicontinuous", self.semicontinuous, columns, default=0.0) != 0,
            col_names=_names("col_names", self.col_names, columns, "x"),
            row_names=_names("row_names", self.row_names, rows, "c"),
            sos=list(self.sos),
            indicators=list(self.indicators),
        )
        model._check_numbers()
        model._check_sets_and_indicators()
        return model

    def _check_numbers(self) -> None:
        for what, values in (("cost", self.cost), ("matrix", self.matrix.data), ("offset", self.offset)):
            if not np.isfinite(values).all():
                raise InputError(f"the model's {what} holds a number that is not finite")
        for what, names, lower, upper in (
            ("column", self.col_names, self.col_lower, self.col_upper),
            ("row", self.row_names, self.row_lower, self.row_upper),
        ):
            for k in np.flatnonzero((lower == np.inf) | (upper == -np.inf)).tolist():
                raise InputError(f"{what} {names[k]!r} has the bounds {lower[k]} and {upper[k]}, which no number meets")

    def _check_sets_and_indicators(self) -> None:
        for ordered in self.sos:
            members = set(np.asarray(ordered.columns).tolist())
            if ordered.kind not in (1, 2) or not len(members) == len(ordered.columns) == len(ordered.weights):
                raise InputError(f"set {ordered.name!r} needs the kind 1 or 2, and distinct columns with a weight each")
            if not (all(0 <= column < self.num_cols for column in members) and np.isfinite(ordered.weights).all()):
                raise InputError(f"set {ordered.name!r} has an unknown column or a weight that is not finite")
        if len({indicator.row for indicator in self.indicators}) < len(self.indicators):
            raise InputError("a row has two indicators")
        for indicator in self.indicators:
            column = indicator.column
            if not (0 <= indicator.row < self.num_rows and 0 <= column < self.num_cols and indicator.value in (0, 1)):
                raise InputError(f"{indicator} needs a row and a column of the model, and the value 0 or 1")
            if not self.is_binary(column):
                raise InputError(f"the indicator column {self.col_names[column]!r} is not binary")

    def is_binary(self, column: int) -> bool:
        return bool(self.integer[column] and self.col_lower[column] >= 0 and self.col_upper[column] <= 1)


def canonical(matrix: sparse.csc_array) -> sparse.csc_array:
    """The matrix as `LinearProgram` wants it, copied only if it is not so already."""
    if (
        matrix.format == "csc"
        and matrix.dtype == np.float64
        and matrix.indices.dtype == matrix.indptr.dtype == np.int32
    ):
        if matrix.has_canonical_format and matrix.data.all():
            return matrix
    matrix = sparse.csc_array(matrix, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix


def _vector(what: str, values: Any, length: int, default: float | None = None) -> FloatArray:
    vector = np.array(values, dtype=np.float64)
    if vector.size == 0 and default is not None:
        return np.full(length, default)
    if vector.shape != (length,):
        raise InputError(f"the model's {what} has the shape {vector.shape}, not ({length},)")
    if np.isnan(vector).any():
        raise InputError(f"the model's {what} is NaN at position {np.flatnonzero(np.isnan(vector))[0]}")
    return vector


def _names(what: str, names: list[str], length: int, prefix: str) -> list[str]:
    if len(names) not in (0, length):
        raise InputError(f"the model's {what} has {len(names)} names, not {length}")
    return list(names) or [f"{prefix}{number}" for number in range(1, length + 1)]
