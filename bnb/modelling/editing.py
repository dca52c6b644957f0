"""The methods that add to a model and change its numbers."""

import math
import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnb.errors import InputError
from bnb.modelling.blocks import ExpressionBlock, VariableBlock
from bnb.modelling.constraints import Comparison, Constraint
from bnb.modelling.keys import Keys
from bnb.modelling.numbering import Numbering
from bnb.modelling.scalars import Expression, Variable
from bnb.modelling.storage import Storage
from bnb.modelling.terms import FOREIGN, numbers, spread
from lpcore.arrays import FloatArray

Data = ArrayLike | Mapping[Any, Any]


class Editable(Storage):
    """A copy has `_origins`: for each model that it stems from, how many ids of columns and of rows the two share."""

    maximize: bool
    offset: float

    def add_variable(
        self,
        name: str = "",
        *,
        lower: float | None = 0.0,
        upper: float | None = None,
        cost: float = 0.0,
        integer: bool = False,
        binary: bool = False,
        semicontinuous: bool = False,
        priority: int = 0,
        column: Mapping[Constraint, Data] | None = None,
    ) -> Variable:
        """A new variable. A bound of None is no bound. `column` gives its coefficients in existing constraints.

        The search branches first on the variables of the highest `priority`.
        """
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        plain = isinstance(lower, float | int) and isinstance(upper, float | int) and isinstance(cost, float | int)
        if not (plain and lower < math.inf and upper > -math.inf and cost - cost == 0):
            lower, upper = Variable.lower.checked(lower, ())[0], Variable.upper.checked(upper, ())[0]
            cost = Variable.cost.checked(cost, ())[0]
        if type(priority) is not int or priority:
            priority = Variable.priority.checked(priority, ())[0]
        entries = self._column_entries(column) if column else None
        self._names("col_names").new.append(_text(name))
        draft = self._edit()
        vectors = draft.vectors
        index = len(vectors["cost"])
        vectors["cost"].append(cost)
        vectors["col_lower"].append(max(lower, 0.0) if binary else lower)
        vectors["col_upper"].append(min(upper, 1.0) if binary else upper)
        vectors["integer"].append(bool(integer or binary))
        vectors["semicontinuous"].append(bool(semicontinuous))
        if priority or "priority" in vectors or len(draft.old["priority"]):
            draft.priorities(index).append(priority)
        if entries is not None:
            draft.add_entries(entries[0], np.full(len(entries[0]), index), entries[1])
        return self._with_id(index + len(self._columns.gone))

    def add_variables(
        self,
        shape: int | tuple[int, ...] | None = None,
        name: str = "",
        *,
        index: Iterable[Any] | None = None,
        lower: Data | None = 0.0,
        upper: Data | None = None,
        cost: Data = 0.0,
        integer: Data = False,
        binary: Data = False,
        semicontinuous: Data = False,
        priority: Data = 0,
    ) -> VariableBlock:
        """A block of new variables, named `name[i,j]`: an array of this shape, or one for each key of `index`.

        Each keyword is one value, or an array that fits the shape. With keys it may be a dict or a Series.
        """
        if index is not None and shape is not None:
            raise InputError("give a block a shape or an index, not both; with an index, write name=...")
        keys = None if index is None else Keys.of(index)
        shape = _shape(shape) if keys is None else (len(keys),)
        is_binary = Variable.binary.checked(binary, shape, keys)
        least, most = Variable.lower.checked(lower, shape, keys), Variable.upper.checked(upper, shape, keys)
        vectors = {
            "cost": Variable.cost.checked(cost, shape, keys),
            "col_lower": np.where(is_binary, np.maximum(least, 0.0), least) if is_binary.any() else least,
            "col_upper": np.where(is_binary, np.minimum(most, 1.0), most) if is_binary.any() else most,
            "integer": is_binary | Variable.integer.checked(integer, shape, keys),
            "semicontinuous": Variable.semicontinuous.checked(semicontinuous, shape, keys),
            "priority": Variable.priority.checked(priority, shape, keys),
        }
        self._names("col_names").new.append((_text(name), shape if keys is None else keys))
        draft = self._edit()
        first = len(draft.vectors["cost"]) + len(self._columns.gone)
        draft.priorities(len(draft.vectors["cost"]))
        for field, values in vectors.items():
            draft.extend(field, values)
        return VariableBlock(self, np.arange(first, first + math.prod(shape), dtype=np.int32).reshape(shape), keys)

    def add(
        self,
        comparison: Comparison | Iterable[Comparison] | Mapping[Any, Comparison],
        name: str = "",
        *,
        index: Iterable[Any] | None = None,
    ) -> Constraint:
        """Add a comparison as a row. A comparison of blocks, or a sequence of single ones, gives a block of rows.

        That has the keys of the blocks, of a dict of comparisons, or of `index`.
        """
        keys = None if index is None else Keys.of(index)
        if isinstance(comparison, Comparison):
            body = self._own(comparison._body, Expression | ExpressionBlock)
            listed, shape = [comparison], body.shape
            if shape and body._has_keys:
                if keys is not None:
                    raise InputError("this comparison has keys already; leave out `index`")
                keys = body._keys
        else:
            if isinstance(comparison, Mapping):
                keys = Keys(list(comparison)) if keys is None else keys
                comparison = [comparison[key] for key in keys.labels if key in comparison]
            listed = comparisons(comparison)
            if any(self._own(each._body, Expression | ExpressionBlock).shape for each in listed):
                raise InputError("a sequence may hold only single comparisons; add each block by itself")
            shape = (len(listed),)
        if keys is not None and shape != (len(keys),):
            raise InputError(f"the index has {len(keys)} keys, for comparisons of the shape {shape}")
        if len(self._columns.gone):
            for each in listed:  # a removed variable must show before anything has changed
                self._columns.places(each._body._terms().columns)
        self._names("row_names").new.append((_text(name), shape if keys is None else keys) if shape else _text(name))
        first = len(self._edit().vectors["row_lower"]) + len(self._rows.gone)
        for each in listed:
            self._add_rows(each, self._columns)
        return Constraint(self, np.arange(first, first + math.prod(shape)).reshape(shape) if shape else first, keys)

    def set_objective(self, expression: Expression | float, *, maximize: bool = False) -> None:
        """Replace all costs, the constant and the sense."""
        cost, self.offset = self._costs(expression)
        self._edit().view("cost")[:] = cost
        self.maximize = bool(maximize)

    def coefficient(self, constraint: Constraint, variable: Variable | VariableBlock) -> Any:
        """The entry of the matrix. Blocks are paired entry by entry, and broadcast as arrays are."""
        rows, columns = self._paired(constraint, variable)
        self._settle("matrix")
        values = self.__dict__["matrix"].tocsc()[rows.ravel(), columns.ravel()] if rows.size else np.zeros(0)
        return np.asarray(values).reshape(rows.shape) if rows.shape else float(values.item())

    def set_coefficient(self, constraint: Constraint, variable: Variable | VariableBlock, value: Data) -> None:
        """Change an entry of the matrix, which may be or become zero. Blocks are paired as in `coefficient`."""
        rows, columns = self._paired(constraint, variable)
        keys = variable._keys if constraint._keys is None else constraint._keys
        values = spread(value if keys is None else keys.aligned(value), rows.shape, "a coefficient")
        self._edit().change_entries(rows.ravel(), columns.ravel(), values)

    def variable(self, name: str | Variable | VariableBlock) -> Any:
        """The column of this name, as in a model that was read from a file; or a copy's own for its original's."""
        if isinstance(name, Variable | VariableBlock):
            return self._own(name, Variable | VariableBlock)
        return self._variable(self._place("col_names", name, "column"))

    def constraint(self, name: str | Constraint) -> Constraint:
        """The row of this name; or a copy's own for its original's."""
        if isinstance(name, Constraint):
            return self._own(name, Constraint)
        return Constraint(self, self._rows.ids(self._place("row_names", name, "row")))

    @property
    def variables(self) -> VariableBlock:
        """All columns, in order."""
        return VariableBlock(self, self._columns.ids(np.arange(len(self._vector("cost")), dtype=np.int32)))

    @property
    def constraints(self) -> Constraint:
        """All rows, in order."""
        return Constraint(self, self._rows.ids(np.arange(len(self._vector("row_lower")))))

    def _column_entries(self, column: Mapping[Constraint, Data]) -> tuple[Any, FloatArray]:
        places, values = list[int](), list[float]()
        for given, value in column.items():
            rows = self._own(given, Constraint)
            if not rows.shape and isinstance(value, float | int) and value - value == 0:
                places.append(rows.index)
                values.append(value)
                continue
            if rows._keys is not None and isinstance(value, Mapping):  # a column is sparse, so keys may be left out
                rows, value = rows[list(value)], list(value.values())
            places += np.asarray(rows.index).ravel().tolist()
            values += spread(
                value if rows._keys is None else rows._keys.aligned(value), rows.shape, "a coefficient"
            ).tolist()
        return np.array(places, dtype=np.int32), np.array(values, dtype=np.float64)

    def _paired(self, constraint: Any, variable: Any) -> tuple[Any, ...]:
        rows, columns = self._own(constraint, Constraint), self._own(variable, Variable | VariableBlock)
        if rows._keys is not None and columns._keys is not None:
            columns = columns._at(rows._keys.places_in(columns._keys, exact=False))
        try:
            return np.broadcast_arrays(rows.index, columns.index)
        except ValueError:
            raise InputError(f"rows of the shape {rows.shape} do not pair with variables of {columns.shape}") from None

    def _add_rows(self, comparison: Comparison, numbering: Numbering) -> None:
        """`numbering` is that of the model whose variables the comparison holds."""
        draft, body = self._edit(), comparison._body
        lower, upper = comparison._lower - body._constant, comparison._upper - body._constant
        if isinstance(body, Expression) and not len(numbering.gone):
            draft.add_row(body._pairs[: body._size], lower, upper)
        else:
            draft.add_rows(numbering.placed(body._terms()), lower, upper)

    def _costs(self, expression: Any) -> tuple[FloatArray, float]:
        count = len(self._vector("cost"))
        if not isinstance(expression, Expression | ExpressionBlock):
            expression = Expression(self, (), 0, float(spread(expression, (), "the objective")[0]))
        if self._own(expression, Expression | ExpressionBlock).shape:
            raise InputError(f"the objective has the shape {expression.shape}; write `.sum()` or `costs @ x`")
        terms = self._columns.placed(expression._terms())
        return numbers(np.bincount(terms.columns, terms.values, count), "a cost"), float(expression._constant)

    def _own(self, handle: Any, kind: Any) -> Any:
        """The handle, or the copy's own for one of its original."""
        if not isinstance(handle, kind):
            wanted = "a constraint that model.add returned" if kind is Constraint else "a variable"
            raise InputError(f"expected {wanted}, not {type(handle).__name__}")
        if handle._model is self:
            return handle
        is_row = isinstance(handle, Constraint)
        shared = self.__dict__.get("_origins", {}).get(handle._model.__dict__.get("_token"))
        if shared is None or np.max(handle._ids if is_row else handle._terms().columns, initial=-1) >= shared[is_row]:
            raise InputError(FOREIGN)
        if is_row or isinstance(handle, VariableBlock):
            return type(handle)(self, handle._ids, handle._keys)
        return self._with_id(handle._ids) if isinstance(handle, Variable) else handle

    def _variable(self, index: int) -> Variable:
        return self._with_id(self._columns.ids(int(index)))

    def _with_id(self, number: int) -> Variable:
        """One object for each column, so that variables can be the keys of a dict."""
        known = self.__dict__.setdefault("_known", {})
        variable = known.get(number)
        return known.setdefault(number, Variable(self, number)) if variable is None else variable


def comparisons(given: Any) -> list[Comparison]:
    """One comparison or several, as a list."""
    several = isinstance(given, Iterable) and not isinstance(given, ExpressionBlock | str)
    listed = list(given) if several else [given]
    for each in listed:
        if isinstance(each, bool | np.bool_):
            raise InputError(
                f"the comparison is just {each}, since it holds no variable (as with an empty sum); "
                "leave it out, or write `0 * x` on one side"
            )
        if not isinstance(each, Comparison):
            raise InputError(f"expected a comparison such as `x + y <= 1`, not {type(each).__name__}")
    return listed


def _text(name: Any) -> str:
    if not isinstance(name, str):
        raise InputError(f"a name must be text, not {type(name).__name__}; bounds are keywords, as in upper=5")
    return name


def _shape(given: Any) -> tuple[int, ...]:
    try:
        shape = tuple(map(operator.index, given if isinstance(given, tuple | list) else (given,)))
    except TypeError:
        shape = ()
    if not shape or min(shape) < 0:
        raise InputError(
            f"a block's shape is a count or a tuple of counts, as in (3, 4), not {given!r:.80}; "
            "for keys, write index=..."
        )
    return shape
