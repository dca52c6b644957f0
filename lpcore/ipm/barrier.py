"""Runs the interior-point method: when to stop, and what it has reached by then.

Far from the optimum the weights are alike, and conjugate gradients may need only the diagonal. So a costly factor is
put off for as long as they are the cheaper way.
"""

import math
from dataclasses import dataclass

import numpy as np

from lpcore import tolerances
from lpcore.clock import Clock
from lpcore.ipm.analysis import Plan, plan_preconditioner
from lpcore.ipm.iterate import Iterate
from lpcore.ipm.normal_equations import REFINING_PATIENCE, REFINING_STEPS, NormalEquations
from lpcore.ipm.normal_factor import NormalFactor
from lpcore.ipm.predictor_corrector import PredictorCorrector

MAX_ITERATIONS = 300
MOST_CORRECTORS, SOLVES_PER_CORRECTOR = 6, 5
PATIENCE = 25
PATIENCE_NEAR_OPTIMUM = 4
# With a preconditioner: its flops for each entry of the matrix, and the steps of conjugate gradients.
PRECONDITIONER_FLOPS, MOST_STEPS, STEP_PATIENCE = 2e4, 1000, 150
LEAST_STEPS_SAVED = 250  # a factor that costs fewer steps of conjugate gradients is used from the start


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
    """`best` is the point of least `error` so far, in the columns and rows of the plan's form.

    `work` is that of the last step.
    """

    def __init__(self, plan: Plan, clock: Clock, threads: int = 1) -> None:
        self.plan, self.clock, self.threads, self.work = plan, clock, threads, 0.0
        matrix, self._is_iterative = plan.form.matrix, len(plan.left_out) > 0
        steps_saved = int(plan.factor_work / plan.gradient_step_work)
        puts_off = not self._is_iterative and steps_saved >= LEAST_STEPS_SAVED
        first = plan_preconditioner(plan.form, np.ones(matrix.shape[1]), 0, 0.0, clock) if puts_off else plan
        self.system = NormalEquations(matrix, NormalFactor(matrix, first, clock, threads), clock)
        self.system.may_give_up = puts_off
        if self._is_iterative:
            self.system.max_steps, self.system.patience = MOST_STEPS, STEP_PATIENCE
        elif puts_off:
            self.system.max_steps = self.system.patience = steps_saved // 4
        iterate = Iterate(plan.form, self.system)
        self.method = PredictorCorrector(iterate, 0 if self._is_iterative or puts_off else _affordable_correctors(plan))
        self.best, self.error = iterate.values(), math.inf
        self.iterations, self.ended = -1, False
        self._least_mu = self._least_primal = self._least_dual = math.inf
        self._last_progress = 0

    def step(self) -> IpmIteration | None:
        """Go to the starting point, or the next one; None if the clock stopped it.

        The method has `ended` once the point is optimal, stops improving or runs away.
        """
        if self._is_iterative and self.iterations > 0:
            self._renew_preconditioner()
        method, point = self.method, self.method.iterate
        if self.clock.expired() or not self._move():
            self.ended = True
            return None
        self.iterations += 1
        measures = point.primal_objective, point.dual_objective, point.primal_error, point.dual_error, point.mu
        state = IpmIteration(self.iterations, *measures, method.primal_step, method.dual_step)
        self._judge(state)
        return state

    def _move(self) -> bool:
        system, solves, self.work = self.system, self.system.solves, 0.0
        move = self.method.step if self.iterations >= 0 else self.method.start
        if system.may_give_up:
            moved = move()
            self.work = (system.solves - solves) * self.plan.gradient_step_work
            if not system.gave_up or self.clock.expired():
                return moved
            system.factor = NormalFactor(self.plan.form.matrix, self.plan, self.clock, self.threads)
            system.max_steps, system.patience = REFINING_STEPS, REFINING_PATIENCE
            system.may_give_up = system.gave_up = False
            self.method.max_correctors = _affordable_correctors(self.plan)
        self.work += self.plan.iteration_work
        return move()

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

    def _renew_preconditioner(self) -> None:
        """The heavy columns are those that will be basic, and come to make up nearly all of `A W A'`."""
        form = self.plan.form
        kept = np.count_nonzero(np.diff(form.matrix.indptr) > 1) - len(self.plan.left_out)
        count, flops = int(1.25 * kept) + 10, PRECONDITIONER_FLOPS * form.matrix.nnz
        self.plan = plan_preconditioner(form, self.system.weights(), count, flops, self.clock)
        self.system.factor = NormalFactor(form.matrix, self.plan, self.clock, self.threads)


def _affordable_correctors(plan: Plan) -> int:
    """More correctors pay where a factorisation costs many solves."""
    solve = 1.5 * plan.shape.entries + 3 * plan.form.matrix.nnz + 15 * plan.form.matrix.shape[1] + 1
    return min(1 + int(plan.factor_work / (SOLVES_PER_CORRECTOR * solve)), MOST_CORRECTORS)
