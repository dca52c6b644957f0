"""Blocks of variables and expressions, which index, broadcast and multiply as NumPy's arrays do."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from scipy import sparse

from bnb.errors import InputError
from bnb.modelling.constraints import Comparison, Constraint, Stored
from bnb.modelling.scalars import Expression, Linear
from bnb.modelling.terms import FOREIGN, PRODUCT, Indices, Terms, added, numbers
from lpcore.arrays import FloatArray

if TYPE_CHECKING:
    from bnb.modelling.editing import Editable


class ExpressionBlock(Linear):
    """An array of expressions. A result with no dimension left is a single `Expression`."""

    __slots__ = ("_constant", "_model", "_parts", "_places")

    def __init__(self, model: Editable, parts: tuple[Terms, ...], constant: FloatArray) -> None:
        self._model = model
        self._parts = parts  # their sum is put off, so that adding many blocks copies each only once
        self._constant = constant
        self._places: Indices | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self._constant.shape

    @property
    def size(self) -> int:
        return self._constant.size

    @property
    def T(self) -> Any:
        return self._chosen(self._numbered().T)

    def reshape(self, *shape: Any) -> Any:
        try:
            return self._chosen(self._numbered().reshape(*shape))
        except ValueError:
            raise InputError(f"a block of shape {self.shape} needs a new shape of {self.size} places") from None

    def sum(self, axis: int | tuple[int, ...] | None = None) -> Any:
        """The sum of all entries, or along the given axes."""
        every = tuple(range(len(self.shape)))
        summed = every if axis is None else normalize_axis_tuple(axis, len(every))
        constant = np.asarray(self._constant.sum(axis=summed))
        terms = self._terms().take(self._numbered().transpose(*(k for k in every if k not in summed), *summed).ravel())
        start = terms.start[np.arange(constant.size + 1) * math.prod(self.shape[k] for k in summed)]
        return self._made((terms._replace(start=start),), constant)

    def between(self, lower: Any, upper: Any) -> Comparison:
        """`lower <= self <= upper`, where None is no limit."""
        if isinstance(lower, Linear) or isinstance(upper, Linear):
            raise InputError("the limits of `between` must be numbers; with variables, add two constraints")
        lower = numbers(-math.inf if lower is None else lower, "a side", infinite=True)
        upper = numbers(math.inf if upper is None else upper, "a side", infinite=True)
        body = self._broadcast(_common(self.shape, lower.shape, upper.shape))
        lower, upper = Constraint.lower.checked(lower, body.shape), Constraint.upper.checked(upper, body.shape)
        return Comparison(body, lower.reshape(body.shape), upper.reshape(body.shape))

    def __len__(self) -> int:
        return len(self._constant)

    def __iter__(self) -> Iterator[Any]:
        return (self[k] for k in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        return self._chosen(np.asarray(self._numbered()[key]))

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Expression | ExpressionBlock):
            if other._model is not self._model:
                raise InputError(FOREIGN)
            shape = _common(self.shape, other.shape)
            left, right = self._broadcast(shape), other._block()._broadcast(shape)
            return self._made(left._addends() + right._addends(), left._constant + right._constant)
        constant = numbers(other, "a constant")
        left = self._broadcast(_common(self.shape, constant.shape))
        return self._made(left._addends(), left._constant + constant)

    __radd__ = __add__

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Linear):
            raise InputError(PRODUCT)
        if isinstance(other, sparse.spmatrix | np.matrix):
            raise InputError("`*` with a matrix is ambiguous; write `A @ x` for the matrix product")
        factors = numbers(other, "a coefficient")
        left = self._broadcast(_common(self.shape, factors.shape))
        each = np.broadcast_to(factors, left.shape).ravel() if factors.ndim else factors
        return self._made((left._terms().scaled(each),), left._constant * factors)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, Linear):
            other.__rtruediv__(self)
        divisors = numbers(other, "a divisor")
        if not divisors.all():
            raise InputError("an expression is divided by zero; write a divisor other than 0")
        return self * (1 / divisors)

    def __neg__(self) -> Any:
        return self * -1.0

    def __pos__(self) -> ExpressionBlock:
        return self

    def __sub__(self, other: Any) -> Any:
        return self + (-other if isinstance(other, Expression | ExpressionBlock) else -numbers(other, "a constant"))

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __rmatmul__(self, other: Any) -> Any:
        weights, kept = _weights(other, transposed=False)
        if len(self.shape) not in (1, 2) or weights.shape[1] != self.shape[0]:
            raise _mismatch(np.shape(other), self.shape)
        return self._combined(weights, kept)

    def __matmul__(self, other: Any) -> Any:
        weights, kept = _weights(other, transposed=True)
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
        raise InputError(f"numpy.{function.__name__} cannot take variables; use operators, `@`, indexing or .sum()")

    def __repr__(self) -> str:
        shown = ", ".join(repr(self._chosen(np.array(k))) for k in range(min(self.size, 4)))
        return f"<block of shape {self.shape}: {shown}{', ...' if self.size > 4 else ''}>"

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

    def _chosen(self, places: Indices) -> Any:
        return self._made((self._terms().take(places.ravel()),), self._constant.flat[places])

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

    def _made(self, parts: tuple[Terms, ...], constant: FloatArray) -> Any:
        if constant.ndim:
            return ExpressionBlock(self._model, parts, constant)
        terms = added(parts)
        pairs = np.column_stack((terms.columns, terms.values)).ravel()
        return Expression(self._model, pairs, len(pairs), float(constant))


class VariableBlock(ExpressionBlock):
    """An array of a model's columns. `lower`, `upper` and `cost` may be set; `index` holds the columns' places."""

    __slots__ = ("index",)

    lower = Stored("col_lower", math.inf)
    upper = Stored("col_upper", -math.inf)
    cost = Stored("cost")

    def __init__(self, model: Editable, index: Indices) -> None:
        super().__init__(model, (), np.zeros(index.shape))
        self.index = index

    def __getitem__(self, key: Any) -> Any:
        return self._of(self.index[key])

    def _chosen(self, places: Indices) -> Any:
        return self._of(self.index.flat[places])

    def _of(self, index: Any) -> Any:
        return VariableBlock(self._model, index) if index.ndim else self._model._variable(int(index))

    def _addends(self) -> tuple[Terms, ...]:
        return self._parts or (Terms(np.arange(self.size + 1), self.index.ravel(), np.ones(self.size)),)

    def _mapped(self, weights: sparse.csr_array) -> tuple[Terms, FloatArray]:
        index = self.index.ravel()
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
