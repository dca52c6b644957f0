"""The interior-point method and the crossover, as one way to find a starting basis for the simplex method."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lpcore import tolerances
from lpcore.arrays import ByteArray
from lpcore.clock import Clock
from lpcore.ipm.analysis import MAX_FACTOR_ENTRIES, plan_factorisation
from lpcore.ipm.barrier import IpmIteration, follow_central_path
from lpcore.ipm.crossover import cross_over
from lpcore.ipm.standard_form import scale, standard_form
from lpcore.program import LinearProgram

Trace = Callable[[IpmIteration], None]


class InteriorSolver:
    """Prepares `lp`. `plan` is None if the factor would have more than `max_entries` entries, or the clock expires."""

    def __init__(self, lp: LinearProgram, clock: Clock, max_entries: float = MAX_FACTOR_ENTRIES) -> None:
        self.scaled = scale(lp)
        self.form = standard_form(self.scaled.lp)
        self.plan = plan_factorisation(self.form.matrix, clock, max_entries)
        self.clock = clock
        self.iterations = 0

    def find_basis(self, threads: int = 1, trace: Trace | None = None) -> ByteArray | None:
        """A basis that is optimal or nearly so; None if the method came nowhere near an optimum."""
        if self.plan is None:
            return None
        report = None if trace is None else lambda line: trace(self._unscaled(line))
        point = follow_central_path(self.form, self.plan, self.clock, threads, report)
        self.iterations = point.iterations
        if point.error > tolerances.IPM_USABLE or self.clock.expired():
            return None
        lp = self.scaled.lp
        x = np.concatenate((lp.col_lower, lp.row_lower))
        x[self.form.variables] = point.x
        basis, pivots = cross_over(lp, x, point.y, self.clock)
        self.iterations += pivots
        return basis

    def _unscaled(self, line: IpmIteration) -> IpmIteration:
        unit = 1.0 / self.scaled.cost_scale
        primal, dual = unit * line.primal_objective, unit * line.dual_objective
        return replace(line, primal_objective=primal, dual_objective=dual, mu=unit * line.mu)
