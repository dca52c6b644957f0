"""One pass over the root node of a presolved problem: the LP, rounds of cuts, heuristics, and fixing."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy import sparse

from bnb.core.problem import Problem
from bnb.engine.cost_fixing import ObjectiveProof
from bnb.engine.cuts.loop import CutLoop
from bnb.engine.debugging import check_learnt
from bnb.engine.node_lp import NodeLp
from bnb.engine.pseudocosts import Pseudocosts
from bnb.plugins.heuristics.scheduler import Heuristics
from bnb.subsolvers.root.answer import RootStatus
from bnb.subsolvers.root.warm_start import RootBasis, original_columns
from lpcore.arrays import FloatArray
from lpcore.program import LinearProgram
from lpcore.simplex.solver import Ending, Simplex

if TYPE_CHECKING:
    from bnb.subsolvers.root.solver import RootSolver

# The share of the integer columns whose fixing makes a restart worth it: at once, and when all else is done.
EARLY_RESTART_SHARE = 0.3
LATE_RESTART_SHARE = 0.1
KEPT_PROOFS = 3
MOST_IMPROVEMENT_ROUNDS = 4
MOST_FIXING_ROUNDS = 10
ROUNDS_BETWEEN_HEURISTICS = 5
CUT_SHARE = 0.3  # of a sub-MILP's budget
CUT_ROUND_WORK, CUT_WORK_PER_ENTRY = 300_000, 30
IPM_WORK_PER_ENTRY = 40  # an iteration


class Ended(Exception):
    def __init__(self, ending: RootStatus | Literal["restart"]) -> None:
        self.ending = ending


class RootStage:
    def __init__(self, root: "RootSolver") -> None:
        self.root = root
        self.problem, self.options, self.statistics = root.problem, root.options, root.statistics
        lp, seed = self.problem.lp, root.options.seed + root.restarts
        self.simplex = Simplex(lp, root.clock, seed)
        self.node = NodeLp(self.problem, lp.num_rows, self.simplex, self.options, root.clock)
        self.node.solutions.demand(root.cutoff)
        self.heuristics = Heuristics(self.node, lp.num_rows, Pseudocosts(lp.num_cols), self.options, seed, root.nesting)
        self.cuts: CutLoop | None = None
        self.with_cuts: LinearProgram = lp
        self.proofs: list[ObjectiveProof] = []
        self.may_restart = False
        self.lp_work = 0
        self._shown: object = None
        self.known = None if root.known is None else root.postsolve.reduce(root.known)
        if self.known is not None and not self.node.solutions.accepts(self.known):
            self.known = None  # presolve has kept another optimum in its place

    def run(self, may_restart: bool) -> RootStatus | Literal["restart"]:
        self.may_restart = may_restart
        try:
            self._exchange_solutions()
            self._first_lp()
            self._quick_heuristics()
            self._cut()
            self._thorough_heuristics()
            self._consider_restart(LATE_RESTART_SHARE)
        except Ended as end:
            self._exchange_solutions()
            if end.ending != "open":
                return end.ending
        if self.cuts is not None:
            self.with_cuts = self.cuts.finish()
        return "open"

    def tightened_problem(self) -> Problem:
        """The problem within the bounds found for its integer columns, with no cuts."""
        return replace(self.problem, lp=self._tightened(self.problem.lp))

    def cut_rows(self) -> tuple[sparse.csr_array, FloatArray] | None:
        """The cuts in the LP, as `rows x <= upper`, for the pass after a restart."""
        if self.cuts is None:
            return self.root.old_cuts
        lp, first = self.cuts.active.program(), self.problem.lp.num_rows
        return lp.matrix.tocsr()[first:], lp.row_upper[first:]

    def problem_for_tree(self) -> Problem:
        return replace(self.problem, lp=self._tightened(self.with_cuts))

    def _tightened(self, lp: LinearProgram) -> LinearProgram:
        lower, upper = self.node.domain.global_bounds()
        integer = self.problem.integer
        return replace(
            lp, col_lower=np.where(integer, lower, lp.col_lower), col_upper=np.where(integer, upper, lp.col_upper)
        )

    def _first_lp(self) -> None:
        root = self.root
        self.node.return_to_root()
        if self.node.propagator.exhausted:
            raise Ended("closed")
        if root.incumbent.x is None and not root.nesting:
            self._try("feasibility_jump")
        memory = None if root.restarts or not self.options.search.warm_start else root.memory
        last = None if memory is None else memory.basis
        with self.statistics.measure("lp.root"):
            self.node.pass_bounds()
            warm = last is not None and self._start_from(last)
            if warm:
                self.simplex.solve_dual()
            elif root.nesting or self.options.lp_method == "dual":
                self.simplex.cutoff = self.node.solutions.cutoff
                self.simplex.solve_dual()
            else:
                from lpcore.methods import run_method  # loads the interior-point libraries

                lp = self._tightened(self.problem.lp)
                steps = run_method(self.simplex, lp, self.options.lp_method, root.clock, root.threads)
                root.iterations += steps
                self.heuristics.outside_work += IPM_WORK_PER_ENTRY * min(steps, 50) * self.heuristics.size
        if self.simplex.status == Ending.UNBOUNDED:
            raise Ended("unbounded")
        self.simplex.careful = False
        self.lp_work = self.simplex.work + self.heuristics.outside_work
        if memory is not None and self.simplex.status == Ending.OPTIMAL:
            cold_work = last.cold_work if last is not None and warm else self.lp_work
            columns = original_columns(root.postsolve)
            memory.basis = RootBasis(columns, self.problem.lp.matrix, self.simplex.basis(), cold_work)
        self._settle()

    def _start_from(self, last: RootBasis) -> bool:
        """Try an earlier solve's basis on a copy of the LP, so that a failure leaves the cold start as it was."""
        from lpcore.methods import finish

        root, lp = self.root, self._tightened(self.problem.lp)
        with self.statistics.measure("lp.root_warm_start") as tally:
            trial = Simplex(lp, root.clock, self.options.seed)
            trial.set_basis(last.statuses_for(original_columns(root.postsolve), lp.matrix))
            trial.work_limit = last.work_budget
            finish(trial, lp)
            root.iterations += trial.iterations
            self.heuristics.outside_work += trial.work
            if trial.status not in (Ending.OPTIMAL, Ending.INFEASIBLE):
                return False
            tally.found += 1
        self.simplex.set_basis(trial.basis())
        return True

    def _settle(self) -> None:
        """Solve the LP and fix by reduced costs until nothing changes. Ends the stage if that decides it."""
        node, root = self.node, self.root
        for _ in range(MOST_FIXING_ROUNDS):
            self._exchange_solutions()
            node.return_to_root()
            if self.known is not None:
                check_learnt(node, self.known)
            ending = node.solve()
            if ending in (Ending.INFEASIBLE, Ending.CUTOFF):
                raise Ended("closed")
            if ending != Ending.OPTIMAL:
                # The tree knows how to go on without an LP.
                raise Ended("stopped" if root.clock.expired() else "open")
            root.raise_bound(min(self.simplex.objective, node.solutions.cutoff))
            if node.read_point() == 0:
                node.solutions.offer(node.point())
            if self.simplex.objective >= node.solutions.cutoff:
                raise Ended("closed")
            if node.fractional_count == 0:
                raise Ended("open")
            if not self._fix_by_reduced_costs():
                break
        else:
            if node.solve() != Ending.OPTIMAL:
                raise Ended("open")
        if root.clock.expired():
            raise Ended("stopped")
        self._consider_restart(EARLY_RESTART_SHARE)

    def _fix_by_reduced_costs(self) -> bool:
        """Return whether any bound changed."""
        if not self.options.search.reduced_cost_fixing:
            return False
        node = self.node
        self.proofs[KEPT_PROOFS:] = []
        self.proofs.insert(min(1, len(self.proofs)), ObjectiveProof(*node.objective_proof()))
        if node.solutions.cutoff == math.inf:
            return False
        old_lower, old_upper = node.domain.bounds()
        lower, upper = old_lower.copy(), old_upper.copy()
        for proof in self.proofs:
            if not proof.tighten(lower, upper, self.problem.integer, node.solutions.cutoff):
                raise Ended("closed")
        changed = np.count_nonzero(lower > old_lower) + np.count_nonzero(upper < old_upper)
        self.statistics.add("search.root_cost_fixing", found=int(changed))
        if changed and not node.propagator.restrict_to(lower, upper):
            raise Ended("closed")
        return bool(changed)

    def _consider_restart(self, share: float) -> None:
        if self.may_restart:
            lower, upper = self.node.domain.global_bounds()
            integer = self.problem.integer
            if np.count_nonzero((lower == upper) & integer) > share * np.count_nonzero(integer):
                raise Ended("restart")

    def _exchange_solutions(self) -> None:
        root, solutions = self.root, self.node.solutions
        for x in solutions.take()[-1:]:
            root.offer(x)
            self._shown = root.incumbent.x
        if root.incumbent.x is not None and root.incumbent.x is not self._shown:
            self._shown = root.incumbent.x
            solutions.best = root.postsolve.reduce(root.incumbent.x)
        solutions.tighten(root.incumbent.value)

    def _try(self, name: str, work_budget: int = 0) -> bool:
        improved = self.heuristics.run(name, self.statistics, work_budget)
        if improved and self.simplex.status == Ending.OPTIMAL:
            self._settle()
        elif improved:
            self._exchange_solutions()
        return improved

    def _quick_heuristics(self) -> None:
        self._try("shifting")
        self._try("fix_and_propagate", self.lp_work // 4)
        if not self.root.restarts and not self.root.nesting:
            self._try("dive_vector_length", self.lp_work // 2)

    def _cut(self) -> None:
        root = self.root
        if not self.options.cuts.enabled or not self._may_cut():
            return
        effort: Literal["full", "quick"] = "quick" if root.nesting else "full"
        self.cuts = CutLoop(self.problem, self.simplex, self.options, root.clock, self.statistics, self.known, effort)
        if root.old_cuts is not None:
            rows, upper = root.old_cuts
            self.cuts.seed(rows, np.full(len(upper), -np.inf), upper)
        rounds = 0
        while self._may_cut() and self.cuts.round(*self.node.domain.global_bounds()):
            rounds += 1
            self.heuristics.outside_work += CUT_ROUND_WORK + CUT_WORK_PER_ENTRY * self.heuristics.size
            self._settle()
            if rounds % ROUNDS_BETWEEN_HEURISTICS == 0:
                self._try("shifting")
                self._try("fix_and_propagate")
        self._settle()

    def _may_cut(self) -> bool:
        return self.root.work + self.heuristics.work < CUT_SHARE * self.root.work_budget

    def _thorough_heuristics(self) -> None:
        solutions, effort = self.node.solutions, self.heuristics.work
        self._try("shifting")
        self._try("fix_and_propagate", effort // 8)
        self._try("dive_guided" if solutions.best is not None else "dive_fractional", effort // 2)
        if self.root.nesting:
            return
        self._try("dive_largest", effort // 2)
        self._try("feasibility_jump", effort // (2 if solutions.value == math.inf else 10))
        if solutions.value == math.inf:
            self._try("pump", effort)
        self._try("rens", effort)
        for _ in range(MOST_IMPROVEMENT_ROUNDS):
            if not self._try("rins", effort):
                break
