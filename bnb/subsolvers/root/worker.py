"""A worker's side of the root: each task carries its own pass a little further."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from bnb.core.node import Node, pack_bounds
from bnb.core.problem import Instance
from bnb.core.rows import Origin, Rows, with_rows
from bnb.core.vectors import packed
from bnb.engine.relaxation import bits_of, reference_for, stored_basis
from bnb.stores.delta import Spot
from bnb.subsolvers.base import Outcome, Runner, Task, Workshop
from bnb.subsolvers.node_worker import take_in_solutions, tell_finds
from bnb.subsolvers.root.first_lp import FirstLp, LpPlan
from bnb.subsolvers.root.stage import Ended, RootEnding, RootStage
from lpcore.arrays import ByteArray, FloatArray
from lpcore.program import Point
from lpcore.simplex.solver import Ending


@dataclass(eq=False)
class RootOutcome(Outcome):
    """`bound` holds for the solutions below the cutoff. `first_lp` is told once.

    At the pass's `ending`, `cuts` are those to go on with, and `statuses` is the basis of the LP with them, and
    `optimum` its solution. `first_bound` is the LP's before any cut. A task that `keeps` has all but the optimum at
    any stop after the first LP.
    """

    bound: float = -math.inf
    ending: RootEnding | None = None
    cuts: Rows | None = None
    statuses: ByteArray = field(default_factory=lambda: np.zeros(0, np.int8))
    first_lp: FirstLp | None = None
    first_bound: float = -math.inf
    optimum: Point | None = None
    is_kept: bool = False

    def planted(self, instance: Instance, lower: FloatArray, upper: FloatArray, bound: float) -> tuple[Instance, Node]:
        """The instance of the tree that follows this pass, within these bounds, and its top node."""
        lp = with_rows(replace(instance.problem.lp, col_lower=lower, col_upper=upper), self.cuts)
        reference = reference_for(bits := bits_of(self.statuses, lower, upper))
        planted = replace(instance, problem=replace(instance.problem, lp=lp), reference=reference)
        return planted, Node(bound, bound, b"", stored_basis(bits, b"", reference))


class RootRunner(Runner):
    account = "root"

    def __init__(self, workshop: Workshop) -> None:
        self.stage = RootStage(workshop.instance, workshop.toolkit, workshop.clock)
        self.node = self.stage.node
        self._steps: Iterator[None] | None = None
        self._told = self.node.problem.lp.col_lower, self.node.problem.lp.col_upper

    def tighten_cutoff(self, incumbent_value: float) -> None:
        self.node.solutions.tighten(incumbent_value)

    def run(self, task: "RootTask") -> RootOutcome:
        stage, node, outcome = self.stage, self.node, RootOutcome(task.id)
        work, iterations, had_lp = stage.context.work, node.simplex.iterations, stage.first_lp is not None
        take_in_solutions(node.solutions, task)
        if task.news.rows is not None:
            node.relaxation.pool.add(task.news.rows[task.news.rows.origins == Origin.LAZY])
        stage.heard.extend(replace(task.news, solutions=[], pseudocosts=None))
        self._steps = self._steps or stage.steps(task.plan, task.ripens)
        try:
            for _ in self._steps:
                if stage.ripe or node.solutions.found or stage.context.work - work >= task.work_budget:
                    break
        except Ended as end:
            self._end(end.ending, outcome)
        else:
            if stage.ripe or task.shares:
                self._tell_spot(outcome)
        if task.keeps and stage.first_lp is not None and outcome.ending in (None, "stopped"):
            outcome.cuts = None if stage.cuts is None else stage.cuts.active.rows()
            outcome.statuses, outcome.first_bound, outcome.is_kept = node.simplex.basis(), stage.first_bound, True
        self._tell(outcome)
        if stage.first_lp is not None and node.simplex.status == Ending.OPTIMAL and not stage.toolkit.profile.nested:
            outcome.news.point = packed(node.point())
        outcome.work, outcome.iterations = stage.context.work - work, node.simplex.iterations - iterations
        if not had_lp and stage.first_lp is not None:
            outcome.first_lp = stage.first_lp
            outcome.iterations += stage.first_lp.iterations
        outcome.statistics.add("search.work", found=outcome.work)
        return outcome

    def _end(self, ending: RootEnding, outcome: RootOutcome) -> None:
        cuts, outcome.ending = self.stage.cuts, ending
        if cuts is not None and ending in ("open", "restart"):
            outcome.cuts = cuts.finish() if ending == "open" else cuts.active.rows()
        outcome.statuses, outcome.first_bound = self.node.simplex.basis(), self.stage.first_bound
        if (simplex := self.node.simplex).status == Ending.OPTIMAL and not self.stage.toolkit.profile.nested:
            outcome.optimum = Point(simplex.values()[: simplex.num_cols], simplex.row_duals(), 0.0)

    def _tell_spot(self, outcome: RootOutcome) -> None:
        stage, node = self.stage, self.node
        if stage.first_lp is not None and node.simplex.status == Ending.OPTIMAL:
            here = Node(stage.bound, stage.bound, b"", node.stored_basis())
            outcome.news.spot = Spot(here, stage.effort or stage.context.work, stage.ripe)
            outcome.news.rows = None if stage.cuts is None else stage.cuts.active.rows()

    def _tell(self, outcome: RootOutcome) -> None:
        """Only the integer columns' bounds are told: the others follow from them."""
        stage, integer = self.stage, self.node.problem.integer
        tell_finds(self.node, outcome.news)
        (old_lower, old_upper), (lower, upper) = self._told, stage.context.bounds()
        outcome.news.bounds = pack_bounds(lower, upper, integer & (lower > old_lower), integer & (upper < old_upper))
        outcome.bound, outcome.statistics, self._told = stage.bound, stage.statistics.take(), (lower, upper)
        if stage.cuts is not None:
            outcome.statistics.merge(stage.cuts.statistics.take())


@dataclass(eq=False, kw_only=True)
class RootTask(Task):
    """It ends at the first step past its budget, or with a solution. If it `shares`, others want its cuts and point.

    `plan` and `ripens` count in a worker's first task: how to solve the first LP, and whether to wait at the end.
    If it `keeps`, a checkpoint may want its cuts and basis.
    """

    runner = RootRunner
    reader = "root"

    plan: LpPlan = field(default_factory=LpPlan)
    ripens: bool = False
    shares: bool = False
    keeps: bool = False
