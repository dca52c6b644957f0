"""A set of small whole numbers that can be changed and sampled in constant time."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.memory import Arena


class IndexSet:
    """The members are `items[:count]`; `place` is one more than a member's position, and 0 for the others."""

    def __init__(self, size: int) -> None:
        self.arena = Arena()
        self.items, self.place = self.arena.ints(size), self.arena.ints(size)
        self.count = 0

    def add(self, item: int) -> None:
        if self.place[item] == 0:
            self.items[self.count] = item
            self.count += 1
            self.place[item] = self.count

    def discard(self, item: int) -> None:
        if self.place[item] != 0:
            self.count -= 1
            last = self.items[self.count]
            self.items[self.place[item] - 1], self.place[last] = last, self.place[item]
            self.place[item] = 0
