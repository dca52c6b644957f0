"""The compiled loop through one subtree: depth first, until it is closed or the budget is spent.

Each node is propagated and solved from its parent's factors, tightened by reduced costs, and split. One child is
searched at once; the other waits with a mark of the parent's LP. What is still open at the end goes back as nodes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.propagation.domain import is_fixed, lower_of, upper_of
from cython.cimports.bnb.engine.records import (
    BRANCHED,
    CLOSED,
    DECIDED,
    INTERRUPTED,
    SOLVE_AGAIN,
    TIGHTENED,
    UNFINISHED,
    Child,
    Mark,
    Split,
)
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.lpcore.simplex.ending import CUTOFF, INFEASIBLE, OPTIMAL, STOPPED

from bnb.core.node import Node
from bnb.core.problem import Symmetries
from bnb.core.statistics import Statistics
from bnb.engine.completion import Completion, complete
from lpcore import tolerances
from lpcore.arrays import Pointer

if TYPE_CHECKING:
    from bnb.engine.branching import BranchingRule
    from bnb.engine.node_lp import NodeLp
    from bnb.engine.ordering import Ordering
    from bnb.engine.path import Path
    from lpcore.memory import Arena, double_array

else:
    from cython.cimports.bnb.engine.branching import BranchingRule
    from cython.cimports.bnb.engine.node_lp import NodeLp
    from cython.cimports.bnb.engine.ordering import Ordering
    from cython.cimports.bnb.engine.path import Path
    from cython.cimports.lpcore.memory import Arena, double_array

ABSOLUTE_GAP = cython.declare(cython.double, tolerances.ABSOLUTE_GAP)
SOLUTION_DRIFT = cython.declare(cython.double, tolerances.SOLUTION_DRIFT)
# Once its budget is spent, a dive ends where its bound has used up this share of the gap at the task's node.
PLUNGE_SHARE = cython.declare(cython.double, 0.5)
# Unbounded integer columns can be pushed for ever, by strong branching in one node or by one dive.
MOST_TIGHTENINGS = cython.declare(cython.int, 50)
SPARE_DEPTH = cython.declare(cython.int, 100)
# Rounding up tends to decide more than rounding down, so a dive goes up from this fraction on.
UP_FROM = cython.declare(cython.double, 0.3)

# A dive pauses once it has left so many nodes open and gone so far past its budget. That keeps its outcome small.
PAUSE_NODES = cython.declare(cython.int, 16)
PAUSE_WORK = cython.declare(cython.longlong, 200_000_000)


class Subtree:
    """`current` describes the node in hand; its split is the one that made it.

    `usual_gain` is the recent mean rise of the bound from a node to its child.
    """

    current: Child

    def __init__(self, lp: NodeLp, brancher: BranchingRule, rounds: bool, symmetries: Symmetries | None = None) -> None:
        self.arena = Arena()
        self.lp = lp
        self.brancher = brancher
        self.pseudocosts = self.brancher.pseudocosts
        self.path = Path(self.lp.solutions)
        self.ordering = None if symmetries is None else Ordering(symmetries, self.lp.propagator, self.path)
        self.waiting_count = self.waiting_capacity = self.ending = self.tightenings = 0
        self.waiting = cython.cast(cython.pointer(Child), self.arena.bytes(0))
        self.rounds = rounds
        self.priority = cython.NULL
        if self.lp.problem.priority is not None:
            self.priority = self.arena.copy_ints(self.lp.problem.priority)
        self.open_nodes: list[Node] = []
        self.nodes = self.node_budget = self.work_limit = self.pivots = 0
        self.abandoned_bound = self.top_bound = INFINITY
        self.usual_gain = 0.0
        self.split_requested = self.paused = False

    def enter(self, node: Node) -> int | None:
        """As `NodeLp.enter`, and make the node the top of the subtree."""
        self.nodes, self.waiting_count, self.abandoned_bound = 1, 0, INFINITY
        self.open_nodes = []
        self.split_requested = self.paused = False
        self.path.load(node.changes)
        self.current.bound, self.current.estimate, self.current.depth = node.bound, node.estimate, 0
        ending = self.lp.enter(node.changes, node.basis)
        self.ending = INFEASIBLE if ending is None else ending
        return ending

    def explore(self, work_budget: int, node_budget: int) -> list[Node]:
        """Search below the entered node, and return what is left open."""
        self.work_limit, self.node_budget = self.lp.work() + work_budget, node_budget
        self.top_bound = self.lp.simplex.objective
        with cython.nogil:
            self.search()
        return self.open_nodes

    def search(self) -> None:
        fate = self.settle(self.ending)
        while fate != UNFINISHED:
            if fate == CLOSED and not self.next_child():
                break
            fate = UNFINISHED if self.must_stop() else self.settle(self.solve_child())
        with cython.gil:
            try:
                if fate == UNFINISHED:
                    self.hand_back()
                self.hand_back_waiting()
            except BaseException as error:
                self.lp.clock.fail(error)

    def must_stop(self) -> bool:
        if self.nodes >= self.node_budget or self.split_requested:
            return True
        far = self.top_bound + PLUNGE_SHARE * (self.lp.solutions.cutoff - self.top_bound)
        if self.current.bound > far and self.lp.work() >= self.work_limit:
            return True
        if self.waiting_count >= PAUSE_NODES and self.lp.work() >= self.work_limit + PAUSE_WORK:
            self.paused = True
            return True
        if self.current.depth > 2 * self.lp.columns + SPARE_DEPTH:
            return True
        return self.nodes % 64 == 0 and self.lp.clock.expired()

    def next_child(self) -> bool:
        """Move to the latest waiting child. With the budget spent, only a sibling of the closed node is taken."""
        while self.waiting_count > 0:
            child = self.waiting[self.waiting_count - 1]
            if child.bound < self.lp.solutions.cutoff:
                if child.depth != self.current.depth and self.lp.work() >= self.work_limit:
                    return False
                self.waiting_count -= 1
                self.lp.restore(child.mark)
                self.lp.release(child.mark)
                self.path.length = child.path_length
                self.path.append_side(child.split, child.up)
                self.current = child
                return True
            self.waiting_count -= 1
        return False

    def solve_child(self) -> int:
        first, split = self.current.path_length, self.current.split
        trail, pivots = self.lp.domain.size, self.lp.simplex.total_iterations()
        self.nodes += 1
        self.lp.propagate()
        self.lp.propagator.apply(self.path.change(first), self.path.length - first, DECIDED)
        self.keep_order()
        ending = self.lp.solve()
        pivots = self.lp.simplex.total_iterations() - pivots
        self.pivots += pivots
        self.brancher.node_iterations += 0.05 * (pivots - self.brancher.node_iterations)
        if split.column >= 0:
            empty = cython.cast(cython.bint, ending in (INFEASIBLE, CUTOFF))
            self.pseudocosts.observe_effect(split.column, self.current.up, self.lp.domain.size - trail - 1, empty)
            if ending in (OPTIMAL, CUTOFF) and self.current.parent_objective > -INFINITY:
                part = split.value - floor(split.value)
                gain = self.lp.simplex.objective - self.current.parent_objective
                self.usual_gain += 0.02 * (
                    min(gain, self.lp.solutions.cutoff - self.current.parent_objective) - self.usual_gain
                )
                self.pseudocosts.observe(split.column, self.current.up, 1.0 - part if self.current.up else part, gain)
        return ending

    def keep_order(self) -> bool:
        """Whether the symmetries have tightened the node."""
        tightened = False
        while self.ordering is not None and self.lp.propagator.consistent and self.ordering.enforce():
            tightened = True
            self.lp.propagate()
        return tightened

    def settle(self, ending: int) -> int:
        """Work on the node in hand, whose LP has this ending, until it is closed or split."""
        self.tightenings = 0
        while True:
            if ending in (INFEASIBLE, CUTOFF):
                return CLOSED
            if ending == STOPPED:
                return UNFINISHED
            fate = self.examine() if ending == OPTIMAL else self.examine_unsolved()
            if fate != SOLVE_AGAIN:
                return fate
            ending = self.lp.solve()

    def examine(self) -> int:
        objective = self.lp.simplex.objective
        self.current.bound = max(self.current.bound, objective)
        if self.lp.read_point() == 0:
            return self.examine_integral()
        if self.rounds:
            self.lp.round_by_locks()
        if objective >= self.lp.solutions.cutoff:
            return CLOSED
        if self.lp.fix_by_reduced_cost() + self.keep_order() > 0:
            if not self.lp.propagate():
                return CLOSED
            if self.lp.sync():
                return SOLVE_AGAIN
        if self.lp.simplex.state.factor.overhead > self.lp.simplex.state.factor.factor_work + 5000.0:
            # Worn factors would be made again in each child.
            self.lp.simplex.state.renew()
        self.lp.simplex.state.set_aside_fixed()
        mark = self.lp.save()
        if self.priority != cython.NULL:
            self.keep_most_urgent()
        verdict = self.brancher.choose(mark, self.tightenings < MOST_TIGHTENINGS)
        if verdict == INTERRUPTED:
            return UNFINISHED
        if verdict == TIGHTENED:
            self.tightenings += 1
            self.lp.release(mark)
            self.path.append(self.brancher.key, self.brancher.value)
            self.lp.propagator.tighten(self.brancher.key, self.brancher.value, DECIDED)
            return SOLVE_AGAIN
        split = Split(self.brancher.column, self.brancher.value)
        return self.branch(mark, split, self.brancher.down_bound, self.brancher.up_bound, self.brancher.estimate)

    def keep_most_urgent(self) -> None:
        """Leave the branching rule only the fractional columns of the highest priority."""
        fractional, count = self.lp.fractional, 1
        for k in range(1, self.lp.fractional_count):
            if self.priority[fractional[k]] > self.priority[fractional[0]]:
                count = 0
            elif self.priority[fractional[k]] < self.priority[fractional[0]]:
                continue
            fractional[count] = fractional[k]
            count += 1
        self.lp.fractional_count = count

    def examine_integral(self) -> int:
        """The LP's point is whole within the tolerance. That closes the node only if it survives exact rounding."""
        objective, split = self.lp.simplex.objective, Split(0, 0.0)
        first, last = cython.declare(cython.int), cython.declare(cython.int)
        group = self.lp.solutions.broken_set(self.lp.x, cython.address(first), cython.address(last))
        if group >= 0:
            split = Split(-1 - group, (first + last) // 2)
            return self.branch(self.lp.save(), split, objective, objective, objective)
        value = self.lp.solutions.try_point(self.lp.x)
        self.lp.own_work += self.lp.simplex.state.matrix.nonzeros()
        if self.lp.solutions.is_tentative and self.lp.solutions.beats_best(value):
            return UNFINISHED  # until the candidate is judged
        if value <= objective + 0.5 * (ABSOLUTE_GAP + SOLUTION_DRIFT * fabs(objective)):
            return CLOSED
        with cython.gil:
            fate = self.complete_exactly()
        if fate != SOLVE_AGAIN:
            return fate
        if objective >= self.lp.solutions.cutoff:
            return CLOSED
        if self.split_anywhere(cython.address(split)):
            return self.branch(self.lp.save(), split, objective, objective, objective)
        self.abandoned_bound = min(self.abandoned_bound, self.current.bound)
        return CLOSED

    def examine_unsolved(self) -> int:
        """The simplex method gave no answer. A smaller box may be easier; a box with nothing to split is solved
        from scratch."""
        split = Split(0, 0.0)
        for column in range(self.lp.columns):
            self.lp.x[column] = min(max(0.0, lower_of(self.lp.domain, column)), upper_of(self.lp.domain, column))
        if self.split_anywhere(cython.address(split)):
            self.lp.start_cold()
            self.lp.simplex.objective = -INFINITY
            bound = self.current.bound
            return self.branch(self.lp.save(), split, bound, bound, self.current.estimate)
        with cython.gil:
            fate = self.complete_exactly()
        if fate == SOLVE_AGAIN:
            self.abandoned_bound = min(self.abandoned_bound, self.current.bound)
            return CLOSED
        return fate

    def complete_exactly(self) -> int:
        try:
            if self.lp.solutions.is_tentative and self.lp.simplex.status == OPTIMAL and self.lp.lacks_rows():
                return UNFINISHED  # rows come in only where a node is entered
            completion = complete(self.lp, double_array(self.lp.x, self.lp.columns))
        except BaseException as error:
            self.lp.clock.fail(error)
            return UNFINISHED
        if completion == Completion.STOPPED:
            return UNFINISHED
        return CLOSED if completion == Completion.SETTLES_NODE else SOLVE_AGAIN

    def split_anywhere(self, split: Pointer) -> bool:
        """Split the free integer column whose distance from a whole number does the rows the most harm."""
        start, entries = self.lp.solutions.matrix.start, self.lp.solutions.matrix.value
        worst = -1.0
        for k in range(self.lp.domain.integer_count):
            column = self.lp.domain.integers[k]
            if is_fixed(self.lp.domain, column):
                continue
            nearest, largest = floor(self.lp.x[column] + 0.5), fabs(self.lp.solutions.cost[column])
            for entry in range(start[column], start[column + 1]):
                largest = max(largest, fabs(entries[entry]))
            harm = largest * (fabs(self.lp.x[column] - nearest) + 1e-20)
            if harm > worst:
                worst, split.column, split.value = harm, column, nearest + 0.5
                if self.lp.x[column] < nearest or nearest >= upper_of(self.lp.domain, column):
                    split.value = nearest - 0.5
        return worst >= 0.0

    def prefers_up(self, split: Split) -> int:
        if split.column < 0:
            return 0
        if upper_of(self.lp.domain, split.column) - lower_of(self.lp.domain, split.column) == INFINITY:
            return 1 if split.value < 0.0 else 0
        return 1 if split.value - floor(split.value) > UP_FROM else 0

    def branch(self, mark: Mark, split: Split, down_bound: float, up_bound: float, estimate: float) -> int:
        if self.waiting_count == self.waiting_capacity:
            self.waiting_capacity = 2 * self.waiting_capacity + 32
            grown = self.arena.resize(self.waiting, self.waiting_capacity * cython.sizeof(Child))
            self.waiting = cython.cast(cython.pointer(Child), grown)
        up, bound = self.prefers_up(split), self.current.bound
        self.current.mark, self.current.split, self.current.path_length = mark, split, self.path.length
        self.current.parent_objective, self.current.estimate = self.lp.simplex.objective, estimate
        self.current.depth += 1
        self.current.up, self.current.bound = 1 - up, max(bound, down_bound if up else up_bound)
        self.waiting[self.waiting_count] = self.current
        self.waiting_count += 1
        self.current.up, self.current.bound = up, max(bound, up_bound if up else down_bound)
        self.path.append_side(split, up)
        return BRANCHED

    def hand_back(self) -> None:
        """Return the node in hand, with the basis that the LP holds."""
        if self.current.bound < self.lp.solutions.cutoff:
            estimate = max(self.current.bound, self.current.estimate)
            self.open_nodes.append(Node(self.current.bound, estimate, self.path.as_bytes(), self.lp.stored_basis()))

    def hand_back_waiting(self) -> None:
        while self.waiting_count > 0:
            self.waiting_count -= 1
            self.current = self.waiting[self.waiting_count]
            if self.current.bound < self.lp.solutions.cutoff:
                self.lp.rewind(self.current.mark)
                self.path.length = self.current.path_length
                self.path.append_side(self.current.split, self.current.up)
                self.hand_back()

    def report(self, statistics: Statistics) -> None:
        """Move the counts since the last report into `statistics`."""
        self.brancher.report(statistics)
        statistics.add("search.node_pivots", calls=self.nodes - 1, found=self.pivots)
        statistics.add("search.reduced_cost_fixing", calls=0, found=self.lp.fixings)
        self.lp.propagator.report(statistics)
        if self.ordering is not None:
            statistics.add("symmetry.fixing", calls=0, found=self.ordering.tightenings)
            self.ordering.tightenings = 0
        self.pivots = self.lp.fixings = 0
