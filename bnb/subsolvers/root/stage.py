"""One pass over the root node of a presolved problem: the LP, rounds of cuts, heuristics, and fixing.

The pass is a generator, so that its worker can exchange news, or do something else, wherever it yields.
"""

import math
from collections.abc import Generator, Iterator
from typing import Literal

import numpy as np

from bnb.core.plugin import When
from bnb.core.problem import Instance
from bnb.core.rows import Rows
from bnb.core.statistics import Statistics
from bnb.engine.cost_fixing import ObjectiveProof
from bnb.engine.cuts.loop import CutLoop
from bnb.engine.debugging import check_learnt
from bnb.engine.node_lp import NodeLp
from bnb.engine.pseudocosts import Pseudocosts
from bnb.plugins.heuristics.base import Context
from bnb.plugins.heuristics.scheduler import Heuristics
from bnb.plugins.toolkit import Toolkit
from bnb.stores.delta import Delta
from bnb.subsolvers.root.first_lp import FirstLp, LpPlan, solve_first_lp
from lpcore.clock import Clock
from lpcore.simplex.solver import Ending

RootEnding = Literal["open", "closed", "restart", "unbounded", "stopped"]

# The share of the integer columns whose fixing makes a restart worth it: at once, and when all else is done.
EARLY_RESTART_SHARE = 0.3
LATE_RESTART_SHARE = 0.1
MOST_RESTARTS = 10
KEPT_PROOFS = 3
MOST_FIXING_ROUNDS = 10
MOST_LAZY_ROUNDS = 100
ROUNDS_BETWEEN_HEURISTICS = 5
CUT_SHARE = 0.3  # of a sub-MILP's budget
CUT_ROUND_WORK, CUT_WORK_PER_ENTRY = 300_000, 30


class Ended(Exception):
    def __init__(self, ending: RootEnding) -> None:
        self.ending = ending


class RootStage:
    """`bound` holds for the solutions that are better than the cutoff. `heard` is news that is yet to be applied.

    While the root is `ripe`, it waits for others to search around it, with about `effort` work each.
    """

    def __init__(self, instance: Instance, toolkit: Toolkit, clock: Clock) -> None:
        self.instance, self.toolkit, self.options = instance, toolkit, toolkit.options
        self.problem, self.statistics = instance.problem, Statistics()
        seed = (self.options.seed + instance.epoch) % 2**31
        self.node = NodeLp(instance, self.options, clock, seed)
        self.simplex, self.solutions = self.node.simplex, self.node.solutions
        self.context = Context(self.node, Pseudocosts(self.problem.lp.num_cols), seed)
        self.heuristics = Heuristics(self.context, toolkit.heuristics(), 1.0)
        self.cuts: CutLoop | None = None
        self.first_lp: FirstLp | None = None
        self.proofs: list[ObjectiveProof] = []
        self.heard = Delta()
        self.bound = self.first_bound = -math.inf
        self.effort, self.ripe = 0, False

    def steps(self, plan: LpPlan, ripens: bool) -> Iterator[None]:
        """Ends by raising `Ended`."""
        self.first_bound = plan.first_bound
        self._apply_news()
        if self.node.propagator.exhausted:
            raise Ended("closed")
        yield from self._run_heuristics(When.BEFORE_LP, 0)
        if (budget := self.toolkit.profile.work_budget) < math.inf:
            self.simplex.work_limit = int(budget)
        with self.statistics.measure("lp.root"):
            self.first_lp = first = solve_first_lp(self.context, plan, self.statistics, self._begin_with)
        self.bound = min(first.bound, self.solutions.cutoff)
        if self.simplex.status == Ending.LIMIT:
            raise Ended("open")
        if self.simplex.status == Ending.UNBOUNDED:
            raise Ended("unbounded")
        if self.first_bound == -math.inf and self.simplex.status == Ending.OPTIMAL:
            self.first_bound = self.simplex.objective
        yield from self._settle()
        yield from self._run_heuristics(When.AFTER_LP, first.work)
        if not self.instance.epoch:
            yield from self._run_heuristics(When.AFTER_FIRST_LP, first.work)
        yield from self._cut()
        self.effort = self.context.work
        yield from self._run_heuristics(When.AFTER_CUTS, self.effort)
        yield from self._run_heuristics(When.END_OF_ROOT, self.effort)
        while ripens:
            before, self.ripe = self.solutions.value, True
            yield
            self.ripe, ripens = False, self.solutions.value < before
            if ripens:
                yield from self._settle()
        self._consider_restart(LATE_RESTART_SHARE)
        raise Ended("open")

    def _run_heuristics(self, when: When, effort: int) -> Iterator[None]:
        if when in self.toolkit.profile.moments and self.instance.thorough is None:
            for _ in self.heuristics.run_at(when, effort, self.statistics):
                yield
                if self.first_lp is not None:
                    yield from self._settle()

    def _cut(self) -> Iterator[None]:
        if not self.options.cuts.enabled or not self._may_cut():
            return
        cuts, rounds = self._cut_loop(), 0
        cuts.first_bound = self.first_bound
        while self._may_cut():
            if self.heard.rows is not None:
                cuts.seed(self.heard.rows)
                self.heard.rows = None
            if not cuts.round(*self.context.bounds()):
                break
            rounds += 1
            self.context.spend(CUT_ROUND_WORK + CUT_WORK_PER_ENTRY * self.context.size)
            yield from self._settle()
            if rounds % ROUNDS_BETWEEN_HEURISTICS == 0:
                yield from self._run_heuristics(When.BETWEEN_CUTS, 0)
        yield from self._settle()

    def _begin_with(self, cuts: Rows) -> Rows:
        (loop := self._cut_loop(len(cuts))).install(cuts)
        self.heard.rows = None
        return loop.active.rows()

    def _may_cut(self) -> bool:
        return self.context.work < CUT_SHARE * self.toolkit.profile.work_budget

    def _cut_loop(self, inherited: int = 0) -> CutLoop:
        if self.cuts is None:
            node, separators, rounds = self.node, self.toolkit.separators(), self.toolkit.profile.cut_rounds
            seed, known, thorough = self.context.seed, self.instance.known, self.instance.thorough
            self.cuts = CutLoop(
                self.problem, node.relaxation, separators, node.clock, seed, known, rounds, thorough, inherited
            )
        return self.cuts

    def _settle(self) -> Iterator[None]:
        """Solve the LP and fix by reduced costs until nothing changes. Ends the pass if that decides it."""
        node = self.node
        for _ in range(MOST_FIXING_ROUNDS):
            self._solve()
            for _ in range(MOST_LAZY_ROUNDS if self.solutions.is_tentative else 0):
                if not (yield from self._meet_lazy_rows()):
                    break
                self._solve()
            if node.fractional_count == 0:
                raise Ended("open")
            if not self._fix_by_reduced_costs():
                break
        else:
            if node.solve() != Ending.OPTIMAL:
                raise Ended("open")
        if node.clock.expired():
            raise Ended("stopped")
        self._consider_restart(EARLY_RESTART_SHARE)
        yield

    def _solve(self) -> None:
        node, simplex, solutions = self.node, self.simplex, self.solutions
        self._apply_news()
        if self.instance.known is not None:
            check_learnt(node, self.instance.known)
        ending = node.solve()
        if ending in (Ending.INFEASIBLE, Ending.CUTOFF):
            raise Ended("closed")
        if ending != Ending.OPTIMAL:
            raise Ended("stopped" if node.clock.expired() else "open")  # the tree knows how to go on without an LP
        self.bound = max(self.bound, min(simplex.objective, solutions.cutoff))
        if node.read_point() == 0:
            solutions.offer(node.point())
        if simplex.objective >= solutions.cutoff:
            raise Ended("closed")

    def _apply_news(self) -> None:
        heard, propagator = self.heard, self.node.propagator
        if heard.conflicts:
            propagator.adopt_conflicts(heard.conflicts)
        self.node.return_to_root()
        if heard.bounds:
            propagator.restrict(heard.bounds)
        heard.bounds, heard.conflicts = b"", ()

    def _meet_lazy_rows(self) -> Generator[None, None, bool]:
        """Wait for the verdict on a candidate, and bring in the lazy rows that the LP breaks. False if neither."""
        if waited := bool(self.solutions.found):
            yield
        broken: Rows | None = self.node.relaxation.broken_rows(self.node.point())
        if broken is None:
            return waited
        cuts = self._cut_loop()
        cuts.seed(broken)
        cuts.round(*self.context.bounds(), separates=False)
        return cuts.added > 0

    def _fix_by_reduced_costs(self) -> bool:
        """Return whether any bound changed."""
        if not self.options.search.reduced_cost_fixing:
            return False
        node, cutoff = self.node, self.solutions.cutoff
        self.proofs[KEPT_PROOFS:] = []
        self.proofs.insert(min(1, len(self.proofs)), ObjectiveProof(*node.objective_proof()))
        if cutoff == math.inf:
            return False
        old_lower, old_upper = node.domain.bounds()
        lower, upper = old_lower.copy(), old_upper.copy()
        for proof in self.proofs:
            if not proof.tighten(lower, upper, self.problem.integer, cutoff):
                raise Ended("closed")
        changed = np.count_nonzero(lower > old_lower) + np.count_nonzero(upper < old_upper)
        self.statistics.add("search.root_cost_fixing", found=int(changed))
        if changed and not node.propagator.restrict_to(lower, upper):
            raise Ended("closed")
        return bool(changed)

    def _consider_restart(self, share: float) -> None:
        allowed = self.options.presolve.enabled and self.options.search.restarts and not self.toolkit.profile.nested
        if allowed and self.instance.epoch < MOST_RESTARTS:
            (lower, upper), integer = self.context.bounds(), self.problem.integer
            if np.count_nonzero((lower == upper) & integer) > share * np.count_nonzero(integer):
                raise Ended("restart")
