"""The linear parts of many expressions at once, and the checks on the numbers that go into them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bnb.errors import InputError
from lpcore.arrays import FloatArray

Indices = NDArray[np.signedinteger[Any]]

PRODUCT = (
    "a product of variables is not linear; if one is binary, give the product a variable of its own and tie it "
    "with model.add_indicator"
)
FOREIGN = "this variable or constraint belongs to another model; use the ones that this model's add methods returned"


class Terms(NamedTuple):
    """Expression k is the sum of `values[p] * x[columns[p]]` for p from `start[k]` to `start[k + 1]`.

    A column may come more than once. The arrays are never changed.
    """

    start: Indices
    columns: Indices
    values: FloatArray

    def take(self, chosen: Indices) -> "Terms":
        first = self.start[chosen]
        counts = self.start[chosen + 1] - first
        start = np.concatenate(([0], np.cumsum(counts)))
        places = np.repeat(first - start[:-1], counts) + np.arange(start[-1])
        return Terms(start, self.columns[places], self.values[places])

    def scaled(self, factors: FloatArray) -> "Terms":
        each = factors if factors.ndim == 0 else np.repeat(factors, np.diff(self.start))
        return self._replace(values=self.values * each)

    def matrix(self, width: int | None = None) -> sparse.csr_array:
        width = int(self.columns.max(initial=0)) + 1 if width is None else width
        index = np.int32 if len(self.columns) < 2**31 else np.int64
        arrays = self.values, self.columns.astype(index, copy=False), self.start.astype(index, copy=False)
        return sparse.csr_array(arrays, shape=(len(self.start) - 1, width))


def stacked(parts: Sequence[Terms]) -> Terms:
    """The expressions of all parts, one after another."""
    if len(parts) == 1:
        return parts[0]
    shifts = np.cumsum([0, *(len(part.columns) for part in parts)])
    start = np.concatenate([[0], *(part.start[1:] + shift for part, shift in zip(parts, shifts, strict=False))])
    return Terms(start, np.concatenate([p.columns for p in parts]), np.concatenate([p.values for p in parts]))


def added(parts: Sequence[Terms]) -> Terms:
    """The sum, expression by expression, of parts of one length."""
    if len(parts) == 1:
        return parts[0]
    order = np.arange(len(parts) * (len(parts[0].start) - 1)).reshape(len(parts), -1).T.ravel()
    mixed = stacked(parts).take(order)
    return mixed._replace(start=mixed.start[:: len(parts)])


def numbers(given: Any, what: str, infinite: bool = False) -> FloatArray:
    """`given` as an array of its own, which holds no NaN, and no infinity unless that is allowed."""
    if type(given) is np.ndarray and given.dtype == np.float64 and np.count_nonzero(np.isfinite(given)) == given.size:
        return given.copy()
    try:
        if given is None or isinstance(given, str | bytes) or np.iscomplexobj(given):
            raise TypeError
        values = np.array(given.toarray() if sparse.issparse(given) else given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a real number or an array of them, not {type(given).__name__}") from None
    sound = ~np.isnan(values) if infinite else np.isfinite(values)
    if not sound.all():
        place = tuple(np.argwhere(~sound)[0].tolist())
        advice = "write a number, or math.inf for no limit" if infinite else "write a finite number"
        raise InputError(f"{what} is {values[place]}{f' at {list(place)}' if place else ''}; {advice}")
    return values


def spread(given: Any, shape: tuple[int, ...], what: str, infinite: bool = False) -> FloatArray:
    """A checked number for each place of `shape`, in one dimension."""
    values = numbers(given, what, infinite)
    try:
        return values.ravel() if values.shape == shape else np.broadcast_to(values, shape).ravel()
    except ValueError:
        raise InputError(f"{what} has the shape {values.shape}; give one number or an array of shape {shape}") from None
