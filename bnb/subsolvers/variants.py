"""Whole searches with other settings, for workers that the tree is too narrow to use.

Which settings suit a model cannot be told in advance, and even the seed can halve its time. Each variant presolves
the problem again within the global bounds, and searches it alone. It passes on its solutions as it goes, and if it
ends, that ends the whole search. One that runs out of work starts again with a new seed and twice the budget.
"""

from dataclasses import dataclass, replace

from bnb.core.problem import Instance
from bnb.core.profile import FULL, SUB_MILP
from bnb.engine.debugging import check_exhausted
from bnb.plugins.toolkit import Toolkit
from bnb.stores.shared import Stores
from bnb.subsolvers.base import Budget, Outcome, Runner, Workshop
from bnb.subsolvers.ground_worker import GroundTask, GroundWorker
from bnb.subsolvers.helper import Helper, Shares
from bnb.subsolvers.inline import SubMilp
from bnb.subsolvers.tree.worker import UNLIMITED_NODES
from lpcore.arrays import FloatArray

SETTINGS = "lean", "cutting", "diving"
WORKERS_FOR_EACH = 4  # neighbourhoods come first, and a variant cannot give its worker back to the tree
FIRST_WORK = 8  # in least tasks
MOST_WORK = 5_000_000_000  # its open nodes are all in memory


def toolkit_for(setting: str, toolkit: Toolkit, work_budget: int) -> Toolkit:
    """No setting turns on what the user has switched off."""
    options, profile = toolkit.options, replace(SUB_MILP, work_budget=work_budget)
    if setting == "lean":
        search = options.search.model_copy(update={"strong_branching": False})
        toolkit = toolkit.with_options(search=search, cuts=options.cuts.model_copy(update={"enabled": False}))
    elif setting == "cutting":
        profile = replace(profile, presolve="full", cut_rounds=FULL.cut_rounds)
    else:
        toolkit, profile = toolkit.with_options(emphasis="solutions"), replace(profile, moments=FULL.moments)
    return replace(toolkit, profile=profile)


class VariantRunner(Runner):
    account = "variants"

    def __init__(self, workshop: Workshop) -> None:
        self.worker, self.toolkit, self.known = workshop.tool(GroundWorker), workshop.toolkit, workshop.instance.known
        self.solutions = self.worker.ground.solutions
        self._search: SubMilp | None = None
        self._offered: FloatArray | None = None

    def tighten_cutoff(self, incumbent_value: float) -> None:
        self.solutions.tighten(incumbent_value)
        if self._search is not None:
            self._search.demand(self.solutions.cutoff)

    def take_solutions(self) -> list[FloatArray]:
        if self._search is not None and (x := self._search.x) is not self._offered and x is not None:
            self._offered = x
            self.solutions.offer(x)
        return self.solutions.take()

    def run(self, task: "VariantTask") -> Outcome:
        ground, outcome = self.worker.ground, Outcome(task.id)
        seeded = self.toolkit.with_options(seed=int(self.worker.begin(task).integers(2**31)))
        toolkit, finds = toolkit_for(task.setting, seeded, task.work_budget), self.solutions.finds
        with outcome.statistics.measure(f"search.{task.setting}_variant") as tally:
            search = self._search = SubMilp(ground.problem, toolkit, ground.clock, self.solutions.cutoff)
            try:
                finished = search.solve(UNLIMITED_NODES)
            finally:
                self._search = None
            outcome.work, outcome.news.exhausted = search.work, self.worker.matches(search.x) and finished
            tally.found += self.solutions.finds > finds or outcome.news.exhausted
        if outcome.news.exhausted and self.known is not None:
            check_exhausted(f"the {task.setting} variant", ground.problem, self.solutions.cutoff, self.known)
        self.worker.finish(outcome)
        return outcome


@dataclass(eq=False, kw_only=True)
class VariantTask(GroundTask):
    runner = VariantRunner

    setting: str


class Variants(Helper):
    """A budget is at most what the main search has cost so far, so a tree that soon widens loses little."""

    seeking = improving = Shares(0.1, 0.5)

    def begin(self, instance: Instance, stores: Stores, at_root: bool) -> bool:
        applies = super().begin(instance, stores, at_root) and not (at_root or stores.is_lazy)
        self._budgets = dict.fromkeys(SETTINGS, FIRST_WORK * self.least_work)
        return applies

    def next_task(self, budget: Budget) -> VariantTask | None:
        if not budget.spare or len(self._arms) >= budget.workers // WORKERS_FOR_EACH:
            return None
        if (most := min(self.age, MOST_WORK)) < FIRST_WORK * self.least_work:
            return None
        setting = self.bandit.pick(dict.fromkeys(SETTINGS, 1.0))
        self._budgets[setting] = 2 * (work := min(self._budgets[setting], most))
        return self.issue(VariantTask(setting=setting, work_budget=work), setting)

    def absorb(self, task: VariantTask, outcome: Outcome) -> bool:
        self.settle(task, outcome)
        return True
