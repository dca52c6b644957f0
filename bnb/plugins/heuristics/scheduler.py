"""When each heuristic runs, and with how much work.

The root runs them in their order. In the tree they share a part of all work that grows with their successes, and the
next to run is the one that has cost least for what it has found.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bnb.core.plugin import Parameters, When
from bnb.core.statistics import Statistics
from bnb.plugins.heuristics.base import LEAST_CALL, Context, Heuristic
from lpcore.simplex.solver import Ending

TREE_SHARE = 0.08  # of all work
SUCCESS_SHARE = 0.4  # more, if every call succeeds
SEEKING_SHARE = 0.22  # while there is no incumbent
CHEAP_ROOT = 1e8
CALL_WORK = 30_000  # what a call costs in Python
CALLS_PER_WORK = 50  # a call in the tree may take this part of all work so far


@dataclass
class Record:
    """What a technique has cost and found."""

    least_work: int
    calls: int = 0
    successes: int = 0
    work: int = 0

    @property
    def price(self) -> float:
        return (self.work + self.least_work / 10) / (1 + 3 * self.successes) ** 1.5

    def note(self, work: int, success: bool) -> None:
        self.calls, self.successes, self.work = self.calls + 1, self.successes + success, self.work + work


def tempered(effort: float) -> float:
    """What to spend on improving a solution by way of the LP. Where that is dear, searches without it do better."""
    return min(effort, math.sqrt(effort * CHEAP_ROOT))


def earned_share(records: Sequence[Record]) -> float:
    successes, calls = sum(record.successes for record in records), sum(record.calls for record in records)
    return TREE_SHARE + SUCCESS_SHARE * successes / (calls + 2)


class Heuristics:
    """Once there is an incumbent, they get the part `weight` of their earned share."""

    def __init__(self, context: Context, kinds: Sequence[tuple[type[Heuristic], Parameters]], weight: float) -> None:
        self.context, self.weight = context, weight
        heuristics = [kind(context, parameters) for kind, parameters in kinds]
        self.records = {heuristic: Record(heuristic.least_work()) for heuristic in heuristics}
        self._in_tree = [heuristic for heuristic in heuristics if When.IN_TREE in heuristic.spec.timing]
        self._tree_records = [self.records[heuristic] for heuristic in self._in_tree]

    def run_at(self, when: When, effort: int, statistics: Statistics) -> Iterator[None]:
        """Run those that are due now, each with its share of `effort`. Pause after each that finds a solution."""
        for heuristic in self.records:
            if when in heuristic.spec.timing:
                due = effort if self.context.incumbent is None else tempered(effort)
                if self._run(heuristic, when, heuristic.spec.timing[when] * due, statistics):
                    yield

    def run_in_tree(self, statistics: Statistics, turn: int | None = None) -> None:
        """With no record to go by, a task's number `turn` spaces the calls out."""
        context = self.context
        if turn is None:
            seeking = context.node.solutions.value == math.inf
            share = SEEKING_SHARE if seeking else self.weight * earned_share(self._tree_records)
            if sum(record.work for record in self._tree_records) >= share * context.work:
                return
        elif math.isqrt(turn) ** 2 != turn:
            return
        context.when = When.IN_TREE
        if not (ready := [heuristic for heuristic in self._in_tree if heuristic.applies()]):
            return
        if turn is None:
            cheapest = min(ready, key=lambda heuristic: self.records[heuristic].price)
            self._run(cheapest, When.IN_TREE, context.work / CALLS_PER_WORK, statistics)
        else:
            self._run(ready[math.isqrt(turn) % len(ready)], When.IN_TREE, 0, statistics)

    def polish(self, statistics: Statistics) -> None:
        for _ in self.run_at(When.ON_SOLUTION, 0, statistics):
            pass

    def _run(self, heuristic: Heuristic, when: When, budget: float, statistics: Statistics) -> bool:
        context, record = self.context, self.records[heuristic]
        node, context.when = context.node, when
        solutions, solved = node.solutions, node.simplex.status == Ending.OPTIMAL
        if not heuristic.applies() or node.clock.expired():
            return False
        if when != When.ON_SOLUTION and solved and node.simplex.objective >= solutions.cutoff:
            return False
        finds, work = solutions.finds, context.work
        with statistics.measure(f"heuristics.{heuristic.spec.name}") as tally:
            heuristic.run(int(heuristic.parameters["effort"] * max(budget, record.least_work)))
            improved = solutions.finds > finds
            tally.found += improved
        context.spend(CALL_WORK)
        heuristic.calls += 1
        record.note(context.work - work, improved)
        if improved and when != When.ON_SOLUTION and not solutions.is_tentative:
            if heuristic.rough and solved and not node.problem.integer.all():
                context.fixer.round(solutions.best, 0.0, LEAST_CALL.base + LEAST_CALL.each * context.size)
            self.polish(statistics)
        return improved
