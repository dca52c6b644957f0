# cython: boundscheck=True, wraparound=True, cdivision=False
"""The stores of one problem together, and how far each reader has been told."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import Protocol

from bnb.core.problem import Problem
from bnb.core.vectors import Packed
from bnb.stores.bounds import BoundStore
from bnb.stores.delta import Delta, NearMiss, Spot
from bnb.stores.incumbent import Incumbent
from bnb.stores.lazy import CandidateStore, LazySource, RowColumns
from bnb.stores.pseudocosts import PseudocostStore
from bnb.stores.rows import ConflictStore, RowStore
from bnb.stores.solutions import SolutionStore


class Store(Protocol):
    version: int
    """Rises with every change, and is a reader's cursor."""

    def publish(self, delta: Delta, source: Hashable) -> None:
        """Take this store's part of the delta."""

    def since(self, cursor: int, reader: Hashable, delta: Delta) -> None:
        """Fill in this store's part of the delta. It is asked only if it has changed."""


class Stores:
    """Each presolve begins an `epoch`, with columns of its own; news of another one is dropped.

    What has been published holds only for solutions worth less than `cutoff`.
    """

    def __init__(
        self,
        problem: Problem,
        columns: RowColumns,
        incumbent: Incumbent,
        epoch: int = 0,
        lazy: LazySource | None = None,
    ) -> None:
        self.epoch, self.incumbent, self.is_lazy = epoch, incumbent, lazy is not None
        self.cutoff, self.bound, self.exhausted = incumbent.cutoff, -math.inf, False
        self.spot: Spot | None = None
        self.point: Packed | None = None
        self.has_exact_point = False
        self.work_ahead = math.inf  # that the tree is thought to need, as a multiple of its work so far
        self.is_stuck = False  # whether the tree's bound has stopped moving
        self.crowd = 1.0  # all workers of the search, over those that these stores serve
        self.near_miss: NearMiss | None = None
        self.bounds = BoundStore(problem.lp)
        self.rows = RowStore(problem.lp.num_cols)
        self.conflicts = ConflictStore()
        self.pseudocosts = PseudocostStore(problem.lp.num_cols)
        if lazy is None:
            self.solutions = SolutionStore(problem, columns, incumbent)
        else:
            self.solutions = CandidateStore(problem, columns, incumbent, self.rows, lazy)
        self._learnt: tuple[Store, ...] = self.bounds, self.rows, self.conflicts, self.pseudocosts
        self._all: tuple[Store, ...] = *self._learnt, self.solutions
        self._cursors: dict[Hashable, list[int]] = {}

    @property
    def best_value(self) -> float:
        """What workers may prune by. With lazy rows a refused candidate counts too, or its node would never close."""
        return min(self.incumbent.value, self.solutions.claimed) if self.is_lazy else self.incumbent.value

    def offer(self, delta: Delta) -> None:
        """Take only the solutions. They are checked, so it does not matter who sends them, or how often."""
        if delta.solutions and delta.epoch == self.epoch:
            self.solutions.publish(delta, None)
            self.cutoff = min(self.cutoff, self.incumbent.cutoff)

    def publish(self, delta: Delta, source: Hashable = None) -> None:
        """Take all but the solutions. A source that was up to date is not told its own news."""
        if delta.epoch != self.epoch:
            return
        self.cutoff, self.bound = min(self.cutoff, delta.cutoff), max(self.bound, delta.bound)
        self.exhausted |= delta.exhausted
        self.spot, self.point = delta.spot or self.spot, delta.point or self.point
        if delta.near_miss is not None and (self.near_miss is None or delta.near_miss.broken < self.near_miss.broken):
            self.near_miss = delta.near_miss
        cursors = self._cursors.get(source)
        for place, store in enumerate(self._learnt):
            before = store.version
            store.publish(delta, source)
            if cursors is not None and cursors[place] == before:
                cursors[place] = store.version

    def since(self, reader: Hashable) -> Delta:
        """What this reader has yet to hear; for None, everything."""
        delta = Delta(self.epoch, self.cutoff)
        cursors = [0] * len(self._all)
        if reader is not None:
            cursors = self._cursors.setdefault(reader, cursors)
        for place, store in enumerate(self._all):
            if cursors[place] != store.version:
                store.since(cursors[place], reader, delta)
                cursors[place] = store.version
        return delta

    def forget(self, reader: Hashable) -> None:
        self._cursors.pop(reader, None)

    def forget_all(self, is_gone: Callable[[Hashable], bool]) -> None:
        self._cursors = {reader: cursors for reader, cursors in self._cursors.items() if not is_gone(reader)}

    def meet_again(self) -> None:
        """Go on after another epoch has had its turn. All readers are new."""
        self._cursors.clear()
        self.solutions.follow_incumbent()

    def move_to(self, problem: Problem) -> None:
        """Go on with a problem in the same columns that holds the bounds and cuts so far. All readers are new."""
        self.bounds.begin(problem.lp)
        self.rows.drop_cuts()
        self._cursors.clear()
        self.spot = None
