"""A worker: takes a task, searches its subtree, and answers with an outcome and its certificate."""

import math

import numpy as np

from bnb.core.gap import round_bound
from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.engine.cost_fixing import ObjectiveProof
from bnb.engine.debugging import check_task
from bnb.engine.messages import Instance, Knowledge, NodeCertificate, Outcome, Task, pack_bounds
from bnb.engine.node_lp import NodeLp
from bnb.engine.subtree import Subtree
from bnb.plugins.heuristics.scheduler import Heuristics
from lpcore.arrays import FloatArray
from lpcore.clock import Clock
from lpcore.simplex.solver import Ending, Simplex

NO_MULTIPLIERS = np.zeros(0)


class Worker:
    """Between tasks it keeps the LP, its conflicts and what it knows of the heuristics.

    `nesting` counts the sub-MILP heuristics that this search runs inside.
    """

    def __init__(self, instance: Instance, options: Options, clock: Clock, nesting: int = 0) -> None:
        self.instance = instance
        self.options = options
        self.clock = clock
        self.nesting = nesting
        self._start_afresh(0)

    def _start_afresh(self, task_id: int) -> None:
        problem, options = self.instance.problem, self.options
        seed = options.seed + 7919 * task_id
        simplex = Simplex(problem.lp, self.clock, seed)
        simplex.careful = False
        self.lp = NodeLp(problem, self.instance.model_rows, simplex, options, self.clock)
        self.subtree = Subtree(self.lp, options.search, options.heuristics.enabled and options.heuristics.rounding)
        self.heuristics = Heuristics(
            self.lp, self.instance.model_rows, self.subtree.pseudocosts, options, seed, self.nesting
        )
        self._root_proof: ObjectiveProof | None = None
        self._fixed_for = math.inf
        self._used = False

    @property
    def nodes(self) -> int:
        """The nodes of the running task."""
        return self.subtree.nodes

    def tighten_cutoff(self, incumbent_value: float) -> None:
        self.lp.solutions.tighten(incumbent_value)

    def request_split(self) -> None:
        self.subtree.split_requested = True

    def take_solutions(self) -> list[FloatArray]:
        return self.lp.solutions.take()

    def run(self, task: Task, heuristics: bool = True) -> Outcome:
        if task.fresh and (self._used or task.id):
            self._start_afresh(task.id)
        self._used = True
        lp, statistics = self.lp, Statistics()
        work, iterations = lp.work() + self.heuristics.outside_work, lp.simplex.iterations
        new_bounds = self._take_in(task)
        ending = self.subtree.enter(task.node)
        certificate = self._certificate(ending)
        if ending == Ending.OPTIMAL:
            if not task.node.changes and self.options.search.reduced_cost_fixing:
                self._root_proof = ObjectiveProof(*lp.objective_proof())
            if heuristics:
                self.heuristics.run_in_tree(task, statistics)
        open_nodes = self.subtree.explore(task.work_budget, task.node_budget)
        self.subtree.report(statistics)
        if self.instance.known is not None:
            check_task(lp, self.instance.known, task.node, open_nodes)
        work = lp.work() + self.heuristics.outside_work - work
        statistics.add("search.work", found=work)
        return Outcome(
            task_id=task.id,
            open_nodes=open_nodes,
            solutions=lp.solutions.take(),
            certificate=certificate,
            closed_bound=round_bound(lp.solutions.cutoff, self.instance.problem),
            abandoned_bound=self.subtree.abandoned_bound,
            nodes=self.subtree.nodes,
            iterations=lp.simplex.iterations - iterations,
            work=work,
            knowledge=Knowledge(self.subtree.pseudocosts.take_news(), None, new_bounds, lp.propagator.new_conflicts()),
            statistics=statistics,
        )

    def _take_in(self, task: Task) -> bytes:
        """Apply the task's news at the root; return the global bounds that follow from the root's duals."""
        lp, news = self.lp, task.knowledge
        lp.solutions.tighten(task.incumbent_value)
        if news.incumbent is not None:
            lp.solutions.best = news.incumbent
        if news.pseudocosts is not None:
            self.subtree.pseudocosts.load(news.pseudocosts)
        if news.conflicts:
            lp.propagator.adopt_conflicts(news.conflicts)
        lp.return_to_root()
        if news.bounds:
            lp.propagator.restrict(news.bounds)
        if self._root_proof is None or lp.solutions.cutoff >= self._fixed_for:
            return b""
        self._fixed_for = lp.solutions.cutoff
        old_lower, old_upper = lp.domain.bounds()
        lower, upper = old_lower.copy(), old_upper.copy()
        self._root_proof.tighten(lower, upper, self.instance.problem.integer, self._fixed_for)
        changes = pack_bounds(lower, upper, lower > old_lower, upper < old_upper)
        lp.propagator.restrict(changes)
        return changes

    def _certificate(self, ending: int | None) -> NodeCertificate | None:
        simplex = self.lp.simplex
        if ending is None:
            return NodeCertificate("propagation", NO_MULTIPLIERS, b"", math.inf)
        if ending == Ending.INFEASIBLE:
            return NodeCertificate("farkas", simplex.farkas(), self.lp.changed_bounds(), math.inf)
        if ending in (Ending.OPTIMAL, Ending.CUTOFF):
            bound = simplex.objective
            return NodeCertificate("dual", simplex.row_duals(), self.lp.changed_bounds(), bound)
        return None
