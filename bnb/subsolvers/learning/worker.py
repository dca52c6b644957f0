"""A worker's side of the learning search. Its clauses last from task to task, unless a task is fresh."""

import math
from dataclasses import dataclass

import numpy as np

from bnb.core.effort import CACHED_SIZE
from bnb.core.node import pack_bounds
from bnb.core.problem import Problem
from bnb.engine.debugging import check_clauses
from bnb.engine.learning.search import LearningSearch
from bnb.subsolvers.base import Outcome, Runner, Workshop
from bnb.subsolvers.ground_worker import GroundTask, GroundWorker
from bnb.subsolvers.learning.guides import GUIDES, MENDING

GUIDE_WORK_PER_COLUMN = 150
LONGEST_DESCENT, SMOOTH_CONFLICTS = 8, 150
MOST_SLOWDOWN = 2.5  # of a step, in a problem that overflows the caches


@dataclass(eq=False)
class LearningOutcome(Outcome):
    """A search that has `given_up` has run out of choices without a proof.

    `levels` is the mean number of decisions that its recent clauses span.
    """

    given_up: bool = False
    levels: float = 0.0


class LearningRunner(Runner):
    account = "learning"

    tally = "heuristics.learning"

    def __init__(self, workshop: Workshop) -> None:
        self.worker, self.known = workshop.tool(GroundWorker), workshop.instance.known
        self.ground, self.solutions = self.worker.ground, self.worker.ground.solutions
        self._search: LearningSearch | None = None
        self._problem: Problem = self.ground.problem  # as the search knows it
        self._followed: object = None

    def tighten_cutoff(self, incumbent_value: float) -> None:
        self.solutions.tighten(incumbent_value)

    def run(self, task: "LearningTask") -> LearningOutcome:
        outcome, random = LearningOutcome(task.id), self.worker.begin(task)
        with outcome.statistics.measure(self.tally) as tally:
            is_new = task.fresh or self._search is None or self._problem.lp.matrix is not self.ground.problem.lp.matrix
            work, conflicts = (0, 0) if is_new or self._search is None else (self._search.work, self._search.conflicts)
            search = self._renewed(task) if is_new else self._updated()
            self._steer(search, task, random, outcome)
            finds = self.solutions.finds
            self._pursue(search, task)
            tally.found += self.solutions.finds > finds
        outcome.work += int((search.work - work) * min(1 + self.ground.size / CACHED_SIZE, MOST_SLOWDOWN))
        outcome.statistics.add("search.learnt_clauses", calls=search.conflicts - conflicts)
        outcome.given_up, outcome.levels = search.is_exhausted and not search.is_exact, search.recent_levels
        if search.is_exact and (task.is_bounded or self.solutions.cutoff == math.inf):
            self._tell(search, outcome)
        self.worker.finish(outcome)
        return outcome

    def _pursue(self, search: LearningSearch, task: "LearningTask") -> None:
        """A first solution is given several budgets for as long as the way down to it meets few conflicts."""
        conflicts, finds = search.conflicts, self.solutions.finds
        for _ in range(LONGEST_DESCENT if task.guide and self.solutions.best is None else 1):
            limit = search.work + task.work_budget
            while search.run(limit - search.work) and not self.solutions.is_tentative:
                self._follow_the_best(search)
            if self.solutions.finds > finds or not 0 < search.conflicts - conflicts < SMOOTH_CONFLICTS:
                return

    def _renewed(self, task: "LearningTask") -> LearningSearch:
        """Lazy rows need a new search, which goes on where the last one stood."""
        old, self._problem, self._followed = None if task.fresh else self._search, self.ground.problem, None
        seed = (self.worker.options.seed + task.id) % 2**31
        self._search = LearningSearch(self._problem, self.solutions, self.ground.clock, seed)
        if old is not None:
            self._search.guide(old.standing(), False, old.choices.priorities())
        return self._updated()

    def _updated(self) -> LearningSearch:
        search, lp = self._search, self.ground.problem.lp
        assert search is not None
        if self._problem is not self.ground.problem:
            self._problem = self.ground.problem
            search.restrict_to(lp.col_lower, lp.col_upper)
        if self.worker.conflicts:
            search.adopt(tuple(self.worker.conflicts))
            self.worker.conflicts.clear()
        return search

    def _steer(
        self, search: LearningSearch, task: "LearningTask", random: np.random.Generator, outcome: Outcome
    ) -> None:
        if task.guide in GUIDES:
            values, priorities = GUIDES[task.guide](self.ground, task.point and task.point.dense(), random)
            if task.guide in MENDING:
                search.guide_by_mending(values, priorities)
            else:
                search.guide(values, False, priorities)
            self._followed = None
            outcome.work += GUIDE_WORK_PER_COLUMN * len(values)
        elif self.solutions.best is not self._followed:
            self._follow_the_best(search)

    def _follow_the_best(self, search: LearningSearch) -> None:
        if (best := self.solutions.best) is not None:
            search.guide(best, True)
        self._followed = best

    def _tell(self, search: LearningSearch, outcome: Outcome) -> None:
        news, problem = outcome.news, self.ground.problem
        lower, upper = search.domain.global_bounds()
        raised, lowered = lower > problem.lp.col_lower, upper < problem.lp.col_upper
        news.bounds = pack_bounds(lower, upper, problem.integer & raised, problem.integer & lowered)
        news.conflicts, news.exhausted = search.new_conflicts(), search.is_exhausted
        if news.bounds:
            self.ground.narrow(news.bounds)
            self._problem = self.ground.problem
        if self.known is not None and problem.lp.cost @ self.known + problem.lp.offset < self.solutions.cutoff:
            check_clauses("the learning search", news.bounds, news.conflicts, news.exhausted, self.known)


@dataclass(eq=False, kw_only=True)
class LearningTask(GroundTask):
    """With a `guide`, the search begins again that way. Otherwise it goes on, near the incumbent if there is one.

    A leaf's LP can miss a tiny gain without end. So what rests on a cutoff is told only once the objective
    `is_bounded`.
    """

    runner = LearningRunner

    guide: str | None = None
    is_bounded: bool = False
