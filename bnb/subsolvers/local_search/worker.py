"""A worker's side of local search. A walk and its weights last from task to task, until a better solution comes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bnb.core.problem import Problem
from bnb.core.profile import SUB_MILP
from bnb.core.vectors import packed
from bnb.plugins.heuristics.walk import Walk
from bnb.stores.delta import NearMiss
from bnb.subsolvers.base import Outcome, Runner, Workshop
from bnb.subsolvers.ground_worker import GroundTask, GroundWorker
from bnb.subsolvers.inline import SubMilp
from bnb.subsolvers.local_search.definitions import Definitions
from lpcore.arrays import FloatArray


@dataclass
class Course:
    """A walk, the columns that it does without, and the value of the incumbent that it set out from."""

    walk: Walk
    definitions: Definitions
    value: float


class LocalRunner(Runner):
    account = "local_search"

    def __init__(self, workshop: Workshop) -> None:
        self.worker, self.toolkit = workshop.tool(GroundWorker), workshop.toolkit
        self.ground, self.solutions = self.worker.ground, self.worker.ground.solutions
        self._courses: dict[bool, Course] = {}
        self._definitions: tuple[object, Definitions] | None = None  # with the matrix that they were found in

    def run(self, task: "LocalTask") -> Outcome:
        outcome, random, solutions = Outcome(task.id), self.worker.begin(task), self.solutions
        with outcome.statistics.measure("heuristics.chains" if task.chains else "heuristics.walk") as tally:
            course = self._course(task, random, outcome)
            x = course.walk.run(solutions.cutoff, task.work_budget, task.work_budget)
            outcome.work += course.walk.take_work()
            if x is None:
                if solutions.best is None:
                    x, broken = course.walk.nearest()
                    outcome.news.near_miss = NearMiss(packed(course.definitions.restored(x)), broken)
            elif solutions.offer(x := course.definitions.restored(x)):
                tally.found += 1
                course.value = solutions.value
                if not self.ground.problem.integer.all() and not solutions.is_tentative:
                    self._polish(x, task.work_budget, outcome)
            else:
                del self._courses[task.chains]  # its sums have drifted, or it has broken an ordered set
        self.worker.finish(outcome)
        return outcome

    def _course(self, task: "LocalTask", random: np.random.Generator, outcome: Outcome) -> Course:
        problem, best, course = self.ground.problem, self.solutions.best, self._courses.get(task.chains)
        if task.fresh or self._definitions is None or self._definitions[0] is not problem.lp.matrix:
            self._definitions = problem.lp.matrix, Definitions(problem)
            outcome.work += self._definitions[1].work
        definitions = self._definitions[1]
        if course is not None and not (task.fresh or task.anew or self.solutions.value < course.value):
            if course.definitions is definitions:
                return course
            best = course.definitions.restored(course.walk.position())
        start = best if task.point is None else task.point.dense()
        if task.point is not None and start is not None:
            start = np.where(problem.integer, np.floor(start + random.uniform(0.2, 0.8, len(start))), start)
        small, seed = definitions.reduced(problem), int(random.integers(2**31))
        start = None if start is None else start[definitions.kept]
        walk = Walk(small, small.lp.col_lower, small.lp.col_upper, start, self.ground.clock, seed, task.chains)
        course = self._courses[task.chains] = Course(walk, definitions, self.solutions.value)
        return course

    def _polish(self, x: FloatArray, budget: int, outcome: Outcome) -> None:
        """A walk leaves the continuous columns feasible, but far from their best."""
        problem, lp = self.ground.problem, self.ground.problem.lp
        lower, upper = np.where(problem.integer, x, lp.col_lower), np.where(problem.integer, x, lp.col_upper)
        rest = Problem(replace(lp, col_lower=lower, col_upper=upper), problem.integer, problem.sos)
        toolkit = replace(self.toolkit, profile=replace(SUB_MILP, work_budget=4 * budget))
        (search := SubMilp(rest, toolkit, self.ground.clock, math.inf)).solve(1)
        outcome.work += search.work
        if search.x is not None:
            self.solutions.offer(search.x)


@dataclass(eq=False, kw_only=True)
class LocalTask(GroundTask):
    """A walk that begins `anew` does so from the `point`, rounded, or else from the incumbent or from zero."""

    runner = LocalRunner

    chains: bool = False
    anew: bool = False
