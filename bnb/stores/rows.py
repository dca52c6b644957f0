"""Cuts, lazy rows and conflicts."""

from collections import deque
from collections.abc import Hashable
from itertools import islice

from bnb.core.rows import RowPool, Rows
from bnb.stores.delta import Delta

KEPT_CONFLICTS = 2000
CONFLICTS_PER_TASK = 100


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
        self._recent: deque[tuple[Hashable, bytes]] = deque(maxlen=KEPT_CONFLICTS)
        self.version = 0

    def publish(self, delta: Delta, source: Hashable) -> None:
        if delta.conflicts:
            self._recent.extend((source, conflict) for conflict in delta.conflicts)
            self.version += len(delta.conflicts)

    def since(self, cursor: int, reader: Hashable, delta: Delta) -> None:
        unheard = islice(reversed(self._recent), min(self.version - cursor, 4 * CONFLICTS_PER_TASK))
        others = [conflict for source, conflict in unheard if reader is None or source != reader]
        delta.conflicts = tuple(sorted(others, key=len)[:CONFLICTS_PER_TASK])
