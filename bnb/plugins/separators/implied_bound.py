"""Implied bound cuts: the variable bounds that the point breaks."""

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

EFFICACY = cython.declare(cython.double, tolerances.CUT_EFFICACY)
ROUNDING = cython.declare(cython.double, tolerances.CUT_ROUNDING)


class ImpliedBoundSeparator(Separator):
    spec = Spec("implied_bound", order=10, switch="implied_bound")

    def search(self) -> None:
        for k in range(self.bench.bounds.count):
            bound = self.bench.bounds.bounds + k
            if bound.distance >= -EFFICACY:
                continue
            if self.lp.exhausted():
                return
            key = self.bench.bounds.keys[k]
            sign = 1.0 if key & 1 else -1.0
            self.bench.pool.draft.clear()
            self.bench.pool.draft.add(key >> 1, sign)
            self.bench.pool.draft.add(bound.partner, -sign * bound.slope)
            error = ROUNDING * (fabs(bound.offset) + fabs(bound.slope) * self.lp.size[bound.partner])
            self.bench.pool.offer(sign * bound.offset + error)
