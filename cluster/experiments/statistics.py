"""The measures by which solvers are compared.

The shifted geometric mean of t_1..t_n with shift s is (prod (t_i + s))^(1/n) - s: long runs do not swamp it, and the
shift keeps very short ones from doing so.
"""

from collections.abc import Sequence

import numpy as np

from cluster.experiments.messages import Point
from lpcore.arrays import FloatArray

TINY = 1e-6  # stands in for zero under a logarithm or a division


def shifted_logarithms(values: FloatArray, shift: float) -> FloatArray:
    return np.log(np.maximum(values + shift, TINY))


def shifted_geometric_mean(values: FloatArray, shift: float) -> FloatArray:
    """Of each column."""
    return np.maximum(np.exp(shifted_logarithms(values, shift).mean(axis=0)) - shift, 0.0)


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
