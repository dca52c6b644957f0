"""Whether an answer that meets the tolerances is also beyond doubt.

A tolerance cannot tell a reduced cost of 1e-7 that is noise from one that is a real gain over a distance of 1e9. The
test here has no absolute size in it: an answer is *clear* if it is exact for a program whose every number differs
from ours only in its last digits, and if so small a change does not move the objective. Whatever is left of a reduced
cost is then counted over the whole distance to the bound that it points to.

A program is *delicate* if its numbers are such that even those last digits may decide.
"""

import numpy as np

from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.certificates import usable_multipliers
from lpcore.program import LinearProgram, LpSolution, LpStatus
from lpcore.residuals import activities, reduced_costs


def is_clear(lp: LinearProgram, solution: LpSolution) -> bool:
    """`solution` must have passed `is_certified`."""
    x, y = solution.x, solution.row_duals
    if solution.status == LpStatus.INFEASIBLE:
        return solution.farkas is None or is_clear_farkas(lp, solution.farkas)
    assert x is not None
    if solution.ray is not None:
        return is_clear_point(lp, x) and _is_clear_ray(lp, solution.ray)
    assert y is not None
    value = float(lp.cost @ x) + lp.offset
    allowed = tolerances.CLEAR_GAP * (1.0 + abs(value))
    return is_clear_point(lp, x) and abs(value - clear_bound(lp, y)) <= allowed and _rounding(lp, x, y) <= allowed


def is_clear_point(lp: LinearProgram, x: FloatArray) -> bool:
    rows = activities(lp, np.clip(_without_noise(x), lp.col_lower, lp.col_upper))
    excess = np.maximum(lp.row_lower - rows.value, rows.value - lp.row_upper)
    return bool((excess <= tolerances.CLEAR_SHARE * rows.magnitude).all())


def is_harmless_point(lp: LinearProgram, x: FloatArray) -> bool:
    """Whether `x` misses the rows by no more than careless typing explains, and no entry can magnify that."""
    rows = activities(lp, np.clip(x, lp.col_lower, lp.col_upper))
    sizes, shares = np.abs(lp.matrix.data), np.ones(lp.num_rows)
    np.minimum.at(shares, lp.matrix.indices, np.minimum(sizes, tolerances.DELICATE / 10 / sizes))
    excess = np.maximum(lp.row_lower - rows.value, rows.value - lp.row_upper)
    return bool((excess <= tolerances.FEASIBILITY * shares + tolerances.SUM_ROUNDING * rows.magnitude).all())


def clear_bound(lp: LinearProgram, y: FloatArray) -> float:
    """The bound on the objective that `y` proves, if only the last digits of a reduced cost may be neglected."""
    return _least_value(lp, lp.cost, y)[0] + lp.offset


def is_clear_farkas(lp: LinearProgram, y: FloatArray) -> bool:
    value, magnitude = _least_value(lp, np.zeros(lp.num_cols), y)
    return value > tolerances.CLEAR_MARGIN * magnitude


def delicacy(lp: LinearProgram) -> float:
    """The largest factor by which the program's numbers may magnify an error; delicate from `DELICATE` on.

    It is the largest of: the ratio of two entries of the matrix, or of one to 1, which also covers large entries that
    nearly cancel; a share of the furthest bound or side, as the distance over which a small reduced cost adds up; and
    that share of the ratio of the largest cost to the least difference between two costs.
    """
    sizes = np.abs(lp.matrix.data)
    spread = sizes.max(initial=1.0) / sizes.min(initial=1.0, where=sizes > 0)
    sides = np.abs(np.concatenate((lp.col_lower, lp.col_upper, lp.row_lower, lp.row_upper)))
    reach = sides.max(initial=1.0, where=np.isfinite(sides))
    costs = np.unique(np.abs(np.append(lp.cost, 0.0)))
    closeness = costs[-1] / np.diff(costs).min(initial=np.inf) / len(costs)  # many costs lie close by chance
    return float(max(spread, tolerances.DELICATE_REACH * max(reach, closeness)))


def _without_noise(vector: FloatArray) -> FloatArray:
    sizes = np.abs(vector)
    return np.where(sizes > tolerances.CLEAR_NOISE * sizes.max(initial=0.0), vector, 0.0)


def _least_value(lp: LinearProgram, cost: FloatArray, y: FloatArray) -> tuple[float, float]:
    """The bound on `cost . x` that `y` proves, and the magnitudes from which it was summed."""
    y = usable_multipliers(lp, _without_noise(y))
    columns = reduced_costs(lp, cost, y)
    reduced = columns.value + columns.error
    reduced[np.abs(reduced) <= tolerances.CLEAR_SHARE * columns.magnitude] = 0.0
    row_sides = np.where(y == 0, 0.0, np.where(y > 0, lp.row_lower, lp.row_upper))
    col_sides = np.where(reduced == 0, 0.0, np.where(reduced > 0, lp.col_lower, lp.col_upper))
    if np.isinf(col_sides).any():
        return -np.inf, 0.0
    magnitude = np.abs(y) @ np.abs(row_sides) + columns.magnitude @ np.abs(col_sides)
    return float(y @ row_sides + reduced @ col_sides), float(magnitude)


def _rounding(lp: LinearProgram, x: FloatArray, y: FloatArray) -> float:
    """How far the rounding of the rows moves the objective."""
    return tolerances.SUM_ROUNDING * float(np.abs(y) @ activities(lp, x).magnitude)


def _is_clear_ray(lp: LinearProgram, ray: FloatArray) -> bool:
    ray = np.where(np.isinf(np.where(ray > 0, lp.col_upper, lp.col_lower)), _without_noise(ray), 0.0)
    rows = activities(lp, ray)
    blocked = np.isfinite(np.where(rows.value > 0, lp.row_upper, lp.row_lower))
    if (blocked & (np.abs(rows.value) > tolerances.CLEAR_SHARE * rows.magnitude)).any():
        return False
    return bool(lp.cost @ ray < -tolerances.CLEAR_MARGIN * (np.abs(lp.cost) @ np.abs(ray)))
