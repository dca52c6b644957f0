"""Comparisons of expressions, and the rows that they become in a model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from bnb.errors import InputError
from bnb.modelling import display
from bnb.modelling.handles import Side, keys_of
from bnb.modelling.keys import Keys
from bnb.modelling.terms import Indices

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


class Constraint:
    """A row of a model, or a block of rows. `lower` and `upper` are its sides, and may be set.

    The sides are those that remain once all variables are on the left and all constants on the right.
    """

    __slots__ = ("_ids", "_keys", "_model", "shape")

    lower = Side("row_lower", -np.inf)
    """The lower side. Setting it to None removes it."""
    upper = Side("row_upper", np.inf)
    """The upper side. Setting it to None removes it."""

    def __init__(self, model: Editable, index: int | Indices, keys: Keys | None = None) -> None:
        self._model, self._ids, self._keys = model, index, keys
        self.shape: tuple[int, ...] = () if isinstance(index, int) else index.shape

    @property
    def index(self) -> Any:
        """The places in the model's arrays."""
        return self._model._rows.places(self._ids)

    @property
    def name(self) -> str:
        """The name of a single row."""
        if self.shape:
            raise InputError("each row of a block has a name of its own; write block[k].name")
        return self._model._name("row_names", self.index)

    def keys(self) -> list[Any]:
        """The keys of a block of rows, in order."""
        return keys_of(self)

    def items(self) -> Iterator[tuple[Any, Constraint]]:
        """Each key with its row."""
        return zip(self.keys(), self, strict=True)

    def __getitem__(self, key: Any) -> Constraint:
        key, keys = (key, None) if self._keys is None else self._keys.find(key)
        chosen = (self._ids if isinstance(self._ids, np.ndarray) else np.asarray(self._ids))[key]
        return Constraint(self._model, chosen if chosen.ndim else int(chosen), keys)

    def __iter__(self) -> Iterator[Constraint]:
        return (Constraint(self._model, ids if ids.ndim else int(ids)) for ids in np.asarray(self._ids))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constraint) and other._model is self._model and np.array_equal(other._ids, self._ids)

    def __hash__(self) -> int:
        return hash(self._ids if isinstance(self._ids, int) else self.shape)

    def __repr__(self) -> str:
        if self.shape:
            return f"<{np.size(self._ids)} constraints of shape {self.shape}>"
        return display.rows(self._model, [self.index])[0] if self._model._rows.holds(self._ids) else "<removed row>"
