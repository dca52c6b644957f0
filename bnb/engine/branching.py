"""The interface of a branching rule."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.records import CHOSEN, INTERRUPTED, Mark

from bnb.core.plugin import Parameters, Spec
from bnb.core.statistics import Statistics
from bnb.errors import InputError
from lpcore.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from bnb.engine.node_lp import NodeLp
    from bnb.engine.pseudocosts import Pseudocosts
    from lpcore.memory import double_array, int_array
else:
    from cython.cimports.bnb.engine.node_lp import NodeLp
    from cython.cimports.bnb.engine.pseudocosts import Pseudocosts
    from cython.cimports.lpcore.memory import double_array, int_array


class BranchingRule:
    """A rule in plain Python overrides `select`, and a compiled one `choose`.

    After CHOSEN: the `column` and its `value`, proven bounds for the two children, and an `estimate` of the best
    solution below the node. `node_iterations` is the recent mean of a node's pivots.
    """

    spec = Spec("")

    def __init__(self, lp: NodeLp, parameters: Parameters) -> None:
        self.lp, self.parameters = lp, parameters
        self.pseudocosts = Pseudocosts(self.lp.columns)
        self.column = self.key = -1
        self.value = self.estimate = self.down_bound = self.up_bound = 0.0
        self.node_iterations = 20.0

    def select(self, candidates: IntArray, point: FloatArray) -> int:
        """The column to branch on, among the `candidates` that are fractional at the LP's `point`."""
        raise NotImplementedError(f"the branching rule {self.spec.name} does not override select")

    def economise(self, work_budget: float) -> None:
        """The whole search has only this much work."""

    def scout(self, part: int, parts: int, work_budget: int) -> tuple[int, bytes]:
        """Measure one part of the optimal LP's candidates. Return how many, and the node's bounds that follow."""
        return 0, b""

    def report(self, statistics: Statistics) -> None:
        """Move the counts since the last report into `statistics`."""

    def choose(self, mark: Mark, may_try: bool) -> int:
        """Choose among the LP's fractional columns. `mark` is the node's; the LP is left there."""
        self.estimate = self.down_bound = self.up_bound = self.lp.simplex.objective
        with cython.gil:
            return self.ask()

    def ask(self) -> int:
        try:
            candidates = int_array(self.lp.fractional, self.lp.fractional_count)
            chosen = self.select(candidates.copy(), double_array(self.lp.x, self.lp.columns))
            if chosen not in candidates.tolist():
                raise InputError(f"the branching rule {self.spec.name} chose {chosen!r}, which is no candidate")
            self.column = chosen
        except BaseException as error:
            self.lp.clock.fail(error)
            return INTERRUPTED
        self.value = self.lp.x[self.column]
        return CHOSEN
