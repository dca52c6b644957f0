"""A rough solution of the relaxation by the first-order method, while the root has yet to solve it exactly.

Its point guides the other searches, and its duals prove a bound.
"""

import math
from dataclasses import dataclass

from bnb.core.problem import Instance
from bnb.core.vectors import packed
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Outcome, Runner, Workshop
from bnb.subsolvers.ground_worker import GroundTask, GroundWorker
from bnb.subsolvers.helper import Helper, Shares
from lpcore import tolerances
from lpcore.pdlp.solver import FirstOrderSolver, iteration_work
from lpcore.watch import safe_bound

FIRST_STEPS, MOST_STEPS = 300, 2000


@dataclass(eq=False)
class RoughOutcome(Outcome):
    error: float = math.inf


class RoughRunner(Runner):
    account = "rough_point"

    def __init__(self, workshop: Workshop) -> None:
        self.worker = workshop.tool(GroundWorker)
        self.lp = self.worker.ground.problem.lp
        self.solver = FirstOrderSolver(self.lp, workshop.clock)

    def run(self, task: "RoughTask") -> RoughOutcome:
        solver, outcome, before = self.solver, RoughOutcome(task.id), self.solver.iterations
        self.worker.begin(task)
        with outcome.statistics.measure("lp.rough_point"):
            while outcome.work < task.work_budget and not solver.clock.expired():
                solver.step()
                outcome.work = int((solver.iterations - before) * iteration_work(self.lp))
            if (point := solver.point()).error < math.inf:
                outcome.news.point, outcome.error = packed(point.x), point.error
                outcome.news.bound = safe_bound(self.lp, point.y)
        self.worker.finish(outcome)
        return outcome


@dataclass(eq=False, kw_only=True)
class RoughTask(GroundTask):
    runner = RoughRunner


class Rough(Helper):
    seeking = improving = Shares(0.25, 0.25)

    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        self._price, self._steps = iteration_work(instance.problem.lp), 0
        self._worker: int | None = None
        self._is_busy = self._is_done = False
        return super().begin(instance, stores, at_root) and at_root

    def next_task(self, budget: Budget) -> RoughTask | None:
        steps = max(FIRST_STEPS, self._steps // 2)
        work = max(int(steps * self._price), self.least_work)
        if self._is_busy or self._is_done or self.stores.has_exact_point or budget.credit < work / 2:
            return None
        if self._worker not in (None, budget.worker):
            return None
        self._worker, self._is_busy, self._steps = budget.worker, True, self._steps + steps
        return RoughTask(work_budget=work)

    def absorb(self, task: RoughTask, outcome: RoughOutcome) -> bool:
        self._is_busy, self._is_done = False, outcome.error < tolerances.ROUGH_POINT or self._steps > MOST_STEPS
        if self.stores.has_exact_point:
            outcome.news.point = None
        return True

    def take_back(self, task: object) -> None:
        self._is_busy, self._worker = False, None
