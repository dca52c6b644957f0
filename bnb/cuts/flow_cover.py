"""Lifted flow covers of single rows.

A row whose flows have variable upper bounds, `0 <= x_j <= u_j y_j`, is one node of a fixed-charge network. A flow
cover is a choice of open arcs whose capacities exceed what the row allows by a surplus. It decides how each flow is
measured: from its variable bound if the arc is in the cover or that makes the cut deeper, and otherwise from zero.
Lifting or rounding the mixed knapsack that results gives the lifted generalised flow cover inequality or one that is
stronger (Louveaux and Wolsey). Measuring each flow from its nearest bound, as the other separators do, can miss it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.cuts.primitives import FROM_LOWER, FROM_VARIABLE_UPPER, NEAREST
from cython.cimports.libc.math import INFINITY, fabs

from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.cuts.separator import Separator, Workbench
    from lpcore.linalg.sorting import sort_by_key
else:
    from cython.cimports.bnb.cuts.separator import Separator, Workbench
    from cython.cimports.lpcore.linalg.sorting import sort_by_key

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
MARGIN = cython.declare(cython.double, tolerances.CUT_MARGIN)


class FlowCoverSeparator(Separator):
    """Arc k carries the column `columns[k]` and is opened by the binary `switches[k]`, which may be that column."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.columns = self.arena.ints(self.lp.num_cols)
        self.switches = self.arena.ints(self.lp.num_cols)
        self.capacities = self.arena.doubles(self.lp.num_cols)
        self.covering = self.arena.bytes(self.lp.num_cols)
        self.order = self.arena.ints(self.lp.num_cols)
        self.keys = self.arena.doubles(self.lp.num_cols)

    def separate(self) -> None:
        if self.bench.bounds.count == 0:
            return
        for row in range(self.lp.model_rows):
            if self.lp.exhausted():
                return
            if self.lp.rows.length(row) < 3:
                continue
            for side in range(2):
                sign = 1.0 - 2.0 * side
                demand = self.read_node(row, sign)
                if demand < INFINITY:
                    surplus = self.find_cover(demand)
                    if surplus > MARGIN:
                        self.cut_cover(row, sign, surplus)

    def read_node(self, row: int, sign: float) -> float:
        """List the arcs of one side of a row, and return what the row allows them; infinity if it is of no use."""
        activity = self.lp.num_cols + row
        demand = self.lp.upper[activity] if sign > 0 else -self.lp.lower[activity]
        if demand == INFINITY:
            return INFINITY
        self.lp.work += self.lp.rows.length(row)
        self.num_arcs = 0
        has_flow = cython.declare(cython.bint, False)
        fractional = cython.declare(cython.bint, False)
        for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
            col, weight = self.lp.rows.index[k], sign * self.lp.rows.value[k]
            lower, upper, point = self.lp.lower[col], self.lp.upper[col], self.lp.point[col]
            bound = self.bench.bounds.nearest + (2 * col + 1)
            arc = self.num_arcs
            if self.lp.is_binary(col):
                self.switches[arc], self.capacities[arc] = col, weight
            elif bound.partner >= 0 and bound.slope > 0 and self.lp.is_binary(bound.partner) and lower > -INFINITY:
                self.switches[arc], self.capacities[arc] = bound.partner, weight * bound.slope
                demand -= weight * bound.offset
                has_flow = True
            else:
                if self.lp.room(col) == INFINITY:
                    return INFINITY
                demand -= weight * (lower if point - lower <= upper - point else upper)
                continue
            self.columns[arc] = col
            self.num_arcs += 1
            fractional = fractional or self.lp.is_fractional(self.switches[arc])
        return demand if has_flow and fractional else INFINITY

    def find_cover(self, demand: float) -> float:
        """Start from every entering arc open and no leaving one, and undo what the point agrees with least."""
        surplus = -demand
        for arc in range(self.num_arcs):
            capacity, opened = self.capacities[arc], self.lp.point[self.switches[arc]]
            self.covering[arc] = capacity > 0
            surplus += max(0.0, capacity)
            disagreement = 1.0 - opened if capacity > 0 else opened
            self.order[arc] = arc
            self.keys[arc] = -INFINITY if disagreement > 1.0 - AT_BOUND else -disagreement / fabs(capacity)
        sort_by_key(self.keys, self.order, self.num_arcs)
        for k in range(self.num_arcs):
            arc = self.order[k]
            if self.keys[k] < 0.0 and surplus - fabs(self.capacities[arc]) > MARGIN:
                surplus -= fabs(self.capacities[arc])
                self.covering[arc] = not self.covering[arc]
        self.lp.work += 8 * self.num_arcs
        return surplus

    def cut_cover(self, row: int, sign: float, surplus: float) -> None:
        choice = self.bench.knapsack.choice
        for arc in range(self.num_arcs):
            col, capacity = self.columns[arc], fabs(self.capacities[arc])
            if col == self.switches[arc]:
                continue
            opened = self.lp.point[self.switches[arc]]
            flow = (self.lp.point[col] - self.lp.lower[col]) * capacity / self.bench.bounds.nearest[2 * col + 1].slope
            if self.capacities[arc] > 0:
                gain = flow - max(0.0, capacity - surplus) * opened
            else:
                gain = flow - min(capacity, surplus) * opened
            choice[col] = FROM_VARIABLE_UPPER if self.covering[arc] or gain > -AT_BOUND else FROM_LOWER
        self.bench.equation.clear()
        self.bench.equation.add_equation(row, 1.0)
        self.bench.derive(sign)
        for arc in range(self.num_arcs):
            choice[self.columns[arc]] = NEAREST
