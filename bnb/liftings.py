"""Sets with very many sides, written as shadows of sets with few sides in more variables.

The 1-norm's ball in n dimensions has 2^n facets, but 2 n inequalities describe it once each entry has a variable for
its size. Each helper adds such variables and rows to a model.

`absolute`, `norm_1` and `norm_max` return an upper bound that can be as small as the true value. So minimise it, or
bound it from above; maximising it is unbounded.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnb.errors import InputError
from bnb.model import Model
from bnb.modelling import Expression, ExpressionBlock, Variable, VariableBlock
from lpcore import tolerances
from lpcore.arrays import FloatArray

__all__ = ["absolute", "add_factorised", "add_polygon", "norm_1", "norm_max", "slack_matrix"]

MOST_FOLDS = 20


def absolute(model: Model, expression: Expression | ExpressionBlock, name: str = "") -> Any:
    """A variable, or a block of them, that is at least `|expression|`: two rows an entry."""
    shape = _own(model, expression).shape
    size = model.add_variables(shape, name) if shape else model.add_variable(name)
    _bound_both_ways(model, expression, size, name)
    return size


def norm_1(model: Model, expression: Expression | ExpressionBlock, name: str = "") -> Expression:
    """An expression that is at least the sum of the entries' sizes: a variable and two rows an entry."""
    sizes = absolute(model, expression, name)
    return sizes.sum() if sizes.shape else sizes


def norm_max(model: Model, expression: Expression | ExpressionBlock, name: str = "") -> Variable:
    """One variable that is at least every entry's size: two rows an entry."""
    _own(model, expression)
    size = model.add_variable(name)
    _bound_both_ways(model, expression, size, name)
    return size


def add_polygon(model: Model, x: Expression, y: Expression, k: int, radius: Expression | float = 1.0) -> None:
    """Keep (x, y) in the regular 2^k-gon around the disc of this radius, with 2 k + 1 inequalities and k - 2 equations.

    The corners are at `radius / cos(pi / 2^k)`, one of them on the x axis. The radius may be an expression, which
    approximates the cone `|(x, y)| <= radius`.

    Mirroring in both axes folds the plane into a quadrant. Each turn by half the angle left, with one more mirroring,
    halves that wedge. After k - 2 of them all sides of the polygon lie on one another, and one row is enough.
    """
    if not isinstance(k, int | np.integer) or not 2 <= k <= MOST_FOLDS:
        raise InputError(f"a polygon of 2^k sides needs a whole k from 2 to {MOST_FOLDS}, not {k!r}")
    if _own(model, x).shape or _own(model, y).shape:
        raise InputError("a polygon holds two single expressions, not blocks")
    if isinstance(radius, Expression):
        _own(model, radius)
    elif not (isinstance(radius, int | float | np.number) and 0 <= radius < math.inf):
        raise InputError(f"the radius must be an expression or a finite number from 0 up, not {radius!r}")
    along, across = absolute(model, x), absolute(model, y)
    for fold in range(2, k):
        cos, sin = math.cos(math.pi / 2**fold), math.sin(math.pi / 2**fold)
        turned = model.add_variable()
        model.add(turned == cos * along + sin * across)
        along, across = turned, absolute(model, cos * across - sin * along)
    model.add(math.cos(math.pi / 2**k) * along + math.sin(math.pi / 2**k) * across <= radius)


def slack_matrix(matrix: ArrayLike, sides: ArrayLike, vertices: ArrayLike) -> FloatArray:
    """For the polytope `matrix @ x <= sides`: the slack of each inequality (a row) at each vertex (a column).

    `vertices` has one vertex in each row.
    """
    a, b, points = _array(matrix, "matrix", 2), _array(sides, "sides", 1), _array(vertices, "vertices", 2)
    if a.shape != (len(b), points.shape[1]):
        raise InputError(
            f"a matrix of shape {a.shape} does not fit {len(b)} sides and vertices of shape {points.shape}"
        )
    slacks = b[:, None] - a @ points.T
    slacks[np.abs(slacks) <= tolerances.LIFTING_NOISE * (np.abs(b)[:, None] + np.abs(a) @ np.abs(points.T))] = 0.0
    for row, vertex in np.argwhere(slacks < 0).tolist():
        raise InputError(f"vertex {vertex} breaks inequality {row} by {-slacks[row, vertex]:g}")
    return slacks


def add_factorised(
    model: Model,
    x: ExpressionBlock,
    matrix: ArrayLike,
    sides: ArrayLike,
    vertices: ArrayLike,
    factors: tuple[ArrayLike, ArrayLike],
    name: str = "",
) -> VariableBlock:
    """Keep x in the polytope `matrix @ x <= sides`, given nonnegative `factors` (T, U) of its slack matrix.

    By Yannakakis's theorem the polytope is the shadow of  matrix @ x + T y = sides, y >= 0: every such x has
    nonnegative slacks, and each vertex has its column of U for y. So the only inequalities are the bounds of y, one for
    each column of T. Equations that follow from the others are left out. Returns y.
    """
    slacks = slack_matrix(matrix, sides, vertices)
    a, b = _array(matrix, "matrix", 2), _array(sides, "sides", 1)
    left, right = (_array(factor, "each factor", 2) for factor in factors)
    if _own(model, x).shape != a.shape[1:]:
        raise InputError(f"x has the shape {x.shape}, but the polytope has {a.shape[1]} dimensions")
    if left.shape[1] != len(right) or (len(left), right.shape[1]) != slacks.shape:
        raise InputError(f"factors of shapes {left.shape} and {right.shape} cannot give the slacks' {slacks.shape}")
    if (left < 0).any() or (right < 0).any():
        raise InputError("the factors of a slack matrix must be nonnegative")
    error = np.abs(left @ right - slacks)
    if (error > tolerances.LIFTING_NOISE * (1 + slacks.max(axis=1, keepdims=True))).any():
        raise InputError(f"the product of the factors differs from the slack matrix by up to {error.max():g}")
    rows = _independent_rows(np.column_stack((a, left, b)))
    y = model.add_variables(left.shape[1], name)
    model.add(a[rows] @ x + left[rows] @ y == b[rows], name and f"{name}_slack")
    return y


def _bound_both_ways(model: Model, expression: Expression | ExpressionBlock, size: Any, name: str) -> None:
    model.add(expression - size <= 0, name and f"{name}_above")
    model.add(expression + size >= 0, name and f"{name}_below")


def _own(model: Model, expression: Any) -> Any:
    """Checked first, so that a refusal leaves the model as it was."""
    return model._own(expression, Expression | ExpressionBlock)


def _array(values: Any, what: str, dimensions: int) -> FloatArray:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if array.ndim != dimensions or not array.size or not np.isfinite(array).all():
        raise InputError(f"{what} must be a dense {'matrix' if dimensions == 2 else 'vector'} of finite numbers")
    return array


def _independent_rows(matrix: FloatArray) -> list[int]:
    from scipy.linalg import qr

    sizes = np.abs(matrix).max(axis=1)
    triangle, order = qr(matrix.T / np.where(sizes > 0, sizes, 1.0), mode="r", pivoting=True)
    return sorted(order[: np.count_nonzero(np.abs(triangle.diagonal()) > tolerances.LIFTING_NOISE)].tolist())
