"""The root phase of a search: presolve, then work on the root node.

Both are done again whenever that has fixed enough, and when the tree gives way.
"""

import copy
import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from bnb.core.gap import prune_level, round_bound
from bnb.core.problem import Instance, Problem, Thorough
from bnb.core.result import Status
from bnb.core.vectors import packed
from bnb.engine.debugging import load_known
from bnb.runtime.checkpoint import Checkpoints
from bnb.runtime.reporter import Standing
from bnb.runtime.saved import SavedRoot, SavedTree
from bnb.runtime.scheduler import Phase, Scheduler
from bnb.runtime.search import Search
from bnb.solving.returns import Returns, bound_to_beat
from bnb.solving.sets import Linearised, linearise
from bnb.solving.symmetry import SymmetryPlan
from bnb.stores.delta import Delta
from bnb.stores.incumbent import Incumbent
from bnb.stores.lazy import LazySource
from bnb.stores.shared import Stores
from bnb.subsolvers.legacy import Legacy
from bnb.subsolvers.parts import solve_small_parts
from bnb.subsolvers.preparation import Decided, Preparation
from bnb.subsolvers.root.first_lp import LpPlan
from bnb.subsolvers.root.state import Root
from bnb.subsolvers.root.warm_start import COLD_WORK_SHARE, RootBasis, RootMemory, WarmStart, original_columns
from bnb.subsolvers.root.worker import RootOutcome
from bnb.subsolvers.tree.state import Tree

CHEAP_LP = 3_000_000  # of work; such an LP is solved again from nothing sooner than crossed over


class RootEnd(NamedTuple):
    """`open`: a `tree` remains. `closed`: nothing beats the incumbent, if there is one. `unbounded`: the relaxation is,
    or else the problem is infeasible."""

    status: Decided | Literal["open", "trouble"]
    bound: float
    tree: SavedTree | None = None


class RootPhase:
    """The first LP starts from the basis in `memory`, and leaves its own there.

    It goes on from `saved`. Until there is a tree, that is kept up to date for the `checkpoints`.
    """

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        search: Search,
        lazy: LazySource | None = None,
        memory: RootMemory | None = None,
        checkpoints: Checkpoints | None = None,
        saved: SavedRoot | None = None,
    ) -> None:
        self.incumbent, self.search, self.lazy, self.run = incumbent, search, lazy, search.run
        run, self.options = search.run, search.run.options
        self.saved, self._checkpoints = saved, checkpoints if self.options.checkpoint else None
        self.memory = memory if self.options.search.warm_start else None
        self._may_keep_basis = self.options.search.warm_start and lazy is None
        known = load_known(incumbent.model, self.options)
        self._given, self._tried_value, self._tried_work = problem, incumbent.value, 0
        linearised = self._linearised()
        self._sets_left = len(linearised.problem.sos.kinds)
        if incumbent.x is not None and saved is None:
            incumbent.x = linearised.widened(incumbent.x[: problem.lp.num_cols])
        known = None if known is None else linearised.widened(known)
        self.preparation = Preparation(linearised.problem, run.toolkit, run.clock, run.statistics, known)
        self._root: Root | None = None
        self._closed_bound = self._claimed = math.inf  # of the epochs so far
        self._floor = -math.inf  # what earlier trees have proven
        self._returns, self._work, self._cold_work = Returns(), 0, 0
        self._thorough: Thorough | None = None
        self._last: RootOutcome | None = None  # from which the tree was planted
        self._symmetry = SymmetryPlan(run)
        self._may_return = self.options.search.restarts and self.options.presolve.enabled and lazy is None
        self.has_outdated_sets = False

    @property
    def bound(self) -> float:
        proven = round_bound(self._root.bound, self.preparation.problem) if self._root else -math.inf
        return min(max(proven, self._floor), self._closed_bound, self.incumbent.value)

    def solve(self) -> RootEnd:
        self.run.reporter.follow(lambda: Standing(1, self.bound))
        with self.search.time.measure("presolve"):
            decided = self._simplify() if self.saved is None else self._take_up(self.saved)
        end = self._epochs(decided)
        self._returns.plant(self._work)
        if end.tree is None and self._root is not None:
            self.run.totals.nodes += 1  # or else the tree's first task solves the root node again, and counts it
        return end

    def is_outdated(self, tree: Tree) -> bool:
        self.has_outdated_sets = self._bounds_more_sets(tree)
        return self.has_outdated_sets or (self._may_return and self._returns.is_due(tree))

    def revisit(self, tree: Tree) -> RootEnd:
        """Work on the root again with what the tree has learnt. Unless that pays, the same tree goes on."""
        before = copy.copy(self.preparation), self._root, self._last
        breaks = self._symmetry.waiting is not None
        self._floor, self._work = tree.bound, 0
        self._thorough = Thorough(self._returns.allowance, bound_to_beat(tree)) if self._returns.allowance else None
        self.run.reporter.follow(lambda: Standing(tree.open_nodes, self.bound))
        with self.run.statistics.measure("search.returns") as tally:
            assert self._last is not None
            end = self._epochs(self._restart(tree.stores, self._last))
            new = None if end.tree is None else end.tree.tree
            problem = self.preparation.problem
            if new is not None and (self._returns.prefers(problem, new.root_bound, tree, self._work) or breaks):
                self._returns.plant(self._work)
                tally.found += 1
            elif end.status != "closed":
                if new is None:
                    self._returns.give_up()
                else:
                    tree.floor = self.bound
                before[0].epoch = self.preparation.epoch
                self.preparation, self._root, self._last = before
                tree.go_on()
                return RootEnd("open", tree.bound, SavedTree(tree, iter(())))
        tree.queue.close()
        return end

    def _epochs(self, decided: Decided | None) -> RootEnd:
        preparation, end = self.preparation, None if decided is None else self._end(decided)
        while end is None:
            end = self._epoch()
        self.run.reporter.settle(Standing(int(end.tree is not None), end.bound))
        self.run.statistics.add("search.work", found=preparation.work)
        self._work, preparation.work = self._work + preparation.work, 0
        return end

    def _bounds_more_sets(self, tree: Tree) -> bool:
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
            # A search that is resumed from a checkpoint would never get restrictions that wait.
            decided = self._symmetry.begin(preparation, may_wait=self._may_return and self._checkpoints is None)
        return decided

    def _take_up(self, saved: SavedRoot) -> Decided | None:
        preparation = self.preparation
        preparation.problem, preparation.postsolve, preparation.legacy = saved.problem, saved.postsolve, saved.legacy
        preparation.epoch, preparation.known, self._symmetry.leaves_some = saved.epoch, None, saved.is_symmetric
        self._floor, self._closed_bound, self._claimed = saved.floor, saved.closed_bound, saved.claimed
        self._sets_left = len(saved.problem.sos.kinds)
        return "stopped" if self.run.clock.expired() else None

    def _keep(self, root: Root) -> None:
        self._take_stock(stores := root.stores)
        preparation, known, (lower, upper) = self.preparation, stores.since(None), stores.bounds.bounds()
        if (lower > upper).any():
            return
        legacy = replace(preparation.legacy, pseudocosts=known.pseudocosts, conflicts=known.conflicts)
        if (kept := root.kept) is not None:
            cuts = kept.cuts or legacy.cuts  # the pass may not have taken up those that it was left
            basis = kept.statuses if len(cuts or ()) == len(kept.cuts or ()) else None
            legacy = replace(legacy, cuts=cuts, basis=basis, first_bound=kept.first_bound)
        problem = replace(preparation.problem, lp=replace(preparation.problem.lp, col_lower=lower, col_upper=upper))
        bounds, is_symmetric = (self.bound, self._closed_bound, self._claimed), self._symmetry.leaves_some
        self.saved = SavedRoot(problem, preparation.postsolve, legacy, preparation.epoch, is_symmetric, *bounds)

    def _attend(self, root: Root) -> Status | None:
        if root.keeps and self._checkpoints is not None and self._checkpoints.is_due:
            self._keep(root)
            self._checkpoints.save(self.saved)
        return "interrupted" if self.lazy and self.lazy.gives_up() else None

    def _epoch(self) -> RootEnd | None:
        """None after a restart."""
        preparation = self.preparation
        stores = Stores(preparation.problem, preparation.postsolve, self.incumbent, preparation.epoch, self.lazy)
        if preparation.is_empty:
            stores.offer(Delta(stores.epoch, solutions=[packed(np.zeros(0))]))
            self._take_stock(stores)
            return self._end("closed")
        legacy = preparation.legacy
        stores.publish(
            Delta(stores.epoch, rows=legacy.cuts, conflicts=legacy.conflicts, pseudocosts=legacy.pseudocosts)
        )
        instance = preparation.instance(has_lazy_rows=self.lazy is not None)
        if self._thorough is not None:
            instance = replace(instance, thorough=self._thorough._replace(work=self._thorough.work - self._work))
        last = self._run_root(instance, stores)
        self._take_stock(stores)
        if stores.exhausted:
            return self._end("closed")
        if last is None or last.ending is None or not self.incumbent.matches(self._claimed):
            return self._end("stopped" if last is None else "closed")
        if last.ending == "open":
            return self._plant(instance, stores, last)
        if last.ending != "restart":
            return self._end(last.ending)
        self.run.statistics.add("search.restarts")
        return None if (decided := self._restart(stores, last)) is None else self._end(decided)

    def _restart(self, stores: Stores, last: RootOutcome) -> Decided | None:
        stores.publish(Delta(stores.epoch, cutoff=self._level(stores)))
        self._take_stock(stores)
        known = stores.since(None)
        legacy = Legacy(last.cuts, last.optimum, last.first_bound, known.pseudocosts, known.conflicts)
        if last.cuts is None and self.preparation.legacy.cuts:  # the pass ended before it took them up
            legacy = replace(legacy, cuts=self.preparation.legacy.cuts, optimum=None)
        lower, upper = stores.bounds.bounds()
        if self._symmetry.before_restart(self.preparation, lower, upper):
            legacy, self._cold_work = replace(legacy, optimum=None), 0
        with self.search.time.measure("presolve"):
            return self.preparation.restart(lower, upper, stores.cutoff, legacy)

    def _level(self, stores: Stores) -> float:
        return prune_level(stores.best_value, self.preparation.problem, self.options.gap)

    def _run_root(self, instance: Instance, stores: Stores) -> RootOutcome | None:
        run, matrix, memory = self.run, instance.problem.lp.matrix, None if instance.epoch else self.memory
        columns, before = original_columns(self.preparation.postsolve), None if memory is None else memory.basis
        start = None if before is None else before.start_for(columns, matrix)
        if (legacy := self.preparation.legacy).optimum is not None and self._may_keep_basis:
            work = int(COLD_WORK_SHARE * self._cold_work) if self._cold_work > CHEAP_LP else 0
            start = WarmStart(legacy.optimum, work, legacy.cuts)
        if legacy.basis is not None:
            start = WarmStart(legacy.basis, None, legacy.cuts)
        helpers = self.search.helpers.for_phase(instance, stores, at_root=True)
        plan = LpPlan(self.options.lp_method, run.staffing.root_threads, start, legacy.first_bound)
        ripens = instance.thorough is None and any(helper.waits_at_root for helper in helpers)
        bound = self._root.bound if self._root else -math.inf
        root = self._root = Root(stores, plan, ripens, lambda: self._level(stores), bound)
        scheduler = Scheduler(Phase(instance, stores, root, helpers), run, self.search.ids)
        root.keeps = self._checkpoints is not None and self._last is None
        self.search.finish(scheduler, lambda: self._attend(root))
        if root.keeps:
            self._keep(root)
        self._work += root.work
        if root.first_lp is not None and not self._cold_work:
            self._cold_work = root.first_lp.work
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
        if last.optimum is not None:  # without the cuts that were dropped, so that the first nodes' bounds differ
            lp = instance.problem.lp
            top = top._replace(bound=min(top.bound, float(lp.cost @ last.optimum.x) + lp.offset))
        if (symmetries := self._symmetry.for_the_tree(self.preparation.problem)) is not None:
            instance = replace(instance, symmetries=symmetries, known=None)  # the tree may keep another copy of it
        stores.move_to(instance.problem)
        tree = Tree(instance, stores, self.options)
        tree.closed_bound, tree.floor, tree.root_bound = self._closed_bound, self.bound, top.bound
        self._last = last
        return RootEnd("open", self.bound, SavedTree(tree, iter([[top]])))

    def _end(self, status: Decided) -> RootEnd:
        if not self.incumbent.matches(self._claimed):  # the root has pruned by a solution that the check refused
            return RootEnd("stopped" if status == "stopped" else "trouble", -math.inf)
        return RootEnd(status, min(self._closed_bound, self.incumbent.value) if status == "closed" else self.bound)
