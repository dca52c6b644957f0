"""When another round of cuts is no longer worth its work.

A round *stalls* if it raises the bound by too small a share of what the cuts have gained so far, or of the gap that
is left if that is less. The share asked for is high where few columns are fractional, since a small tree finishes
such a model sooner than more cuts would, and it rises with the work already spent.
"""

import math

from bnb.core.problem import Thorough
from lpcore import tolerances

SHARE_TIMES_FRACTIONAL = 2.0
SHARE_PER_WORK = 1e-10
MOST_SHARE = 0.1
# Once rounds are dear, each must also close this share of a known gap, taken as a tenth of the bound at most.
GAP_SHARE_PER_WORK, MOST_GAP_SHARE, LARGEST_GAP = 2e-11, 0.005, 0.1
MAX_STALLS = 2
MANY_FRACTIONAL = 60  # from here on one more stall is allowed
# While short cuts keep piling up, the LP is using up its equally good optima, and the bound may yet move.
LEAST_GROWTH, LEAST_GROWTH_SHARE = 20, 0.03

WINDOW, WINDOW_SHARE = 6, 0.015  # so many rounds must close this share of the gap
CATCHING_UP = 0.3  # and this share of the way to the bound that is of use
TRUSTED_SHARE, FLAT_ROUNDS = 0.2, 20
ROUND_WORK = 1_500_000  # what a round costs in Python


class Progress:
    """`first_bound` and `fractional` describe the LP before any cut."""

    def __init__(self, first_bound: float, fractional: int, max_rounds: int) -> None:
        self.first_bound = first_bound
        self.fractional = fractional
        self.max_rounds = max_rounds
        self.rounds = self.stalls = 0

    def record(self, before: float, after: float, cutoff: float, work: float, growth: int, rows: int) -> None:
        """Take in a round's bounds, the work of all rounds, and how many more short cuts bind among the `rows`."""
        self.rounds += 1
        share = min(MOST_SHARE, SHARE_TIMES_FRACTIONAL / self.fractional + SHARE_PER_WORK * work)
        wanted = share * min(after - self.first_bound, cutoff - before)
        if cutoff < math.inf:
            gap = min(cutoff - before, LARGEST_GAP * abs(before))
            wanted = max(wanted, min(MOST_GAP_SHARE, GAP_SHARE_PER_WORK * work) * gap)
        if after - before > wanted + tolerances.RELATIVE_FEASIBILITY * (1.0 + abs(before)):
            self.stalls = 0
        elif growth < max(LEAST_GROWTH, LEAST_GROWTH_SHARE * rows):
            self.stalls += 1

    def goes_on(self) -> bool:
        return self.rounds < self.max_rounds and self.stalls < MAX_STALLS + (self.fractional >= MANY_FRACTIONAL)


class Perseverance:
    """For a thorough loop: rounds go on within its work, while the last few together have paid.

    A degenerate LP may need many rounds before its bound moves at all, so those are given on trust.
    """

    def __init__(self, first_bound: float, thorough: Thorough) -> None:
        self.first_bound, self.thorough = first_bound, thorough
        self._bounds: list[float] = []
        self._goes_on = True

    def record(self, before: float, after: float, cutoff: float, work: float, growth: int, rows: int) -> None:
        bounds, noise = self._bounds, tolerances.RELATIVE_FEASIBILITY * (1.0 + abs(after))
        bounds.append(before)
        work, window = work + ROUND_WORK * len(bounds), min(len(bounds), WINDOW)
        gap = min(cutoff - after, max(after - self.first_bound, LARGEST_GAP * abs(after)))
        wanted = max(WINDOW_SHARE * gap, CATCHING_UP * (self.thorough.bound - after)) * window / WINDOW
        pays = after - bounds[-window] > wanted + noise
        patience = FLAT_ROUNDS if after <= bounds[0] + noise else WINDOW
        is_trusted = len(bounds) < patience and work < TRUSTED_SHARE * self.thorough.work
        self._goes_on = work < self.thorough.work and (pays or is_trusted)

    def goes_on(self) -> bool:
        return self._goes_on
