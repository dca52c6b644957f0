"""Turns a user's arrays into a `LinearProgram`, or says what is wrong with them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lpcore.arrays import ByteArray, FloatArray
from lpcore.program import BasisStatus, LinearProgram

MAX_INDEX = np.iinfo(np.int32).max // 2
INFINITE_SIDE = 1e20


def checked_program(
    cost: ArrayLike,
    matrix: Any,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    col_lower: ArrayLike,
    col_upper: ArrayLike,
    offset: float,
) -> LinearProgram:
    """The program owns copies of all the arrays."""
    costs = _numbers("cost", cost)
    if costs.ndim != 1:
        raise ValueError(f"cost must be a vector, but has the shape {costs.shape}")
    if np.isinf(costs).any():
        raise ValueError(f"cost[{np.isinf(costs).argmax()}] is infinite")
    constant = _numbers("offset", offset)
    if constant.ndim or np.isinf(constant):
        raise ValueError("offset must be one finite number")
    columns = _matrix(matrix, len(costs))
    num_rows = columns.shape[0]
    return LinearProgram(
        costs,
        columns,
        _sides("row_lower", row_lower, num_rows, "rows"),
        _sides("row_upper", row_upper, num_rows, "rows"),
        _sides("col_lower", col_lower, len(costs), "columns"),
        _sides("col_upper", col_upper, len(costs), "columns"),
        float(constant),
    )


def checked_basis(basis: ArrayLike, lp: LinearProgram) -> ByteArray:
    statuses = _numbers("basis", basis)
    if statuses.shape != (lp.num_cols + lp.num_rows,):
        raise ValueError(f"basis needs a status for each of {lp.num_cols} columns and then {lp.num_rows} rows")
    known = np.isin(statuses, list(BasisStatus))
    if not known.all():
        raise ValueError(f"basis[{known.argmin()}] is not a BasisStatus")
    basic = np.count_nonzero(statuses == BasisStatus.BASIC)
    if basic != lp.num_rows:
        raise ValueError(f"basis has {basic} basic variables, but needs one for each of the {lp.num_rows} rows")
    return statuses.astype(np.int8)


def _numbers(name: str, values: Any) -> FloatArray:
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biufO" or (given.dtype == object and any(item is None for item in given.flat)):
            raise TypeError
        numbers = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold real numbers, in rows of equal length; an absent side is inf") from None
    if np.isnan(numbers).any():
        place = [int(index) for index in np.argwhere(np.isnan(numbers))[0]] if numbers.ndim else ""
        raise ValueError(f"{name}{place} is NaN")
    return numbers


def _sides(name: str, values: ArrayLike, length: int, things: str) -> FloatArray:
    sides = _numbers(name, values)
    if sides.shape not in ((), (length,)):
        raise ValueError(f"{name} has the shape {sides.shape}, but there are {length} {things}")
    return np.full(length, np.where(np.abs(sides) >= INFINITE_SIDE, np.copysign(np.inf, sides), sides))


def _matrix(matrix: Any, num_cols: int) -> sparse.csc_array:
    if matrix is None:
        matrix = np.zeros((0, num_cols))
    elif not sparse.issparse(matrix):
        matrix = _numbers("matrix", matrix)
    elif matrix.dtype.kind not in "biuf":
        raise ValueError(f"matrix must hold real numbers, not {matrix.dtype}")
    if matrix.ndim != 2 or matrix.shape[1] != num_cols:
        raise ValueError(f"matrix has the shape {matrix.shape}, but needs a column for each of the {num_cols} costs")
    columns = sparse.csc_array(matrix.astype(np.float64), copy=True)
    columns.check_format()
    columns.sum_duplicates()
    columns.eliminate_zeros()
    if columns.nnz + sum(columns.shape) > MAX_INDEX:
        raise ValueError(f"matrix is too large: its rows, columns and nonzeros may number {MAX_INDEX} together")
    if not np.isfinite(columns.data).all():
        entry = np.isfinite(columns.data).argmin()
        column = np.searchsorted(columns.indptr, entry, side="right") - 1
        raise ValueError(f"matrix[{columns.indices[entry]}, {column}] is {columns.data[entry]}")
    columns.indices, columns.indptr = columns.indices.astype(np.int32), columns.indptr.astype(np.int32)
    return columns
