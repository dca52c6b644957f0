"""The top driver of a tree of drivers. It lends nodes to hosts, and takes their bulletins as it would take outcomes.

It checks every solution and one certificate of each bulletin, and only then accepts what the bulletin has closed. Until
then it knows the host's nodes as they were at the bulletin before, and takes those back if the host is lost.
"""

import math
from dataclasses import dataclass, field, replace

from bnb.core.node import Node
from bnb.errors import SolveError
from bnb.runtime.crew import Crew
from bnb.runtime.dispatch import LONGEST_WAIT, PARTING_SECONDS, STRIKES
from bnb.runtime.hosts.balance import NO_NODES, Imbalance, deal, imbalance, ladder_of
from bnb.runtime.hosts.messages import Briefing, Bulletin, Commission, Outlook, Release
from bnb.runtime.hosts.pool import HostedPool
from bnb.runtime.protocol import Cutoff, Found, Load
from bnb.runtime.scheduler import Scheduler
from bnb.stores.delta import Delta
from bnb.subsolvers.tree.holding import Holding
from bnb.subsolvers.tree.state import Tree
from lpcore.arrays import FloatArray

# Hosts report this often within the age of the search, but never so often that the top driver lags.
REPORTS_PER_AGE, LONGEST_INTERVAL, IDLE_FACTOR = 16, 0.25, 2.0
IDLE_PATIENCE = 4  # intervals; a host with no nodes has little to ask, and need not be answered sooner
STOCK_PER_WORKER = 256  # nodes; beyond these a host gets only good ones
LARGEST_LOAN = 1024
# A loan that is used up at once was not worth its messages. So the smallest one adapts, in nodes for each worker.
LEAST_LOAN, MOST_LEAST_LOAN, LOAN_STEP = 0.25, 4.0, 1.15
HOSTS_MEMORY_SHARE = 0.25  # of the queue's allowance, since the record of a node takes more room than the node
NODES_PER_WORKER = 10_000  # hosts overshoot a node limit, so a nearer one is left to relayed tasks
PATIENT_LOSSES = 10


@dataclass(eq=False)
class Post:
    """A commissioned host. `recall` is the number of the briefing that asked for `recalled` nodes, until they come."""

    holding: Holding
    leads: bool
    ladder: FloatArray = field(default_factory=NO_NODES.copy)
    workers: int = 0
    sent: int = 0
    heard: int = 0
    awaits_answer: bool = True
    recall: int = 0
    recalled: int = 0
    recalled_at: float = -math.inf
    lent_at: float | None = None  # until it is known whether the loan has lasted
    briefed_at: float = -math.inf
    has_parted: bool = False

    @property
    def is_starving(self) -> bool:
        return len(self.holding) < self.workers


def suits_hosts(scheduler: Scheduler, crew: Crew) -> bool:
    """Whether the hosts' drivers can search on their own. Otherwise they relay the top driver's tasks."""
    run, main = scheduler.run, scheduler.phase.main
    is_plain = isinstance(main, Tree) and main.can_be_lent and not scheduler.stores.is_lazy
    is_long = run.limits.nodes - run.totals.nodes > NODES_PER_WORKER * max(run.options.workers or 1, len(crew.members))
    return isinstance(crew.pool, HostedPool) and is_plain and is_long and not scheduler.ordered


class TopDriver:
    """Serves one phase, in the place of a `Dispatcher`."""

    def __init__(self, scheduler: Scheduler, crew: Crew) -> None:
        assert isinstance(crew.pool, HostedPool) and isinstance(scheduler.phase.main, Tree)
        self.scheduler, self.crew, self.pool, self.tree = scheduler, crew, crew.pool, scheduler.phase.main
        self.run, self.stores = scheduler.run, scheduler.stores
        self.load = Load(scheduler.phase.instance, self.run.toolkit)
        self.commission = next(self.pool.commissions)
        self.posts: dict[int, Post] = {}
        self.cutoff = self.stores.best_value
        self._began, self._workers, self._work = self.pool.now(), 0, 0
        self._losses_in_vain = 0  # since a host last reported any progress
        self._is_settled, self._least_loan, self._heavy = False, LEAST_LOAN, -math.inf

    def step(self, wait: bool) -> None:
        self._follow_the_pool()
        if not self._is_settled:
            self._is_settled = True
            self._balance()
        self._listen(LONGEST_WAIT if wait and not self.tree.finished else 0.0)

    def call_back(self) -> None:
        """Give the hosts a moment to report their latest work."""
        for host in self.posts:
            self._brief(host, parting=True)
        deadline = self.pool.now() + 2 * PARTING_SECONDS + 10 * self.pool.message_seconds
        while not all(post.has_parted for post in self.posts.values()) and (left := deadline - self.pool.now()) > 0:
            self._listen(left)

    def release_hosts(self) -> None:
        """The tree keeps what the hosts have held."""
        for host in self.posts:
            self.pool.links.send(host, Release())
        self.posts.clear()

    def _listen(self, seconds: float) -> None:
        for _ in self.crew.reports(seconds):
            self._is_settled = False
        for host, letter in self.pool.mail:
            self.scheduler.offer(letter.news)
            if not isinstance(letter, Found) and host in self.posts and host in self.pool.hosts:
                self._hear(host, letter)
        if (value := self.stores.best_value) < self.cutoff:
            self.cutoff = value
            for host in self.posts:
                self.pool.links.send(host, Cutoff(value))

    def _hear(self, host: int, bulletin: Bulletin) -> None:
        post, tree, totals, news = self.posts[host], self.tree, self.run.totals, bulletin.news
        if bulletin.commission != self.commission or bulletin.number <= post.heard:
            return
        self._is_settled = False
        if bulletin.number > post.heard + 1:
            self.pool.discard_host(host, "one of its reports went missing")
            return
        if news.rows is not None:  # the certificate may use them
            self.stores.publish(Delta(news.epoch, rows=news.rows), ("host", host))
            news = replace(news, rows=None)
        if bulletin.exhibit is not None and not tree.referee.proves(*bulletin.exhibit):
            self.run.statistics.add("driver.rejected_certificates")
            self.pool.discard_host(host, "it has accepted a certificate that proves nothing")
            return
        self.stores.publish(news, ("host", host))
        post.heard, post.ladder, post.has_parted = bulletin.number, bulletin.ladder, bulletin.has_parted
        post.awaits_answer = True
        if bulletin.account.taken >= post.recall:
            post.recalled = 0
        totals.nodes, totals.iterations = totals.nodes + bulletin.nodes, totals.iterations + bulletin.iterations
        totals.statistics.merge(bulletin.statistics)
        totals.statistics.add("driver.host_reports", found=bulletin.exhibit is not None)
        # The root runs on one core while all others wait, so a return to it is weighed against one worker's work.
        is_warm = tree.pacing.is_warm or bulletin.is_warm
        tree.pacing.count(bulletin.tasks, bulletin.tree_nodes, bulletin.work // max(1, self._workers))
        tree.pacing.is_warm = is_warm  # only the host knows when its warm-up has ended
        self._work += bulletin.work
        tree.settle(post.holding, bulletin.account)
        self._judge_loan(post)
        if bulletin.tasks:
            self._losses_in_vain = 0
        if bulletin.halt is not None:
            self.run.limits.halt(bulletin.halt)
        if bulletin.failure is not None:
            raise SolveError(bulletin.failure)

    def _judge_loan(self, post: Post) -> None:
        if post.lent_at is None:
            return
        has_lasted = self.pool.now() - post.lent_at > self._interval()
        if has_lasted or post.is_starving:
            step, post.lent_at = 1 / LOAN_STEP if has_lasted else LOAN_STEP, None
            self._least_loan = min(max(step * self._least_loan, LEAST_LOAN), MOST_LEAST_LOAN)

    def _follow_the_pool(self) -> None:
        hosts = self.pool.hosts
        for host in [host for host in self.posts if host not in hosts]:
            self._take_back(host)
        for host, known in hosts.items():
            if host not in self.posts and known.workers:
                self._commission(host)
            if host in self.posts:
                self.posts[host].workers = len(known.workers)
        self._workers = sum(post.workers for post in self.posts.values())

    def _commission(self, host: int) -> None:
        stores, leads = self.stores, not any(post.leads for post in self.posts.values())
        self.posts[host], self._is_settled = Post(self.tree.new_holding(), leads), False
        self.pool.share_with_host(host, self.load)
        ceiling, gap = stores.incumbent.ceiling, stores.incumbent.absolute_gap
        order = Commission(self.commission, leads, ceiling, gap, stores.point, stores.has_exact_point, stores.near_miss)
        self.pool.links.send(host, order)

    def _take_back(self, host: int) -> None:
        holding, self._is_settled = self.posts.pop(host).holding, False
        self._losses_in_vain += len(holding) > 0
        self.tree.reclaim(holding)
        self.stores.forget(("host", host))
        if self._losses_in_vain >= PATIENT_LOSSES + STRIKES * len(self.posts):
            raise SolveError(f"{self._losses_in_vain} hosts have been lost, and none has finished a task meanwhile")

    def _balance(self) -> None:
        """Lend and recall nodes, and answer the bulletins that have come."""
        posts = {host: post for host, post in self.posts.items() if post.workers}
        loans: dict[int, list[Node]] = {}
        recalls: dict[int, int] = {}
        if posts:
            ladders, workers = [post.ladder for post in posts.values()], [post.workers for post in posts.values()]
            under_way = [post.holding.under_way for post in posts.values()]
            own = ladder_of(self.tree.queue) if self.tree.backlog else NO_NODES
            state = imbalance(own, ladders, workers, under_way, self._least_loan)
            self._heavy = state.heavy
            loans, recalls = self._loans(posts, state), self._recalls(posts, state)
        rested = self.pool.now() - IDLE_PATIENCE * self._interval()
        for host, post in self.posts.items():
            is_due = post.awaits_answer and (post.holding or post.briefed_at <= rested)
            if is_due or host in loans or host in recalls:
                self._brief(host, loans.get(host), recalls.get(host, 0))

    def _loans(self, posts: dict[int, Post], state: Imbalance) -> dict[int, list[Node]]:
        """Good nodes go to the hosts that lack them, and others fill up stocks. Only hunger is worth a message."""
        if not self.tree.backlog:
            return {}
        stock = max(0, self.tree.backlog - sum(state.lacks)) / self._workers
        wants = {}
        for (host, post), lack in zip(posts.items(), state.lacks, strict=True):
            if post.awaits_answer or post.is_starving:
                filler = min(STOCK_PER_WORKER * post.workers - len(post.holding), math.ceil(stock * post.workers))
                wanted = min(lack, state.at_hand) + max(0, filler)
                if wanted := min(wanted if post.holding else max(1, wanted), LARGEST_LOAN):
                    wants[host] = wanted
        nodes = self.tree.take_best(sum(wants.values()))
        # Few nodes go to few hosts, the poorest first.
        takers: dict[int, int] = {}
        least = 0.0
        for host in sorted(wants, key=lambda host: len(posts[host].holding)):
            if least < len(nodes) and (self.tree.pacing.is_warm or not takers):
                takers[host] = wants[host]
                least += min(wants[host], max(1.0, self._least_loan * posts[host].workers))
        return deal(nodes, takers) if takers else {}

    def _recalls(self, posts: dict[int, Post], state: Imbalance) -> dict[int, int]:
        missing = sum(state.lacks) - state.at_hand - sum(post.recalled for post in posts.values())
        if missing <= 0 or not any(state.spare):
            return {}
        # The order of the search is not worth as many messages as an idle worker is.
        is_urgent = any(post.is_starving for post in posts.values())
        recalls, rested = {}, self.pool.now() - self._interval()
        for spare, host in sorted(zip(state.spare, posts, strict=True), reverse=True):
            if missing > 0 and spare and not posts[host].recalled and (is_urgent or posts[host].recalled_at <= rested):
                recalls[host] = min(spare, missing, LARGEST_LOAN)
                missing -= recalls[host]
        return recalls

    def _interval(self) -> float:
        shortest = IDLE_FACTOR * len(self.posts) * self.pool.driver_seconds + 10 * self.pool.message_seconds
        return max(shortest, min((self.pool.now() - self._began) / REPORTS_PER_AGE, LONGEST_INTERVAL))

    def _brief(self, host: int, nodes: list[Node] | None = None, recall: int = 0, parting: bool = False) -> None:
        post, stores, tree = self.posts[host], self.stores, self.tree
        post.sent, post.awaits_answer, post.briefed_at = post.sent + 1, False, self.pool.now()
        if recall:
            post.recall, post.recalled, post.recalled_at = post.sent, recall, self.pool.now()
        if nodes:
            post.lent_at = self.pool.now()
            self.run.statistics.add("driver.loans", found=len(nodes))
        allowance = HOSTS_MEMORY_SHARE * tree.queue.allowance * max(1, post.workers) / max(1, self._workers)
        briefing = Briefing(
            self.commission,
            post.sent,
            post.heard,
            stores.since(("host", host)),
            stores.best_value,
            Outlook(
                self._workers,
                self._interval(),
                allowance,
                tree.pacing.is_warm,
                stores.work_ahead,
                stores.is_stuck,
                self._heavy,
                self._work,
            ),
            post.holding.lend(post.sent, nodes) if nodes else b"",
            recall,
            parting,
        )
        self.pool.links.send(host, briefing)
