"""Megiddo's pushes, which turn a complementary optimal pair (x, z) and any basis into an optimal basis.

A basis is optimal once its variables have no reduced cost and all others stand at a bound. A dual push moves z along
the tableau row of a basic variable until that variable's reduced cost is zero; if a nonbasic reduced cost would take
the wrong sign first, its variable enters instead. A primal push moves a nonbasic variable to a bound; if a basic one
meets its own bound first, the two are exchanged. Both keep the pair optimal, and each settles one variable for good.
Variables are the columns of [A -I].
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, copysign, fabs

from lpcore import tolerances
from lpcore.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from lpcore.clock import Clock
    from lpcore.memory import Arena, double_array, int_array
    from lpcore.tableau import Tableau
else:
    from cython.cimports.lpcore.clock import Clock
    from cython.cimports.lpcore.memory import Arena, double_array, int_array
    from cython.cimports.lpcore.tableau import Tableau

PIVOT = cython.declare(cython.double, tolerances.CROSSOVER_PIVOT)
SLACK = cython.declare(cython.double, tolerances.CROSSOVER_SLACK)


class Pushes:
    def __init__(
        self, tableau: Tableau, lower: FloatArray, upper: FloatArray, x: FloatArray, z: FloatArray, clock: Clock
    ) -> None:
        self.arena = Arena()
        self.clock, self.work_told = clock, 0
        self.tableau = tableau
        self.lower, self.upper = self.arena.copy_doubles(lower), self.arena.copy_doubles(upper)
        self.x, self.z = self.arena.copy_doubles(x), self.arena.copy_doubles(z)

    def run(self) -> tuple[IntArray, FloatArray]:
        """Push all variables, and return the basic ones and all values.

        They go in the program's order, in which neighbours tend to share rows. That keeps the tableau sparse.
        """
        count = self.tableau.num_cols + self.tableau.num_rows
        with cython.nogil:
            for variable in range(count - 1, -1, -1):
                if self.tableau.position[variable] >= 0 and self.z[variable] != 0.0 and self.may_go_on():
                    self.push_dual(variable)
            for variable in range(count):
                if self.lower[variable] < self.x[variable] < self.upper[variable]:
                    if self.tableau.position[variable] < 0 and self.may_go_on():
                        self.push_primal(variable)
        return int_array(self.tableau.basic, self.tableau.num_rows), double_array(self.x, count)

    def may_go_on(self) -> bool:
        work, self.work_told = self.tableau.factor.work - self.work_told, self.tableau.factor.work
        return not self.clock.spend(2 * work)  # the ratio tests cost about as much as the solves

    def dual_room(self, variable: int, change: float) -> float:
        """How far the reduced cost may move in the direction of `change`."""
        if self.tableau.position[variable] >= 0 or fabs(change) <= PIVOT:
            return INFINITY
        if self.x[variable] == (self.lower[variable] if change > 0.0 else self.upper[variable]):
            return INFINITY
        return fabs(self.z[variable])

    def push_dual(self, variable: int) -> None:
        position, z = self.tableau.position[variable], self.z
        self.tableau.load_row(position)
        index, value = self.tableau.row.index, self.tableau.row.value
        sign = -1.0 if z[variable] > 0.0 else 1.0
        step = limit = fabs(z[variable])
        for k in range(self.tableau.row.count):
            j = index[k]
            room = self.dual_room(j, sign * value[j]) + SLACK
            if room < limit * fabs(value[j]):
                limit = room / fabs(value[j])
        entering, size = -1, 0.0
        if limit < step:
            for k in range(self.tableau.row.count):
                j = index[k]
                if fabs(value[j]) > size and self.dual_room(j, sign * value[j]) <= limit * fabs(value[j]):
                    entering, size = j, fabs(value[j])
                    step = fabs(z[j]) / size
        if step > 0.0:
            for k in range(self.tableau.row.count):
                j = index[k]
                if self.tableau.position[j] < 0:
                    moved = z[j] + sign * step * value[j]
                    z[j] = moved if self.x[j] == (self.lower[j] if moved > 0.0 else self.upper[j]) else 0.0
            z[variable] += sign * step
        if entering >= 0:
            z[entering] = 0.0
            self.tableau.load_column(entering)
            self.tableau.exchange(position, entering)

    def primal_room(self, variable: int, change: float) -> float:
        """How far the value may move in the direction of `change`."""
        way, x = copysign(1.0, change), self.x[variable]  # a branch on the sign would be a toss of a coin
        return max(way * (self.upper[variable] - x), way * (self.lower[variable] - x))

    def push_primal(self, variable: int) -> None:
        x, lower, upper = self.x, self.lower, self.upper
        target = lower[variable] if x[variable] - lower[variable] <= upper[variable] - x[variable] else upper[variable]
        if fabs(target) == INFINITY:
            target = 0.0
        self.tableau.load_column(variable)
        index, value = self.tableau.column.index, self.tableau.column.value
        sign = -1.0 if target > x[variable] else 1.0
        step = limit = fabs(target - x[variable])
        for k in range(self.tableau.column.count):
            i = index[k]
            room = self.primal_room(self.tableau.basic[i], sign * value[i]) + SLACK
            if room < limit * fabs(value[i]) and fabs(value[i]) > PIVOT:
                limit = room / fabs(value[i])
        leaving, size = -1, PIVOT
        if limit < step:
            for k in range(self.tableau.column.count):
                i = index[k]
                room = self.primal_room(self.tableau.basic[i], sign * value[i])
                if room <= limit * fabs(value[i]) and fabs(value[i]) > size:
                    leaving, size = i, fabs(value[i])
                    step = room / size
        for k in range(self.tableau.column.count):
            j = self.tableau.basic[index[k]]
            x[j] = min(max(x[j] + sign * step * value[index[k]], lower[j]), upper[j])
        if leaving < 0:
            x[variable] = target
            return
        x[variable] -= sign * step
        j = self.tableau.basic[leaving]
        x[j] = upper[j] if sign * value[leaving] > 0.0 else lower[j]
        self.tableau.load_multipliers(leaving)
        self.tableau.exchange(leaving, variable)
