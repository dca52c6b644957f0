"""What variables, constraints and their blocks share: ids, keys, and attributes that live in the model's arrays."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bnb.errors import InputError
from bnb.modelling.keys import Keys
from bnb.modelling.terms import spread
from lpcore.arrays import FloatArray

LARGEST_PRIORITY = 2**31 - 1


class Stored:
    """An attribute that is a finite number for each entry."""

    def __init__(self, field: str) -> None:
        self.field = field

    def __set_name__(self, _: type, name: str) -> None:
        self.name = name

    def __get__(self, handle: Any, _: type | None = None) -> Any:
        return self if handle is None else presented(self.read(handle._model, handle.index), handle)

    def __set__(self, handle: Any, given: Any) -> None:
        values, places = self.checked(given, handle.shape, handle._keys), handle.index
        if type(values) is tuple:
            handle._model._set_one(self.field, places, values[0])
        else:
            self.write(handle._model._edit(), np.ravel(places), values)

    def read(self, model: Any, places: Any) -> Any:
        return model._vector(self.field)[places].astype(np.float64)

    def write(self, draft: Any, places: Any, values: FloatArray) -> None:
        draft.view(self.field)[places] = values

    def checked(self, given: Any, shape: tuple[int, ...], keys: Keys | None = None) -> Any:
        if not shape and isinstance(given, float) and math.isfinite(given):
            return (given,)
        return spread(given if keys is None else keys.aligned(given), shape, f"the {self.name}")


class Side(Stored):
    """A bound or a side, for which None and the infinity `absent` mean that there is none."""

    def __init__(self, field: str, absent: float) -> None:
        super().__init__(field)
        self.absent = absent

    def checked(self, given: Any, shape: tuple[int, ...], keys: Keys | None = None) -> Any:
        given = self.absent if given is None else given if keys is None else keys.aligned(given)
        if not shape and isinstance(given, (float, int)) and (math.isfinite(given) or given == self.absent):
            return (given,)
        what = f"the {self.name} limit"
        values = spread(given, shape, what, infinite=True)
        if (values == -self.absent).any():
            raise InputError(f"{what} is {-self.absent}, which no number meets; write {self.absent} for none")
        return values


class Mark(Stored):
    def read(self, model: Any, places: Any) -> Any:
        return model._vector(self.field)[places] != 0

    def checked(self, given: Any, shape: tuple[int, ...], keys: Keys | None = None) -> Any:
        return spread(given if keys is None else keys.aligned(given), shape, self.name) != 0


class Binary(Mark):
    """Setting it makes a variable integer within 0 and 1, or else continuous."""

    def read(self, model: Any, places: Any) -> Any:
        within = (model._vector("col_lower")[places] >= 0) & (model._vector("col_upper")[places] <= 1)
        return super().read(model, places) & within

    def write(self, draft: Any, places: Any, values: Any) -> None:
        super().write(draft, places, values)
        lower, upper, chosen = draft.view("col_lower"), draft.view("col_upper"), places[values]
        lower[chosen], upper[chosen] = np.maximum(lower[chosen], 0.0), np.minimum(upper[chosen], 1.0)


class Priority(Stored):
    def read(self, model: Any, places: Any) -> Any:
        return model._vector(self.field)[places].astype(np.int32)

    def checked(self, given: Any, shape: tuple[int, ...], keys: Keys | None = None) -> Any:
        values = np.asarray(super().checked(given, shape, keys))
        if ((values != np.rint(values)) | (np.abs(values) > LARGEST_PRIORITY)).any():
            raise InputError(f"a priority must be a whole number, of a size up to {LARGEST_PRIORITY}")
        return values


class Columns:
    """One column or a block of them. `index` holds their places in the model's arrays, and the rest may be set."""

    __slots__ = ()
    _model: Any
    _ids: Any

    lower = Side("col_lower", -math.inf)
    """The lower bound. Setting it to None removes it."""
    upper = Side("col_upper", math.inf)
    """The upper bound. Setting it to None removes it."""
    cost = Stored("cost")
    """The coefficient in the objective."""
    integer = Mark("integer")
    """Whether the value must be whole."""
    binary = Binary("integer")
    semicontinuous = Mark("semicontinuous")
    """Whether the value may be zero as well as within the bounds."""
    priority = Priority("priority")
    """The search branches first on the columns of the highest priority."""

    @property
    def index(self) -> Any:
        """The place in the model's arrays."""
        return self._model._columns.places(self._ids)


class Rule:
    """An ordered set or a general constraint, for `Model.remove`. `helpers` were added to the model for it."""

    __slots__ = ("_field", "_helpers", "_model", "name")

    def __init__(self, model: Any, field: str, name: str, helpers: tuple[Any, ...] = ()) -> None:
        self._model, self._field, self.name, self._helpers = model, field, name, helpers

    def __repr__(self) -> str:
        return f"<{'ordered set' if self._field == 'sos' else 'general constraint'} {self.name!r}>"


def keys_of(block: Any) -> list[Any]:
    if block._keys is None or block._keys.loose:
        raise InputError("this block has no keys; make one with `index=`")
    return list(block._keys.labels)


def presented(values: Any, handle: Any) -> Any:
    """A plain number for a single handle, a Series for one with keys, and otherwise the array."""
    if not handle.shape:
        return values.item()
    return values if handle._keys is None or handle._keys.loose else handle._keys.series(values)
