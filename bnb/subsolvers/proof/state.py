"""The tree of proof mode. It never drops a node by its bound: each needs a step, and only workers write those."""

from collections.abc import Callable

import numpy as np
from gmpy2 import mpq

from bnb.core.node import Node
from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.errors import SolveError
from bnb.model import Model
from bnb.plugins.presolve import Postsolve
from bnb.stores.incumbent import Incumbent
from bnb.stores.shared import Stores
from bnb.subsolvers.proof.assembly import Spool
from bnb.subsolvers.proof.book import Step
from bnb.subsolvers.proof.messages import ProofInstance, ProofOutcome
from bnb.subsolvers.proof.points import Point, is_solution, repair, worth
from bnb.subsolvers.proof.system import System
from bnb.subsolvers.proof.worker import ProofTask
from bnb.subsolvers.tree.pacing import Portion
from bnb.subsolvers.tree.state import Tree
from bnb.subsolvers.tree.worker import TreeOutcome, TreeTask
from lpcore.arrays import FloatArray
from lpcore.clock import Clock


class ExactIncumbent(Incumbent):
    """Takes only points that are feasible exactly; `point` is the one that `x` is rounded from."""

    def __init__(
        self, model: Model, system: System, clock: Clock, statistics: Statistics, on_improve: Callable[[], None]
    ) -> None:
        super().__init__(model, clock, statistics, on_improve)
        self.system = system
        self.point: Point | None = None

    def offer(self, x: FloatArray) -> bool:
        with self.statistics.measure("proof.exact_solution"):
            point = repair(self.system, x, self.clock).point
        return point is not None and self.accept(point)

    def accept(self, point: Point) -> bool:
        value = float(worth(self.system, point)) + self.system.offset
        if value >= self.value:
            return False
        if not is_solution(self.system, point):
            raise SolveError("a solution that was given as exact is not feasible")
        self.point, self.value, self.x = point, value, np.array(list(map(float, point)), dtype=np.float64)
        if self.on_improve is not None:
            self.on_improve()
        return True


class ProofTree(Tree):
    """`least` is the least exact bound of any leaf so far."""

    can_be_lent = False
    incumbent: ExactIncumbent

    def __init__(self, root: list[Step], spool: Spool, incumbent: ExactIncumbent, options: Options) -> None:
        system = incumbent.system
        problem = Problem(system.program(system.bounds), system.integer, objective_step=float(system.objective_step()))
        instance = ProofInstance(problem, system.model_rows, system=system, base=system.stated + len(root))
        super().__init__(instance, Stores(problem, Postsolve.identity(system.num_cols), incumbent), options)
        self.root, self.spool = root, spool
        self.least: mpq | None = None

    def sync(self, stores: Stores) -> None:
        pass

    def absorb(self, task: TreeTask, outcome: TreeOutcome) -> bool:
        assert isinstance(outcome, ProofOutcome)
        if outcome.point is not None:
            self.incumbent.accept(outcome.point)
        if outcome.fragment:
            self.spool.add(task.node.changes, outcome.fragment)
            self.note_bound(outcome.least)
        self.pacing.observe(task, outcome)
        self.queue.add(outcome.open_nodes)
        self._land(task)
        if outcome.abandoned_bound < np.inf:
            self.halt = "numerical_trouble"
        return True

    def _task_for(self, node: Node, portion: Portion) -> TreeTask:
        """A fragment belongs to one node, so tasks have no spares or slices."""
        return ProofTask(node=node, work_budget=portion.work, node_budget=portion.nodes)

    def note_bound(self, bound: mpq | None) -> None:
        if bound is not None and (self.least is None or bound < self.least):
            self.least, self.closed_bound = bound, float(bound) + self.incumbent.system.offset
