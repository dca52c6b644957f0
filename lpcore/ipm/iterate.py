"""A primal-dual point, and Newton's direction from it.

Each finite bound is a side, with a sign (+1 lower, -1 upper), a gap g > 0 and a dual z > 0. The central path is

    A x = rhs,     sign (x - bound) = g,     A'y + sum of sign z = cost,     g z = mu

and none of the equations need hold at the start. Eliminating dg and dz from their linearisation leaves the normal
equations, with 1 / W = sum of z / g over a column's sides. A free column has no side and would get an infinite
weight; it is given the weight that it would have on the path with a distant bound.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.math import INFINITY, fabs

from lpcore import tolerances
from lpcore.arrays import Doubles, FloatArray

if TYPE_CHECKING:
    from lpcore.ipm.normal_equations import NormalEquations, largest
    from lpcore.linalg.vector import dot
    from lpcore.memory import Arena, double_array, doubles_of
else:
    from cython.cimports.lpcore.ipm.normal_equations import NormalEquations, largest
    from cython.cimports.lpcore.linalg.vector import dot
    from cython.cimports.lpcore.memory import Arena, double_array, doubles_of

REGULARISATION = cython.declare(cython.double, tolerances.IPM_REGULARISATION)
MAX_REGULARISATION = cython.declare(cython.double, tolerances.IPM_MAX_REGULARISATION)
USABLE_SOLVE = cython.declare(cython.double, tolerances.IPM_USABLE_SOLVE)
SOLVE_SHARE = cython.declare(cython.double, tolerances.IPM_SOLVE_SHARE)
SOLVE_MU_SHARE = cython.declare(cython.double, tolerances.IPM_SOLVE_MU_SHARE)
SOLVE_FLOOR = cython.declare(cython.double, tolerances.IPM_SOLVE_FLOOR)
VALUE_SHARE = cython.declare(cython.double, tolerances.IPM_VALUE_SHARE)
FREE_DISTANCE = cython.declare(cython.double, 10.0)


class Vectors:
    """A point or a direction, in the memory of `arena`."""

    primal_step: float
    dual_step: float
    primal_block: int
    dual_block: int

    def __init__(self, arena: Arena, num_rows: int, num_cols: int, num_sides: int) -> None:
        memory = cython.cast(Arena, arena)
        self.x = memory.doubles(num_cols)
        self.y = memory.doubles(num_rows)
        self.gap = memory.doubles(num_sides)
        self.dual = memory.doubles(num_sides)

    def exchange(self, other: Vectors) -> None:
        self.x, other.x = other.x, self.x
        self.y, other.y = other.y, self.y
        self.gap, other.gap = other.gap, self.gap
        self.dual, other.dual = other.dual, self.dual
        self.primal_step, other.primal_step = other.primal_step, self.primal_step
        self.dual_step, other.dual_step = other.dual_step, self.dual_step
        self.primal_block, other.primal_block = other.primal_block, self.primal_block
        self.dual_block, other.dual_block = other.dual_block, self.dual_block


class Iterate:
    """For a `StandardForm`."""

    mu: float
    row_error: float
    row_size: float
    primal_error: float
    dual_error: float
    primal_objective: float
    dual_objective: float

    def __init__(self, form: Any, system: NormalEquations) -> None:
        self.arena = Arena()
        self.system = system
        self.num_rows, self.num_cols, self.num_sides = self.system.num_rows, self.system.num_cols, 0
        self.offset = form.offset
        self.regularisation = REGULARISATION
        self.cost = self.arena.copy_doubles(form.cost)
        self.rhs = self.arena.copy_doubles(form.rhs)
        self.column = self.arena.ints(2 * self.num_cols)
        self.sign = self.arena.doubles(2 * self.num_cols)
        self.bound = self.arena.doubles(2 * self.num_cols)
        lower, upper = doubles_of(form.lower), doubles_of(form.upper)
        for j in range(self.num_cols):
            for is_upper in range(2):
                self.column[self.num_sides] = j
                self.sign[self.num_sides] = -1.0 if is_upper else 1.0
                self.bound[self.num_sides] = upper[j] if is_upper else lower[j]
                self.num_sides += fabs(self.bound[self.num_sides]) < INFINITY
        self.point = Vectors(self.arena, self.num_rows, self.num_cols, self.num_sides)
        self.row_residual = self.arena.doubles(self.num_rows)
        self.cost_residual = self.arena.doubles(self.num_cols)
        self.side_residual = self.arena.doubles(self.num_sides)
        self.inverse_gap = self.arena.doubles(self.num_sides)

    def values(self) -> tuple[FloatArray, FloatArray]:
        """Copies of x and y."""
        return double_array(self.point.x, self.num_cols), double_array(self.point.y, self.num_rows)

    def start(self) -> bool:
        """Mehrotra's start: least-squares solutions of the equations, with gaps and duals shifted well above zero."""
        x, gap, dual, sides = self.point.x, self.point.gap, self.point.dual, self.num_sides
        reduced = self.cost_residual
        for j in range(self.num_cols):
            self.system.weight[j] = 1.0
            x[j], reduced[j] = 0.0, -self.cost[j]
        for k in range(sides):
            if self.sign[k] * self.bound[k] > 0.0:
                x[self.column[k]] = self.bound[k]
        if not self.system.factorise():
            return False
        self.system.solve(self.rhs, x, self.point.y, SOLVE_MU_SHARE * (1.0 + largest(self.rhs, self.num_rows)))
        tolerance = SOLVE_MU_SHARE * (1.0 + largest(self.cost, self.num_cols))
        self.system.solve(self.row_residual, reduced, self.point.y, tolerance)
        if self.system.gave_up:
            return False

        gap_shift = dual_shift = 0.0
        for k in range(sides):
            j = self.column[k]
            gap[k] = self.sign[k] * (x[j] - self.bound[k])
            dual[k] = -self.sign[k] * reduced[j]
            if (k > 0 and self.column[k - 1] == j) or (k + 1 < sides and self.column[k + 1] == j):
                dual[k] = max(dual[k], 0.0)
            gap_shift, dual_shift = max(gap_shift, -1.5 * gap[k]), max(dual_shift, -1.5 * dual[k])
        gap_total = dual_total = product = 0.0
        for k in range(sides):
            gap[k] += gap_shift + 1.0
            dual[k] += dual_shift + 1.0
            gap_total += gap[k]
            dual_total += dual[k]
            product += gap[k] * dual[k]
        for k in range(sides):
            gap[k] += 0.5 * product / dual_total
            dual[k] += 0.5 * product / gap_total
        return True

    def measure(self) -> None:
        """Compute the residuals, their sizes relative to the data, and both objectives."""
        x, y, gap, dual = self.point.x, self.point.y, self.point.gap, self.point.dual
        for i in range(self.num_rows):
            self.row_residual[i] = self.rhs[i]
        for j in range(self.num_cols):
            self.system.add_column(j, -x[j], self.row_residual)
            self.cost_residual[j] = self.cost[j] - self.system.column_times(j, y)
        self.primal_objective = self.offset + dot(self.cost, x, self.num_cols)
        self.dual_objective = self.offset + dot(self.rhs, y, self.num_rows)
        side_error = 0.0
        for k in range(self.num_sides):
            self.cost_residual[self.column[k]] -= self.sign[k] * dual[k]
            self.side_residual[k] = self.sign[k] * (x[self.column[k]] - self.bound[k]) - gap[k]
            self.dual_objective += self.sign[k] * self.bound[k] * dual[k]
            side_error = max(side_error, fabs(self.side_residual[k]) / (1.0 + fabs(self.bound[k])))
        self.mu = dot(gap, dual, self.num_sides) / max(self.num_sides, 1)
        self.row_error = largest(self.row_residual, self.num_rows)
        self.row_size = 1.0 + max(largest(self.rhs, self.num_rows), VALUE_SHARE * largest(x, self.num_cols))
        self.primal_error = max(side_error, self.row_error / self.row_size)
        self.dual_error = largest(self.cost_residual, self.num_cols) / (1.0 + largest(self.cost, self.num_cols))

    def weights(self) -> FloatArray:
        """Those that the next iteration will have."""
        self.weigh()
        return double_array(self.system.weight, self.num_cols)

    def weigh(self) -> None:
        weight = self.system.weight
        for j in range(self.num_cols):
            weight[j] = 0.0
        for k in range(self.num_sides):
            self.inverse_gap[k] = 1.0 / self.point.gap[k]
            weight[self.column[k]] += self.point.dual[k] * self.inverse_gap[k]
        for j in range(self.num_cols):
            if weight[j] == 0.0:
                distance = FREE_DISTANCE * (1.0 + fabs(self.point.x[j]))
                weight[j] = min(self.mu, 1.0) / (distance * distance)
            weight[j] = 1.0 / (weight[j] + self.regularisation)

    def factorise(self) -> bool:
        self.weigh()
        return self.system.factorise()

    def tolerance(self) -> float:
        """The residual that a direction may leave. Far from the optimum, one that is small beside mu does no harm."""
        return max(SOLVE_SHARE * self.row_error, SOLVE_MU_SHARE * min(self.mu, 1.0), SOLVE_FLOOR)

    def adapt_regularisation(self) -> bool:
        """Cap the weights lower if the last solve was too inexact to use, and say so; else relax the cap."""
        if self.system.error <= max(self.row_error, USABLE_SOLVE * self.row_size, self.tolerance()):
            self.regularisation = max(REGULARISATION, self.regularisation / 2.0)
            return False
        if self.regularisation >= MAX_REGULARISATION:
            return False
        self.regularisation = min(MAX_REGULARISATION, 100.0 * self.regularisation)
        return True

    def find_direction(self, change: Doubles, direction: Vectors) -> None:
        """The step that removes all residuals and, to first order, adds `change` to each product g z."""
        dx, dual, weight = direction.x, self.point.dual, self.system.weight
        for j in range(self.num_cols):
            dx[j] = -self.cost_residual[j]
        for k in range(self.num_sides):
            dx[self.column[k]] += self.sign[k] * (change[k] - dual[k] * self.side_residual[k]) * self.inverse_gap[k]
        for j in range(self.num_cols):
            dx[j] *= weight[j]
        self.system.solve(self.row_residual, dx, direction.y, self.tolerance())
        for k in range(self.num_sides):
            direction.gap[k] = self.sign[k] * dx[self.column[k]] + self.side_residual[k]
            direction.dual[k] = (change[k] - dual[k] * direction.gap[k]) * self.inverse_gap[k]
        self.find_steps(direction)

    def find_steps(self, direction: Vectors) -> None:
        """The longest steps, up to one, that keep gaps and duals from turning negative."""
        gap, dual = self.point.gap, self.point.dual
        primal_step = dual_step = 1.0
        direction.primal_block = direction.dual_block = -1
        for k in range(self.num_sides):
            if gap[k] + primal_step * direction.gap[k] < 0.0:
                primal_step, direction.primal_block = -gap[k] / direction.gap[k], k
            if dual[k] + dual_step * direction.dual[k] < 0.0:
                dual_step, direction.dual_block = -dual[k] / direction.dual[k], k
        direction.primal_step, direction.dual_step = primal_step, dual_step

    def mu_after(self, direction: Vectors, primal_step: float, dual_step: float) -> float:
        gap, dual = self.point.gap, self.point.dual
        total = 0.0
        for k in range(self.num_sides):
            total += (gap[k] + primal_step * direction.gap[k]) * (dual[k] + dual_step * direction.dual[k])
        return total / max(self.num_sides, 1)

    def move(self, direction: Vectors, primal_step: float, dual_step: float) -> None:
        x, y, gap, dual = self.point.x, self.point.y, self.point.gap, self.point.dual
        for j in range(self.num_cols):
            x[j] += primal_step * direction.x[j]
        for i in range(self.num_rows):
            y[i] += dual_step * direction.y[i]
        for k in range(self.num_sides):
            gap[k] += primal_step * direction.gap[k]
            dual[k] += dual_step * direction.dual[k]
