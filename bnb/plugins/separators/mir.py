"""Mixed-integer rounding of aggregated rows.

A flow that lies strictly between its bounds spoils the rounding of its row. Starting from each tight row, this adds
other tight rows so as to cancel such flows, the one with the most room first, and looks for a cut after each. In a
network the sums are the cut sets around a growing set of nodes; in lot sizing they span consecutive periods.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs

from bnb.core.plugin import Parameter, Parameters, Spec
from lpcore import tolerances

if TYPE_CHECKING:
    from bnb.engine.cuts.separator import Separator, Workbench
    from bnb.plugins.separators.network import TightRows
else:
    from cython.cimports.bnb.engine.cuts.separator import Separator, Workbench
    from cython.cimports.bnb.plugins.separators.network import TightRows

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)


class MirSeparator(Separator):
    spec = Spec(
        "mir", order=50, switch="mir", parameters={"rows": Parameter(8, "the most rows in one sum", least=1, most=100)}
    )

    def __init__(self, bench: Workbench, parameters: Parameters) -> None:
        super().__init__(bench, parameters)
        self.most_rows = parameters["rows"]
        self.tight = TightRows(self.lp, self.bench.bounds, self.bench.random)

    def search(self) -> None:
        if self.lp.model_rows == 0 or not self.tight.build(self.lp.rows.count, False):
            return
        # The model's rows come before the cuts, from a new place each time in case the work runs out.
        first = self.bench.random.below(self.lp.model_rows)
        for step in range(self.lp.rows.count):
            row = (first + step) % self.lp.model_rows if step < self.lp.model_rows else step
            if self.tight.loose[row] > 0:
                if self.lp.exhausted():
                    return
                self.follow(row, 1.0)
                self.follow(row, -1.0)

    def follow(self, row: int, sign: float) -> None:
        self.bench.equation.clear()
        self.bench.equation.add_equation(row, 1.0)
        for _ in range(self.most_rows - 1):
            if not self.eliminate(sign) or self.bench.derive(sign):
                return

    def eliminate(self, sign: float) -> bool:
        """Cancel one flow of the sum, by preference one that would join the excess."""
        variables, coefficient = self.bench.equation.variables, self.bench.equation.coefficient
        chosen, entry = -1, -1
        best, best_in_excess = 0.0, 0
        for k in range(self.bench.equation.count):
            col = variables[k]
            if col >= self.lp.num_cols or self.tight.room[col] == 0.0 or fabs(coefficient[col]) <= AT_BOUND:
                continue
            in_excess = 1 if sign * coefficient[col] < 0 else 0
            harm = self.tight.room[col] * fabs(coefficient[col])
            if in_excess > best_in_excess or (in_excess == best_in_excess and harm > best):
                candidate = self.tight.best_entry(self.bench.equation, col)
                if candidate >= 0:
                    chosen, entry, best, best_in_excess = col, candidate, harm, in_excess
        self.lp.work += self.bench.equation.count
        if chosen >= 0:
            self.tight.cancel(self.bench.equation, chosen, entry)
        return chosen >= 0
