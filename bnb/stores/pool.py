"""A few good solutions that differ from each other, for neighbourhoods to recombine."""

import numpy as np

from bnb.core.vectors import Packed
from lpcore.arrays import BoolArray

CAPACITY = 6


class Pool:
    """When it is full, the worse of its two most similar members goes. Members only guide, so nothing checks them."""

    def __init__(self, integer: BoolArray) -> None:
        self._integer = integer
        self._members: list[Packed] = []  # each better than those before it
        self._distances = np.zeros((0, 0))

    def __len__(self) -> int:
        return len(self._members)

    def add(self, best: Packed) -> None:
        if self._members and self._members[-1] is best:
            return
        x = best.dense()[self._integer]
        distances = np.pad(self._distances, (0, 1), constant_values=np.inf)
        distances[:-1, -1] = [np.count_nonzero(member.dense()[self._integer] != x) for member in self._members]
        self._members.append(best)
        if len(self._members) > CAPACITY or distances.min() == 0:
            worse = int(distances.min(axis=1).argmin())
            del self._members[worse]
            distances = np.delete(np.delete(distances, worse, axis=0), worse, axis=1)
        self._distances = distances

    def partners(self, draw: int) -> list[Packed]:
        """One or two members other than the best."""
        others = self._members[:-1]
        return [others[k] for k in {draw % len(others), draw // len(others) % len(others)}] if others else []
