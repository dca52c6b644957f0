"""What an optimal basis says about changes to the program."""

from dataclasses import dataclass, replace

import numpy as np

from lpcore.arrays import BoolArray, ByteArray, FloatArray
from lpcore.clock import Clock
from lpcore.ipm.standard_form import scale
from lpcore.linalg.matrix import columns_of
from lpcore.program import BasisStatus, LinearProgram, LpSolution, LpStatus
from lpcore.ranging import narrow_cost_moves, narrow_side_moves
from lpcore.tableau import Tableau

INF = np.inf


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """A range is a row `(least, greatest)`: while that one number stays within it, the basis stays optimal.

    A row's `side` is the one that binds, or else the nearer one, and `slack` is the activity's distance from it. Both
    sides of an equation move together. Within `side_ranges` the objective changes at the rate of the row's dual;
    within `cost_ranges`, at the rate of the column's value.
    """

    reduced_costs: FloatArray
    cost_ranges: FloatArray
    col_status: ByteArray
    activities: FloatArray
    sides: FloatArray
    slacks: FloatArray
    row_duals: FloatArray
    side_ranges: FloatArray
    row_status: ByteArray

    def negated(self) -> "Sensitivity":
        """The same in the terms of a model that maximises the negated costs."""
        return replace(
            self,
            reduced_costs=0.0 - self.reduced_costs,
            cost_ranges=0.0 - self.cost_ranges[:, ::-1],
            row_duals=0.0 - self.row_duals,
        )


def analyse(lp: LinearProgram, solution: LpSolution, clock: Clock | None = None) -> Sensitivity:
    """The sensitivity of an optimal `solution`. It costs about one simplex iteration for each row.

    Raises InterruptedError if the clock expires, since half of a range would be a false one.
    """
    x, y, basis = solution.x, solution.row_duals, solution.basis
    if solution.status != LpStatus.OPTIMAL or x is None or y is None or basis is None:
        raise ValueError(f"sensitivity needs an optimal solution with its basis, and this one is {solution.status}")
    cols = lp.num_cols
    is_basic = basis == BasisStatus.BASIC
    if len(basis) != cols + lp.num_rows or np.count_nonzero(is_basic) != lp.num_rows:
        raise ValueError("the solution's basis is not one of this program")
    scaled = scale(lp)
    clock = clock or Clock()
    tableau = Tableau(columns_of(scaled.lp.matrix), np.flatnonzero(is_basic).astype(np.int32), clock)
    require_time(clock)
    if tableau.rejected:
        raise ValueError("the solution's basis is too close to singular for ranging")
    unit = np.concatenate((scaled.col_scale, 1.0 / scaled.row_scale))
    lower, upper = np.concatenate((lp.col_lower, lp.row_lower)), np.concatenate((lp.col_upper, lp.row_upper))
    values = np.clip(np.concatenate((x, lp.matrix @ x)), lower, upper)
    duals = np.where(is_basic, 0.0, np.concatenate((lp.cost - lp.matrix.T @ y, y)))

    unsigned = is_basic | (lower == upper)
    low = np.where(unsigned | (basis == BasisStatus.AT_UPPER), -INF, np.minimum(-duals, 0.0)) * unit
    high = np.where(unsigned | (basis == BasisStatus.AT_LOWER), INF, np.maximum(-duals, 0.0)) * unit
    cost_moves = np.column_stack((low[:cols], high[:cols]))
    narrow_cost_moves(tableau, low, high, cost_moves, clock)

    activities, status = values[cols:], basis[cols:]
    nearer_upper = lp.row_upper - activities <= activities - lp.row_lower
    on_upper = np.where(is_basic[cols:], nearer_upper, status == BasisStatus.AT_UPPER)
    sides = np.where(on_upper, lp.row_upper, lp.row_lower)
    side_moves = np.tile([-INF, INF], (lp.num_rows, 1))
    narrow_side_moves(tableau, (lower - values) / unit, (upper - values) / unit, side_moves, clock)
    require_time(clock)
    side_ranges = activities[:, None] + side_moves * unit[cols:, None]
    _respect_own_row(side_ranges, lp, activities, on_upper, binds=~is_basic[cols:] & np.isfinite(sides))

    return Sensitivity(
        reduced_costs=duals[:cols],
        cost_ranges=lp.cost[:, None] + cost_moves / unit[:cols, None],
        col_status=basis[:cols],
        activities=activities,
        sides=sides,
        slacks=np.where(is_basic[cols:] | np.isinf(sides), np.abs(sides - activities), 0.0),
        row_duals=duals[cols:],
        side_ranges=side_ranges,
        row_status=status,
    )


def require_time(clock: Clock) -> None:
    if clock.expired():
        clock.check()
        raise InterruptedError("the analysis was stopped")


def _respect_own_row(
    ranges: FloatArray, lp: LinearProgram, activities: FloatArray, on_upper: BoolArray, binds: BoolArray
) -> None:
    """A side that binds stops at the row's other side, and one that does not at the activity."""
    is_equation = lp.row_lower == lp.row_upper
    ranges[~binds] = -INF, INF
    floor = np.where(binds, np.where(is_equation, -INF, lp.row_lower), activities)
    ceiling = np.where(binds, np.where(is_equation, INF, lp.row_upper), activities)
    ranges[:, 0] = np.maximum(ranges[:, 0], np.where(on_upper | is_equation, floor, -INF))
    ranges[:, 1] = np.minimum(ranges[:, 1], np.where(~on_upper | is_equation, ceiling, INF))
