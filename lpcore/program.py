"""A linear program and its answer.

    minimise  cost . x + offset   subject to   row_lower <= A x <= row_upper,   col_lower <= x <= col_upper

Row duals y give the reduced costs `cost - A'y`. A positive dual or reduced cost belongs to a lower side, a
negative one to an upper side. Absent sides are infinite.
"""

import math
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Literal, NamedTuple

from scipy import sparse

from lpcore.arrays import ByteArray, FloatArray

Method = Literal["auto", "dual", "primal", "ipm", "pdlp", "concurrent"]


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """`matrix` has float64 values and sorted int32 indices, with no zeros or repeats. Arrays are never changed."""

    cost: FloatArray
    matrix: sparse.csc_array
    row_lower: FloatArray
    row_upper: FloatArray
    col_lower: FloatArray
    col_upper: FloatArray
    offset: float = 0.0

    @property
    def num_rows(self) -> int:
        return len(self.row_lower)

    @property
    def num_cols(self) -> int:
        return len(self.cost)


class Point(NamedTuple):
    """Column values and row duals with no basis. `error` is the largest of their relative residuals and gap."""

    x: FloatArray
    y: FloatArray
    error: float


class BasisStatus(IntEnum):
    """Where a column, or a row's activity, stands in a basis."""

    # Kernels take these values from `status.pxd`.
    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    AT_ZERO = 3  # nonbasic with no bound


class LpStatus(StrEnum):
    """How the solve of a linear program ended."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_TROUBLE = "numerical_trouble"


@dataclass(frozen=True, eq=False)
class LpSolution:
    """An answer with its certificate.

    Optimal: `x`, `row_duals` and `basis` (a `BasisStatus` for each column, then for each row).
    Infeasible: `farkas`, row multipliers that prove it; None where a column's or row's own bounds cross.
    Unbounded: a feasible `x` and an improving `ray`.
    Stopped: the proven `bound`, and perhaps a feasible `x`.
    """

    status: LpStatus
    objective: float | None = None
    x: FloatArray | None = None
    row_duals: FloatArray | None = None
    basis: ByteArray | None = None
    farkas: FloatArray | None = None
    ray: FloatArray | None = None
    iterations: int = 0
    bound: float = -math.inf
