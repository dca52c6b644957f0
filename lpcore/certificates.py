"""Checks of an answer that rely on nothing the solver did.

For any row multipliers y and any feasible x, `cost . x = y . (A x) + (cost - A'y) . x`. Putting each row activity
and each column at the side that makes its term smallest therefore gives a lower bound. Duals prove optimality when
that bound meets the objective; a Farkas vector proves infeasibility when the bound for zero costs is positive.
A reduced cost that is rounding noise may point to an absent side, and then counts as zero.
"""

import numpy as np

from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram, LpSolution, LpStatus
from lpcore.residuals import activities

__all__ = [
    "ALLOWED",
    "allowance",
    "bounds_cross",
    "dual_bound",
    "is_certified",
    "is_feasible",
    "is_improving_ray",
    "proves_infeasible",
    "proves_optimal",
    "usable_multipliers",
]

ALLOWED = tolerances.ANSWER_MARGIN * tolerances.FEASIBILITY


def allowance(magnitude: FloatArray) -> FloatArray:
    """By how much a sum of terms of this total magnitude may pass its side."""
    cap = np.minimum(
        tolerances.LARGEST_RELATIVE_ALLOWANCE + tolerances.SUM_ROUNDING * magnitude, tolerances.LARGEST_ALLOWANCE
    )
    return ALLOWED + np.minimum(tolerances.ANSWER_MARGIN * tolerances.RELATIVE_FEASIBILITY * magnitude, cap)


def usable_multipliers(lp: LinearProgram, y: FloatArray) -> FloatArray:
    """`y` without the entries that point to an absent side of their row."""
    return np.where(np.isinf(np.where(y > 0, lp.row_lower, lp.row_upper)), 0.0, y)


def dual_bound(
    lp: LinearProgram, y: FloatArray, col_lower: FloatArray | None = None, col_upper: FloatArray | None = None
) -> float:
    """The lower bound on the objective, offset included, that `y` proves; minus infinity if it proves none.

    `col_lower` and `col_upper` stand in for the program's own, as at a node of a search tree.
    """
    noise = tolerances.DUAL_NOISE + tolerances.RELATIVE_DUAL_NOISE * np.abs(lp.cost).max(initial=0.0)
    return _least_value(lp, lp.cost, y, col_lower, col_upper, noise)[0] + lp.offset


def proves_infeasible(
    lp: LinearProgram, y: FloatArray, col_lower: FloatArray | None = None, col_upper: FloatArray | None = None
) -> bool:
    """Whether `y` is a Farkas vector, by more than the rounding error of checking it."""
    y = usable_multipliers(lp, y)
    largest = np.abs(y).max(initial=0.0)
    if not 0.0 < largest < np.inf:
        return False
    # In a column of tiny entries, a tiny sum is no noise.
    noise = tolerances.FARKAS_RESIDUAL * np.minimum(1.0, _column_sums(lp))
    value, magnitude = _least_value(lp, 0.0, y / largest, col_lower, col_upper, noise)
    return value > tolerances.FARKAS_MARGIN * magnitude


def bounds_cross(lp: LinearProgram) -> bool:
    """Whether some column or row has no value between its own two sides."""
    return any(
        ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any()
        for lower, upper in ((lp.col_lower, lp.col_upper), (lp.row_lower, lp.row_upper))
    )


def is_feasible(lp: LinearProgram, x: FloatArray) -> bool:
    if not np.isfinite(x).all():
        return False
    if (_excess(x, lp.col_lower, lp.col_upper) > allowance(np.abs(x))).any():
        return False
    rows = activities(lp, x)
    return bool((_excess(rows.value, lp.row_lower, lp.row_upper) <= allowance(rows.magnitude)).all())


def proves_optimal(lp: LinearProgram, x: FloatArray, y: FloatArray) -> bool:
    """Whether `x` is feasible and `y` proves that nothing is better."""
    if not is_feasible(lp, x):
        return False
    objective = float(lp.cost @ x) + lp.offset
    allowed = tolerances.DUALITY_GAP * (1.0 + abs(objective))
    if abs(dual_bound(lp, y) - objective) <= allowed:
        return True
    # Times a huge bound, the mere rounding of a zero reduced cost spoils the sum; such bounds may count as absent.
    lower = np.where(lp.col_lower <= -tolerances.HUGE_SIDE, -np.inf, lp.col_lower)
    upper = np.where(lp.col_upper >= tolerances.HUGE_SIDE, np.inf, lp.col_upper)
    rounding = tolerances.DUAL_ROUNDING * (np.abs(lp.cost) + abs(lp.matrix).T @ np.abs(y))
    is_rounding = np.abs(lp.cost - lp.matrix.T @ y) <= rounding.max(initial=0.0)
    bound = dual_bound(lp, y, np.where(is_rounding, lower, lp.col_lower), np.where(is_rounding, upper, lp.col_upper))
    return abs(bound - objective) <= allowed


def is_improving_ray(lp: LinearProgram, ray: FloatArray) -> bool:
    """Whether a feasible point stays feasible along `ray` for ever, while the objective falls."""
    largest = np.abs(ray).max(initial=0.0)
    if not 0.0 < largest < np.inf:
        return False
    ray = ray / largest
    if _drift(ray, lp.col_lower, lp.col_upper).max() > tolerances.RAY_NOISE:
        return False
    # In a row of tiny entries, a tiny drift is no noise.
    row_sums = np.bincount(lp.matrix.indices, np.abs(lp.matrix.data), lp.num_rows)
    if (_drift(lp.matrix @ ray, lp.row_lower, lp.row_upper) > tolerances.RAY_NOISE * np.minimum(1.0, row_sums)).any():
        return False
    return bool(lp.cost @ ray < -tolerances.RAY_MARGIN * (np.abs(lp.cost) @ np.abs(ray)))


def is_certified(lp: LinearProgram, solution: LpSolution) -> bool:
    """Whether `solution` is optimal, infeasible or unbounded, and carries the proof."""
    x = solution.x
    if solution.status == LpStatus.OPTIMAL:
        return x is not None and solution.row_duals is not None and proves_optimal(lp, x, solution.row_duals)
    if solution.status == LpStatus.INFEASIBLE:
        return bounds_cross(lp) if solution.farkas is None else proves_infeasible(lp, solution.farkas)
    if solution.status == LpStatus.UNBOUNDED:
        return x is not None and solution.ray is not None and is_feasible(lp, x) and is_improving_ray(lp, solution.ray)
    return False


def _least_value(
    lp: LinearProgram,
    cost: FloatArray | float,
    y: FloatArray,
    col_lower: FloatArray | None,
    col_upper: FloatArray | None,
    noise: FloatArray | float,
) -> tuple[float, float]:
    """The bound on `cost . x` that `y` proves, and the sum of the magnitudes of its terms."""
    if not np.isfinite(y).all():
        return -np.inf, 0.0
    y = usable_multipliers(lp, y)
    row_sides = np.where(y > 0, lp.row_lower, lp.row_upper)
    row_sides[y == 0] = 0.0
    reduced = cost - lp.matrix.T @ y
    col_sides = np.where(
        reduced > 0, lp.col_lower if col_lower is None else col_lower, lp.col_upper if col_upper is None else col_upper
    )
    absent = np.isinf(col_sides)
    if (absent & (np.abs(reduced) > noise)).any():
        return -np.inf, 0.0
    col_sides[absent] = 0.0
    terms = np.concatenate((y * row_sides, reduced * col_sides))
    return float(terms.sum()), float(np.abs(terms).sum())


def _column_sums(lp: LinearProgram) -> FloatArray:
    columns = np.repeat(np.arange(lp.num_cols), np.diff(lp.matrix.indptr))
    return np.bincount(columns, np.abs(lp.matrix.data), lp.num_cols).astype(np.float64, copy=False)


def _excess(values: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
    return np.maximum(lower - values, values - upper)


def _drift(step: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """How fast `step` moves towards a finite side."""
    return np.where(np.isfinite(np.where(step > 0, upper, lower)), np.abs(step), 0.0)
