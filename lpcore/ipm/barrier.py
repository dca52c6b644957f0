"""Runs the interior-point method: when to stop, and what it has reached by then."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.ipm.analysis import Plan
from lpcore.ipm.iterate import Iterate
from lpcore.ipm.normal_equations import NormalEquations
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


@dataclass(frozen=True, eq=False)
class InteriorPoint:
    """The best point of a run, for the columns and rows of its `StandardForm`."""

    x: FloatArray
    y: FloatArray
    error: float
    iterations: int


def follow_central_path(
    form: StandardForm,
    plan: Plan,
    clock: Clock,
    threads: int = 1,
    trace: Callable[[IpmIteration], None] | None = None,
    watch: Callable[[IpmIteration, PredictorCorrector], None] | None = None,
) -> InteriorPoint:
    """Iterate until the point is optimal, stops improving or runs away, or the clock expires.

    `watch` is a trace that may also look into the method.
    """
    iterate = Iterate(form, form.rhs[plan.order], NormalEquations(plan, clock))
    method = PredictorCorrector(iterate, _affordable_correctors(plan))
    best, least_error = iterate.values(), math.inf
    least_mu = least_primal = least_dual = math.inf
    number = last_progress = 0
    with _thread_pools().limit(limits=threads, user_api="blas") if plan.uses_blas else nullcontext():
        running = method.start()
        while running:
            state = _describe(number, method)
            if trace is not None:
                trace(state)
            if watch is not None:
                watch(state, method)
            # Far from the optimum the gap says little: it stays near one while the residuals fall.
            far = least_error > tolerances.IPM_NEAR_OPTIMUM
            if state.error < 0.8 * least_error or (
                far and (state.primal_error < 0.5 * least_primal or state.dual_error < 0.5 * least_dual)
            ):
                last_progress = number
                least_primal, least_dual = min(least_primal, state.primal_error), min(least_dual, state.dual_error)
            if state.error < least_error:
                best, least_error = iterate.values(), state.error
            least_mu = min(least_mu, state.mu)
            stalled = number - last_progress >= (PATIENCE if far else PATIENCE_NEAR_OPTIMUM)
            diverged = state.error == math.inf or state.mu > tolerances.IPM_DIVERGENCE * least_mu
            if state.error <= tolerances.IPM_OPTIMALITY or stalled or diverged or number == MAX_ITERATIONS:
                break
            running = not clock.expired() and method.step()
            number += running
    y = np.empty_like(best[1])
    y[plan.order] = best[1]
    return InteriorPoint(best[0], y, least_error, number)


def _describe(number: int, method: PredictorCorrector) -> IpmIteration:
    point = method.iterate
    measures = point.primal_objective, point.dual_objective, point.primal_error, point.dual_error, point.mu
    return IpmIteration(number, *measures, method.primal_step, method.dual_step)


def _affordable_correctors(plan: Plan) -> int:
    """More correctors pay where a factorisation costs many solves."""
    solve = 4 * plan.shape.entries + 6 * plan.matrix.nnz + 20 * plan.matrix.shape[1] + 1
    return 1 + sum(plan.flops > ratio * solve for ratio in (10, 40, 150))


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
