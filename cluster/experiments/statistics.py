"""The measures by which solvers are compared.

The shifted geometric mean of t_1..t_n with shift s is (prod (t_i + s))^(1/n) - s: long runs do not swamp it, and the
shift keeps very short ones from doing so. Its interval is a percentile bootstrap over models. Seeds of one model are
not independent evidence about other models, so a model is drawn with all its seeds; and all settings are scored on
the same draws, so that the interval of a ratio benefits from the pairing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cluster.experiments.messages import Point
from lpcore.arrays import FloatArray

RESAMPLES = 2000
CONFIDENCE = 0.95
TINY = 1e-6  # stands in for zero under a logarithm or a division


class Estimate(NamedTuple):
    """There is no interval where there was only one thing to draw."""

    value: float
    low: float | None = None
    high: float | None = None


class Bootstrap:
    """Means of the columns of `values`, which has a row for each case. `groups` gives each case's model."""

    def __init__(self, values: FloatArray, groups: Sequence[str], shift: float) -> None:
        self._means = shifted_geometric_mean(values, shift)
        names, group_of = np.unique(groups, return_inverse=True)
        if len(names) == 1:  # then the question is about this one model, and its seeds are the sample
            group_of = np.arange(len(values))
        sizes = np.bincount(group_of)
        self._resampled = None
        if len(sizes) > 1:
            sums = np.zeros((len(sizes), values.shape[1]))
            np.add.at(sums, group_of, _logarithms(values, shift))
            draws = np.random.default_rng(0).multinomial(len(sizes), np.full(len(sizes), 1 / len(sizes)), RESAMPLES)
            self._resampled = np.exp(draws @ sums / (draws @ sizes)[:, None]) - shift

    def mean(self, column: int) -> Estimate:
        return _estimate(self._means[column], None if self._resampled is None else self._resampled[:, column])

    def ratio(self, column: int, reference: int) -> Estimate:
        def divided(means: FloatArray) -> FloatArray:
            return np.maximum(means[..., column], TINY) / np.maximum(means[..., reference], TINY)

        return _estimate(float(divided(self._means)), None if self._resampled is None else divided(self._resampled))


def shifted_geometric_mean(values: FloatArray, shift: float) -> FloatArray:
    """Of each column."""
    return np.maximum(np.exp(_logarithms(values, shift).mean(axis=0)) - shift, 0.0)


def performance_profile(seconds: FloatArray, column: int) -> list[tuple[float, float]]:
    """The corners (factor, share): in that share of the cases, the column was within that factor of the fastest.

    An unsolved case has infinite seconds. It stays in the total, so a profile ends at the share solved.
    """
    seconds = np.maximum(seconds, TINY)
    solved = np.isfinite(seconds[:, column])
    factors, counts = np.unique(seconds[solved, column] / seconds[solved].min(axis=1), return_counts=True)
    return list(zip(factors.tolist(), (np.cumsum(counts) / len(seconds)).tolist(), strict=True))


def primal_dual_integral(trace: Sequence[Point], seconds: float) -> float:
    """The integral over the run of |objective - bound| / max(|objective|, |bound|).

    The integrand is 1 while either is unknown or their signs differ, so the result lies between 0 and `seconds`.
    """
    total, since, gap = 0.0, 0.0, 1.0
    for point in trace:
        until = min(point.seconds, seconds)
        total += gap * (until - since)
        since, gap = until, _bounded_gap(point.objective, point.bound)
    return total + gap * (seconds - since)


def primal_integral(trace: Sequence[Point], seconds: float, optimum: float) -> float:
    """The same with the optimum in place of the bound (Berthold)."""
    return primal_dual_integral([point._replace(bound=optimum) for point in trace], seconds)


def _bounded_gap(objective: float | None, bound: float | None) -> float:
    if objective is None or bound is None or objective * bound < 0:
        return 1.0
    return 0.0 if objective == bound else abs(objective - bound) / max(abs(objective), abs(bound))


def _logarithms(values: FloatArray, shift: float) -> FloatArray:
    return np.log(np.maximum(values + shift, TINY))


def _estimate(value: float, resampled: FloatArray | None) -> Estimate:
    if resampled is None:
        return Estimate(float(value))
    low, high = np.quantile(resampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Estimate(float(value), float(low), float(high))
