"""Single variables and expressions.

An expression's terms are the first `_size` items of a list `id, value, id, value, ...`. A sum appends to the
list of its longer operand, if nothing has been appended to it yet, and shares it. The operand still reads only its own
items, so expressions never change, and Python's `sum` takes linear time.
"""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from bnb.errors import InputError
from bnb.modelling import display
from bnb.modelling.constraints import Comparison
from bnb.modelling.handles import Columns
from bnb.modelling.terms import FOREIGN, PRODUCT, Terms, numbers

if TYPE_CHECKING:
    from bnb.modelling.blocks import ExpressionBlock
    from bnb.modelling.editing import Editable

_NUMBER = (float, int, Real, np.bool_)  # the first two are much quicker to test


class Linear:
    """What single expressions and blocks refuse alike."""

    __slots__ = ()
    __array_ufunc__ = None  # NumPy then leaves its operators to ours
    __pandas_priority__ = 5000  # and so does pandas

    def __ne__(self, other: object) -> NoReturn:
        raise InputError("`!=` is not a linear constraint; choose between `<=` and `>=` with model.add_indicator")

    def __lt__(self, other: object) -> NoReturn:
        raise InputError(
            "a constraint cannot be strict; write `<=` or `>=`, and for integers move the side by 1. "
            "If this is Python's max or min, write model.add_max(y, terms) or model.add_min(y, terms) instead"
        )

    __gt__ = __lt__

    def __and__(self, other: object) -> NoReturn:
        raise InputError("`&` and `|` are not linear; write model.add_and(y, terms) or model.add_or(y, terms)")

    __or__ = __rand__ = __ror__ = __and__

    def __pow__(self, other: object) -> NoReturn:
        raise InputError(PRODUCT)

    def __rtruediv__(self, other: object) -> NoReturn:
        raise InputError("dividing by a variable is not linear; multiply both sides by it instead")

    def __abs__(self) -> NoReturn:
        raise InputError("abs(e) is not linear; add a variable y, and write model.add_abs(y, e)")

    def __bool__(self) -> NoReturn:
        raise InputError("a variable or expression is neither true nor false; for its value write result[x]")


class Expression(Linear):
    """A constant plus multiples of one model's variables."""

    __slots__ = ("_constant", "_model", "_pairs", "_size")
    shape: tuple[int, ...] = ()
    _keys = None

    def __init__(self, model: Editable, pairs: Any, size: int, constant: float) -> None:
        self._model = model
        self._pairs = pairs
        self._size = size
        self._constant = constant

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Expression):
            if other._model is not self._model:
                raise InputError(FOREIGN)
            long, short = (self, other) if self._size >= other._size else (other, self)
            pairs, size = long._pairs, long._size + short._size
            more = short._pairs if type(short._pairs) is tuple else short._listed()
            if type(pairs) is list and len(pairs) == long._size:
                pairs.extend(more)
                if len(pairs) == size:  # or else another thread has appended too
                    return Expression(self._model, pairs, size, self._constant + other._constant)
            return Expression(self._model, [*long._listed(), *more], size, self._constant + other._constant)
        if isinstance(other, _NUMBER):
            return Expression(self._model, self._pairs, self._size, self._constant + _finite(other, "a constant"))
        return self._block() + other

    __radd__ = __add__

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, _NUMBER):
            return self._block() * other
        factor = _finite(other, "a coefficient")
        if self._size == 2:
            pairs: Any = (self._pairs[0], self._pairs[1] * factor)
        elif isinstance(self._pairs, np.ndarray):
            pairs = self._pairs.copy()
            pairs[1::2] *= factor
        else:
            pairs = list(self._listed())
            pairs[1::2] = [value * factor for value in pairs[1::2]]
        return Expression(self._model, pairs, self._size, self._constant * factor)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / float(other)) if isinstance(other, _NUMBER) and other else self._block() / other

    def __neg__(self) -> Expression:
        return self * -1.0

    def __pos__(self) -> Expression:
        return self

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, Expression):
            return self + other * -1.0
        return self + -float(other) if isinstance(other, _NUMBER) else self._block() - other

    def __rsub__(self, other: Any) -> Any:
        return self * -1.0 + other

    def __le__(self, other: Any) -> Comparison:
        return Comparison(self - other, -math.inf, 0.0) if isinstance(other, Linear) else self.between(None, other)

    def __ge__(self, other: Any) -> Comparison:
        return Comparison(self - other, 0.0, math.inf) if isinstance(other, Linear) else self.between(other, None)

    def __eq__(self, other: Any) -> Comparison:  # type: ignore[override]
        if other is None:
            return NotImplemented
        return Comparison(self - other, 0.0, 0.0) if isinstance(other, Linear) else self.between(other, other)

    __hash__ = object.__hash__

    def between(self, lower: Any, upper: Any) -> Comparison:
        """`lower <= self <= upper`, where None is no limit."""
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if isinstance(lower, _NUMBER) and isinstance(upper, _NUMBER):
            if float(lower) < math.inf and float(upper) > -math.inf:
                return Comparison(self, float(lower), float(upper))
        return self._block().between(lower, upper)

    def __repr__(self) -> str:
        terms = self._terms()
        if not self._model._columns.holds(terms.columns).all():
            return "<expression of a removed variable>"
        return display.linear(self._model, self._model._columns.places(terms.columns), terms.values, self._constant)

    def _listed(self) -> Any:
        return self._pairs.tolist() if isinstance(self._pairs, np.ndarray) else self._pairs[: self._size]

    def _terms(self) -> Terms:
        pairs = np.asarray(self._pairs[: self._size], dtype=np.float64)
        return Terms(np.array([0, self._size // 2]), pairs[::2].astype(np.int32), pairs[1::2])

    def _block(self) -> ExpressionBlock:
        from bnb.modelling.blocks import ExpressionBlock

        return ExpressionBlock(self._model, (self._terms(),), np.array(self._constant))


class Variable(Expression, Columns):
    """A column of a model, whose bounds, cost, type and priority may be set."""

    __slots__ = ("_ids",)

    def __init__(self, model: Editable, index: int) -> None:
        super().__init__(model, (index, 1.0), 2, 0.0)
        self._ids = index

    @property
    def name(self) -> str:
        """The name of the column."""
        return self._model._name("col_names", self.index)


def _finite(number: Any, what: str) -> float:
    value = float(number)
    return value if value - value == 0 else float(numbers(value, what))
