"""Solve a small MILP here and now, within the budget of its profile: a neighbourhood, or an independent component.

This is the root and the tree with no scheduler, since there is one worker, and whoever asks checks the answer.
"""

import heapq
import math
from dataclasses import replace

import numpy as np

from bnb.core.node import Node, tightened
from bnb.core.problem import Instance, Problem
from bnb.core.statistics import Statistics
from bnb.engine.learning.search import LearningSearch
from bnb.engine.solutions import Solutions
from bnb.plugins.toolkit import Toolkit
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Outcome, Task, Workshop
from bnb.subsolvers.preparation import Preparation
from bnb.subsolvers.root.worker import RootOutcome, RootTask
from bnb.subsolvers.tree.worker import TreeOutcome, TreeTask
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

TASK_WORK = 60_000  # what a task costs in Python
TASKS_PER_BUDGET = 40


class SubMilp:
    """`x` is the best solution found below the cutoff."""

    def __init__(self, problem: Problem, toolkit: Toolkit, clock: Clock, cutoff: float = math.inf) -> None:
        self.toolkit, self.clock, self.budget = toolkit, clock, toolkit.profile.work_budget
        self.preparation = Preparation(problem, toolkit, clock, Statistics())
        self.x: FloatArray | None = None
        self.work = 0
        self._value, self._known = math.inf, Delta(cutoff=cutoff)

    def solve(self, node_budget: int) -> bool:
        """Return whether the search has finished: then nothing below the cutoff beats `x` by more than the gap."""
        if (finished := self._presolve()) is not None:
            return finished
        instance = self.preparation.instance()
        root = self._root(instance)
        if root.ending != "open" or self.work >= self.budget:
            return root.ending == "closed"
        lp, known = instance.problem.lp, self._known
        lower, upper = tightened(lp.col_lower, lp.col_upper, known.bounds)
        return self._tree(*root.planted(instance, lower, upper, root.bound), node_budget)

    def demand(self, cutoff: float) -> None:
        """May be called while it solves."""
        self._known.cutoff = min(self._known.cutoff, cutoff)

    def learn(self, guide: FloatArray) -> bool:
        """As `solve`, but by the learning search, which sets out for this point. Its end proves nothing."""
        if (finished := self._presolve()) is not None:
            return finished
        problem, options = self.preparation.problem, self.toolkit.options
        solutions = Solutions(problem, problem.lp.num_rows, options.gap, self.clock)
        solutions.demand(self._known.cutoff)
        search = LearningSearch(problem, solutions, self.clock, options.seed)
        priorities = np.random.default_rng(options.seed).random(problem.lp.num_cols)
        search.guide(self.preparation.postsolve.reduce(guide), True, priorities)
        while search.run(int(self.budget) - self.work - search.work) and solutions.best is not None:
            search.guide(solutions.best, True)
        self.work += search.work + 5 * TASK_WORK
        self.x = None if solutions.best is None else self.preparation.postsolve.restore(solutions.best)
        return search.is_exhausted

    def _presolve(self) -> bool | None:
        """Whether the search has finished, or None if it is to go on."""
        preparation = self.preparation
        decided, self.work = preparation.presolve(), preparation.work
        if decided is not None:
            return decided == "closed"
        if preparation.is_empty and preparation.problem.lp.offset < self._known.cutoff:
            self.x = preparation.postsolve.restore(np.zeros(0))
        return True if preparation.is_empty else None

    def _root(self, instance: Instance) -> RootOutcome:
        profile = replace(self.toolkit.profile, work_budget=self.budget - self.work)
        workshop = Workshop(instance, replace(self.toolkit, profile=profile), self.clock)
        while True:
            outcome = self._run(workshop, RootTask(work_budget=int(self.budget), news=Delta(cutoff=self._known.cutoff)))
            assert isinstance(outcome, RootOutcome)
            self._known.extend(outcome.news)
            if outcome.ending is not None:
                return outcome

    def _tree(self, instance: Instance, top: Node, node_budget: int) -> bool:
        workshop, queue, sure = Workshop(instance, self.toolkit, self.clock), [top], True
        news = Delta(cutoff=self._known.cutoff, solutions=self._known.solutions[-1:], conflicts=self._known.conflicts)
        cutoff, work = news.cutoff, int(min(self.budget // TASKS_PER_BUDGET, 20 * TASK_WORK))
        while queue and queue[0].bound < cutoff:
            if self.work >= self.budget or node_budget <= 0 or self.clock.expired():
                return False
            task = TreeTask(node=heapq.heappop(queue), work_budget=work, node_budget=node_budget, news=news)
            outcome = self._run(workshop, task)
            assert isinstance(outcome, TreeOutcome)
            cutoff, node_budget = min(outcome.news.cutoff, self._known.cutoff), node_budget - outcome.nodes
            news = Delta(cutoff=cutoff)
            sure &= outcome.abandoned_bound == math.inf
            for node in outcome.open_nodes:
                heapq.heappush(queue, node)
        return sure

    def _run(self, workshop: Workshop, task: Task) -> Outcome:
        task.incumbent_value = self._value
        outcome = workshop.run(task)
        self.work += outcome.work + TASK_WORK
        if outcome.news.solutions:
            x, lp = outcome.news.solutions[-1].dense(), self.preparation.problem.lp
            self._value, self.x = float(lp.cost @ x) + lp.offset, self.preparation.postsolve.restore(x)
        return outcome
