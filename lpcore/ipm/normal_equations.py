"""The linear system of an interior-point iteration, for a positive diagonal W:

    A dx = r,    dx = dx0 + W A' dy,    that is    (A W A') dy = r - A dx0

Late in a solve the factor of `A W A'` is inexact, and one that leaves columns out always is. Where a solve leaves too
large a residual, conjugate gradients go on from it with the factor as their preconditioner.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset

from lpcore.arrays import Doubles, FloatArray

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.ipm.normal_factor import NormalFactor
    from lpcore.linalg.vector import dot
    from lpcore.memory import Arena, double_array, doubles_of, ints_of
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.ipm.normal_factor import NormalFactor
    from cython.cimports.lpcore.linalg.vector import dot
    from cython.cimports.lpcore.memory import Arena, double_array, doubles_of, ints_of

REFINING_STEPS = 12
REFINING_PATIENCE = 3


def largest(values: Doubles, length: int) -> float:
    size = 0.0
    for k in range(length):
        size = max(size, fabs(values[k]))
    return size


def release(held: Doubles, target: Doubles, length: int) -> None:
    for k in range(length):
        target[k] += held[k]
        held[k] = 0.0


class NormalEquations:
    """For a `matrix` by columns. The `factor` may be replaced between iterations."""

    def __init__(self, matrix: Any, factor: NormalFactor, clock: Clock) -> None:
        self.arena = Arena()
        self.clock = clock
        self.matrix = matrix
        self.factor = factor
        self.max_steps, self.patience = REFINING_STEPS, REFINING_PATIENCE
        self.may_give_up = self.gave_up = False
        self.factorisations = self.solves = 0
        self.num_rows, self.num_cols = matrix.shape
        self.error = 0.0
        self.start, self.index, self.value = ints_of(matrix.indptr), ints_of(matrix.indices), doubles_of(matrix.data)
        self.weight = self.arena.doubles(self.num_cols)
        self.residual = self.arena.doubles(self.num_rows)
        self.preconditioned = self.arena.doubles(self.num_rows)
        self.search = self.arena.doubles(self.num_rows)
        self.image = self.arena.doubles(self.num_rows)
        self.held_x = self.arena.doubles(self.num_cols)
        self.held_y = self.arena.doubles(self.num_rows)
        self.spread = self.arena.doubles(self.num_cols)

    def column_times(self, column: int, vector: Doubles) -> float:
        total = 0.0
        for k in range(self.start[column], self.start[column + 1]):
            total += self.value[k] * vector[self.index[k]]
        return total

    def add_column(self, column: int, factor: float, vector: Doubles) -> None:
        for k in range(self.start[column], self.start[column + 1]):
            vector[self.index[k]] += factor * self.value[k]

    def factorise(self) -> bool:
        """Factorise for the present `weight`; false if the clock stopped it."""
        self.factorisations += 1
        return self.factor.factorise(self.weight)

    def solve(self, rhs: Doubles, dx: Doubles, dy: Doubles, tolerance: float) -> None:
        """Move `dx` by `W A' dy` until `A dx` is within `tolerance` of `rhs`, or comes no nearer."""
        residual = self.residual
        memcpy(residual, rhs, self.num_rows * cython.sizeof(cython.double))
        for j in range(self.num_cols):
            self.add_column(j, -dx[j], residual)
        self.factor.solve(residual, dy)
        self.solves += 1
        memcpy(residual, rhs, self.num_rows * cython.sizeof(cython.double))
        for j in range(self.num_cols):
            dx[j] += self.weight[j] * self.column_times(j, dy)
            self.add_column(j, -dx[j], residual)
        self.error = largest(residual, self.num_rows)
        if self.error > tolerance and not self.gave_up:
            self.refine(dx, dy, tolerance)
            self.gave_up = self.may_give_up and not self.error <= tolerance

    def refine(self, dx: Doubles, dy: Doubles, tolerance: float) -> None:
        """Conjugate gradients. Their residual need not fall at each step, so steps are held back until it does."""
        rows = self.num_rows
        residual, search, image, spread = self.residual, self.search, self.image, self.spread
        held_x, held_y = self.held_x, self.held_y
        memset(search, 0, rows * cython.sizeof(cython.double))
        memset(held_y, 0, rows * cython.sizeof(cython.double))
        memset(held_x, 0, self.num_cols * cython.sizeof(cython.double))
        previous = 1.0
        failures = 0
        for _ in range(self.max_steps):
            if self.clock.expired():
                return
            self.factor.solve(residual, self.preconditioned)
            self.solves += 1
            energy = dot(residual, self.preconditioned, rows)
            for i in range(rows):
                search[i] = self.preconditioned[i] + energy / previous * search[i]
            previous = energy
            memset(image, 0, rows * cython.sizeof(cython.double))
            for j in range(self.num_cols):
                spread[j] = self.weight[j] * self.column_times(j, search)
                self.add_column(j, spread[j], image)
            curvature = dot(search, image, rows)
            if not (energy > 0.0 and curvature > 0.0):
                return
            length = energy / curvature
            for i in range(rows):
                residual[i] -= length * image[i]
                held_y[i] += length * search[i]
            for j in range(self.num_cols):
                held_x[j] += length * spread[j]
            error = largest(residual, rows)
            failures = 0 if error < 0.5 * self.error else failures + 1
            if error < self.error:
                self.error = error
                release(held_x, dx, self.num_cols)
                release(held_y, dy, rows)
            if error <= tolerance or failures == self.patience:
                return

    def solve_once(self, weights: FloatArray, rhs: FloatArray) -> FloatArray:
        """`factorise` and an unrefined `solve` for Python callers."""
        for j in range(self.num_cols):
            self.weight[j] = weights[j]
        self.factorise()
        memset(self.held_x, 0, self.num_cols * cython.sizeof(cython.double))
        self.solve(doubles_of(rhs), self.held_x, self.held_y, INFINITY)
        return double_array(self.held_y, self.num_rows)
