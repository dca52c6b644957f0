"""What a worker keeps between the tasks that begin at a node: the LP, its conflicts, and the plug-ins' records."""

import math
from functools import partial

from bnb.core.node import pack_bounds
from bnb.core.rows import Rows
from bnb.core.vectors import packed
from bnb.engine.cost_fixing import ObjectiveProof
from bnb.engine.cuts.at_nodes import NodeCuts
from bnb.engine.cuts.loop import CutLoop
from bnb.engine.node_lp import NodeLp
from bnb.engine.solutions import Solutions
from bnb.engine.subtree import Subtree
from bnb.plugins.heuristics.base import Context
from bnb.plugins.heuristics.scheduler import Heuristics
from bnb.stores.delta import Delta
from bnb.subsolvers.base import Outcome, Task, Workshop
from bnb.subsolvers.success import EMPHASIS

SEED_STRIDE = 7919
QUICK_WEIGHT = 0.3  # of the heuristics' share, where neighbourhoods take the rest


def take_in_solutions(solutions: Solutions, task: Task) -> None:
    """Apply the news that leaves the LP and the bounds as they are."""
    news = task.news
    if news.solutions and (task.incumbent_value <= solutions.value or solutions.best is None):
        solutions.best = news.solutions[-1].dense()
    solutions.tighten(task.incumbent_value)
    solutions.demand(news.cutoff)


def tell_finds(lp: NodeLp, news: Delta) -> None:
    news.solutions += map(packed, lp.solutions.take())
    news.cutoff = lp.solutions.cutoff
    news.conflicts += lp.propagator.new_conflicts()


class NodeWorker:
    def __init__(self, workshop: Workshop) -> None:
        self.instance, self.toolkit = workshop.instance, workshop.toolkit
        self.options = workshop.toolkit.options
        self.lp = NodeLp(self.instance, self.options, workshop.clock, self.options.seed)
        self.lp.simplex.careful = False
        self._equip(self.options.seed)

    def _equip(self, seed: int) -> None:
        toolkit, switches = self.toolkit, self.options.heuristics
        rule, parameters = toolkit.branching()
        self.brancher = rule(self.lp, parameters)
        if toolkit.profile.work_budget < math.inf:
            self.brancher.economise(toolkit.profile.work_budget)
        self.subtree = Subtree(self.lp, self.brancher, switches.enabled and switches.rounding, self.instance.symmetries)
        self.context = Context(self.lp, self.brancher.pseudocosts, seed)
        weight = QUICK_WEIGHT if toolkit.neighbourhoods() else 1.0
        self.heuristics = Heuristics(
            self.context, toolkit.heuristics(), weight * EMPHASIS[self.options.emphasis] ** 0.5
        )
        self.cuts: NodeCuts | None = None
        if (
            self.options.cuts.tree
            and toolkit.separators()
            and not (toolkit.profile.nested or self.instance.has_lazy_rows)
        ):
            problem, lp, known = self.instance.problem, self.lp, self.instance.known
            self.cuts = NodeCuts(
                lp, partial(CutLoop, problem, lp.relaxation, toolkit.separators(), lp.clock, seed, known)
            )
        self._root_proof: ObjectiveProof | None = None
        self._fixed_for = math.inf

    def begin(self, task: Task, outcome: Outcome) -> None:
        """Apply the task's news, and return to the root."""
        lp, news = self.lp, task.news
        if task.fresh:
            seed = (self.options.seed + SEED_STRIDE * task.id) % 2**31
            lp.reset(seed)
            self._equip(seed)
        outcome.work, outcome.iterations = -self.context.work, -lp.simplex.iterations
        take_in_solutions(lp.solutions, task)
        if news.pseudocosts is not None:
            self.brancher.pseudocosts.load(news.pseudocosts)
        if news.rows is not None:
            new = lp.relaxation.pool.add(news.rows)
            if self.cuts is not None:
                self.cuts.hear(new)
        if news.conflicts:
            lp.propagator.adopt_conflicts(news.conflicts)
        self.return_to_root(outcome, news.bounds)

    def return_to_root(self, outcome: Outcome, bounds: bytes = b"") -> None:
        """The global bounds that follow from the root's duals and a new cutoff go into the outcome."""
        lp = self.lp
        lp.return_to_root()
        if bounds:
            lp.propagator.restrict(bounds)
        if self._root_proof is None or lp.solutions.cutoff >= self._fixed_for:
            return
        self._fixed_for = lp.solutions.cutoff
        old_lower, old_upper = lp.domain.bounds()
        lower, upper = old_lower.copy(), old_upper.copy()
        self._root_proof.tighten(lower, upper, self.instance.problem.integer, self._fixed_for)
        changes = pack_bounds(lower, upper, lower > old_lower, upper < old_upper)
        lp.propagator.restrict(changes)
        outcome.news.bounds += changes

    def keep_root_duals(self) -> None:
        if self.options.search.reduced_cost_fixing:
            self._root_proof = ObjectiveProof(*self.lp.objective_proof())

    def cut(self, outcome: Outcome) -> None:
        """Give the node just entered, whose LP is optimal, a round of cuts if one is due."""
        if (cuts := self.cuts) is not None and cuts.is_due():
            work = cuts.work
            self.subtree.ending = cuts.round(self.subtree.usual_gain, outcome.statistics)
            self.context.spend(cuts.work - work)

    def finish(self, outcome: Outcome) -> None:
        """Add what was found, learnt and spent since `begin`."""
        tell_finds(self.lp, outcome.news)
        if self.cuts is not None and self.cuts.new:
            outcome.news.rows, self.cuts.new = Rows.stacked(self.cuts.new), []
        outcome.news.pseudocosts = self.brancher.pseudocosts.take_news()
        outcome.work += self.context.work
        outcome.iterations += self.lp.simplex.iterations
