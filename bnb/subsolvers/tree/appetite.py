# cython: boundscheck=True, wraparound=True, cdivision=False
"""How many queued nodes a budget of work uses up.

A subtree's size falls steeply as its bound nears the cutoff, and the queue hands out nodes in order of bound. So the
count is learnt apart for each class of gap between the two, from the tasks that began there.
"""

from __future__ import annotations

from cython.cimports.libc.math import INFINITY, floor, log2

CLASSES_PER_OCTAVE = 4
MEMORY = 0.8  # the weight that a class's earlier tasks keep at each new one
NEIGHBOURS = 8  # a class with no record borrows that of a wider gap, up to this far away
NO_GAP = 2**20


class Appetite:
    def __init__(self) -> None:
        self._records: dict[int, tuple[float, float]] = {}  # by class, fading sums of nodes used up and of work

    def observe(self, gap: float, given: int, returned: int, work: int) -> None:
        kind = _class_of(gap)
        nodes, spent = self._records.get(kind, (0.0, 1.0))
        self._records[kind] = MEMORY * nodes + max(0, given - returned), MEMORY * spent + max(1, work)

    def nodes_per_work(self, gap: float) -> float:
        own = _class_of(gap)
        for kind in range(own, own + NEIGHBOURS + 1):
            if (record := self._records.get(kind)) is not None:
                return record[0] / record[1]
        return 0.0


def _class_of(gap: float) -> int:
    return int(floor(CLASSES_PER_OCTAVE * log2(gap))) if 0 < gap < INFINITY else NO_GAP
