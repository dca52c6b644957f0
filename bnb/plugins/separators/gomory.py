"""Gomory mixed-integer cuts, and the covers and other roundings of the same tableau rows.

The simplex gives only the multipliers of a tableau row. The row itself is summed from the true rows, so an inexact
factorisation can cost a cut its depth, but never its validity.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.cuts.primitives import distance_to_whole
from cython.cimports.libc.math import fabs, sqrt

from bnb.core.plugin import Parameter, Parameters, Spec
from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.separator import Separator, Workbench
    from lpcore.linalg.sorting import sort_by_key
else:
    from cython.cimports.bnb.engine.cuts.separator import Separator, Workbench
    from cython.cimports.lpcore.linalg.sorting import sort_by_key

NOISE = cython.declare(cython.double, tolerances.CUT_NOISE)

LEAST_FRACTION = cython.declare(cython.double, 0.005)
LARGEST_MULTIPLIER = cython.declare(cython.double, 1e7)  # times the row's length


class GomorySeparator(Separator):
    spec = Spec(
        "gomory",
        order=70,
        switch="gomory",
        parameters={"rows": Parameter(300, "the most tableau rows in a round", least=1, most=10**6)},
    )

    def __init__(self, bench: Workbench, parameters: Parameters) -> None:
        super().__init__(bench, parameters)
        self.most_rows = parameters["rows"]
        self.simplex = self.bench.simplex
        self.positions = self.arena.ints(self.lp.max_rows)
        self.keys = self.arena.doubles(self.lp.max_rows)
        self.rows = self.arena.ints(self.lp.max_rows)
        self.multipliers = self.arena.doubles(self.lp.max_rows)

    def search(self) -> None:
        self.simplex.ensure_factors()
        for k in range(min(self.rank_positions(), self.most_rows)):
            if self.lp.exhausted():
                return
            if self.sum_rows(self.positions[k]):
                # The two signs round to the same cut but for the choice of bounds, so one is enough for a round.
                self.bench.derive(1.0 if self.bench.random.below(2) else -1.0)

    def rank_positions(self) -> int:
        """The fractional basic variables, by the depth that the length of their inverse row promises."""
        count = 0
        for position in range(self.lp.rows.count):
            variable = self.simplex.basic_variable(position)
            if not self.lp.is_fractional(variable):
                continue
            fraction = distance_to_whole(self.lp.point[variable])
            if fraction >= LEAST_FRACTION:
                promise = fraction * (1.0 - fraction) / (self.simplex.state.weight[position] * self.lp.norm[variable])
                self.positions[count] = position
                self.keys[count] = -promise * (1.0 + self.bench.random.uniform())
                count += 1
        sort_by_key(self.keys, self.positions, count)
        return count

    def sum_rows(self, position: int) -> bool:
        """Make the equation the tableau row of a position, unless its multipliers are too large to trust."""
        count = self.simplex.basis_inverse_row(position, self.rows, self.multipliers)
        self.lp.work += 10 * count
        basic_row = self.simplex.basic_variable(position) - self.lp.num_cols
        scale = self.lp.scale[basic_row] if basic_row >= 0 else 1.0
        self.bench.equation.clear()
        for k in range(count):
            row = self.rows[k]
            multiplier = self.multipliers[k] * scale / self.lp.scale[row]
            size = fabs(multiplier) * sqrt(self.lp.norm[self.lp.num_cols + row])
            if not size < LARGEST_MULTIPLIER:
                return False
            if size > NOISE:
                self.bench.equation.add_equation(row, multiplier)
        return True
