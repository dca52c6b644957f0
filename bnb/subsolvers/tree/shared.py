"""What the workers have learnt, pooled, and what each of them has yet to hear."""

from collections import deque
from dataclasses import dataclass
from itertools import islice

import numpy as np

from bnb.engine.messages import BOUND_CHANGE, Knowledge
from bnb.subsolvers.tree.bundle import NO_NEWS
from lpcore.arrays import FloatArray

KEPT_CONFLICTS = 2000
CONFLICTS_PER_TASK = 100


@dataclass
class Cursor:
    """How far one worker has been told."""

    pseudocosts: int = 0
    incumbent: FloatArray | None = None
    bounds: int = 0
    conflicts: int = 0


class SharedKnowledge:
    def __init__(self, start: Knowledge) -> None:
        self.pseudocosts: FloatArray | None = None
        self.incumbent = start.incumbent
        self._pseudocost_updates = 0
        self._sides: dict[int, float] = {}
        self._bound_log = bytearray()
        self._conflicts: deque[tuple[int | None, bytes]] = deque(maxlen=KEPT_CONFLICTS)
        self._conflict_count = 0
        self._cursors: dict[int | None, Cursor] = {}
        self.learn(start, None)

    def learn(self, news: Knowledge, worker: int | None) -> None:
        """Add what a worker has found; it need not be told that again."""
        cursor = self._cursors.get(worker) or Cursor(-1, None, -1, -1)
        if news.pseudocosts is not None:
            # Tasks in flight hold the old array, so it is replaced and not changed.
            self.pseudocosts = news.pseudocosts if self.pseudocosts is None else self.pseudocosts + news.pseudocosts
            cursor.pseudocosts += cursor.pseudocosts == self._pseudocost_updates
            self._pseudocost_updates += 1
        if news.bounds:
            current = cursor.bounds == len(self._bound_log)
            self._learn_bounds(news.bounds)
            if current:
                cursor.bounds = len(self._bound_log)
        if news.conflicts:
            current = cursor.conflicts == self._conflict_count
            self._conflicts.extend((worker, conflict) for conflict in news.conflicts)
            self._conflict_count += len(news.conflicts)
            if current:
                cursor.conflicts = self._conflict_count

    def news_for(self, worker: int) -> Knowledge:
        cursor = self._cursors.get(worker) or Cursor()
        now = Cursor(self._pseudocost_updates, self.incumbent, len(self._bound_log), self._conflict_count)
        self._cursors[worker] = now
        told = (cursor.pseudocosts, cursor.bounds, cursor.conflicts) == (now.pseudocosts, now.bounds, now.conflicts)
        if told and cursor.incumbent is now.incumbent:
            return NO_NEWS
        unheard = islice(reversed(self._conflicts), min(now.conflicts - cursor.conflicts, 4 * CONFLICTS_PER_TASK))
        return Knowledge(
            pseudocosts=self.pseudocosts if cursor.pseudocosts != now.pseudocosts else None,
            incumbent=self.incumbent if cursor.incumbent is not now.incumbent else None,
            bounds=bytes(self._bound_log[cursor.bounds :]),
            conflicts=_shortest([conflict for source, conflict in unheard if source != worker]),
        )

    def everything(self) -> Knowledge:
        """All that is known, for a worker that remembers nothing."""
        recent = [conflict for _, conflict in islice(reversed(self._conflicts), 4 * CONFLICTS_PER_TASK)]
        return Knowledge(self.pseudocosts, self.incumbent, bytes(self._bound_log), _shortest(recent))

    def forget(self, worker: int) -> None:
        self._cursors.pop(worker, None)

    def _learn_bounds(self, packed: bytes) -> None:
        for place, (key, value) in enumerate(np.frombuffer(packed, dtype=BOUND_CHANGE).tolist()):
            known = self._sides.get(key)
            if known is None or (value < known if key % 2 else value > known):
                self._sides[key] = value
                self._bound_log += packed[place * BOUND_CHANGE.itemsize : (place + 1) * BOUND_CHANGE.itemsize]


def _shortest(conflicts: list[bytes]) -> tuple[bytes, ...]:
    """A short conflict cuts off more of the tree and costs less to watch."""
    return tuple(sorted(conflicts, key=len)[:CONFLICTS_PER_TASK])
