"""The interior-point method on a program as it is given."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lpcore.clock import Clock
from lpcore.ipm.analysis import MAX_FACTOR_ENTRIES, Plan, Planner
from lpcore.ipm.barrier import Barrier, IpmIteration
from lpcore.ipm.standard_form import dual_form, primal_form, scale
from lpcore.program import LinearProgram, Point

Trace = Callable[[IpmIteration], None]


class InteriorSolver:
    """Its solves are iterative if the factor would have more than `max_entries` entries."""

    def __init__(
        self, lp: LinearProgram, clock: Clock, max_entries: float = MAX_FACTOR_ENTRIES, primal_only: bool = False
    ) -> None:
        self.scaled, self.clock = scale(lp), clock
        self.planner: Planner | None = Planner(self.scaled.lp, clock, max_entries, primal_only)
        self.plan: Plan | None = None
        self.barrier: Barrier | None = None

    @property
    def iterations(self) -> int:
        return 0 if self.barrier is None else max(self.barrier.iterations, 0)

    def make_plan(self) -> Plan | None:
        """None if the factor would be too large, or the clock expires."""
        if self.planner is not None:
            self.plan, self.planner = self.planner.finish(), None
        return self.plan

    def step(self, threads: int = 1, trace: Trace | None = None) -> bool:
        """Make one iteration, and return whether another should follow."""
        if self.barrier is None:
            self.make_plan()
            if self.clock.expired():
                return False
            lp = self.scaled.lp
            form = self.plan.form if self.plan else (dual_form if lp.num_rows > lp.num_cols else primal_form)(lp)
            self.barrier = Barrier(form, self.plan, self.clock, threads)
        if (line := self.barrier.step()) is not None and trace is not None:
            trace(self._as_given(line))
        return not self.barrier.ended

    def point(self) -> Point | None:
        """The best so far."""
        if (barrier := self.barrier) is None or not np.isfinite(barrier.error):
            return None
        values, duals = barrier.form.restored(*barrier.best)
        scaled = self.scaled
        x = values[: scaled.lp.num_cols] * scaled.col_scale
        return Point(x, duals * scaled.row_scale / scaled.cost_scale, barrier.error)

    def _as_given(self, line: IpmIteration) -> IpmIteration:
        assert self.barrier is not None
        unit = 1.0 / self.scaled.cost_scale
        primal, dual = unit * line.primal_objective, unit * line.dual_objective
        if not self.barrier.form.is_dual:
            return replace(line, primal_objective=primal, dual_objective=dual, mu=unit * line.mu)
        steps = line.dual_step, line.primal_step
        return IpmIteration(line.number, -dual, -primal, line.dual_error, line.primal_error, unit * line.mu, *steps)
