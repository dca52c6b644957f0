"""The driver of proof mode. It never drops a node by its bound: each needs a step, and only workers write those."""

from collections.abc import Callable

import numpy as np
from gmpy2 import mpq

from bnb.core.problem import Problem
from bnb.engine.messages import Knowledge, Outcome
from bnb.errors import SolveError
from bnb.model import Model
from bnb.plugins.presolve import Postsolve
from bnb.runtime.run import Run
from bnb.stores.incumbent import Incumbent
from bnb.subsolvers.proof.assembly import Spool
from bnb.subsolvers.proof.book import Step
from bnb.subsolvers.proof.messages import ProofInstance, ProofOutcome
from bnb.subsolvers.proof.points import Point, is_solution, repair, worth
from bnb.subsolvers.proof.system import System
from bnb.subsolvers.tree.bundle import Bundle
from bnb.subsolvers.tree.state import UNLIMITED_NODES, Driver
from lpcore.arrays import FloatArray


class ExactIncumbent(Incumbent):
    """Takes only points that are feasible exactly; `point` is the one that `x` is rounded from."""

    def __init__(self, model: Model, system: System, run: Run, on_improve: Callable[[], None]) -> None:
        super().__init__(model, run.clock, run.statistics, on_improve)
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


class ProofDriver(Driver):
    """`least` is the least exact bound of any leaf so far."""

    incumbent: ExactIncumbent

    def __init__(self, root: list[Step], spool: Spool, known: Knowledge, incumbent: ExactIncumbent, run: Run) -> None:
        system = incumbent.system
        problem = Problem(system.program(system.bounds), system.integer, objective_step=float(system.objective_step()))
        instance = ProofInstance(problem, system.model_rows, system=system, base=system.stated + len(root))
        super().__init__(instance, Postsolve.identity(system.num_cols), known, incumbent, run.options)
        self.root, self.spool, self.run = root, spool, run
        self.least: mpq | None = None

    def issue(
        self,
        worker: int | None,
        work_budget: int,
        node_budget: int = UNLIMITED_NODES,
        spares: int = 0,
        slice_work: int | None = None,
    ) -> Bundle | None:
        """A fragment belongs to one node, so tasks have no spares or slices."""
        return super().issue(worker, work_budget, node_budget)

    def prune(self) -> None:
        pass

    def absorb(self, outcome: Outcome, worker: int | None = None) -> bool:
        assert isinstance(outcome, ProofOutcome)
        if outcome.point is not None:
            self.incumbent.accept(outcome.point)
        if (task := self.in_flight.get(outcome.task_id)) is None:
            return False
        if outcome.fragment:
            self.spool.add(task.node.changes, outcome.fragment)
            self.note_bound(outcome.least)
        self.tasks += 1
        self.nodes += outcome.nodes
        self.iterations += outcome.iterations
        self.work += outcome.work
        self.shared.learn(outcome.knowledge, worker)
        self.queue.add(outcome.open_nodes)
        self._land(task.id)
        if outcome.abandoned_bound < np.inf:
            self.run.halt("numerical_trouble")
        return True

    def note_bound(self, bound: mpq | None) -> None:
        if bound is not None and (self.least is None or bound < self.least):
            self.least, self.closed_bound = bound, float(bound) + self.incumbent.system.offset
