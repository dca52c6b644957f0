# cython: boundscheck=True, wraparound=True, cdivision=False
"""The stores of a host's driver, which stand between its workers and the stores of the top driver."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from bnb.core.problem import Problem
from bnb.core.statistics import Statistics
from bnb.core.vectors import Packed, packed
from bnb.stores.delta import PSEUDOCOST, Delta
from bnb.stores.incumbent import Incumbent
from bnb.stores.lazy import RowColumns
from bnb.stores.pseudocosts import PseudocostStore
from bnb.stores.rows import CONFLICTS_PER_TASK
from lpcore.arrays import FloatArray
from lpcore.clock import Clock

if TYPE_CHECKING:
    from bnb.stores.shared import Stores
else:
    from cython.cimports.bnb.stores.shared import Stores

PARENT = "parent"


class UncheckedIncumbent(Incumbent):
    """A host lacks the user's model, so it prunes by a solution on trust, as a worker does.

    It keeps each such solution in `untold`, for the top driver to check. `x` is in the presolved columns.
    """

    def __init__(
        self, problem: Problem, ceiling: float, absolute_gap: float, clock: Clock, statistics: Statistics
    ) -> None:
        self.lp, self.ceiling, self.absolute_gap = problem.lp, ceiling, absolute_gap
        self.clock, self.statistics = clock, statistics
        self.value, self.x = math.inf, None
        self.untold: list[Packed] = []

    def worth(self, x: FloatArray) -> float:
        return float(self.lp.cost @ x) + self.lp.offset

    def offer(self, x: FloatArray) -> bool:
        if not (value := self.worth(x)) < self.to_beat:
            return False
        self.x, self.value = x, value
        self.untold.append(packed(x))
        return True


class HostStores(Stores):
    incumbent: UncheckedIncumbent

    def __init__(self, problem: Problem, columns: RowColumns, incumbent: UncheckedIncumbent, epoch: int) -> None:
        super().__init__(problem, columns, incumbent, epoch)
        self._columns = problem.lp.num_cols
        self._untold = Delta(epoch)
        self._observed = bytearray()  # records of pseudocosts

    def publish(self, delta: Delta, source: Hashable = None) -> None:
        Stores.publish(self, delta, source)
        if delta.pseudocosts is not None and delta.epoch == self.epoch:
            self._observed += delta.pseudocosts.tobytes()

    def hear(self, news: Delta, incumbent_value: float) -> None:
        """Take the top driver's news, whose pseudocosts are totals and whose solution is checked."""
        self._collect()
        if news.pseudocosts is not None:
            self.pseudocosts.load(news.pseudocosts)
        Stores.publish(self, Delta(news.epoch, news.cutoff, [], news.bounds, news.rows, news.conflicts), PARENT)
        incumbent, solutions = self.incumbent, self.solutions
        for best in news.solutions:
            if incumbent.x is None or incumbent.worth(best.dense()) < incumbent.worth(incumbent.x):
                incumbent.x, solutions.best, solutions.version = best.dense(), best, solutions.version + 1
        incumbent.value = min(incumbent.value, incumbent_value)
        self.cutoff = min(self.cutoff, incumbent.cutoff)

    def take_news(self) -> Delta:
        """All that the top driver has yet to hear, with every solution by which anything here was pruned."""
        self._collect()
        news, self._untold = self._untold, Delta(self.epoch)
        news.solutions, self.incumbent.untold = self.incumbent.untold, []
        news.conflicts = tuple(sorted(news.conflicts, key=len)[: math.ceil(CONFLICTS_PER_TASK / self.crowd)])
        news.bound, news.exhausted = self.bound, self.exhausted
        if self._observed:
            sums = PseudocostStore(self._columns)
            sums.publish(Delta(pseudocosts=np.frombuffer(self._observed, PSEUDOCOST)), None)
            sums.since(0, None, news)
            self._observed = bytearray()
        return news

    def _collect(self) -> None:
        learnt = self.since(PARENT)
        learnt.solutions, learnt.pseudocosts = [], None
        self._untold.extend(learnt)
