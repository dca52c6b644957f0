"""A host's work on one commission: the usual scheduler and dispatcher over its own part of the tree, and its reports.

A host reports at the top driver's interval, and sooner when its supply of nodes has halved or doubled. It waits for
the answer to one bulletin before it sends the next, so hosts cannot flood a top driver that is busy.
"""

import math
from collections.abc import Callable, Iterator

from bnb.errors import SolveError
from bnb.plugins.presolve import Postsolve
from bnb.runtime.crew import Crew
from bnb.runtime.dispatch import PARTING_SECONDS, Dispatcher
from bnb.runtime.hosts.balance import GOOD_PER_WORKER, NO_NODES, ladder_of
from bnb.runtime.hosts.messages import Briefing, Bulletin, Commission, Outlook
from bnb.runtime.housekeeping import QueueKeeper
from bnb.runtime.protocol import HEARTBEAT_SECONDS, Found, Load, Report
from bnb.runtime.run import Run
from bnb.runtime.scheduler import Phase, Scheduler
from bnb.stores.delta import Delta
from bnb.stores.host import HostStores, UncheckedIncumbent
from bnb.subsolvers.base import Task
from bnb.subsolvers.helpers import Helpers
from bnb.subsolvers.lattice import Lattice
from bnb.subsolvers.learning.refutation import Refutation
from bnb.subsolvers.tree.bundle import unbundled
from bnb.subsolvers.tree.host_tree import HostTree

ONE_IS_ENOUGH = (Lattice, Refutation)
SPARE_SHARE, SPARE_INTERVAL = 0.5, 0.1
NODES_FROM_A_SPLIT = 8
RECALL_PATIENCE, SKIMMING = 0.5, 0.15  # of the interval
PAGE_SECONDS = 0.1  # reports that follow each other sooner serve the balance, and need not list the nodes


class _HostScheduler(Scheduler):
    """Nodes may come at any moment, so idle workers wait for them. Only some of them are spare.

    Until the search is old enough for a helper's task to be short beside it, that holds only for the leading host.
    """

    spare_share = 0.0

    def see(self, outlook: Outlook) -> None:
        if outlook.interval >= SPARE_INTERVAL:
            self.spare_share, self._main_work = SPARE_SHARE, max(self._main_work, outlook.work)

    def spare_task(self, worker: int) -> Task | None:
        return super().spare_task(worker) if len(self._spare_tasks) < self.spare_share * self.budget.workers else None


class Shift:
    def __init__(
        self,
        commission: Commission,
        load: Load,
        helpers: Helpers,
        crew: Crew,
        tell: Callable[[Report], None],
        ids: Iterator[int],
    ) -> None:
        self.commission, self.crew, self.tell = commission.id, crew, tell
        # The top driver keeps the limits.
        toolkit = load.toolkit.with_options(backend="inline", time_limit=None, node_limit=None, memory_limit=None)
        run = self.run = Run.begin(toolkit)
        instance, problem = load.instance, load.instance.problem
        incumbent = UncheckedIncumbent(problem, commission.ceiling, commission.absolute_gap, run.clock, run.statistics)
        stores = self.stores = HostStores(problem, Postsolve.identity(problem.lp.num_cols), incumbent, instance.epoch)
        stores.point, stores.has_exact_point = commission.point, commission.has_exact_point
        stores.near_miss = commission.near_miss
        self.tree = HostTree(instance, stores, run.options)
        others = helpers.for_phase(instance, stores, at_root=False)
        others = [helper for helper in others if commission.leads or not isinstance(helper, ONE_IS_ENOUGH)]
        scheduler = self.scheduler = _HostScheduler(Phase(instance, stores, self.tree, others), run, ids)
        scheduler.spare_share = SPARE_SHARE if commission.leads else 0.0
        self.dispatcher = Dispatcher(scheduler, crew)
        self.keeper = QueueKeeper(self.tree.queue, run)
        self._own_allowance = self.tree.queue.allowance
        self._longest_silence = min(HEARTBEAT_SECONDS, run.options.worker_timeout / 4)
        self.outlook = Outlook(0, self._longest_silence, math.inf, False, math.inf, False)
        self._taken = self._sent = self._answered = self._solutions_told = 0
        self._reported_at, self._told_supply, self._told_counts = crew.pool.now(), 0, (0, 0, 0)
        self._paged_at = self._skims_until = crew.pool.now()
        self._owed, self._owed_by, self._splits_due = 0, math.inf, False
        self._parting_by, self._has_parted = math.inf, False
        self._failure: str | None = None

    def step(self) -> None:
        try:
            self.dispatcher.step(wait=True)
        except SolveError as error:
            self._failure = str(error)
        self.keeper.make_room()

    def hear(self, briefing: Briefing) -> bool:
        """Return False if a briefing is missing."""
        if briefing.commission != self.commission or briefing.number <= self._taken:
            return True
        if briefing.number > self._taken + 1:
            return False
        tree, stores, outlook = self.tree, self.stores, briefing.outlook
        self._taken, self._answered, self.outlook = briefing.number, briefing.heard, outlook
        stores.hear(briefing.news, briefing.incumbent_value)
        stores.work_ahead, stores.is_stuck = outlook.work_ahead, outlook.is_stuck
        stores.crowd = max(outlook.workers / max(len(self.crew.members), 1), 1.0)
        tree.pacing.is_warm |= outlook.is_warm
        tree.pacing.heavy = outlook.heavy
        tree.queue.allowance = min(self._own_allowance, outlook.allowance)
        self.scheduler.see(outlook)
        self.scheduler.sync()
        tree.borrow(loan := unbundled(briefing.loan))
        self._told_supply += len(loan)
        if briefing.recall:
            self._owe(briefing.recall)
            tree.skims = len(tree.queue) > 2 * len(self.crew.members)
            self._skims_until = self.crew.pool.now() + SKIMMING * outlook.interval
        if briefing.parting:
            self.run.limits.nodes, self._parting_by = 0, self.crew.pool.now() + PARTING_SECONDS
            self.dispatcher.split_oldest(len(self.crew.members))
        return True

    def tighten(self, incumbent_value: float) -> None:
        self.stores.hear(Delta(self.stores.epoch), incumbent_value)
        self.scheduler.sync()

    def attend(self) -> float:
        """Tell the top driver what is due. Return the moment at which more will be, unless a message comes first."""
        tree, untold = self.tree, self.stores.incumbent.untold
        if len(untold) > self._solutions_told:
            self.tell(Found(Delta(self.stores.epoch, solutions=untold[self._solutions_told :])))
            self._solutions_told = len(untold)
        if tree.pacing.is_warm and not self.outlook.is_warm and self._taken:  # the other hosts have waited for this
            self.outlook = self.outlook._replace(is_warm=True)
            self._owe(int(len(tree.queue) * (1 - len(self.crew.members) / max(1, self.outlook.workers))))
        if tree.skims and self.crew.pool.now() < self._skims_until and self._parting_by == math.inf:
            return self._skims_until
        if len(tree.parcel) < self._owed:
            self._fill_parcel()
        if self.crew.pool.now() >= self._due():
            self._report()
        return self._due()

    def close(self) -> None:
        self.tree.queue.close()
        self.run.limits.listeners.clear()

    @property
    def _supply(self) -> int:
        return self.tree.backlog + len(self.tree.in_flight)

    def _owe(self, nodes: int) -> None:
        if nodes > 0:
            self._owed, self._splits_due = nodes, True
            self._owed_by = self.crew.pool.now() + RECALL_PATIENCE * self.outlook.interval

    def _fill_parcel(self) -> None:
        tree = self.tree
        tree.set_aside(self._owed - len(tree.parcel), max(1, len(self.crew.members)))
        if self._splits_due and 2 * len(tree.parcel) < self._owed:
            self.dispatcher.split_oldest(math.ceil((self._owed - len(tree.parcel)) / NODES_FROM_A_SPLIT))
        self._splits_due = False

    def _due(self) -> float:
        """The moment of the next bulletin."""
        if self._parting_by < math.inf:
            return self._parting_by if self.tree.in_flight else -math.inf
        if self._owed:
            return self._owed_by if 2 * len(self.tree.parcel) < self._owed and self._supply else -math.inf
        if self._answered < self._sent:
            return self._reported_at + self._longest_silence  # so that a lost message comes to light
        if self._failure or self.run.limits.halted or self.stores.exhausted or self._supply_has_changed():
            return -math.inf
        has_news = self._supply or self.tree.pacing.tasks > self._told_counts[1]
        return self._reported_at + min(self.outlook.interval if has_news else math.inf, self._longest_silence)

    def _supply_has_changed(self) -> bool:
        supply, told, workers = self._supply, self._told_supply, len(self.crew.members)
        if supply < told:
            return not supply or (2 * supply < min(told, 2 * workers) and 2 * told > workers)
        return told < GOOD_PER_WORKER * workers and supply > 2 * max(told, workers) and self.tree.pacing.is_warm

    def _report(self) -> None:
        tree, totals, pacing = self.tree, self.run.totals, self.tree.pacing
        if self._parting_by < math.inf and not self._has_parted:
            self.dispatcher.book_unfinished()
        counts = pacing.work, pacing.tasks, pacing.nodes
        work, tasks, tree_nodes = (now - before for now, before in zip(counts, self._told_counts, strict=True))
        self._sent, self._has_parted = self._sent + 1, self._has_parted or self._parting_by < math.inf
        account = tree.account(self._taken, self._has_parted or self.crew.pool.now() >= self._paged_at + PAGE_SECONDS)
        if account.page is not None:
            self._paged_at = self.crew.pool.now()
        bulletin = Bulletin(
            commission=self.commission,
            number=self._sent,
            account=account,
            news=self.stores.take_news(),
            exhibit=tree.exhibit,
            ladder=ladder_of(tree.queue, len(tree.in_flight)) if pacing.is_warm else NO_NODES,
            statistics=totals.statistics.take(),
            work=work,
            tasks=tasks,
            tree_nodes=tree_nodes,
            nodes=totals.nodes,
            iterations=totals.iterations,
            is_warm=pacing.is_warm,
            has_parted=self._has_parted,
            halt=self.run.limits.halted,
            failure=self._failure,
        )
        self.tell(bulletin)
        tree.exhibit, totals.nodes, totals.iterations, self._solutions_told = None, 0, 0, 0
        self._reported_at, self._told_supply, self._told_counts = self.crew.pool.now(), self._supply, counts
        self._owed, self._parting_by = 0, math.inf
