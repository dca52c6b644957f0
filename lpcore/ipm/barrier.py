"""Runs the interior-point method: when to stop, and what it has reached by then."""

import math
from dataclasses import dataclass

from lpcore import tolerances
from lpcore.clock import Clock
from lpcore.ipm.analysis import Plan
from lpcore.ipm.iterate import Iterate
from lpcore.ipm.ladder import Ladder
from lpcore.ipm.predictor_corrector import PredictorCorrector
from lpcore.ipm.standard_form import StandardForm

MAX_ITERATIONS = 300
PATIENCE = 25
PATIENCE_NEAR_OPTIMUM = 4


@dataclass(frozen=True)
class IpmIteration:
    """One line of a trace. The errors are relative residuals of the scaled model."""

    number: int
    primal_objective: float
    dual_objective: float
    primal_error: float
    dual_error: float
    mu: float
    primal_step: float
    dual_step: float

    @property
    def error(self) -> float:
        """The largest of the two errors and the relative gap."""
        gap = abs(self.primal_objective - self.dual_objective) / (1.0 + abs(self.primal_objective))
        return max(gap, self.primal_error, self.dual_error) if math.isfinite(gap + self.mu) else math.inf


class Barrier:
    """`best` is the point of least `error` so far, in the columns and rows of the form."""

    def __init__(self, form: StandardForm, plan: Plan | None, clock: Clock, threads: int = 1) -> None:
        self.form, self.clock, self.ladder = form, clock, Ladder(form, plan, clock, threads)
        iterate = Iterate(form, self.ladder.system)
        self.method = PredictorCorrector(iterate)
        self.best, self.error = iterate.values(), math.inf
        self.iterations, self.ended = -1, False
        self._least_mu = self._least_primal = self._least_dual = math.inf
        self._last_progress = 0

    def step(self) -> IpmIteration | None:
        """Go to the starting point, or the next one; None if the clock stopped it.

        The method has `ended` once the point is optimal, stops improving or runs away.
        """
        method, point = self.method, self.method.iterate
        if self.clock.expired() or not self.ladder.move(method, self.iterations < 0):
            self.ended = True
            return None
        self.iterations += 1
        measures = point.primal_objective, point.dual_objective, point.primal_error, point.dual_error, point.mu
        state = IpmIteration(self.iterations, *measures, method.primal_step, method.dual_step)
        self._judge(state)
        return state

    def _judge(self, state: IpmIteration) -> None:
        # Far from the optimum the gap says little: it stays near one while the residuals fall.
        far = self.error > tolerances.IPM_NEAR_OPTIMUM
        primal, dual = self._least_primal, self._least_dual
        if state.error < 0.8 * self.error or (far and (state.primal_error < primal / 2 or state.dual_error < dual / 2)):
            self._last_progress = state.number
            self._least_primal, self._least_dual = min(primal, state.primal_error), min(dual, state.dual_error)
        if state.error < self.error:
            self.best, self.error = self.method.iterate.values(), state.error
        self._least_mu = min(self._least_mu, state.mu)
        stalled = state.number - self._last_progress >= (PATIENCE if far else PATIENCE_NEAR_OPTIMUM)
        diverged = state.error == math.inf or state.mu > tolerances.IPM_DIVERGENCE * self._least_mu
        self.ended = state.error <= tolerances.IPM_OPTIMALITY or stalled or diverged or state.number == MAX_ITERATIONS
