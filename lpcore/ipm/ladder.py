"""Which factor an iteration gets: the cheapest with which conjugate gradients still come to an end.

Far from the optimum the weights are alike, and the diagonal of `A W A'` is preconditioner enough. Later the heavy
columns, which will be basic, make up nearly all of it, and their factor may be far sparser than the whole one. So a
costly factor is put off: the method climbs a rung only when a solve has taken a good share of what the next would cost.
"""

from enum import IntEnum

import numpy as np

from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.ipm.analysis import Plan, plan_preconditioner
from lpcore.ipm.normal_equations import REFINING_PATIENCE, REFINING_STEPS, NormalEquations
from lpcore.ipm.normal_factor import NormalFactor
from lpcore.ipm.predictor_corrector import PredictorCorrector
from lpcore.ipm.standard_form import StandardForm

LEAST_STEPS_SAVED = 250  # a factor that costs fewer steps of conjugate gradients is used from the start
RENEWAL_STEPS = 100  # choosing and ordering the heavy columns costs about as much as this many
SOLVE_SHARE = 0.25  # of the whole factor's work, after which a solve gives up
HEAVY_SHARE = 0.15  # of the whole factor's flops
HEAVY_GROWTH = 1.15
# Where no whole factor is allowed: the heavy one's flops for each entry of the matrix, and the steps of a solve.
FLOPS_PER_ENTRY, MOST_STEPS, STEP_PATIENCE = 2e4, 1000, 150
MOST_CORRECTORS, SOLVES_PER_CORRECTOR = 6, 5


class Rung(IntEnum):
    DIAGONAL = 0
    HEAVY = 1
    WHOLE = 2


class Ladder:
    """`whole` is None if that factor would be too large. `work` is that of the last move."""

    def __init__(self, form: StandardForm, whole: Plan | None, clock: Clock, threads: int) -> None:
        self.form, self.whole, self.clock, self.threads, self.work = form, whole, clock, threads, 0.0
        if whole is not None and whole.factor_work < LEAST_STEPS_SAVED * whole.gradient_step_work:
            self.rung, self.plan = Rung.WHOLE, whole
        else:
            self.rung, self.plan = Rung.DIAGONAL, plan_preconditioner(form, np.ones(len(form.cost)), 0, 0.0, clock)
        self.system = NormalEquations(form.matrix, NormalFactor(form.matrix, self.plan, clock, threads), clock)
        self._heavy_count = min(len(form.rhs), len(form.cost) // 2)

    def move(self, method: PredictorCorrector, is_first: bool) -> bool:
        """Take the method to its starting point or its next one; false if the clock stopped it."""
        system, self.work = self.system, 0.0
        while True:
            if system.gave_up:
                self._climb()
            if self.rung is Rung.HEAVY:
                self._renew(np.ones(len(self.form.cost)) if is_first else method.iterate.weights())
            self._set_limits(method)
            solves = system.solves
            moved = method.start() if is_first else method.step()
            self._account(system.solves - solves)
            if moved or not system.gave_up or self.clock.expired():
                return moved

    def _climb(self) -> None:
        self.rung, self.system.gave_up = Rung(self.rung + 1), False
        if self.rung is Rung.WHOLE:
            assert self.whole is not None
            self._take(self.whole)

    def _take(self, plan: Plan) -> None:
        self.plan, self.system.factor = plan, NormalFactor(self.form.matrix, plan, self.clock, self.threads)

    def _renew(self, weights: FloatArray) -> None:
        flops = FLOPS_PER_ENTRY * self.form.matrix.nnz if self.whole is None else HEAVY_SHARE * self.whole.shape.flops
        self._take(plan_preconditioner(self.form, weights, self._heavy_count, flops, self.clock))
        self._heavy_count = int(np.count_nonzero(np.diff(self.form.matrix.indptr) > 1)) - len(self.plan.left_out)

    def _set_limits(self, method: PredictorCorrector) -> None:
        system, plan = self.system, self.plan
        if self.rung is Rung.WHOLE:
            system.may_give_up, system.max_steps, system.patience = False, REFINING_STEPS, REFINING_PATIENCE
            method.max_correctors = _affordable_correctors(plan)
            return
        steps = MOST_STEPS if self.whole is None else int(SOLVE_SHARE * self.whole.factor_work / plan.step_work)
        system.max_steps = min(steps, RENEWAL_STEPS // 2) if self.rung is Rung.DIAGONAL else steps
        system.may_give_up = self.rung is Rung.DIAGONAL or self.whole is not None
        system.patience = system.max_steps if system.may_give_up else STEP_PATIENCE

    def _account(self, solves: int) -> None:
        """More heavy columns are taken while the steps cost more than their factor."""
        plan = self.plan
        if self.rung is Rung.WHOLE:
            self.work += plan.iteration_work
            return
        stepping = solves * plan.step_work
        self.work += stepping
        if self.rung is Rung.HEAVY:
            renewing = RENEWAL_STEPS * plan.gradient_step_work + plan.factor_work
            self.work += renewing
            if stepping > renewing:
                self._heavy_count = int(HEAVY_GROWTH * self._heavy_count) + 10


def _affordable_correctors(plan: Plan) -> int:
    """More correctors pay where a factorisation costs many solves."""
    solve = 1.5 * plan.shape.entries + 3 * plan.form.matrix.nnz + 15 * plan.form.matrix.shape[1] + 1
    return min(1 + int(plan.factor_work / (SOLVES_PER_CORRECTOR * solve)), MOST_CORRECTORS)
