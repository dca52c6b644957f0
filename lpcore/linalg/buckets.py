"""Items in doubly linked lists by a count; `link` and `unlink` are in the `.pxd`."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lpcore.memory import Arena
else:
    from cython.cimports.lpcore.memory import Arena


class Buckets:
    """A list ends at -1, and its head's `previous` is `-2 - count`. The owner empties the lists in `first`."""

    def __init__(self, size: int) -> None:
        self.arena = Arena()
        self.first = self.arena.ints(size + 2)
        self.next = self.arena.ints(size)
        # Item -1 may be written to, which saves a test at the end of a list.
        self.previous = self.arena.ints(size + 1) + 1
