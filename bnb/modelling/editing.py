"""The methods that build and change a model.

An edit moves the model's arrays into a `Draft`, and the next read of any of them moves them back. So a run of edits
takes linear time, and whoever reads the model sees only plain arrays. Names make the same trip on their own.
"""

import math
import operator
import threading
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bnb.errors import InputError
from bnb.modelling.blocks import ExpressionBlock, VariableBlock
from bnb.modelling.constraints import Comparison, Constraint
from bnb.modelling.draft import NUMBERS, Draft, Names
from bnb.modelling.scalars import Expression, Variable
from bnb.modelling.terms import FOREIGN, numbers, spread
from lpcore.arrays import FloatArray

NAMES = {"col_names": ("cost", "x"), "row_names": ("row_lower", "c")}  # a vector of their length, and their prefix

_settling = threading.RLock()  # threads may read one model at once


class Editable:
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
        column: Mapping[Constraint, ArrayLike] | None = None,
    ) -> Variable:
        """A new variable. A bound of None is no bound. `column` gives its coefficients in existing constraints."""
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        plain = isinstance(lower, float | int) and isinstance(upper, float | int) and isinstance(cost, float | int)
        if not (plain and lower < math.inf and upper > -math.inf and cost - cost == 0):
            lower, upper = Variable.lower.checked(lower, ())[0], Variable.upper.checked(upper, ())[0]
            cost = Variable.cost.checked(cost, ())[0]
        entries = [
            (np.ravel(self._own(rows, Constraint).index), spread(values, rows.shape, "a coefficient"))
            for rows, values in (column.items() if column else ())
        ]
        self._names("col_names").new.append(_text(name))
        draft = self._edit()
        vectors = draft.vectors
        index = len(vectors["cost"])
        vectors["cost"].append(cost)
        vectors["col_lower"].append(max(lower, 0.0) if binary else lower)
        vectors["col_upper"].append(min(upper, 1.0) if binary else upper)
        vectors["integer"].append(bool(integer or binary))
        vectors["semicontinuous"].append(bool(semicontinuous))
        for places, coefficients in entries:
            draft.add_entries(places, np.full(len(places), index), coefficients)
        return self._variable(index)

    def add_variables(
        self,
        shape: int | tuple[int, ...],
        name: str = "",
        *,
        lower: ArrayLike | None = 0.0,
        upper: ArrayLike | None = None,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
        binary: ArrayLike = False,
        semicontinuous: ArrayLike = False,
    ) -> VariableBlock:
        """A block of new variables, named `name[i,j]`. Each keyword is one value, or an array that fits the shape."""
        shape = _shape(shape)
        is_binary = spread(binary, shape, "binary") != 0
        lower, upper = Variable.lower.checked(lower, shape), Variable.upper.checked(upper, shape)
        vectors = {
            "cost": Variable.cost.checked(cost, shape),
            "col_lower": np.where(is_binary, np.maximum(lower, 0.0), lower) if is_binary.any() else lower,
            "col_upper": np.where(is_binary, np.minimum(upper, 1.0), upper) if is_binary.any() else upper,
            "integer": is_binary | (spread(integer, shape, "integer") != 0),
            "semicontinuous": spread(semicontinuous, shape, "semicontinuous"),
        }
        self._names("col_names").new.append((_text(name), shape))
        draft = self._edit()
        first = len(draft.vectors["cost"])
        for field, values in vectors.items():
            draft.extend(field, values)
        return VariableBlock(self, np.arange(first, first + math.prod(shape), dtype=np.int32).reshape(shape))

    def add(self, comparison: Comparison | Iterable[Comparison], name: str = "") -> Constraint:
        """Add a comparison as a row. A comparison of blocks, or a sequence of single ones, gives a block of rows."""
        if isinstance(comparison, Comparison):
            self._own(comparison._body, Expression | ExpressionBlock)
            shape = comparison._body.shape
            self._names("row_names").new.append((_text(name), shape) if shape else _text(name))
            first = self._add_rows(comparison)
            return Constraint(self, np.arange(first, first + math.prod(shape)).reshape(shape) if shape else first)
        listed = comparisons(comparison)
        if any(self._own(each._body, Expression | ExpressionBlock).shape for each in listed):
            raise InputError("a sequence may hold only single comparisons; add each block by itself")
        self._names("row_names").new.append((_text(name), (len(listed),)))
        return Constraint(self, np.array([self._add_rows(each) for each in listed], dtype=np.int64))

    def set_objective(self, expression: Expression | float, *, maximize: bool = False) -> None:
        """Replace all costs, the constant and the sense."""
        cost, self.offset = self._costs(expression)
        self._edit().view("cost")[:] = cost
        self.maximize = bool(maximize)

    def variable(self, name: str) -> Variable:
        """The column of this name, as in a model that was read from a file."""
        return self._variable(self._place("col_names", name, "column"))

    def constraint(self, name: str) -> Constraint:
        """The row of this name."""
        return Constraint(self, self._place("row_names", name, "row"))

    @property
    def variables(self) -> VariableBlock:
        """All columns, in order."""
        return VariableBlock(self, np.arange(len(self._vector("cost")), dtype=np.int32))

    @property
    def constraints(self) -> Constraint:
        """All rows, in order."""
        return Constraint(self, np.arange(len(self._vector("row_lower"))))

    def _add_rows(self, comparison: Comparison) -> int:
        draft, body = self._edit(), comparison._body
        first = len(draft.vectors["row_lower"])
        lower, upper = comparison._lower - body._constant, comparison._upper - body._constant
        if isinstance(body, Expression):
            draft.add_row(body._pairs[: body._size], lower, upper)
        else:
            draft.add_rows(body._terms(), lower, upper)
        return first

    def _costs(self, expression: Any) -> tuple[FloatArray, float]:
        count = len(self._vector("cost"))
        if not isinstance(expression, Expression | ExpressionBlock):
            expression = Expression(self, (), 0, float(spread(expression, (), "the objective")[0]))
        if self._own(expression, Expression | ExpressionBlock).shape:
            raise InputError(f"the objective has the shape {expression.shape}; write `.sum()` or `costs @ x`")
        terms = expression._terms()
        return numbers(np.bincount(terms.columns, terms.values, count), "a cost"), float(expression._constant)

    def _own(self, handle: Any, kind: Any) -> Any:
        if not isinstance(handle, kind):
            wanted = "a constraint that model.add returned" if kind is Constraint else "a variable"
            raise InputError(f"expected {wanted}, not {type(handle).__name__}")
        if handle._model is not self:
            raise InputError(FOREIGN)
        return handle

    def _variable(self, index: int) -> Variable:
        """One object for each column, so that variables can be the keys of a dict."""
        known = self.__dict__.setdefault("_known", {})
        variable = known.get(index)
        return known.setdefault(index, Variable(self, index)) if variable is None else variable

    def _edit(self) -> Draft:
        state = self.__dict__
        if "_draft" not in state:
            state["_draft"] = Draft(state)
            for field in NUMBERS:
                del state[field]
        return state["_draft"]

    def _vector(self, field: str) -> Any:
        with _settling:
            state = self.__dict__
            sound = isinstance(state.get(field), np.ndarray) and (len(state[field]) or not len(state["cost"]))
            return state[field] if sound else self._edit().view(field)

    def _names(self, field: str) -> Names:
        state, key = self.__dict__, f"_{field}"
        if key not in state:
            vector, prefix = NAMES[field]
            state[key] = Names(state[field], len(self._vector(vector)), prefix)
            del state[field]
        return state[key]

    def _listed(self, field: str) -> list[str]:
        if not getattr(self, field):
            self._names(field)
        return getattr(self, field)

    def _name(self, field: str, index: int) -> str:
        return self._listed(field)[index]

    def _place(self, field: str, name: str, kind: str) -> int:
        names, key = self._listed(field), f"_places_of_{field}"
        place = self.__dict__.get(key, {}).get(name, len(names))
        if place >= len(names) or names[place] != name:
            self.__dict__[key] = {each: k for k, each in enumerate(names)}
            if name not in self.__dict__[key]:
                raise InputError(f"the model has no {kind} named {name!r}")
        return self.__dict__[key][name]

    def _settle(self, field: str) -> None:
        with _settling:
            state = self.__dict__
            if field in NUMBERS and "_draft" in state:
                state.update(state["_draft"].fields())
                del state["_draft"]
            elif field in NAMES and f"_{field}" in state:
                state[field] = state[f"_{field}"].listed()
                del state[f"_{field}"]

    def __getstate__(self) -> dict[str, Any]:
        for field in ("matrix", *NAMES):
            self._settle(field)
        public = {key: value for key, value in self.__dict__.items() if not key.startswith("_")}
        return {key: value.copy() if isinstance(value, list) else value for key, value in public.items()}

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            self._settle(name)
            return object.__getattribute__(self, name)

        def __setattr__(self, name: str, value: Any) -> None:
            state = self.__dict__
            if "_draft" in state or "_col_names" in state or "_row_names" in state:
                self._settle(name)
            state[name] = value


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
        raise InputError(f"a block's shape is a count or a tuple of counts, as in (3, 4), not {given!r}")
    return shape
