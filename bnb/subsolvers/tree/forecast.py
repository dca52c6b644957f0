"""How far a tree is from its end.

In best-bound order, the bound of a tree that will soon end rises about in step with the work. So the rate over the
latter half of the work is carried on to the cutoff.
"""

import math
from collections import deque

from lpcore import tolerances

SPACING = 1.1  # between the work at two samples


class Forecast:
    """`ahead` is the work that is left, as a multiple of that done. The tree `is_stuck` if its bound does not move."""

    def __init__(self) -> None:
        self.ahead, self.is_stuck = math.inf, False
        self._samples: deque[tuple[float, float]] = deque()

    def is_due(self, work: float) -> bool:
        return not self._samples or work > SPACING * self._samples[-1][0]

    def note(self, work: float, bound: float, cutoff: float) -> None:
        samples = self._samples
        samples.append((work, bound))
        while len(samples) > 1 and samples[1][0] <= work / 2:
            samples.popleft()
        earlier_work, earlier_bound = samples[0]
        rise = bound - earlier_bound
        rises = tolerances.CERTIFICATE * (1 + abs(bound)) < rise < math.inf
        self.ahead = max(cutoff - bound, 0.0) / rise * (1 - earlier_work / work) if rises else math.inf
        self.is_stuck = not rises
