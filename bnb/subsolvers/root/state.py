"""The root as a subsolver. The local worker makes one pass over it, and a few others one with other settings.

All share their solutions, bounds, conflicts and cuts. The first pass to end decides what follows.
"""

import math
from collections.abc import Callable

from bnb.stores.delta import Delta
from bnb.stores.shared import Stores
from bnb.subsolvers.base import LOCAL, Budget
from bnb.subsolvers.root.first_lp import FirstLp, LpPlan
from bnb.subsolvers.root.worker import RootOutcome, RootTask
from bnb.subsolvers.subsolver import MainSubsolver
from lpcore.program import Method

TASK_WORK = 30_000_000
# Where the user left the method open, the first racer takes the one that `auto` tries last.
RACING_METHODS: tuple[Method, ...] = ("ipm", "auto", "primal", "auto")


class Root(MainSubsolver):
    """`bound` holds for the solutions below the stores' cutoff. `last` is the outcome that ended the root.

    `level` gives the bound at which the incumbent is proven, and `work` is the local worker's. If it `keeps`,
    `kept` is the outcome from which a later run would best go on.
    """

    stays_here = True

    def __init__(
        self, stores: Stores, plan: LpPlan, ripens: bool, level: Callable[[], float], bound: float = -math.inf
    ) -> None:
        self.stores, self.plan, self.ripens, self._level, self._bound = stores, plan, ripens, level, bound
        self.work, self.keeps = 0, False
        self.kept: RootOutcome | None = None
        self.last: RootOutcome | None = None
        self.first_lp: FirstLp | None = None
        self.won_by_racer = self._has_company = False
        self._racers: dict[int | None, int] = {}
        self._busy: dict[RootTask, int | None] = {}  # a pass that has failed stays here

    @property
    def finished(self) -> bool:
        return self.last is not None or self.stores.exhausted

    @property
    def bound(self) -> float:
        return max(self._bound, min(self.stores.bound, self.stores.cutoff))

    def sync(self, stores: Stores) -> None:
        """A solution that meets the LP's bound ends the root at once, in the middle of whatever step."""
        if self._bound >= (level := self._level()) and level < math.inf:
            stores.publish(Delta(stores.epoch, cutoff=level, exhausted=True))

    def next_task(self, budget: Budget) -> RootTask | None:
        self._has_company |= budget.worker != LOCAL
        if self.finished or budget.worker in self._busy.values():
            return None
        if budget.worker not in (LOCAL, *self._racers) and len(self._racers) >= _racers_among(budget.workers):
            return None
        task = RootTask(work_budget=TASK_WORK, plan=self.plan, ripens=self.ripens, keeps=self.keeps)
        if budget.worker != LOCAL:
            number, method = self._racers.setdefault(budget.worker, len(self._racers)), self.plan.method
            is_open = method in ("auto", "concurrent")
            task.plan = self.plan._replace(threads=1)
            if self.plan.start is None or number:
                method = RACING_METHODS[number % len(RACING_METHODS)] if is_open else method
                task.plan = task.plan._replace(method=method, start=None)
            task.ripens = False
        task.shares = self._has_company
        self._busy[task] = budget.worker
        return task

    def absorb(self, task: RootTask, outcome: RootOutcome) -> bool:
        is_local = self._busy[task] == LOCAL
        self._bound, self.first_lp = max(self._bound, outcome.bound), self.first_lp or outcome.first_lp
        self.stores.has_exact_point |= outcome.news.point is not None
        self.work += outcome.work if is_local else 0
        if outcome.is_kept and (self.kept is None or outcome.bound >= self.kept.bound):
            self.kept = outcome
        if outcome.ending is None:
            del self._busy[task]
        elif not self.finished and (is_local or self._is_sure(outcome)):
            self.last, self.won_by_racer = outcome, not is_local
        return True

    @staticmethod
    def _is_sure(outcome: RootOutcome) -> bool:
        """A racer that could not solve its LP leaves the root to the others."""
        return outcome.ending in ("closed", "restart") or (outcome.ending == "open" and outcome.bound > -math.inf)


def _racers_among(workers: int) -> int:
    """The other half is left to the searches for solutions, which gain more from a lone worker than a race does."""
    return min(workers // 2, len(RACING_METHODS))
