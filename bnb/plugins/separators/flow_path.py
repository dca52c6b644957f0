"""Flow path cuts (Van Roy and Wolsey), by mixing sums of rows.

Take rows t = 1, 2, ... that each say `sum of supplies >= D_t`, with rising demands. Most supplies have a switch: a
binary that must be 1 for them to flow. Count each supply either by its flow, or by its switch with the coefficient
`sum of D_t - D_{t-1} over the rows that hold it`. The total is then at least the last demand: the flows meet the last
row whose switches are all off, and a switch pays for each later step.

Rows that follow a flow downstream give the (l, S) inequalities of lot sizing. A single row, grown upstream around a
demand, gives a dicut of a fixed-charge network. Neither depends on the size of the big M, which rounding does.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, fabs

from bnb.core.plugin import Parameters, Spec
from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.separator import Separator, Workbench
    from bnb.engine.cuts.sums import RowSum
    from bnb.plugins.separators.network import TightRows
else:
    from cython.cimports.bnb.engine.cuts.separator import Separator, Workbench
    from cython.cimports.bnb.engine.cuts.sums import RowSum
    from cython.cimports.bnb.plugins.separators.network import TightRows

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
ROUNDING = cython.declare(cython.double, tolerances.CUT_ROUNDING)

LEAST_DEMAND = cython.declare(cython.double, 1e-3)
LEAST_VIOLATION = cython.declare(cython.double, 0.002)  # of the demand
MAX_STEPS = cython.declare(cython.int, 30)
MAX_SKIPS = cython.declare(cython.int, 4)


class FlowPathSeparator(Separator):
    spec = Spec("flow_path", order=40, switch="flow_path")

    def __init__(self, bench: Workbench, parameters: Parameters) -> None:
        super().__init__(bench, parameters)
        self.tight = TightRows(self.lp, self.bench.bounds, self.bench.random)
        total = self.lp.num_cols + self.lp.max_rows
        self.origin = self.arena.doubles(total)
        self.direction = self.arena.doubles(total)
        self.flow = self.arena.doubles(total)
        self.switch = self.arena.ints(total)
        self.opened = self.arena.doubles(total)
        self.capacity = self.arena.doubles(total)
        self.leak = self.arena.doubles(total)
        self.supplies = RowSum(self.lp)
        self.as_flow = RowSum(self.lp)
        self.as_switch = RowSum(self.lp)

    def search(self) -> None:
        rows = self.lp.model_rows
        if rows == 0 or not self.tight.build(rows, True):
            return
        for variable in range(self.lp.num_cols + rows):
            self.describe(variable)
        first = self.bench.random.below(rows)
        for step in range(rows):
            row = (first + step) % rows
            if self.tight.loose[row] == 0:
                continue
            if self.lp.exhausted():
                return
            for side in range(2):
                self.go_downstream(row, 1.0 - 2.0 * side)
                self.go_upstream(row, 1.0 - 2.0 * side)

    def describe(self, variable: int) -> None:
        """Choose a variable's bound and switch. The switch is a literal, or -1 for the variable itself."""
        lower, upper, point = self.lp.lower[variable], self.lp.upper[variable], self.lp.point[variable]
        self.switch[variable] = -1
        self.leak[variable] = 0.0
        if variable < self.lp.num_cols:
            bound = self.bench.bounds.nearest + (2 * variable + 1)
            if bound.partner >= 0 and self.lp.is_binary(bound.partner):
                leak = bound.offset + min(0.0, bound.slope) - lower + ROUNDING * fabs(bound.offset)
                value = self.lp.point[bound.partner]
                if leak <= AT_BOUND and (upper - point > AT_BOUND or self.lp.is_fractional(bound.partner)):
                    self.switch[variable] = 2 * bound.partner + (1 if bound.slope > 0 else 0)
                    self.opened[variable] = value if bound.slope > 0 else 1.0 - value
                    self.capacity[variable] = fabs(bound.slope)
                    self.leak[variable] = max(0.0, leak)
        # Stock is measured from empty unless the store is full.
        above = upper - point if self.lp.integral[variable] or upper - point <= AT_BOUND else INFINITY
        if self.switch[variable] >= 0 or (point - lower <= above and lower > -INFINITY):
            self.origin[variable], self.direction[variable], self.flow[variable] = lower, 1.0, point - lower
        else:
            self.origin[variable], self.direction[variable], self.flow[variable] = upper, -1.0, upper - point
        if self.switch[variable] < 0:
            self.opened[variable] = self.flow[variable]
            self.capacity[variable] = 1.0 if self.lp.integral[variable] else INFINITY

    def read_row(self, sign: float) -> bool:
        """Relax `sign * equation >= 0` to supplies and a demand, and say whether the demand is positive."""
        variables, coefficient = self.bench.equation.variables, self.bench.equation.coefficient
        self.supplies.clear()
        demand = -self.bench.equation.error
        for k in range(self.bench.equation.count):
            variable = variables[k]
            weight = sign * coefficient[variable]
            if weight == 0.0:
                continue
            if self.flow[variable] == INFINITY:
                self.demand = 0.0
                return False
            demand -= weight * self.origin[variable] + ROUNDING * fabs(weight * self.origin[variable])
            if weight * self.direction[variable] > 0.0 and self.lp.lower[variable] < self.lp.upper[variable]:
                self.supplies.add(variable, fabs(weight))
                demand -= fabs(weight) * self.leak[variable]
        self.lp.work += 3 * self.bench.equation.count
        self.demand = demand
        return demand > LEAST_DEMAND

    def start(self, row: int, sign: float) -> bool:
        self.bench.equation.clear()
        self.bench.equation.add_equation(row, 1.0)
        self.reset()
        return self.read_row(sign)

    def reset(self) -> None:
        self.as_flow.clear()
        self.as_switch.clear()
        self.level, self.violation = 0.0, 0.0

    def cost(self, variable: int, as_flow: float, as_switch: float) -> float:
        """What a supply adds at the point, counted in the cheaper way."""
        if self.capacity[variable] == INFINITY:
            return as_flow * self.flow[variable]
        return min(as_flow * self.flow[variable], as_switch * self.opened[variable])

    def gain(self) -> float:
        """By how much the violation grows if the row at hand is mixed in."""
        step = self.demand - self.level
        gain = step
        for k in range(self.supplies.count):
            variable = self.supplies.variables[k]
            if self.flow[variable] > 0.0:
                as_flow, as_switch = self.as_flow.coefficient[variable], self.as_switch.coefficient[variable]
                gain += self.cost(variable, as_flow, as_switch)
                gain -= self.cost(variable, max(as_flow, self.supplies.coefficient[variable]), as_switch + step)
        return gain

    def mix(self, gain: float) -> None:
        for k in range(self.supplies.count):
            variable = self.supplies.variables[k]
            rise = self.supplies.coefficient[variable] - self.as_flow.coefficient[variable]
            self.as_flow.add(variable, max(0.0, rise))
            self.as_switch.add(variable, self.demand - self.level)
        self.level = self.demand
        self.violation += gain

    def extend(self, sign: float, upstream: bool) -> bool:
        """Add the row at the other end of the dearest supply, or of the largest flow that leaves."""
        variables, coefficient = self.bench.equation.variables, self.bench.equation.coefficient
        chosen, entry, best = -1, -1, 0.0
        for k in range(self.bench.equation.count):
            col = variables[k]
            if col >= self.lp.num_cols or self.tight.room[col] == 0.0:
                continue
            weight = sign * coefficient[col] * self.direction[col]
            size = self.cost(col, weight, self.demand) if upstream else -weight * self.flow[col]
            if size > best + AT_BOUND:
                candidate = self.tight.best_entry(self.bench.equation, col)
                if candidate >= 0:
                    chosen, entry, best = col, candidate, size
        if chosen >= 0:
            self.tight.cancel(self.bench.equation, chosen, entry)
        return chosen >= 0

    def go_downstream(self, row: int, sign: float) -> None:
        if not self.start(row, sign):
            return
        self.mix(self.gain())
        skips = 0
        for _ in range(MAX_STEPS):
            if skips > MAX_SKIPS or not self.extend(sign, False) or not self.read_row(sign):
                break
            gain = self.gain() if self.demand > self.level else 0.0
            if gain > AT_BOUND * self.demand:
                self.mix(gain)
                skips = 0
            else:
                skips += 1
        self.offer_path()

    def go_upstream(self, row: int, sign: float) -> None:
        if not self.start(row, sign):
            return
        for _ in range(MAX_STEPS):
            if not self.extend(sign, True) or not self.read_row(sign):
                return
            gain = self.gain()
            if gain > LEAST_VIOLATION * self.demand:
                self.mix(gain)
                self.offer_path()
                self.reset()

    def offer_path(self) -> None:
        if self.violation <= LEAST_VIOLATION * self.level:
            return
        self.bench.pool.draft.clear()
        side = -self.level * (1.0 - MAX_STEPS * ROUNDING)
        for k in range(self.as_flow.count):
            variable = self.as_flow.variables[k]
            weight, literal = self.as_flow.coefficient[variable], self.switch[variable]
            as_switch = min(self.as_switch.coefficient[variable], weight * self.capacity[variable])
            if literal >= 0 and as_switch * self.opened[variable] <= weight * self.flow[variable] + AT_BOUND:
                self.bench.pool.draft.add(literal >> 1, -as_switch if literal & 1 else as_switch)
                side += 0.0 if literal & 1 else as_switch
                continue
            if literal < 0 and self.lp.integral[variable]:
                weight = as_switch
            weight *= self.direction[variable]
            side += ROUNDING * fabs(weight * self.origin[variable]) - weight * self.origin[variable]
            if variable < self.lp.num_cols:
                self.bench.pool.draft.add(variable, -weight)
            else:
                self.bench.pool.draft.add_entries(variable - self.lp.num_cols, -weight)
        self.bench.pool.offer(side)
