"""A model as its author wrote it."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from bnb.errors import InputError
from bnb.model.basis import Basis
from bnb.model.parts import LOGICAL, General, Indicator, SosSet
from bnb.model.removal import remove
from bnb.model.rules import WithRules
from bnb.modelling import Variable, display
from bnb.modelling.advice import instead_of_attribute
from bnb.modelling.draft import priorities
from bnb.modelling.packed_names import PackedNames
from bnb.modelling.storage import NAMES
from lpcore.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from bnb import Options, Result

INFINITE = 1e20
"""In a file, a bound or side of this size or more means that there is none."""


@dataclass(eq=False, kw_only=True, repr=False)
class Model(WithRules):
    """Optimise `cost . x + offset` subject to `row_lower <= matrix @ x <= row_upper` and the columns' bounds.

    A column marked in `semicontinuous` is zero or within its bounds. `warnings` are the reader's remarks on the file.
    `priority` is empty, or has a number for each column: the search branches first on those with the highest.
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
    generals: list[General] = field(default_factory=list)
    priority: IntArray = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    col_names: list[str] = field(default_factory=list)
    row_names: list[str] = field(default_factory=list)
    objective_name: str = ""
    warnings: list[str] = field(default_factory=list)
    # What doubles lose of a file's numbers; see `bnb.model.formats.decimals`.
    decimals: dict[float, str] = field(default_factory=dict)
    range_parts: dict[tuple[int, float], tuple[float, float]] = field(default_factory=dict)

    if TYPE_CHECKING:  # where the last solve ended; no fields, so that `replace` leaves them behind
        _basis: Basis | None = field(init=False)
        _point: FloatArray | None = field(init=False)
    else:
        _basis = _point = None

    @property
    def num_rows(self) -> int:
        """The number of rows."""
        return len(self._vector("row_lower") if "_draft" in self.__dict__ else self.row_lower)

    @property
    def num_cols(self) -> int:
        """The number of columns."""
        return len(self._vector("cost") if "_draft" in self.__dict__ else self.cost)

    @property
    def is_lp(self) -> bool:
        """Whether it has no discrete part."""
        return not (np.any(self.integer) or np.any(self.semicontinuous) or self.sos or self.indicators or self.generals)

    @property
    def basis(self) -> Basis | None:
        """The basis with which `solve` last ended an LP, or that was set since. The next solve starts from it."""
        return None if self._basis is None else Basis.of(self._basis.fitted(self.checked()), self.num_cols)

    @basis.setter
    def basis(self, basis: Basis | None) -> None:
        if basis is not None:
            if not isinstance(basis, Basis):
                raise InputError(f"expected a bnb.Basis or None, not {type(basis).__name__}")
            basis.check_fits(self)
        self._basis = basis

    def remove(self, *items: Any) -> None:
        """Take out variables, constraints, sets and general constraints: single ones, blocks, or lists of them.

        The handles of all others stay valid, and so do earlier results.
        """
        remove(self, items)

    def copy(self) -> "Model":
        """An independent model that starts from the same basis and solution. It also takes this one's handles."""
        twin = copy.copy(self)
        twin.__dict__.update({each.name: copy.copy(getattr(self, each.name)) for each in fields(self)})
        twin.matrix, twin._basis, twin._point = self.matrix.copy(), self._basis, self._point
        shared = self.num_cols + len(self._columns.gone), self.num_rows + len(self._rows.gone)
        token = self.__dict__.setdefault("_token", object())
        twin.__dict__["_origins"] = self.__dict__.get("_origins", {}) | {token: shared}
        return twin

    def solve(self, options: "Options | None" = None, **keywords: Any) -> "Result":
        """As `bnb.solve`, but going on from where the last call ended: an LP's factors, or a MILP's solution."""
        from bnb import solve

        return solve(self, options, _remember=True, **keywords)

    def __repr__(self) -> str:
        return f"<{display.model_summary(self)}>"

    def __str__(self) -> str:
        return display.model_text(self)

    def _repr_html_(self) -> str:
        return display.model_html(self)

    def _check_attribute(self, name: str, value: Any) -> None:
        if type(self) is Model and name[0] != "_" and name not in self.__dataclass_fields__ and name != "basis":
            if advice := instead_of_attribute(name, value, self.__dataclass_fields__):
                raise InputError(f"setting `{name}` on a model would do nothing; {advice}")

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
        names = {key: self._as_kept(key) for key in NAMES}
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
            col_names=_names("col_names", names["col_names"], columns, "x"),
            row_names=_names("row_names", names["row_names"], rows, "c"),
            sos=list(self.sos),
            indicators=list(self.indicators),
            generals=list(self.generals),
            priority=_priority(self.priority, columns),
        )
        for key, kept in names.items():
            if isinstance(kept, PackedNames):
                model._keep_packed(key, kept)
        model._check_numbers()
        model._check_sets_and_indicators()
        model._check_generals()
        return model

    def _check_numbers(self) -> None:
        for what, values in (("cost", self.cost), ("matrix", self.matrix.data), ("offset", self.offset)):
            if not np.isfinite(values).all():
                raise InputError(f"the model's {what} holds a number that is not finite")
        for what, names, lower, upper in (
            ("column", self._as_kept("col_names"), self.col_lower, self.col_upper),
            ("row", self._as_kept("row_names"), self.row_lower, self.row_upper),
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

    def _check_generals(self) -> None:
        for general in self.generals:
            fault = general.fault()
            if not all(0 <= column < self.num_cols for column in general.columns):
                fault = "has an unknown column"
            elif general.kind in LOGICAL and not all(map(self.is_binary, general.columns)):
                fault = "needs binary columns"
            if fault is not None:
                raise InputError(f"the general constraint {general.name!r} {fault}")

    def is_binary(self, column: int) -> bool:
        """Whether the column at this place is integer and lies within 0 and 1."""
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


def _priority(values: Any, length: int) -> IntArray:
    if not len(values):
        return np.zeros(0, dtype=np.int32)
    return priorities(Variable.priority.checked(_vector("priority", values, length), (length,)))


def _names(what: str, names: Sequence[str], length: int, prefix: str) -> list[str]:
    """Empty for packed names, which the copy shares."""
    if len(names) not in (0, length):
        raise InputError(f"the model's {what} has {len(names)} names, not {length}")
    if isinstance(names, PackedNames):
        return []
    return list(names) or [f"{prefix}{number}" for number in range(1, length + 1)]
