"""Cuts, lazy rows and conflicts."""

from collections import deque
from collections.abc import Hashable

from bnb.core.rows import RowPool, Rows
from bnb.stores.delta import Delta

RECENT_CONFLICTS, CONFLICTS_PER_TASK = 400, 100


class RowStore:
    """Each row is kept once, whoever finds it. `version` counts the batches."""

    def __init__(self, columns: int) -> None:
        self.pool = RowPool(columns)
        self._batches: list[Rows] = []
        self.version = 0

    def publish(self, delta: Delta, source: Hashable) -> None:
        if delta.rows is not None and len(new := self.pool.add(delta.rows)):
            self._batches.append(new)
            self.version += 1

    def since(self, cursor: int, reader: Hashable, delta: Delta) -> None:
        delta.rows = Rows.stacked(self._batches[cursor:])

    def drop_cuts(self) -> None:
        lazy, self._batches, self.version = self.pool.lazy, [], 0
        self.pool.clear()
        self.publish(Delta(rows=lazy), None)


class ConflictStore:
    """A reader gets only the shortest of the recent ones, which cut off most and cost least to watch."""

    def __init__(self) -> None:
        self._recent: deque[tuple[Hashable, tuple[bytes, ...]]] = deque()  # in batches
        self.version = self._kept = 0

    def publish(self, delta: Delta, source: Hashable) -> None:
        if delta.conflicts:
            self._recent.append((source, delta.conflicts[: -RECENT_CONFLICTS - 1 : -1]))
            self.version += len(delta.conflicts)
            self._kept += len(self._recent[-1][1])
            while self._kept - len(self._recent[0][1]) >= RECENT_CONFLICTS:
                self._kept -= len(self._recent.popleft()[1])

    def since(self, cursor: int, reader: Hashable, delta: Delta) -> None:
        others: list[bytes] = []
        unheard = min(self.version - cursor, RECENT_CONFLICTS)
        for source, newest_first in reversed(self._recent):
            if unheard <= 0:
                break
            if reader is None or source != reader:
                others += newest_first[:unheard]
            unheard -= len(newest_first)
        others.sort(key=len)
        delta.conflicts = tuple(others[:CONFLICTS_PER_TASK])
