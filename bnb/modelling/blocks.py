"""Blocks of variables and expressions, which index, broadcast and multiply as NumPy's arrays do."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from scipy import sparse

from bnb.errors import InputError
from bnb.modelling.constraints import Comparison, Constraint
from bnb.modelling.deference import make_pandas_defer
from bnb.modelling.handles import Columns, keys_of
from bnb.modelling.keys import Keys, is_pandas, split
from bnb.modelling.scalars import Expression, Linear
from bnb.modelling.terms import FOREIGN, PRODUCT, Indices, Terms, added, numbers
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.modelling.editing import Editable


class ExpressionBlock(Linear):
    """An array of expressions. A result with no dimension left is a single `Expression`.

    A block with keys has one dimension. It is indexed by them, and they match it to dicts, Series and other blocks.
    """

    __slots__ = ("_constant", "_keys", "_model", "_parts", "_places")

    def __init__(
        self, model: Editable, parts: tuple[Terms, ...], constant: FloatArray, keys: Keys | None = None
    ) -> None:
        self._model, self._keys = model, keys
        self._parts = parts  # their sum is put off, so that adding many blocks copies each only once
        self._constant = constant
        self._places: Indices | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each dimension."""
        return self._constant.shape

    @property
    def size(self) -> int:
        """The number of entries."""
        return self._constant.size

    @property
    def T(self) -> Any:
        """The block with its dimensions reversed."""
        return self if self._has_keys else self._chosen(self._numbered().T)

    def reshape(self, *shape: Any) -> Any:
        """The same entries in another shape."""
        try:
            return self._chosen(self._numbered().reshape(*shape))
        except ValueError:
            raise InputError(f"a block of shape {self.shape} needs a new shape of {self.size} places") from None

    def keys(self) -> list[Any]:
        """The keys of the entries, in order."""
        return keys_of(self)

    def items(self) -> Iterator[tuple[Any, Any]]:
        """Each key with its entry."""
        return zip(self.keys(), self, strict=True)

    def sum(self, axis: Any = None, *pattern: Any, by: Any = None, index: Any = None) -> Any:
        """The sum of all entries, or along the given axes.

        With keys, `sum("a", "*")` is that of the entries that match. `sum(by=level)` is a block with a sum for each
        value of that part of the keys, or for each key of `index`, where some may be empty.
        """
        if (
            pattern
            or by is not None
            or index is not None
            or not isinstance(axis, int | np.integer | tuple | list | None)
        ):
            return self._sum_by_keys((axis, *pattern), by, index)
        every = tuple(range(len(self.shape)))
        summed = every if axis is None else normalize_axis_tuple(np.ravel(axis).tolist(), len(every))
        constant = np.asarray(self._constant.sum(axis=summed))
        terms = self._terms().take(self._numbered().transpose(*(k for k in every if k not in summed), *summed).ravel())
        start = terms.start[np.arange(constant.size + 1) * math.prod(self.shape[k] for k in summed)]
        return self._made((terms._replace(start=start),), constant)

    def between(self, lower: Any, upper: Any) -> Comparison:
        """`lower <= self <= upper`, where None is no limit."""
        if isinstance(lower, Linear) or isinstance(upper, Linear):
            raise InputError("the limits of `between` must be numbers; with variables, add two constraints")
        body = self._met(lower, exact=True)[0]._met(upper, exact=True)[0] if self._has_keys else self
        lower = numbers(-math.inf if lower is None else body._met(lower, exact=True)[1], "a side", infinite=True)
        upper = numbers(math.inf if upper is None else body._met(upper, exact=True)[1], "a side", infinite=True)
        body = body._broadcast(_common(body.shape, lower.shape, upper.shape))
        lower, upper = Constraint.lower.checked(lower, body.shape), Constraint.upper.checked(upper, body.shape)
        return Comparison(body, np.reshape(lower, body.shape), np.reshape(upper, body.shape))

    def __len__(self) -> int:
        return len(self._constant)

    def __iter__(self) -> Iterator[Any]:
        return (self._at(k) for k in range(len(self)))

    def __contains__(self, key: Any) -> bool:
        if self._keys is None or self._keys.loose:
            raise InputError("`in` asks for a key, and this block has none; make one with `index=`")
        return key in self._keys.places

    def __getitem__(self, key: Any) -> Any:
        return self._at(key) if self._keys is None or self._keys.loose else self._at(*self._keys.find(key))

    def __add__(self, other: Any) -> Any:
        left, other = self._met(other, exact=True)
        if isinstance(other, Expression | ExpressionBlock):
            if other._model is not self._model:
                raise InputError(FOREIGN)
            shape = _common(left.shape, other.shape)
            left, right = left._broadcast(shape), other._block()._broadcast(shape)
            keys = left._keys if left._has_keys or right._keys is None else right._keys
            return self._made(left._addends() + right._addends(), left._constant + right._constant, keys)
        constant = numbers(other, "a constant")
        left = left._broadcast(_common(left.shape, constant.shape))
        return self._made(left._addends(), left._constant + constant, left._keys_with(other))

    __radd__ = __add__

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Linear):
            raise InputError(PRODUCT)
        if isinstance(other, sparse.spmatrix | np.matrix):
            raise InputError("`*` with a matrix is ambiguous; write `A @ x` for the matrix product")
        left, other = self._met(other, exact=False)
        factors = numbers(other, "a coefficient")
        left = left._broadcast(_common(left.shape, factors.shape))
        each = np.broadcast_to(factors, left.shape).ravel() if factors.ndim else factors
        return self._made((left._terms().scaled(each),), left._constant * factors, left._keys_with(other))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, Linear):
            other.__rtruediv__(self)
        left, other = self._met(other, exact=False)
        divisors = numbers(other, "a divisor")
        if not divisors.all():
            raise InputError("an expression is divided by zero; write a divisor other than 0")
        return left * (1 / other if is_pandas(other, "Series") else 1 / divisors)

    def __neg__(self) -> Any:
        return self * -1.0

    def __pos__(self) -> ExpressionBlock:
        return self

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, Expression | ExpressionBlock):
            return self + -other
        left, other = self._met(other, exact=True)
        negated = -numbers(other, "a constant")
        return left + (type(other)(negated, other.index) if is_pandas(other, "Series") else negated)

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __rmatmul__(self, other: Any) -> Any:
        if is_pandas(other, "DataFrame"):
            return self._by_table(other)
        weights, kept = _weights(self._in_order(other), transposed=False)
        if len(self.shape) not in (1, 2) or weights.shape[1] != self.shape[0]:
            raise _mismatch(np.shape(other), self.shape)
        return self._combined(weights, kept)

    def __matmul__(self, other: Any) -> Any:
        if is_pandas(other, "DataFrame") and len(self.shape) == 1:
            return self._by_table(other.T)
        weights, kept = _weights(self._in_order(other), transposed=True)
        if len(self.shape) not in (1, 2) or weights.shape[1] != self.shape[-1]:
            raise _mismatch(self.shape, np.shape(other))
        if len(self.shape) == 1:
            return self._combined(weights, kept)
        return self.T._combined(weights, kept).T

    def __le__(self, other: Any) -> Comparison:
        return (self - other).between(None, 0.0) if isinstance(other, Linear) else self.between(None, other)

    def __ge__(self, other: Any) -> Comparison:
        return (self - other).between(0.0, None) if isinstance(other, Linear) else self.between(other, None)

    def __eq__(self, other: Any) -> Comparison:  # type: ignore[override]
        if other is None:
            return NotImplemented
        return (self - other).between(0.0, 0.0) if isinstance(other, Linear) else self.between(other, other)

    __hash__ = object.__hash__

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """One opaque object, which is how SciPy's sparse matrices know to leave `@` to us."""
        if dtype not in (None, object):
            raise InputError("a block of variables holds no numbers; for its values write result[x]")
        opaque = np.empty((), dtype=object)
        opaque[()] = self
        return opaque

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        if function is np.sum:
            return self.sum(*arguments[1:], **keywords)
        if function is np.dot:
            return arguments[0] @ arguments[1]
        if function in (np.max, np.min, np.amax, np.amin):
            raise InputError("numpy's max and min cannot take variables; write model.add_max(y, terms) or add_min")
        raise InputError(f"numpy.{function.__name__} cannot take variables; use operators, `@`, indexing or .sum()")

    def __repr__(self) -> str:
        shown = ", ".join(repr(self._chosen(np.array(k))) for k in range(min(self.size, 4)))
        return f"<block of shape {self.shape}: {shown}{', ...' if self.size > 4 else ''}>"

    @property
    def _has_keys(self) -> bool:
        return self._keys is not None and not self._keys.loose

    def _met(self, other: Any, exact: bool) -> tuple[ExpressionBlock, Any]:
        """Both operands with their keys in one order. The one with fewer named levels is repeated."""
        is_block = isinstance(other, ExpressionBlock)
        if self._keys is None or (self._keys.loose and not (is_block and other._has_keys)):
            return self, other
        keys, values = (other._keys, other) if is_block else split(other, self._keys)
        if keys is None:
            return self, other
        if self._keys.is_coarser(keys) or (self._keys.loose and not keys.is_coarser(self._keys)):
            firm = Keys(keys.source, keys.names) if keys.loose else keys
            return self._at(keys.places_in(self._keys, exact), firm), values
        places, firm = self._keys.places_in(keys, exact), Keys(self._keys.source) if self._keys.loose else self._keys
        return self, other._at(places, firm) if is_block else np.asarray(values)[places]

    def _keys_with(self, data: Any) -> Keys | None:
        if self._keys is None and is_pandas(data, "Series") and self.shape == data.shape:
            return Keys(data.index, loose=True)
        return self._keys

    def _in_order(self, weights: Any) -> Any:
        return weights if self._keys is None or self._keys.loose else self._keys.aligned(weights)

    def _by_table(self, table: Any) -> Any:
        """`table @ self`, with the keys of the table's rows."""
        block = self
        if self._keys is not None and self._has_keys:
            block = self._at(Keys(table.columns).places_in(self._keys, exact=True))
        product = block.__rmatmul__(numbers(table, "a coefficient"))
        if len(product.shape) == 1:
            product._keys = Keys.of(table.index) if self._has_keys else Keys(table.index, loose=True)
        return product

    def _sum_by_keys(self, pattern: tuple[Any, ...], by: Any, index: Any) -> Any:
        if self._keys is None or self._keys.loose:
            raise InputError("a sum by keys needs a block made with `index=`; an axis is a number")
        if by is None and index is None:
            return self._at(self._keys.matching(pattern)[0]).sum()
        if by is None or pattern != (None,):
            raise InputError("a sum takes a pattern, or else `by` and perhaps `index`; select first, as in x['a', :]")
        groups, keys = self._keys.groups(by, index)
        members = np.array([place for group in groups for place in group], dtype=np.intp)
        start = np.cumsum([0, *map(len, groups)])
        terms, constant = self._mapped(Terms(start, members, np.ones(len(members))).matrix(len(self)))
        return self._made((terms,), constant, keys)

    def _at(self, place: Any, keys: Keys | None = None) -> Any:
        return self._chosen(np.asarray(self._numbered()[place]), keys)

    def _block(self) -> ExpressionBlock:
        return self

    def _addends(self) -> tuple[Terms, ...]:
        return self._parts

    def _terms(self) -> Terms:
        self._parts = (added(self._addends()),)
        return self._parts[0]

    def _numbered(self) -> Indices:
        if self._places is None:
            self._places = np.arange(self.size).reshape(self.shape)
        return self._places

    def _chosen(self, places: Indices, keys: Keys | None = None) -> Any:
        return self._made((self._terms().take(places.ravel()),), self._constant.flat[places], keys)

    def _broadcast(self, shape: tuple[int, ...]) -> ExpressionBlock:
        return self if shape == self.shape else self._chosen(np.broadcast_to(self._numbered(), shape))

    def _combined(self, weights: sparse.csr_array, kept: tuple[int, ...]) -> Any:
        """`weights @ self`, whose first dimensions are `kept`."""
        if len(self.shape) == 2:
            weights = sparse.kron(weights, sparse.eye_array(self.shape[1]), format="csr")
        terms, constant = self._mapped(weights)
        return self._made((terms,), constant.reshape(kept + self.shape[1:]))

    def _mapped(self, weights: sparse.csr_array) -> tuple[Terms, FloatArray]:
        product = weights @ self._terms().matrix()
        return Terms(product.indptr, product.indices, product.data), weights @ self._constant.ravel()

    def _made(self, parts: tuple[Terms, ...], constant: FloatArray, keys: Keys | None = None) -> Any:
        if constant.ndim:
            return ExpressionBlock(self._model, parts, constant, keys)
        terms = added(parts)
        pairs = np.column_stack((terms.columns, terms.values)).ravel()
        return Expression(self._model, pairs, len(pairs), float(constant))


class VariableBlock(ExpressionBlock, Columns):
    """An array of a model's columns, whose attributes may be set as those of a `Variable`."""

    __slots__ = ("_ids",)

    def __init__(self, model: Editable, index: Indices, keys: Keys | None = None) -> None:
        super().__init__(model, (), np.zeros(index.shape), keys)
        self._ids = index
        make_pandas_defer(ExpressionBlock)

    def _at(self, place: Any, keys: Keys | None = None) -> Any:
        return self._of(self._ids[place], keys)

    def _chosen(self, places: Indices, keys: Keys | None = None) -> Any:
        return self._of(self._ids.flat[places], keys)

    def _of(self, ids: Any, keys: Keys | None) -> Any:
        return VariableBlock(self._model, ids, keys) if ids.ndim else self._model._with_id(int(ids))

    def __rmatmul__(self, other: Any) -> Any:
        if type(other) is not np.ndarray or other.ndim != 1 or other.shape != self.shape:
            return super().__rmatmul__(other)
        values = numbers(other, "a coefficient")
        used = values.nonzero()[0]
        pairs = np.empty(2 * len(used))
        pairs[::2], pairs[1::2] = self._ids[used], values[used]
        return Expression(self._model, pairs, len(pairs), 0.0)

    def _addends(self) -> tuple[Terms, ...]:
        return self._parts or (Terms(np.arange(self.size + 1), self._ids.ravel(), np.ones(self.size)),)

    def _mapped(self, weights: sparse.csr_array) -> tuple[Terms, FloatArray]:
        index = self._ids.ravel()
        in_a_run = len(index) and (np.diff(index) == 1).all()
        columns = weights.indices + index[0] if in_a_run else index[weights.indices]
        return Terms(weights.indptr.copy(), columns, weights.data), np.zeros(weights.shape[0])


def _weights(given: Any, transposed: bool) -> tuple[sparse.csr_array, tuple[int, ...]]:
    """A matrix or a vector as rows with values of their own, and the dimension, if any, that a product keeps."""
    if isinstance(given, Linear):
        raise InputError(PRODUCT)
    matrix = given if sparse.issparse(given) else numbers(given, "a coefficient")
    if matrix.ndim not in (1, 2):
        raise InputError(f"`@` needs a vector or a matrix, not the shape {matrix.shape}; to scale, write `*`")
    rows = sparse.csr_array(matrix.reshape(1, -1) if matrix.ndim == 1 else matrix.T if transposed else matrix)
    rows.data = numbers(rows.data, "a stored entry of the matrix")
    return rows, () if matrix.ndim == 1 else rows.shape[:1]


def _common(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        listed = " and ".join(str(shape) for shape in dict.fromkeys(shapes) if shape)
        raise InputError(f"the shapes {listed} do not fit; make them equal, or add an axis as in x[:, None]") from None


def _mismatch(left: tuple[int, ...], right: tuple[int, ...]) -> InputError:
    return InputError(
        f"the shapes {left} and {right} do not fit `@`, which needs vectors or matrices with the last length on "
        "the left equal to the first on the right; use .T or .reshape"
    )
