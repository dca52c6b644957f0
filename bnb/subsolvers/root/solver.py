"""Presolve, then work on the root node; and do both again whenever that has fixed enough columns."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy import sparse

from bnb.core.gap import round_bound
from bnb.core.options import Options
from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.engine.debugging import load_known
from bnb.engine.messages import Instance, Knowledge, Node
from bnb.plugins.presolve import Postsolve, presolve
from bnb.plugins.symmetry import break_symmetry
from bnb.subsolvers.root.answer import IncumbentStore, Root, RootStatus
from bnb.subsolvers.root.parts import solve_small_parts
from bnb.subsolvers.root.stage import RootStage
from bnb.subsolvers.root.warm_start import RootMemory
from lpcore import tolerances
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

MOST_RESTARTS = 10
PRESOLVE_WORK = 1_500_000  # what presolve and the set-up cost on any problem,
PRESOLVE_WORK_PER_ENTRY = {"full": 300, "quick": 100}  # and for each of its entries


def solve_root(
    problem: Problem,
    options: Options,
    clock: Clock,
    statistics: Statistics,
    incumbent: IncumbentStore,
    report: Callable[[float], None] | None = None,
    threads: int = 1,
    memory: RootMemory | None = None,
) -> Root:
    """`report` is called with the bound as it rises. `threads` is for the BLAS of the interior-point method.

    The first LP starts from the basis in `memory`, and leaves its own there.
    """
    solver = RootSolver(problem, options, clock, statistics, incumbent, report)
    solver.threads = threads
    solver.known = load_known(incumbent, options)
    solver.memory = memory
    root = solver.solve()
    statistics.add("search.work", found=solver.work)
    return root


class RootSolver:
    """`problem` is the present one, and `postsolve` leads from it back to the first.

    A sub-MILP has `nesting` above zero, looks only below `cutoff`, and spends less on everything.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        clock: Clock,
        statistics: Statistics,
        incumbent: IncumbentStore,
        report: Callable[[float], None] | None = None,
        cutoff: float = math.inf,
        nesting: int = 0,
    ) -> None:
        self.problem = problem
        self.postsolve = Postsolve.identity(problem.lp.num_cols)
        self.options = options
        self.clock = clock
        self.statistics = statistics
        self.incumbent = incumbent
        self.report = report
        self.cutoff = cutoff
        self.nesting = nesting
        self.known: FloatArray | None = None
        self.memory: RootMemory | None = None
        self.work_budget = math.inf
        self.threads = 1
        self.bound = -math.inf
        self.closed_bound = math.inf
        self.old_cuts: tuple[sparse.csr_array, FloatArray] | None = None
        self.work = self.iterations = self.restarts = self.nodes = 0
        self.doubted = False

    def solve(self) -> Root:
        while True:
            status = self._presolve()
            if status is None and not self.restarts and not self.nesting and self.options.presolve.enabled:
                status = self._solve_parts()
            if status is None and not self.restarts and not self.nesting and self.options.search.symmetry:
                status = self._break_symmetry()
            if status is not None:
                return self._answer(status)
            self.nodes = 1
            stage = RootStage(self)
            may_restart = self.options.presolve.enabled and self.options.search.restarts and not self.nesting
            ending = stage.run(may_restart and self.restarts < MOST_RESTARTS)
            self.work += stage.heuristics.work
            self.iterations += stage.simplex.iterations
            self.closed_bound = min(self.closed_bound, round_bound(stage.node.solutions.cutoff, self.problem))
            if ending != "restart":
                return self._open(stage) if ending == "open" else self._answer(ending)
            self.restarts += 1
            self.statistics.add("search.restarts")
            self.problem, self.old_cuts = stage.tightened_problem(), stage.cut_rows()

    def offer(self, x: FloatArray) -> None:
        """Pass on a solution of the present problem, by which the root has already pruned."""
        claimed = float(self.problem.lp.cost @ x) + self.problem.lp.offset
        self.incumbent.offer(self.postsolve.restore(x))
        if self.incumbent.value > claimed + tolerances.ABSOLUTE_GAP + tolerances.SOLUTION_DRIFT * abs(claimed):
            self.doubted = True

    def raise_bound(self, bound: float) -> None:
        """Take a bound on the solutions that are better than the cutoff."""
        if bound > self.bound:
            self.bound = bound
            if self.report is not None:
                self.report(min(bound, self.incumbent.value))

    def _presolve(self) -> RootStatus | None:
        lp = self.problem.lp
        known = None if self.restarts or self.nodes else self.known
        effort: Literal["full", "quick"] = "quick" if self.nesting else "full"
        self.work += PRESOLVE_WORK + PRESOLVE_WORK_PER_ENTRY[effort] * (lp.matrix.nnz + lp.num_cols)
        presolved = presolve(self.problem, self.options, self.clock, self.statistics, effort, known)
        if presolved.status == "infeasible":
            return "closed"
        if presolved.status == "unbounded_or_infeasible":
            return "closed" if self.restarts else "unbounded"
        self.problem, self.postsolve = presolved.problem, self.postsolve.then(presolved.postsolve)
        if self.old_cuts is not None:
            self.old_cuts = presolved.postsolve.reduce_rows(*self.old_cuts)
        if self.clock.expired():
            return "stopped"
        if self.problem.lp.num_cols == 0 and self.problem.lp.num_rows == 0:
            if self.problem.lp.offset < min(self.incumbent.value, self.cutoff):
                self.offer(np.zeros(0))
            return "closed"
        return None

    def _solve_parts(self) -> RootStatus | None:
        if not self.options.search.components:
            return None
        parts = solve_small_parts(self.problem, self.options, self.clock, self.statistics)
        if parts is None:
            return "closed"
        if parts is self.problem:
            return None
        self.problem, self.known = parts, None
        return self._presolve()

    def _break_symmetry(self) -> RootStatus | None:
        restricted = break_symmetry(self.problem, self.clock, self.statistics)
        if restricted is self.problem:
            return "stopped" if self.clock.expired() else None
        self.problem, self.known = restricted, None  # another copy of the known optimum may be the one kept
        return self._presolve()

    def _answer(self, status: RootStatus) -> Root:
        if self.doubted:
            return Root("stopped" if status == "stopped" else "trouble", -math.inf, self.nodes, self.iterations)
        bound = min(math.inf if status == "closed" else self.bound, self.closed_bound, self.incumbent.value)
        return Root(status, bound, self.nodes, self.iterations)

    def _open(self, stage: RootStage) -> Root:
        if self.doubted:
            return self._answer("trouble")
        instance = Instance(stage.problem_for_tree(), self.problem.lp.num_rows, stage.known)
        node = Node(self.bound, self.bound, b"", stage.node.packed_basis())
        knowledge = Knowledge(incumbent=stage.node.solutions.best, conflicts=stage.node.propagator.new_conflicts())
        # The tree's first task solves the root node again, and counts it.
        bound = min(self.bound, self.incumbent.value)
        return Root("open", bound, 0, self.iterations, instance, self.postsolve, node, knowledge, self.closed_bound)
