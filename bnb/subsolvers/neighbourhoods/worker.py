"""A worker's side of neighbourhood search."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from bnb.core.node import Node
from bnb.core.problem import Problem
from bnb.core.profile import SUB_MILP
from bnb.core.rows import with_rows
from bnb.subsolvers.base import Outcome, Runner, Task, Workshop
from bnb.subsolvers.inline import SubMilp
from bnb.subsolvers.node_worker import NodeWorker
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Ending

LEAST_IMPROVEMENT = 0.01  # a sub-MILP asks for this share of the gap, so as not to search for crumbs


@dataclass(eq=False)
class NeighbourhoodOutcome(Outcome):
    """`finished` says whether the neighbourhood was searched out, and is None if its node had nothing to offer."""

    finished: bool | None = None


class NeighbourhoodRunner(Runner):
    def __init__(self, workshop: Workshop) -> None:
        self.worker = workshop.tool(NodeWorker)
        self.lp, self.toolkit = self.worker.lp, workshop.toolkit
        self.kinds = {kind.spec.name: (kind, parameters) for kind, parameters in self.toolkit.neighbourhoods()}

    def run(self, task: "NeighbourhoodTask") -> NeighbourhoodOutcome:
        worker, lp, outcome = self.worker, self.lp, NeighbourhoodOutcome(task.id)
        worker.begin(task, outcome)
        ending = lp.enter(task.node.changes, task.node.basis)
        if ending == Ending.OPTIMAL and lp.simplex.objective < lp.solutions.cutoff:
            with outcome.statistics.measure(f"heuristics.{task.name}") as tally:
                sub_milp, nodes = self._sub_milp(task)
                outcome.finished = sub_milp.solve(nodes)
                worker.context.spend(sub_milp.work)
                tally.found += (improved := worker.context.offer(sub_milp.x))
            if improved and not lp.solutions.is_tentative:
                worker.heuristics.polish(outcome.statistics)
        worker.finish(outcome)
        outcome.statistics.add("search.work", found=outcome.work)
        return outcome

    def _sub_milp(self, task: "NeighbourhoodTask") -> tuple[SubMilp, int]:
        lp, problem, (kind, parameters) = self.lp, self.lp.problem, self.kinds[task.name]
        lower, upper = kind(self.worker.context, parameters).bounds(task.freedom, task.work_budget // 2)
        continuous = ~problem.integer
        lower[continuous], upper[continuous] = problem.lp.col_lower[continuous], problem.lp.col_upper[continuous]
        part = replace(with_rows(self._without_cuts, lp.relaxation.pool.lazy), col_lower=lower, col_upper=upper)
        cutoff = lp.solutions.cutoff
        if cutoff < math.inf:
            cutoff -= LEAST_IMPROVEMENT * max(cutoff - lp.simplex.objective, 0.0)
        toolkit = self.toolkit.with_options(seed=(self.toolkit.options.seed + task.id) % 2**31)
        toolkit = replace(toolkit, profile=replace(SUB_MILP, work_budget=task.work_budget))
        return SubMilp(Problem(part, problem.integer, problem.sos), toolkit, lp.clock, cutoff), parameters["nodes"]

    @cached_property
    def _without_cuts(self) -> LinearProgram:
        lp, rows = self.lp.problem.lp, self.worker.instance.model_rows
        if rows == lp.num_rows:
            return lp
        return replace(lp, matrix=lp.matrix[:rows], row_lower=lp.row_lower[:rows], row_upper=lp.row_upper[:rows])


@dataclass(eq=False, kw_only=True)
class NeighbourhoodTask(Task):
    """Search the neighbourhood of this `name` around the LP point of `node`."""

    runner = NeighbourhoodRunner
    reader = "nodes"

    name: str
    node: Node
    freedom: float
