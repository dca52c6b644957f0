"""One iteration of the interior-point method, which uses one factorisation for several directions.

Mehrotra's predictor aims straight at mu = 0. How far it gets sets the target for mu, and its second-order term
goes into the corrector. Gondzio's correctors then look at a somewhat longer step than the direction allows, and pull
the products g z that would be far from the target there back towards it, for as long as the steps grow.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython

if TYPE_CHECKING:
    from lpcore.ipm.iterate import Iterate, Vectors
else:
    from cython.cimports.lpcore.ipm.iterate import Iterate, Vectors

STEP_AMBITION = cython.declare(cython.double, 0.2)
REQUIRED_GAIN = cython.declare(cython.double, 0.02)
LONG_ENOUGH = cython.declare(cython.double, 0.9)
CENTRAL_SPREAD = cython.declare(cython.double, 10.0)
SHORTEST_SHARE = cython.declare(cython.double, 0.9)
LONGEST_SHARE = cython.declare(cython.double, 0.99999)
BLOCKING_PRODUCT = cython.declare(cython.double, 0.05)


class PredictorCorrector:
    def __init__(self, iterate: Iterate) -> None:
        self.iterate = iterate
        self.max_correctors = 0
        self.primal_step = self.dual_step = 0.0
        sizes = self.iterate.num_rows, self.iterate.num_cols, self.iterate.num_sides
        self.direction = Vectors(self.iterate.arena, *sizes)
        self.trial = Vectors(self.iterate.arena, *sizes)
        self.change = self.iterate.arena.doubles(self.iterate.num_sides)

    def start(self) -> bool:
        """Go to the starting point; false if the clock stopped it, or a solve gave up."""
        with cython.nogil:
            started = self.iterate.start()
            if started:
                self.iterate.measure()
        return started

    def step(self) -> bool:
        """Make one iteration; false, with the point unmoved, if the clock stopped it or a solve gave up."""
        with cython.nogil:
            moved = self.advance()
        return moved

    def advance(self) -> bool:
        while True:
            if not self.iterate.factorise():
                return False
            target = self.predict()
            if self.iterate.system.gave_up:
                return False
            if not self.iterate.adapt_regularisation():
                break
        self.correct(target)
        self.choose_steps()
        self.iterate.move(self.direction, self.primal_step, self.dual_step)
        self.iterate.measure()
        return True

    def predict(self) -> float:
        """Leave Mehrotra's direction in `direction`, and return its target for mu."""
        gap, dual = self.iterate.point.gap, self.iterate.point.dual
        for k in range(self.iterate.num_sides):
            self.change[k] = -gap[k] * dual[k]
        self.iterate.find_direction(self.change, self.trial)
        if self.iterate.num_sides == 0:
            share = 0.0
        else:
            share = self.iterate.mu_after(self.trial, self.trial.primal_step, self.trial.dual_step) / self.iterate.mu
        self.predicted_share, self.centring = share, min(share * share * share, 1.0)
        target = self.iterate.mu * self.centring
        for k in range(self.iterate.num_sides):
            self.change[k] += target - self.trial.gap[k] * self.trial.dual[k]
        self.iterate.find_direction(self.change, self.direction)
        return target

    def correct(self, target: float) -> None:
        self.correctors = 0
        for _ in range(self.max_correctors):
            if min(self.direction.primal_step, self.direction.dual_step) >= LONG_ENOUGH:
                return
            if self.iterate.system.clock.expired():
                return
            self.aim_at_centre(target)
            self.iterate.find_direction(self.change, self.trial)
            gain = self.trial.primal_step + self.trial.dual_step - self.direction.primal_step - self.direction.dual_step
            if gain > 0.0:
                self.direction.exchange(self.trial)
                self.correctors += 1
            if not gain > REQUIRED_GAIN:
                return

    def aim_at_centre(self, target: float) -> None:
        gap, dual = self.iterate.point.gap, self.iterate.point.dual
        primal_step = min(1.0, self.direction.primal_step + STEP_AMBITION)
        dual_step = min(1.0, self.direction.dual_step + STEP_AMBITION)
        low, high = target / CENTRAL_SPREAD, target * CENTRAL_SPREAD
        for k in range(self.iterate.num_sides):
            product = (gap[k] + primal_step * self.direction.gap[k]) * (dual[k] + dual_step * self.direction.dual[k])
            self.change[k] += max(min(max(product, low), high) - product, -high)

    def choose_steps(self) -> None:
        """Stop short of the boundary, where the blocking side's product is a small share of the mean."""
        gap, dual = self.iterate.point.gap, self.iterate.point.dual
        primal_step, dual_step = self.direction.primal_step, self.direction.dual_step
        wanted = BLOCKING_PRODUCT * self.iterate.mu_after(self.direction, primal_step, dual_step)
        self.primal_step = self.dual_step = LONGEST_SHARE
        k = self.direction.primal_block
        if k >= 0:
            product = gap[k] * (dual[k] + dual_step * self.direction.dual[k])
            share = 1.0 - wanted / product if product > wanted else 0.0
            self.primal_step = primal_step * min(max(share, SHORTEST_SHARE), LONGEST_SHARE)
        k = self.direction.dual_block
        if k >= 0:
            product = dual[k] * (gap[k] + primal_step * self.direction.gap[k])
            share = 1.0 - wanted / product if product > wanted else 0.0
            self.dual_step = dual_step * min(max(share, SHORTEST_SHARE), LONGEST_SHARE)
