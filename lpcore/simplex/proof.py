"""What row multipliers prove, worked out from the matrix so that it owes nothing to the factors.

For any y, every feasible x has  c'x >= y'b + (c - A'y)'x,  where b takes each row's lower side if its multiplier is
positive and its upper side if not. The least value of the right side over the columns' bounds is a bound on the
objective. With c = 0, a positive bound shows that there is no feasible x.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset

from lpcore import tolerances

if TYPE_CHECKING:
    from lpcore.linalg.vector import SparseVector
    from lpcore.memory import Arena
    from lpcore.simplex.state import SimplexState
else:
    from cython.cimports.lpcore.linalg.vector import SparseVector
    from cython.cimports.lpcore.memory import Arena
    from cython.cimports.lpcore.simplex.state import SimplexState

FARKAS_NOISE = cython.declare(cython.double, tolerances.FARKAS_NOISE)
FAR_DUAL = cython.declare(cython.double, tolerances.FAR_DUAL)
PROOF_ROUNDING = cython.declare(cython.double, tolerances.PROOF_ROUNDING)


class DualProof:
    """After `evaluate`: `multiplier` is y, `coefficient` is c - A'y and `side` is y'b, less its rounding error.

    A tiny coefficient that points to an absent bound is dropped, and `side` pays for it over the distance `reach`.
    """

    @cython.locals(state=SimplexState)
    def __init__(self, state: SimplexState) -> None:
        self.arena = Arena()
        self.state = state
        self.multiplier = self.arena.doubles(state.rows)
        self.coefficient = self.arena.doubles(state.columns)
        self.side = self.bound = self.reach = 0.0

    def evaluate(self, multipliers: SparseVector, sign: float, with_costs: bool) -> float:
        columns, coefficient = self.state.columns, self.coefficient
        lower = self.state.true_lower if self.state.bounds_changed else self.state.lower
        upper = self.state.true_upper if self.state.bounds_changed else self.state.upper
        memset(self.multiplier, 0, self.state.rows * cython.sizeof(cython.double))
        if with_costs:
            memcpy(coefficient, self.state.cost, columns * cython.sizeof(cython.double))
        else:
            memset(coefficient, 0, columns * cython.sizeof(cython.double))
        side = magnitude = largest = 0.0
        work = 3 * columns
        for k in range(multipliers.count):
            row = multipliers.index[k]
            factor = sign * multipliers.value[row]
            limit = lower[columns + row] if factor > 0.0 else upper[columns + row]
            if fabs(limit) < INFINITY:
                self.multiplier[row] = factor
                side += factor * limit
                magnitude += fabs(factor * limit)
                largest = max(largest, fabs(factor))
                self.state.row.rows.add_to(row, -factor, coefficient)
                work += self.state.row.rows.start[row + 1] - self.state.row.rows.start[row] + 10
        noise = 2.0 * self.state.dual_tolerance if with_costs else FARKAS_NOISE * min(largest, 1e3)
        least = 0.0
        for column in range(columns):
            factor = coefficient[column]
            limit = lower[column] if factor > 0.0 else upper[column]
            if fabs(limit) == INFINITY:
                if fabs(factor) > noise:
                    least = -INFINITY
                else:
                    coefficient[column] = 0.0
                    if with_costs and fabs(factor) > FAR_DUAL:
                        side -= fabs(factor) * self.reach
            else:
                least += factor * limit
                magnitude += fabs(factor * limit)
        self.state.factor.work += work
        self.side = side - PROOF_ROUNDING * magnitude
        self.bound = self.side + least
        if not with_costs:
            self.bound -= FARKAS_NOISE * largest
        return self.bound

    def bound_objective(self) -> float:
        """The bound that the basis proves for the true costs."""
        self.state.solve_duals(self.state.cost)
        return self.evaluate(self.state.scratch, 1.0, True)

    def shows_infeasible(self, multipliers: SparseVector, sign: float) -> bool:
        return self.evaluate(multipliers, sign, False) > 0.0
