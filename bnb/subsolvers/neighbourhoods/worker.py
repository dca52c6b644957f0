"""A worker's side of neighbourhood search."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bnb.core.node import Node
from bnb.core.problem import Problem
from bnb.core.profile import SUB_MILP
from bnb.core.rows import with_rows
from bnb.core.vectors import Packed, packed
from bnb.plugins.neighbourhoods.base import Part, Site
from bnb.plugins.toolkit import Toolkit
from bnb.stores.delta import NearMiss
from bnb.subsolvers.base import Outcome, Runner, Task, Workshop
from bnb.subsolvers.ground_worker import GroundTask, GroundWorker
from bnb.subsolvers.inline import SubMilp
from bnb.subsolvers.neighbourhoods.restriction import Restriction
from bnb.subsolvers.node_worker import NodeWorker
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Ending

LEAST_IMPROVEMENT = 0.01  # a sub-MILP asks for this share of the gap, so as not to search for crumbs
MARKING_WORK, MARKING_WORK_PER_ENTRY, MARKING_WORK_PER_COLUMN = 600_000, 10, 60
LOOSE_GAP = 0.5  # for an objective that only leads the way


@dataclass(eq=False)
class NeighbourhoodOutcome(Outcome):
    """`finished` says whether the neighbourhood was searched out, and is None if its node had nothing to offer."""

    finished: bool | None = None


def _for_sub_milp(toolkit: Toolkit, task: Task) -> Toolkit:
    seeded = toolkit.with_options(seed=(toolkit.options.seed + task.id) % 2**31)
    return replace(seeded, profile=replace(SUB_MILP, work_budget=task.work_budget))


class NodeRunner(Runner):
    account = "neighbourhoods"

    def __init__(self, workshop: Workshop) -> None:
        self.worker = workshop.tool(NodeWorker)
        self.lp, self.toolkit = self.worker.lp, workshop.toolkit
        self.kinds = {kind.spec.name: (kind, parameters) for kind, parameters in self.toolkit.neighbourhoods()}

    def run(self, task: "NodeTask") -> NeighbourhoodOutcome:
        worker, lp, outcome = self.worker, self.lp, NeighbourhoodOutcome(task.id)
        worker.begin(task, outcome)
        ending = lp.enter(task.node.changes, task.node.basis)
        if ending == Ending.OPTIMAL and lp.simplex.objective < lp.solutions.cutoff:
            with outcome.statistics.measure(f"heuristics.{task.name}") as tally:
                tally.found += (improved := self._search(task, outcome))
            if improved and not lp.solutions.is_tentative:
                worker.heuristics.polish(outcome.statistics)
        worker.finish(outcome)
        outcome.statistics.add("search.work", found=outcome.work)
        return outcome

    def _search(self, task: "NodeTask", outcome: NeighbourhoodOutcome) -> bool:
        lp, problem, (kind, parameters) = self.lp, self.lp.problem, self.kinds[task.name]
        context, budget = self.worker.context, task.work_budget // 2
        if (part := kind(context, parameters).restricted(self._without_cuts, task.freedom, budget)) is None:
            context.spend(MARKING_WORK + MARKING_WORK_PER_COLUMN * problem.lp.num_cols)
            return False
        if (cutoff := lp.solutions.cutoff) < math.inf:
            cutoff -= LEAST_IMPROVEMENT * max(cutoff - lp.simplex.objective, 0.0)
        restricted = Problem(with_rows(part, lp.relaxation.pool.lazy), problem.integer, problem.sos)
        search = SubMilp(restricted, _for_sub_milp(self.toolkit, task), lp.clock, cutoff)
        learns = kind.is_level and self.toolkit.may_learn()  # an LP with no objective is no guide
        outcome.finished = search.learn(lp.point()) if learns else search.solve(parameters["nodes"])
        context.spend(search.work)
        return bool(context.offer(search.x))

    @cached_property
    def _without_cuts(self) -> LinearProgram:
        return self.worker.instance.without_cuts().lp


@dataclass(eq=False, kw_only=True)
class NodeTask(Task):
    """Search the neighbourhood of this `name` around the LP point of `node`."""

    runner = NodeRunner
    reader = "nodes"

    name: str
    node: Node
    freedom: float


class SolutionRunner(Runner):
    account = "neighbourhoods"

    def __init__(self, workshop: Workshop) -> None:
        self.worker, self.toolkit = workshop.tool(GroundWorker), workshop.toolkit
        self.ground = self.worker.ground
        self.kinds = {kind.spec.name: (kind, parameters) for kind, parameters in self.toolkit.neighbourhoods()}

    def run(self, task: "SolutionTask") -> NeighbourhoodOutcome:
        ground, (kind, parameters), outcome = self.ground, self.kinds[task.name], NeighbourhoodOutcome(task.id)
        self.worker.begin(task)
        with outcome.statistics.measure(f"heuristics.{task.name}") as tally:
            site = self._site(task)
            x = self._search(kind(parameters).part(site, task.freedom), site.centre, task, parameters["nodes"], outcome)
            if x is not None and ground.solutions.offer(x):
                tally.found += 1
            elif x is not None and task.near_miss is not None:
                broken = np.count_nonzero(np.abs(ground.excess(x)) > tolerances.LOCAL_FEASIBILITY)
                outcome.news.near_miss = NearMiss(packed(x), int(broken))
        columns = ground.problem.lp.num_cols
        outcome.work += MARKING_WORK + MARKING_WORK_PER_ENTRY * ground.size + MARKING_WORK_PER_COLUMN * columns
        self.worker.finish(outcome)
        return outcome

    def _site(self, task: "SolutionTask") -> Site:
        ground, point, centre = self.ground, task.point and task.point.dense(), self.ground.solutions.best
        if task.near_miss is not None:
            centre = ground.inside(task.near_miss.dense())
        elif centre is None:
            assert point is not None
            centre = ground.inside(point)
        random = np.random.default_rng((self.toolkit.options.seed, task.draw))
        return Site(ground, centre, point, [other.dense() for other in task.others], random)

    def _search(
        self, part: Part, centre: FloatArray, task: "SolutionTask", nodes: int, outcome: NeighbourhoodOutcome
    ) -> FloatArray | None:
        ground, toolkit = self.ground, _for_sub_milp(self.toolkit, task)
        restriction, outcome.finished = Restriction(part.problem, ground.shape), True
        if restriction.problem is None:
            return None
        if part.cutoff == math.inf:
            toolkit = toolkit.with_options(gap=LOOSE_GAP)
        cutoff = ground.solutions.cutoff if part.cutoff is None else part.cutoff
        search = SubMilp(restriction.problem, toolkit, ground.clock, cutoff)
        if task.learns:
            guide = np.concatenate((centre, np.zeros(part.problem.lp.num_cols - len(centre))))
            outcome.finished = search.learn(guide[restriction.columns])
        else:
            outcome.finished = search.solve(nodes)
        outcome.work += search.work
        return None if search.x is None else restriction.restore(search.x)[: len(centre)]


@dataclass(eq=False, kw_only=True)
class SolutionTask(GroundTask):
    """Search the neighbourhood of this `name` by a tree, or if it `learns`, by the learning search.

    `freedom` is the share of the columns to leave free. Tasks with one `draw` make the same random choices.
    """

    runner = SolutionRunner

    name: str
    freedom: float
    learns: bool
    draw: int
    near_miss: Packed | None = None
    others: list[Packed] = field(default_factory=list)
