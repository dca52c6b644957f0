"""Linear algebra in fractions, on NumPy arrays of objects so that `A @ x` reads as it does on paper."""

import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Exact: TypeAlias = NDArray[Any]
Number: TypeAlias = Fraction | float

SIMPLE_DENOMINATOR = 10**6


def rational(value: Any) -> Number:
    """The fraction that a number stands for: 0.1 is 1/10, and the double nearest to 1/3 is 1/3. Infinities stay."""
    if isinstance(value, Fraction | int | str):
        return Fraction(value)
    number = float(value)
    if math.isinf(number):
        return number
    written = Fraction(repr(number))
    if written.denominator <= SIMPLE_DENOMINATOR:
        return written
    simple = written.limit_denominator(SIMPLE_DENOMINATOR)
    return simple if float(simple) == number else written


def fractions(values: Any) -> Exact:
    given = np.asarray(values, dtype=object)
    return np.array([rational(value) for value in given.flat], dtype=object).reshape(given.shape)


def zeros(*shape: int) -> Exact:
    return np.full(shape, Fraction(0), dtype=object)


def identity(size: int) -> Exact:
    return fractions(np.eye(size, dtype=int))


def eliminate(matrix: Exact, row: int, column: int) -> Exact:
    """The row operations that turn `column` into the unit vector of `row`."""
    result = matrix.copy()
    result[row] = matrix[row] / matrix[row, column]
    for other in np.flatnonzero(matrix[:, column]):
        if other != row:
            result[other] = matrix[other] - matrix[other, column] * result[row]
    return result


def echelon(matrix: Exact) -> tuple[Exact, list[int]]:
    """The nonzero rows of the reduced row echelon form, and the column of each one's leading entry."""
    reduced = matrix.copy()
    leading: list[int] = []
    for column in range(matrix.shape[1]):
        row = len(leading)
        below = row + np.flatnonzero(reduced[row:, column])
        if len(below):
            reduced[[row, below[0]]] = reduced[[below[0], row]]
            reduced = eliminate(reduced, row, column)
            leading.append(column)
    return reduced[: len(leading)], leading


def solve(matrix: Exact, rhs: Exact, guess: Exact | None = None) -> Exact | None:
    """A solution of `matrix @ x = rhs` that keeps `guess` wherever there is a choice; None if there is none."""
    x = zeros(matrix.shape[1]) if guess is None else guess.copy()
    reduced, leading = echelon(np.column_stack((matrix, rhs - matrix @ x)))
    if len(x) in leading:
        return None
    x[leading] += reduced[:, -1]
    return x


def null_space(matrix: Exact) -> Exact:
    """Columns that span the solutions of `matrix @ x = 0`."""
    reduced, leading = echelon(matrix)
    free = [column for column in range(matrix.shape[1]) if column not in leading]
    basis = identity(matrix.shape[1])[:, free]
    basis[leading] = -reduced[:, free]
    return basis
