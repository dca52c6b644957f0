"""The root phase of a search: presolve, then work on the root node; and both again whenever that has fixed enough."""

import math
from typing import Literal, NamedTuple

import numpy as np

from bnb.core.gap import round_bound
from bnb.core.problem import Instance, Problem
from bnb.core.vectors import packed
from bnb.engine.debugging import load_known
from bnb.plugins.symmetry import break_symmetry
from bnb.runtime.checkpoint import SavedTree
from bnb.runtime.reporter import Standing
from bnb.runtime.scheduler import Phase, Scheduler
from bnb.runtime.search import Search
from bnb.solving.sets import Linearised, linearise
from bnb.stores.delta import Delta
from bnb.stores.incumbent import Incumbent
from bnb.stores.lazy import LazySource
from bnb.stores.shared import Stores
from bnb.subsolvers.parts import solve_small_parts
from bnb.subsolvers.preparation import Decided, Preparation
from bnb.subsolvers.root.first_lp import LpPlan
from bnb.subsolvers.root.state import Root
from bnb.subsolvers.root.warm_start import RootBasis, RootMemory, original_columns
from bnb.subsolvers.root.worker import RootOutcome
from bnb.subsolvers.tree.state import Tree


class RootEnd(NamedTuple):
    """`open`: a `tree` remains. `closed`: nothing beats the incumbent, if there is one. `unbounded`: the relaxation is,
    or else the problem is infeasible."""

    status: Decided | Literal["open", "trouble"]
    bound: float
    tree: SavedTree | None = None


class RootPhase:
    """The first LP starts from the basis in `memory`, and leaves its own there."""

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        search: Search,
        lazy: LazySource | None = None,
        memory: RootMemory | None = None,
    ) -> None:
        self.incumbent, self.search, self.lazy, self.run = incumbent, search, lazy, search.run
        run, self.options = search.run, search.run.options
        self.memory = memory if self.options.search.warm_start else None
        known = load_known(incumbent.model, self.options)
        self._given, self._tried_value, self._tried_work = problem, incumbent.value, 0
        linearised = self._linearised()
        self._sets_left = len(linearised.problem.sos.kinds)
        if incumbent.x is not None:
            incumbent.x = linearised.widened(incumbent.x[: problem.lp.num_cols])
        known = None if known is None else linearised.widened(known)
        self.preparation = Preparation(linearised.problem, run.toolkit, run.clock, run.statistics, known)
        self._root: Root | None = None
        self._closed_bound = self._claimed = math.inf  # of the epochs so far

    @property
    def bound(self) -> float:
        proven = round_bound(self._root.bound, self.preparation.problem) if self._root else -math.inf
        return min(proven, self._closed_bound, self.incumbent.value)

    def solve(self) -> RootEnd:
        preparation, reporter = self.preparation, self.run.reporter
        reporter.follow(lambda: Standing(1, self.bound))
        decided = self._simplify()
        end = self._epoch() if decided is None else self._end(decided)
        while end is None:
            end = self._epoch()
        reporter.settle(Standing(int(end.tree is not None), end.bound))
        self.run.statistics.add("search.work", found=preparation.work)
        if end.tree is None and self._root is not None:
            self.run.totals.nodes += 1  # or else the tree's first task solves the root node again, and counts it
        return end

    def is_outdated(self, tree: Tree) -> bool:
        """Whether the incumbent now bounds many more ordered sets than when the search began."""
        if not self._sets_left or self.incumbent.value >= self._tried_value or tree.pacing.work < 2 * self._tried_work:
            return False
        self._tried_value, self._tried_work = self.incumbent.value, tree.pacing.work
        return len(self._linearised().problem.sos.kinds) <= self._sets_left / 2

    def _linearised(self) -> Linearised:
        switches = self.options.presolve
        if not (switches.enabled and switches.sets):
            return Linearised(self._given, [])
        return linearise(self._given, self.incumbent.value, switches.dual_strengthening)

    def _simplify(self) -> Decided | None:
        preparation, run, switches = self.preparation, self.run, self.options.search
        decided = preparation.presolve()
        if not decided and not preparation.is_empty and self.options.presolve.enabled and switches.components:
            decided = preparation.restrict_to(
                solve_small_parts(preparation.problem, run.toolkit, run.clock, run.statistics)
            )
        if not decided and not preparation.is_empty and switches.symmetry:
            decided = preparation.restrict_to(break_symmetry(preparation.problem, run.clock, run.statistics))
        return decided

    def _epoch(self) -> RootEnd | None:
        """None after a restart."""
        preparation = self.preparation
        stores = Stores(preparation.problem, preparation.postsolve, self.incumbent, preparation.epoch, self.lazy)
        if preparation.is_empty:
            stores.offer(Delta(stores.epoch, solutions=[packed(np.zeros(0))]))
            self._take_stock(stores)
            return self._end("closed")
        stores.publish(Delta(stores.epoch, rows=preparation.cuts))
        instance = preparation.instance(has_lazy_rows=self.lazy is not None)
        last = self._run_root(instance, stores)
        self._take_stock(stores)
        if stores.exhausted:
            return self._end("closed")
        if last is None or last.ending is None or not self.incumbent.matches(self._claimed):
            return self._end("stopped" if last is None else "closed")
        if last.ending == "open":
            return self._plant(instance, stores, last)
        decided = preparation.restart(*stores.bounds.bounds(), last.cuts) if last.ending == "restart" else last.ending
        return None if decided is None else self._end(decided)

    def _run_root(self, instance: Instance, stores: Stores) -> RootOutcome | None:
        run, matrix, memory = self.run, instance.problem.lp.matrix, None if instance.epoch else self.memory
        columns, before = original_columns(self.preparation.postsolve), None if memory is None else memory.basis
        start = None if before is None else before.start_for(columns, matrix)
        helpers = self.search.helpers.for_phase(instance, stores, at_root=True)
        plan = LpPlan(self.options.lp_method, run.staffing.root_threads, start)
        ripens = any(helper.waits_at_root for helper in helpers)
        root = self._root = Root(stores, plan, ripens, self._root.bound if self._root else -math.inf)
        scheduler = Scheduler(Phase(instance, stores, root, helpers), run, self.search.ids)
        self.search.finish(scheduler, lambda: "interrupted" if self.lazy and self.lazy.gives_up() else None)
        if root.won_by_racer:
            run.statistics.add("driver.roots_from_racers")
        if memory is not None and (first := root.first_lp) is not None and first.statuses is not None:
            cold_work = before.cold_work if before is not None and first.warm else first.work
            memory.basis = RootBasis(columns, matrix, first.statuses, cold_work)
        return root.last

    def _take_stock(self, stores: Stores) -> None:
        self._closed_bound = min(self._closed_bound, round_bound(stores.cutoff, self.preparation.problem))
        self._claimed = min(self._claimed, stores.solutions.claimed)

    def _plant(self, instance: Instance, stores: Stores, last: RootOutcome) -> RootEnd:
        assert self._root is not None
        lower, upper = stores.bounds.bounds()
        if (lower > upper).any():
            return self._end("closed")
        instance, top = last.planted(instance, lower, upper, self._root.bound)
        stores.move_to(instance.problem)
        tree = Tree(instance, stores, self.options)
        tree.closed_bound = self._closed_bound
        return RootEnd("open", self.bound, SavedTree(tree, iter([[top]])))

    def _end(self, status: Decided) -> RootEnd:
        if not self.incumbent.matches(self._claimed):  # the root has pruned by a solution that the check refused
            return RootEnd("stopped" if status == "stopped" else "trouble", -math.inf)
        return RootEnd(status, min(self._closed_bound, self.incumbent.value) if status == "closed" else self.bound)
