"""The best solution so far."""

import math
from collections.abc import Callable

import numpy as np

from bnb.core.gap import GAP_SHARE, ceiling_for
from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.model import Model
from bnb.model.check import SolutionCheck
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.program import LpStatus
from lpcore.solve import solve_program


class Incumbent:
    """Takes only points that are feasible on the user's model.

    `x` is in the columns of the model's `Problem`, which begin with the model's own, and may go on with the selectors
    of ordered sets. `value` is minimised. A `veto` has the last word on each point that would otherwise be taken.
    The `options` say how good, and how feasible, a solution must be.
    """

    def __init__(
        self,
        model: Model,
        clock: Clock,
        statistics: Statistics,
        on_improve: Callable[[], None] | None = None,
        veto: Callable[[FloatArray], bool] | None = None,
        options: Options | None = None,
    ) -> None:
        self.ceiling = math.inf if options is None else ceiling_for(options.cutoff, model.maximize)
        self.absolute_gap = 0.0 if options is None else options.absolute_gap
        self.tolerance = tolerances.FEASIBILITY if options is None else options.feasibility_tolerance
        self.value = math.inf
        self.x: FloatArray | None = None
        self.check = SolutionCheck(model, self.tolerance)
        self.model = model
        self.clock = clock
        self.statistics = statistics
        self.on_improve = on_improve
        self.veto = veto
        self.written_rows = model.num_rows

    @property
    def to_beat(self) -> float:
        return min(self.value, self.ceiling)

    @property
    def cutoff(self) -> float:
        """By the user's cutoff and absolute gap, solutions from this value on need not be sought."""
        is_wide = self.absolute_gap > tolerances.ABSOLUTE_GAP
        return min(self.ceiling, self.value - GAP_SHARE * self.absolute_gap if is_wide else math.inf)

    def judge_by(self, model: Model) -> None:
        """Check later points on this model, which is the present one with more rows."""
        self.model, self.check = model, SolutionCheck(model, self.tolerance)

    def offer(self, x: FloatArray) -> bool:
        """Round, check and if need be repair `x`; return whether it became the incumbent."""
        with self.statistics.measure("driver.solution_checks") as tally:
            point: FloatArray | None = self.check.tidy(x)
            assert point is not None
            if not min(self.worth(point), self.worth(x)) < self.to_beat:
                return False
            if self.check.violation(point) is not None:
                point = self._repair(point)
            if point is None or not (value := self.worth(point)) < self.to_beat:
                return False
            if self.veto is not None and self.veto(point):
                self.statistics.add("driver.lazy_rejections")
                return False
            self.x, self.value = np.concatenate((point, x[len(point) :])), value
            tally.found += 1
        if self.on_improve is not None:
            self.on_improve()
        return True

    def exchange_for(self, x: FloatArray) -> bool:
        """Take a point in the model's own columns that is as good, up to the tolerance, if it passes every check."""
        point = self.check.tidy(x)
        assert self.x is not None
        if np.array_equal(point, self.x[: len(point)]):
            return True
        value, slack = self.worth(point), tolerances.ABSOLUTE_GAP + tolerances.SOLUTION_DRIFT * abs(self.value)
        if value > self.value + slack or self.check.violation(point) or (self.veto is not None and self.veto(point)):
            return False
        self.x, self.value = np.concatenate((point, self.x[len(point) :])), value
        return True

    def worth(self, x: FloatArray) -> float:
        value = float(self.model.cost @ x[: self.model.num_cols]) + self.model.offset
        return -value if self.model.maximize else value

    def matches(self, claimed: float) -> bool:
        """Whether the incumbent is as good as a solution that was claimed to be worth this much."""
        return self.value <= claimed + tolerances.ABSOLUTE_GAP + tolerances.SOLUTION_DRIFT * abs(claimed)

    def _repair(self, point: FloatArray) -> FloatArray | None:
        """Keep the discrete choices and solve for the continuous columns again."""
        if len(self.check.integers) == len(point) or not np.isfinite(point).all():
            return None
        with self.statistics.measure("driver.solution_repairs") as tally:
            answer = solve_program(self.check.fixed_program(point), clock=self.clock)
            if answer.x is None or answer.status not in (LpStatus.OPTIMAL, LpStatus.UNBOUNDED):
                return None
            repaired = self.check.tidy(answer.x)
            if self.check.violation(repaired) is not None:
                return None
            tally.found += 1
            return repaired
