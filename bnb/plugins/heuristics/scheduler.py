"""When each heuristic runs, and with how much work.

The root runs them from the cheapest to the dearest. In the tree they share a part of all work that grows with their
successes, and the next to run is the one that has cost least for what it has found.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bnb.core.options import Options
from bnb.core.statistics import Statistics
from bnb.engine.messages import Task
from bnb.engine.node_lp import NodeLp
from bnb.engine.pseudocosts import Pseudocosts
from bnb.plugins.heuristics.diving import Diver, DiveRule
from bnb.plugins.heuristics.feasibility_jump import FeasibilityJump
from bnb.plugins.heuristics.fixing import Fixer
from bnb.plugins.heuristics.neighbourhood import NeighbourhoodSearch
from bnb.plugins.heuristics.one_opt import OneOpt
from bnb.plugins.heuristics.pump import pump
from bnb.plugins.heuristics.shifting import Shifting
from lpcore.arrays import FloatArray
from lpcore.simplex.solver import Ending, Simplex

TREE_SHARE = 0.08  # of all work
SUCCESS_SHARE = 0.4  # more, if every call succeeds
SEEKING_SHARE = 0.25  # while there is no incumbent
CALL_WORK = 30_000  # what a call costs in Python
LEAST_DIVE_WORK = 1_000_000
LEAST_SUB_MILP_WORK = 30_000_000
SUB_MILPS = ("rens", "rins")


@dataclass
class Arm:
    """One heuristic, with its record. `run` takes a work budget."""

    name: str
    run: Callable[[int], None]
    least_work: int
    needs_incumbent: bool = False
    calls: int = 0
    successes: int = 0
    work: int = 0

    @property
    def price(self) -> float:
        return (self.work + self.least_work / 10) / (1 + 3 * self.successes) ** 1.5


class Heuristics:
    """All of them start from the node whose LP is solved, and leave it so. `outside_work` is not in `node.work()`."""

    def __init__(
        self, node: NodeLp, model_rows: int, pseudocosts: Pseudocosts, options: Options, seed: int, nesting: int
    ) -> None:
        self.node = node
        self.options = options
        self.seed = seed
        self.nesting = nesting
        self.outside_work = 0
        lp = node.problem.lp
        self.size = lp.matrix.nnz + lp.num_cols + lp.num_rows
        self.fixer = Fixer(node, seed)
        self.diver = Diver(node, pseudocosts, self.fixer, seed)
        self.neighbourhoods = NeighbourhoodSearch(node, model_rows, self.fixer, options, nesting)
        self.arms = {arm.name: arm for arm in self._arms()}

    def _arms(self) -> list[Arm]:
        switches, quick = self.options.heuristics, LEAST_DIVE_WORK + 100 * self.size
        slow = LEAST_SUB_MILP_WORK + 1000 * self.size
        nests = not self.nesting
        dives = [
            Arm(f"dive_{rule.name.lower()}", partial(self._dive, rule), 2 * quick, rule == DiveRule.GUIDED)
            for rule in DiveRule
        ]
        choices = [
            (switches.feasibility_jump and not self.nesting, [Arm("feasibility_jump", self._jump, quick)]),
            (switches.rounding, [Arm("shifting", self._shift, 200_000 + 20 * self.size)]),
            (switches.fix_and_propagate, [Arm("fix_and_propagate", self._fix, quick)]),
            (switches.diving, dives),
            (switches.pump and not self.nesting, [Arm("pump", self._pump, 5 * quick)]),
            (switches.rens and nests, [Arm("rens", self._rens, slow)]),
            (switches.rins and nests, [Arm("rins", self._rins, slow, needs_incumbent=True)]),
        ]
        return [arm for wanted, arms in choices if wanted and switches.enabled for arm in arms]

    @property
    def work(self) -> int:
        return self.node.work() + self.outside_work

    def run(self, name: str, statistics: Statistics, work_budget: int = 0) -> bool:
        """Run one heuristic, if it is switched on and applies; return whether it improved the incumbent."""
        arm, node = self.arms.get(name), self.node
        solutions = node.solutions
        if arm is None or (arm.needs_incumbent and solutions.best is None) or node.clock.expired():
            return False
        if node.simplex.status == Ending.OPTIMAL and node.simplex.objective >= solutions.cutoff:
            return False
        best, work = solutions.best, self.work
        with statistics.measure(f"heuristics.{name}") as tally:
            arm.run(max(work_budget, arm.least_work))
            improved = solutions.best is not best
            tally.found += improved
        self.outside_work += CALL_WORK
        arm.calls += 1
        arm.successes += improved
        arm.work += self.work - work
        if improved:
            self._polish(statistics, name in ("feasibility_jump", "shifting"))
        return improved

    def run_in_tree(self, task: Task, statistics: Statistics) -> None:
        solutions = self.node.solutions
        seeking = solutions.value == math.inf
        arms = [arm for arm in self.arms.values() if self._suits_tree(arm)]
        if not arms:
            return
        if task.fresh:
            # With no record to go by, the task's number spaces the calls out.
            turn = math.isqrt(task.id)
            if turn * turn == task.id:
                self.run(arms[turn % len(arms)].name, statistics)
            return
        everything = self.arms.values()
        spent, calls = sum(arm.work for arm in everything), sum(arm.calls for arm in everything)
        share = TREE_SHARE + SUCCESS_SHARE * sum(arm.successes for arm in everything) / (calls + 2)
        if spent < (SEEKING_SHARE if seeking else share) * self.work:
            dives = sum(arm.work for arm in arms if arm.name not in SUB_MILPS)
            large = [arm for arm in arms if arm.name in SUB_MILPS]
            pool = large if large and dives > 0.3 * spent and not seeking else arms
            self.run(min(pool, key=lambda arm: arm.price).name, statistics, self.work // 50)

    def _suits_tree(self, arm: Arm) -> bool:
        if arm.name == "pump":
            return False
        return not arm.needs_incumbent or self.node.solutions.best is not None

    def _offer(self, x: FloatArray | None) -> None:
        if x is not None:
            self.node.solutions.offer(x)

    def _polish(self, statistics: Statistics, lp_free: bool) -> None:
        solutions = self.node.solutions
        solved = self.node.simplex.status == Ending.OPTIMAL
        if lp_free and solved and solutions.best is not None and not self.node.problem.integer.all():
            # Such a point's continuous columns are feasible, but seldom the best for its integers.
            self.fixer.round(solutions.best, 0.0, LEAST_DIVE_WORK + 100 * self.size)
        if self.options.heuristics.one_opt and solutions.best is not None and not self.nesting:
            with statistics.measure("heuristics.one_opt") as tally:
                before, work = solutions.value, self._one_opt.work
                self._offer(self._one_opt.run(*self.node.domain.global_bounds(), solutions.best, 100 * self.size))
                self.outside_work += self._one_opt.work - work
                tally.found += solutions.value < before

    @cached_property
    def _one_opt(self) -> OneOpt:
        return OneOpt(self.node.problem, self.node.clock, self.seed)

    @cached_property
    def _jumper(self) -> FeasibilityJump:
        return FeasibilityJump(self.node.problem, self.node.clock, self.seed)

    @cached_property
    def _shifter(self) -> Shifting:
        return Shifting(self.node.problem, self.node.clock, self.seed)

    def _jump(self, work_budget: int) -> None:
        node, work = self.node, self._jumper.work
        start = node.point() if node.simplex.status == Ending.OPTIMAL else None
        if node.solutions.best is not None and self.arms["feasibility_jump"].calls % 2:
            start = node.solutions.best
        self._offer(self._jumper.run(*node.domain.global_bounds(), start, node.solutions.cutoff, work_budget))
        self.outside_work += self._jumper.work - work

    def _shift(self, work_budget: int) -> None:
        work = self._shifter.work
        self._offer(self._shifter.run(*self.node.domain.global_bounds(), self.node.point(), work_budget))
        self.outside_work += self._shifter.work - work

    def _fix(self, work_budget: int) -> None:
        noise = 0.4 if self.arms["fix_and_propagate"].calls else 0.0
        self.fixer.round(self.node.point(), noise, work_budget)

    def _dive(self, rule: int, work_budget: int) -> None:
        self.diver.dive(rule, work_budget, self.node.solutions.best)

    def _pump(self, work_budget: int) -> None:
        node, lp = self.node, self.node.problem.lp
        lp_copy = Simplex(lp, node.clock, self.seed)
        lp_copy.careful = False
        lp_copy.set_basis(node.simplex.basis()[: lp.num_cols + lp.num_rows])
        pump(node, self.fixer, lp_copy, np.random.default_rng(self.seed), work_budget)
        self.outside_work += lp_copy.work

    def _rens(self, work_budget: int) -> None:
        self.outside_work += self.neighbourhoods.search(None, work_budget)

    def _rins(self, work_budget: int) -> None:
        self.outside_work += self.neighbourhoods.search(self.node.solutions.best, work_budget)
