"""Budgets of work that grow with the size of a problem, which is its entries, rows and columns together."""

from typing import NamedTuple

CACHED_SIZE = 300_000  # beyond it the caches overflow, and each unit of work takes longer


class Allowance(NamedTuple):
    """A `base`, so much for `each` unit of size up to the `knee`, and less for each one `beyond` it."""

    base: int
    each: int
    beyond: int
    knee: int = CACHED_SIZE

    def for_size(self, size: int) -> int:
        return self.base + self.each * min(size, self.knee) + self.beyond * max(size - self.knee, 0)
