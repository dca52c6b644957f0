"""The bounded simplex method over the rationals, from any basis.

Dual steps first reach a feasible basis or a Farkas vector, with every reduced cost of the wrong sign taken as zero.
Primal steps then reach the optimum or a ray. Both choose greedily, and by Bland's rule while they stall, so they end.

There are no tolerances, with one exception. A contradiction or a ray that is no larger than the rounding of *rounded*
numbers (see `program`) says nothing about the model that was meant, so the rows give way or the ray is passed over.
"""

from typing import Any

import numpy as np
from gmpy2 import mpq

from lpcore import tolerances
from lpcore.arrays import ByteArray, FloatArray
from lpcore.exact.effort import Effort
from lpcore.exact.factor import RationalFactor, Vector, dot, subtract
from lpcore.exact.program import RationalProgram, decimal, floats, rounded
from lpcore.program import BasisStatus, LinearProgram, LpSolution, LpStatus

BASIC, AT_LOWER, AT_UPPER, AT_ZERO = map(int, BasisStatus)
MOST_UPDATES = 30
PATIENCE = 20  # steps of length zero before Bland's rule
ROUNDING = mpq(tolerances.DATA_ROUNDING)
LARGEST_WIDENING = mpq(tolerances.LARGEST_RELATIVE_ALLOWANCE / 2)


class RationalSimplex:
    """`values` holds the nonzero variables. Any call may raise `Exhausted`."""

    def __init__(self, lp: LinearProgram, effort: Effort) -> None:
        self.program, self.effort = RationalProgram(lp, effort), effort
        self.lower, self.upper = self.program.lower, self.program.upper
        self.status = [AT_LOWER] * lp.num_cols + [BASIC] * lp.num_rows
        self.values: Vector = {}
        self.widened: Vector = {}
        self.iterations = 0

    def set_col_bounds(self, lower: FloatArray, upper: FloatArray) -> None:
        self.effort.spend(6 * len(lower))
        self.lower[: len(lower)] = map(decimal, lower.tolist())
        self.upper[: len(upper)] = map(decimal, upper.tolist())

    def solve(self, basis: ByteArray | None = None) -> LpSolution:
        """The exact answer, rounded to doubles. A singular or miscounted basis is repaired. No bounds may cross."""
        if basis is not None:
            self.status = basis.tolist()
        self._factorise()
        while (farkas := self._dual_steps()) is not None:
            if not self._give_way(*farkas):
                return self._answer(LpStatus.INFEASIBLE, farkas=_normalised(farkas[0], self.program.num_rows))
        ray = self._primal_steps()
        x = floats(self.values, self.program.num_cols)
        if ray is not None:
            return self._answer(LpStatus.UNBOUNDED, x=x, ray=_normalised(ray, self.program.num_cols))
        duals = floats(self._duals(), self.program.num_rows)
        return self._answer(LpStatus.OPTIMAL, objective=self._objective(), x=x, row_duals=duals)

    def _answer(self, status: LpStatus, **parts: Any) -> LpSolution:
        return LpSolution(status, basis=np.array(self.status, np.int8), iterations=self.iterations, **parts)

    def _objective(self) -> float:
        return rounded(dot(self.program.cost, self.values) + decimal(float(self.program.lp.offset)))

    def _factorise(self) -> None:
        program = self.program
        while True:
            basic = {variable: program.columns[variable] for variable, at in enumerate(self.status) if at == BASIC}
            self.factor = RationalFactor(basic, program.num_rows, self.effort)
            if not self.factor.dependent and not self.factor.uncovered:
                return
            for variable in self.factor.dependent:
                self.status[variable] = AT_LOWER
            for row in self.factor.uncovered:
                self.status[program.num_cols + row] = BASIC

    def _compute_values(self, reduced: Vector) -> None:
        """Rest each nonbasic variable on a side that it has, by its reduced cost if it has both."""
        resting: Vector = {}
        side: Vector = {}
        work = 2 * len(self.status)
        for variable, at in enumerate(self.status):
            if at == BASIC:
                continue
            lower, upper = self.lower[variable], self.upper[variable]
            prefers_upper = reduced[variable] < 0 if variable in reduced else at == AT_UPPER
            if upper is not None and (prefers_upper or lower is None):
                self.status[variable], value = AT_UPPER, upper
            else:
                self.status[variable], value = AT_ZERO if lower is None else AT_LOWER, lower
            if value:
                resting[variable] = value
                subtract(side, value, self.program.columns[variable])
                work += len(self.program.columns[variable])
        self.effort.spend(work)
        self.values = resting | self.factor.solve(side)

    def _duals(self) -> Vector:
        costs = self.program.cost.items()
        return self.factor.solve_transposed({column: cost for column, cost in costs if self.status[column] == BASIC})

    def _less_rows(self, start: Vector, multipliers: Vector) -> Vector:
        result = dict(start)
        for row, multiplier in multipliers.items():
            self.effort.spend(2 + len(self.program.rows[row]), multiplier)
            subtract(result, multiplier, self.program.rows[row])
        return result

    def _can_move(self, variable: int, upwards: bool) -> bool:
        at = self.status[variable]
        if at in (BASIC, AT_ZERO):
            return at == AT_ZERO
        return (at == AT_LOWER) == upwards and self.lower[variable] != self.upper[variable]

    def _violations(self) -> Vector:
        """For each variable outside its bounds, the move that brings it back."""
        moves: Vector = {}
        self.effort.spend(len(self.status) + self.program.num_rows)
        for variable, at in enumerate(self.status):
            if at == BASIC:
                value, lower, upper = self.values.get(variable, 0), self.lower[variable], self.upper[variable]
                if lower is not None and value < lower:
                    moves[variable] = lower - value
                elif upper is not None and value > upper:
                    moves[variable] = upper - value
        return moves

    def _move(self, entering: int, step: mpq, solved: Vector) -> None:
        if step:
            subtract(self.values, step, solved | {entering: -1})

    def _exchange(self, leaving: int, at: int, entering: int, solved: Vector) -> None:
        self.status[leaving], self.status[entering] = at, BASIC
        self.iterations += 1
        if len(self.factor.updates) < MOST_UPDATES:
            self.factor.update(leaving, entering, solved)
        else:
            self._factorise()

    def _dual_steps(self) -> tuple[Vector, mpq] | None:
        """None at a feasible basis; else a Farkas vector and the size of its contradiction."""
        reduced = self._less_rows(self.program.cost, self._duals())
        self._compute_values(reduced)
        reduced = {variable: rate for variable, rate in reduced.items() if not self._can_move(variable, rate < 0)}
        stalled = 0
        while moves := self._violations():
            leaving = min(moves) if stalled > PATIENCE else max(moves, key=lambda variable: abs(moves[variable]))
            move = moves[leaving]
            multipliers = self.factor.solve_transposed({leaving: mpq(-1 if move > 0 else 1)})
            gains = self._less_rows({}, multipliers)  # a variable mends the violation by moving against its entry
            self.effort.spend(3 * len(gains))
            helpful = [variable for variable, gain in gains.items() if self._can_move(variable, gain < 0)]
            if not helpful:
                return multipliers, abs(move)
            length, entering = min((abs(reduced.get(variable, 0) / gains[variable]), variable) for variable in helpful)
            stalled = 0 if length else stalled + 1
            if length:
                subtract(reduced, -length, gains)
            solved = self.factor.solve(self.program.columns[entering])
            self._move(entering, -move / solved[leaving], solved)
            self._exchange(leaving, AT_LOWER if move > 0 else AT_UPPER, entering, solved)
        return None

    def _primal_steps(self) -> Vector | None:
        """None at the optimum; else a ray."""
        stalled, passed_over = 0, set()
        while True:
            reduced = self._less_rows(self.program.cost, self._duals())
            self.effort.spend(2 * len(reduced))
            improving = [j for j, rate in reduced.items() if self._can_move(j, rate < 0) and j not in passed_over]
            if not improving:
                return None
            entering = min(improving) if stalled > PATIENCE else max(improving, key=lambda j: abs(reduced[j]))
            way = 1 if reduced[entering] < 0 else -1
            solved = self.factor.solve(self.program.columns[entering])
            ray = {variable: -way * rate for variable, rate in solved.items()} | {entering: mpq(way)}
            stops = [
                ((bound - self.values.get(variable, 0)) / rate, variable)
                for variable, rate in ray.items()
                if (bound := (self.upper if rate > 0 else self.lower)[variable]) is not None
            ]
            if not stops:
                if not self._is_rounding(ray, reduced[entering]):
                    return ray
                passed_over.add(entering)
                continue
            length, leaving = min(stops)
            stalled = 0 if length else stalled + 1
            self._move(entering, way * length, solved)
            at = AT_UPPER if ray[leaving] > 0 else AT_LOWER
            if leaving == entering:
                self.status[entering] = at
            else:
                self._exchange(leaving, at, entering, solved)

    def _is_rounding(self, ray: Vector, gain: mpq) -> bool:
        terms = sum(abs(rate * self.program.cost.get(variable, 0)) for variable, rate in ray.items())
        return abs(gain) <= ROUNDING * terms and any(map(self.program.column_is_rounded, ray))

    def _give_way(self, farkas: Vector, contradiction: mpq) -> bool:
        """Widen the rounded rows of a Farkas vector by their rounding, if that undoes it."""
        program, gains = self.program, {}
        for row in farkas:
            self.effort.spend(2 * len(program.rows[row]))
            magnitude = sum(abs(entry * self.values.get(variable, 0)) for variable, entry in program.rows[row].items())
            width, before = mpq(float(min(ROUNDING * magnitude, LARGEST_WIDENING))), self.widened.get(row, 0)
            if width > 2 * before:
                gains[row] = width - before

        def undone() -> bool:
            return bool(sum(abs(farkas[row]) * gain for row, gain in gains.items()) >= contradiction)

        if undone():
            gains = {row: gain for row, gain in gains.items() if program.row_is_rounded(row)}
        if not undone():
            return False
        for row, gain in gains.items():
            self.widened[row] = self.widened.get(row, 0) + gain
            for sides, change in ((self.lower, -gain), (self.upper, gain)):
                if sides[program.num_cols + row] is not None:
                    sides[program.num_cols + row] += change
        return True


def _normalised(vector: Vector, length: int) -> FloatArray:
    largest = max(abs(value) for index, value in vector.items() if index < length)
    return floats({index: value / largest for index, value in vector.items()}, length)
