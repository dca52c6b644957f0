"""Turn a floating-point solution into an exactly feasible one.

The integers are fixed, the LP over the rest is solved, and its basis is solved again over the rationals. If that
vertex misses a limit by a hair, the LP is moved to it and magnified, so that the simplex method sees the miss and
pivots on (iterative refinement).
"""

from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq

from bnb.subsolvers.proof.elimination import solve_equations
from bnb.subsolvers.proof.system import ABSENT, System
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.program import BasisStatus
from lpcore.simplex.solver import Ending, Simplex

Point: TypeAlias = list[Any]
Limits: TypeAlias = list[tuple[Any, Any]]  # of the columns, then of the rows; None where a side is absent

REFINEMENTS = 5
FARTHEST = 10**9  # a magnified side beyond this is as good as absent
LEAST_MISS = mpq(1, 10**200)


class Repair(NamedTuple):
    """With the integers fixed, `multipliers` for the model's rows are the duals of `point`, or else a Farkas ray."""

    point: Point | None = None
    multipliers: FloatArray | None = None


def worth(system: System, point: Point) -> mpq:
    """The minimised objective, without its constant."""
    return mpq(sum(cost * value for cost, value in zip(system.cost, point, strict=True) if cost)) / system.cost_scale


def is_solution(system: System, point: Point) -> bool:
    whole = all(point[column].denominator == 1 for column in np.flatnonzero(system.integer).tolist())
    return whole and _miss(_with_activities(system, point), _limits(system)) == 0


def repair(system: System, x: FloatArray, clock: Clock) -> Repair:
    rounded = np.rint(x)
    limits = _limits(system)
    for column in np.flatnonzero(system.integer).tolist():
        value = int(rounded[column])
        if _miss([value], [limits[column]]):
            return Repair()
        limits[column] = value, value
    if system.integer.all():
        point = [lower for lower, _ in limits[: system.num_cols]]
        activities = _with_activities(system, point)[system.num_cols :]
        for row, (activity, sides) in enumerate(zip(activities, limits[system.num_cols :], strict=True)):
            if _miss([activity], [sides]):
                ray = np.zeros(system.model_rows)
                ray[row] = 1.0 if sides[0] is not None and activity < sides[0] else -1.0
                return Repair(None, ray)
        return Repair(point)

    lp = system.program(system.stated_bounds, system.model_rows)
    lower, upper = (np.where(system.integer, rounded, side) for side in (lp.col_lower, lp.col_upper))
    simplex = Simplex(replace(lp, col_lower=lower, col_upper=upper), clock)
    simplex.set_tolerances(tolerances.PRIMAL, tolerances.PROOF_LP)
    for _ in range(REFINEMENTS):
        if simplex.solve_dual() != Ending.OPTIMAL:
            return Repair(None, simplex.solution().farkas)
        if (vertex := _vertex(system, simplex.basis().tolist(), limits, clock)) is None:
            break
        values = _with_activities(system, vertex)
        if not (miss := _miss(values, limits)):
            return Repair(vertex, simplex.row_duals())
        _magnify(simplex, values, limits, max(miss, LEAST_MISS))
    return Repair()


def _limits(system: System) -> Limits:
    stated = zip(system.exact_bounds.tolist(), system.stated_bounds.ref.tolist(), strict=True)
    bounds = [None if ref == ABSENT else value for value, ref in stated]
    sides = [
        (None if row.lower is None else row.lower / row.scale, None if row.upper is None else row.upper / row.scale)
        for row in system.rows[: system.model_rows]
    ]
    return [*zip(bounds[::2], bounds[1::2], strict=True), *sides]


def _with_activities(system: System, point: Point) -> Point:
    return point + [
        mpq(sum(entry * point[column] for column, entry in zip(row.columns, row.entries, strict=True))) / row.scale
        for row in system.rows[: system.model_rows]
    ]


def _miss(values: Point, limits: Limits) -> Any:
    worst = 0
    for value, (lower, upper) in zip(values, limits, strict=True):
        worst = max(worst, 0 if lower is None else lower - value, 0 if upper is None else value - upper)
    return worst


def _vertex(system: System, basis: list[int], limits: Limits, clock: Clock) -> Point | None:
    resting = [
        None if status == BasisStatus.BASIC else (upper if status == BasisStatus.AT_UPPER else lower) or 0
        for status, (lower, upper) in zip(basis, limits, strict=True)
    ]
    equations, sides = [], []
    for row, side in zip(system.rows, resting[system.num_cols :], strict=False):
        if side is not None:
            terms = list(zip(row.columns, row.entries, strict=True))
            equations.append({column: entry for column, entry in terms if resting[column] is None})
            sides.append(side * row.scale - sum(entry * (resting[column] or 0) for column, entry in terms))
    if (solved := solve_equations(equations, sides, clock)) is None:
        return None
    return [solved.get(column, resting[column] or 0) for column in range(system.num_cols)]


def _magnify(simplex: Simplex, values: Point, limits: Limits, miss: Any) -> None:
    basis = simplex.basis()
    for variable, (value, (lower, upper)) in enumerate(zip(values, limits, strict=True)):
        low = -np.inf if lower is None else float(max(mpq(lower - value) / miss, -FARTHEST))
        high = np.inf if upper is None else float(min(mpq(upper - value) / miss, FARTHEST))
        simplex.set_bounds(variable, low, high)
    simplex.set_basis(basis)
