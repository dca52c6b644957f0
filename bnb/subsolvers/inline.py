"""Solve a small MILP here and now, within a budget: a heuristic's neighbourhood, or an independent component."""

import heapq
import math
from dataclasses import dataclass

from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.engine.messages import Knowledge, Task
from bnb.subsolvers.root import RootSolver
from bnb.subsolvers.tree.worker import Worker
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

TASK_WORK = 60_000  # what a task costs in Python
TASKS_PER_BUDGET = 40


@dataclass
class Best:
    """The best point so far. Whoever uses it checks it on their own problem."""

    problem: Problem
    value: float = math.inf
    x: FloatArray | None = None

    def offer(self, x: FloatArray) -> bool:
        value = float(self.problem.lp.cost @ x) + self.problem.lp.offset
        if value >= self.value:
            return False
        self.value, self.x = value, x
        return True


@dataclass(frozen=True)
class InlineAnswer:
    """If `finished`, nothing below the cutoff is better than `x` by more than the gap."""

    x: FloatArray | None
    finished: bool
    work: int


def solve_inline(
    problem: Problem, options: Options, clock: Clock, cutoff: float, work_budget: int, node_budget: int, nesting: int
) -> InlineAnswer:
    best = Best(problem)
    solver = RootSolver(problem, options, clock, Statistics(), best, cutoff=cutoff, nesting=nesting)
    solver.work_budget = work_budget
    root, work = solver.solve(), solver.work
    if root.instance is None or root.node is None or root.postsolve is None or work >= work_budget:
        return InlineAnswer(best.x, root.status == "closed", work)
    worker = Worker(root.instance, options, clock, nesting)
    solutions = worker.lp.solutions
    solutions.demand(cutoff)
    worker.subtree.brancher.allowance, worker.subtree.brancher.reliability = work_budget / 10, 1
    queue, knowledge = [root.node], root.knowledge
    tasks = nodes = 0
    finished = True
    while queue and queue[0].bound < solutions.cutoff:
        if work >= work_budget or nodes >= node_budget or clock.expired():
            finished = False
            break
        budget = min(work_budget // TASKS_PER_BUDGET, 20 * TASK_WORK)
        outcome = worker.run(Task(tasks, heapq.heappop(queue), best.value, budget, node_budget - nodes, knowledge))
        knowledge = Knowledge()
        tasks, nodes, work = tasks + 1, nodes + outcome.nodes, work + outcome.work + TASK_WORK
        finished &= outcome.abandoned_bound == math.inf
        for node in outcome.open_nodes:
            heapq.heappush(queue, node)
        if outcome.solutions:
            best.offer(root.postsolve.restore(outcome.solutions[-1]))
    return InlineAnswer(best.x, finished, work)
