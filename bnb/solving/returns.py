"""When a tree gives way to the root, and whether what the root then finds is worth a new tree.

The first root is quick, because most trees are small. Once a tree has cost more than its root and is still far from
its end, the root is tried again with more effort; and likewise when the tree has fixed many columns for good.
"""

import math

from bnb.core.problem import Problem
from bnb.subsolvers.tree.state import Tree

FIRST_WORK = 400_000_000  # of a tree, before any return for cuts
GROWTH, GROWTH_AFTER_FAILURE = 3.0, 12.0  # of all work, from one such return to the next
STUCK_DELAY = 5.0  # a bound that branching does not move is often the optimum
ALLOWANCE = 2.0  # times all work so far
AHEAD_FOR_CUTS, AHEAD_FOR_FIXINGS = 12.0, 2.0  # the least work that the tree must have left, over that done
FIXED_SHARE = 0.2  # of the integer columns
FIXING_WORK = 0.3  # of the root's, before a return for fixed columns
SHRUNK = 0.85  # of the entries
# A new root must make up this share of what the old tree has gained, and close this share of the gap.
CAUGHT_UP, LEAST_CLOSED = 0.5, 0.04


class Returns:
    """`allowance` is for the cuts of the return that is due."""

    def __init__(self) -> None:
        self.allowance = self._earlier_work = self._next_for_cuts = self._root_work = 0.0
        self._fixings_seen, self._wanted_fixed = 0, FIXED_SHARE

    def plant(self, root_work: float) -> None:
        """A new tree begins."""
        self._root_work, self._fixings_seen, self._wanted_fixed = root_work, 0, FIXED_SHARE
        self._earlier_work += root_work
        self._next_for_cuts = self._next_for_cuts or root_work + max(FIRST_WORK, root_work)

    def is_due(self, tree: Tree) -> bool:
        work = self._earlier_work + tree.pacing.work
        delay = STUCK_DELAY if tree.stores.is_stuck else 1.0
        is_time = work >= delay * self._next_for_cuts and tree.stores.work_ahead >= AHEAD_FOR_CUTS
        has_news = tree.stores.bounds.version > self._fixings_seen and tree.stores.work_ahead >= AHEAD_FOR_FIXINGS
        if not (is_time or has_news) or tree.pacing.work < FIXING_WORK * self._root_work:
            return False
        self._fixings_seen = tree.stores.bounds.version
        self.allowance = ALLOWANCE * work if is_time else 0.0
        return is_time or _fixed_share(tree) >= self._wanted_fixed

    def give_up(self) -> None:
        self._next_for_cuts = self._wanted_fixed = math.inf

    def prefers(self, new: Problem, new_bound: float, tree: Tree, root_work: float) -> bool:
        """Whether a root with this problem, before its cuts, should replace the tree."""
        old, gained = tree.instance.without_cuts(), new_bound - tree.root_bound
        gap = min(tree.queue.level, tree.root_bound + max(abs(tree.root_bound), abs(new_bound))) - tree.root_bound
        is_stronger = gained > max(bound_to_beat(tree) - tree.root_bound, LEAST_CLOSED * gap)
        is_better = is_stronger or new.lp.matrix.nnz < SHRUNK * old.lp.matrix.nnz or tree.root_bound == -math.inf
        if self.allowance:
            work = self._earlier_work + tree.pacing.work + root_work
            self._next_for_cuts = work * (GROWTH if is_stronger else GROWTH_AFTER_FAILURE)
        self._earlier_work += tree.pacing.work if is_better else root_work
        self._wanted_fixed = _fixed_share(tree) + FIXED_SHARE
        return is_better


def bound_to_beat(tree: Tree) -> float:
    return tree.root_bound + CAUGHT_UP * (tree.frontier - tree.root_bound) if tree.root_bound > -math.inf else -math.inf


def _fixed_share(tree: Tree) -> float:
    (lower, upper), problem = tree.stores.bounds.bounds(), tree.instance.problem
    return int(((lower == upper) & problem.integer).sum()) / max(int(problem.integer.sum()), 1)
