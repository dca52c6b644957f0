"""How far the mean times of settings can be trusted.

The *units* of evidence are models: the seeds of one model say little about other models. A shifted geometric mean is
exp(a) - s, where a is the mean of log(t + s). The error of a comes from its spread between units, and Student's t
distribution allows for their number. (A bootstrap does not, and its intervals are far too narrow for a few models.)

Two settings with mean logarithms a and b have the ratio r if a = h(b), where h(b) = log(r (exp(b) - s) + s). As in
Fieller's method, the interval holds each r for which a - h(b) is within t times its error, which is that of
a - h'(b) b. At r = 1 this is the paired t-test, so the interval holds 1 exactly when that test finds no difference.

Two guards stand between that test and the verdict that two settings differ. Times that are cut off at a limit are far
from normal, so the difference must also pass Fisher's sign-flip test, which assumes no distribution: were the settings
alike, swapping their times on some units would as likely give a larger difference as a smaller. With n units that are
not tied, its p-value is at least 2^(1 - n). And the winner is picked after the results are seen, so Holm's method
corrects for all pairs of settings.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import stdtr, stdtrit

from cluster.experiments.statistics import TINY, shifted_geometric_mean, shifted_logarithms
from lpcore.arrays import FloatArray

CONFIDENCE = 0.95
FLIP_BITS = 13  # the sign-flip test tries 2^13 patterns of signs: all there are, or a random choice
TIE = 1e-10  # logarithms of times that differ by less are equal but for rounding
FARTHEST = math.log(1e4)  # an interval that reaches this far from its ratio is taken to have no end


class Estimate(NamedTuple):
    """A single unit gives no interval."""

    value: float
    low: float | None = None
    high: float | None = None


class Sample:
    """`seconds` has a row for each case and a column for each setting. `units` names the unit of each row."""

    def __init__(self, seconds: FloatArray, units: Sequence[str] | range, shift: float) -> None:
        logarithms = shifted_logarithms(seconds, shift)
        unit_of = np.unique(units, return_inverse=True)[1]
        sizes = np.bincount(unit_of)
        self.size, self._shift = len(sizes), shift
        self._means, self._centres = shifted_geometric_mean(seconds, shift), logarithms.mean(axis=0)
        self._sums = np.zeros((self.size, seconds.shape[1]))
        np.add.at(self._sums, unit_of, logarithms)
        # The norm of a combination of these columns is the standard error of that combination of the centres.
        scale = math.sqrt(self.size / max(self.size - 1, 1)) / len(seconds)
        self._deviations = scale * (self._sums - np.outer(sizes, self._centres))
        self._quantile = float(stdtrit(max(self.size - 1, 1), (1 + CONFIDENCE) / 2))

    @property
    def pairs(self) -> int:
        return math.comb(len(self._means), 2)

    @property
    def least_size(self) -> int:
        """With fewer units, no two settings can be found to differ."""
        return 1 + math.ceil(math.log2(self.pairs / (1 - CONFIDENCE)))

    def mean(self, column: int, longest: float) -> Estimate:
        """`longest` is a time that no run can exceed."""
        value = float(self._means[column])
        if self.size == 1:
            return Estimate(value)
        centre, reach = self._centres[column], self._quantile * np.linalg.norm(self._deviations[:, column])
        low, high = np.clip(np.exp([centre - reach, centre + reach]) - self._shift, 0.0, longest)
        return Estimate(value, float(low), float(high))

    def ratio(self, column: int, reference: int) -> Estimate:
        above, below = (max(float(self._means[each]), TINY) for each in (column, reference))
        value, shift = above / below, self._shift
        if self.size == 1:
            return Estimate(value)

        def excess(log_ratio: float) -> float:
            """Positive for a ratio outside the interval."""
            ratio = math.exp(log_ratio)
            slope = ratio * (below + shift) / (ratio * below + shift)
            error = float(np.linalg.norm(self._deviations[:, column] - slope * self._deviations[:, reference]))
            return abs(math.log((above + shift) / (ratio * below + shift))) - self._quantile * error - TIE / 100

        def end(side: int) -> float:
            inside = math.log(value)
            stops = [0.0] if side * inside < 0 else []  # so that the interval and the test agree on 1
            for stop in (*stops, side * (FARTHEST + max(0.0, side * inside))):
                if excess(stop) > 0:
                    return math.exp(brentq(excess, inside, stop))
                inside = stop
            return math.inf if side > 0 else 0.0

        return Estimate(value, end(-1), end(1))

    def wins(self, column: int, rival: int) -> int:
        """The units in which the setting is faster than its rival."""
        return int((self._sums[:, column] < self._sums[:, rival] - TIE).sum())

    def ranking(self) -> tuple[list[int], int]:
        """The settings from the fastest on, and how many of them share the first place."""
        leaders = int((self._centres <= self._centres.min() + TIE).sum())
        return np.argsort(self._centres, kind="stable").tolist(), leaders

    def differ(self, column: int, rival: int) -> bool:
        """Whether by more than chance. Of all these verdicts, any is false with a chance of at most 1 - CONFIDENCE."""
        return bool(self._differences[column, rival])

    @cached_property
    def _differences(self) -> NDArray[np.bool_]:
        flipped = _flipped_totals(self._sums)
        p_values = np.array([self._p_values(column, flipped) for column in range(len(self._means))])
        ascending = np.sort(p_values[np.triu_indices_from(p_values, 1)])
        too_large = ascending[ascending * np.arange(self.pairs, 0, -1) > 1 - CONFIDENCE]
        return p_values < too_large.min(initial=1.0)

    def _p_values(self, column: int, flipped: FloatArray) -> FloatArray:
        """Of one setting against each: the largest that any of the tests gives."""
        errors = np.linalg.norm(self._deviations - self._deviations[:, [column]], axis=0)
        statistics = np.abs(self._centres - self._centres[column]) / np.maximum(errors, TIE)
        by_student = 2 * stdtr(max(self.size - 1, 1), -statistics)
        differences = self._sums - self._sums[:, [column]]
        by_flips = (np.abs(flipped - flipped[:, [column]]) >= np.abs(differences.sum(axis=0)) - TIE).mean(axis=0)
        least = 0.5 ** np.maximum((np.abs(differences) > TIE).sum(axis=0) - 1, 0)  # random patterns can fall below it
        return np.max([by_student, by_flips, least], axis=0)


def _flipped_totals(rows: FloatArray) -> FloatArray:
    """The sum of the rows under each pattern of signs. The first keeps its sign, as only sizes are compared."""
    random, patterns = np.random.default_rng(0), np.arange(2 ** min(len(rows) - 1, FLIP_BITS))
    totals = np.tile(rows[0], (len(patterns), 1))
    for bit, row in enumerate(rows[1:]):
        flips = patterns >> bit & 1 if bit < FLIP_BITS else random.integers(2, size=len(patterns))
        totals += np.outer(1 - 2 * flips, row)
    return totals
