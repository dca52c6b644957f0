"""Lifted covers and roundings of single rows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from bnb.core.plugin import Spec
from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.separator import Separator
else:
    from cython.cimports.bnb.engine.cuts.separator import Separator

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
MARGIN = cython.declare(cython.double, tolerances.CUT_MARGIN)


class CoverSeparator(Separator):
    spec = Spec("cover", order=30, switch="cover")

    def search(self) -> None:
        rows = self.lp.rows.count
        first = self.bench.random.below(rows) if rows > 0 else 0
        for step in range(rows):
            row = (first + step) % rows
            if self.lp.exhausted():
                return
            if self.offer_rounded_side(row) or not self.is_promising(row):
                continue
            self.bench.equation.clear()
            self.bench.equation.add_equation(row, 1.0)
            activity = self.lp.num_cols + row
            nearest = self.lp.room(activity) + AT_BOUND
            if self.lp.upper[activity] - self.lp.point[activity] <= nearest:
                self.bench.derive(1.0)
            if self.lp.point[activity] - self.lp.lower[activity] <= nearest:
                self.bench.derive(-1.0)

    def offer_rounded_side(self, row: int) -> bool:
        """The relaxation has rounded the sides of its integer rows, which may already cut off the point."""
        activity = self.lp.num_cols + row
        lower, upper, point = self.lp.lower[activity], self.lp.upper[activity], self.lp.point[activity]
        if lower - MARGIN <= point <= upper + MARGIN:
            return False
        self.bench.pool.draft.clear()
        self.bench.pool.draft.add_entries(row, 1.0 if point > upper else -1.0)
        return self.bench.pool.offer(upper if point > upper else -lower)

    def is_promising(self, row: int) -> bool:
        """A row over integers with all coefficients 1 in size has no cut, nor has one with more slack than weight."""
        activity = self.lp.num_cols + row
        slack = self.lp.room(activity)
        if row >= self.lp.model_rows and slack > AT_BOUND:
            return False
        for k in range(self.lp.rows.start[row], self.lp.rows.start[row + 1]):
            col, weight = self.lp.rows.index[k], fabs(self.lp.rows.value[k])
            if self.bench.bounds.is_flow(col):
                return True
            if weight > slack and (weight != 1.0 or not self.lp.integral[activity]):
                return True
        self.lp.work += self.lp.rows.length(row)
        return False
