"""Comparisons of expressions, and the rows that they become in a model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from bnb.errors import InputError
from bnb.modelling import display
from bnb.modelling.terms import Indices, spread

if TYPE_CHECKING:
    from bnb.modelling.blocks import ExpressionBlock
    from bnb.modelling.editing import Editable
    from bnb.modelling.scalars import Expression


class Comparison:
    """`lower <= body <= upper`, for one expression or a block. It binds nothing until `Model.add` is given it."""

    __slots__ = ("_body", "_lower", "_upper")

    def __init__(self, body: Expression | ExpressionBlock, lower: Any, upper: Any) -> None:
        self._body = body
        self._lower = lower
        self._upper = upper

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a comparison of variables is neither true nor false, so Python cannot chain it or use it in `if`, `and`, "
            "`or`, `in`, min or max; for `low <= e <= high` write `e.between(low, high)`, or add two constraints"
        )

    def __repr__(self) -> str:
        if self._body.shape:
            return f"<{np.prod(self._body.shape)} comparisons of shape {self._body.shape}>"
        return display.bounded(repr(self._body), float(self._lower), float(self._upper))


class Stored:
    """An attribute of a variable, a constraint or a block of them, which is kept in one of the model's arrays."""

    def __init__(self, field: str, forbidden: float | None = None) -> None:
        self.field = field
        self.forbidden = forbidden  # the infinity that no number meets; None if both are

    def __set_name__(self, _: type, name: str) -> None:
        self.name = name

    def __get__(self, handle: Any, _: type | None = None) -> Any:
        if handle is None:
            return self
        values = handle._model._vector(self.field)[handle.index]
        return values if handle.shape else float(values)

    def __set__(self, handle: Any, given: Any) -> None:
        values = self.checked(given, handle.shape)
        handle._model._edit().view(self.field)[np.ravel(handle.index)] = values

    def checked(self, given: Any, shape: tuple[int, ...]) -> Any:
        what = "the cost" if self.forbidden is None else f"the {self.name} limit"
        if given is None and self.forbidden is not None:
            given = -self.forbidden
        values = spread(given, shape, what, infinite=self.forbidden is not None)
        if self.forbidden is not None and (values == self.forbidden).any():
            raise InputError(f"{what} is {self.forbidden}, which no number meets; write {-self.forbidden} for none")
        return values


class Constraint:
    """A row of a model, or a block of rows. `lower` and `upper` are its sides, and may be set.

    The sides are those that remain once all variables are on the left and all constants on the right.
    """

    __slots__ = ("_model", "index", "shape")

    lower = Stored("row_lower", np.inf)
    upper = Stored("row_upper", -np.inf)

    def __init__(self, model: Editable, index: int | Indices) -> None:
        self._model = model
        self.index = index
        self.shape: tuple[int, ...] = () if isinstance(index, int) else index.shape

    @property
    def name(self) -> str:
        if not isinstance(self.index, int):
            raise InputError("each row of a block has a name of its own; write block[k].name")
        return self._model._name("row_names", self.index)

    def __getitem__(self, key: Any) -> Constraint:
        chosen = np.asarray(self.index)[key]
        return Constraint(self._model, chosen if chosen.ndim else int(chosen))

    def __iter__(self) -> Iterator[Constraint]:
        return (self[k] for k in range(len(np.asarray(self.index))))

    def __repr__(self) -> str:
        if isinstance(self.index, int):
            return display.rows(self._model, [self.index])[0]
        return f"<{self.index.size} constraints of shape {self.shape}>"
