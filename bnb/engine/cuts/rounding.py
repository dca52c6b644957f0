"""Complemented mixed-integer rounding (Marchand and Wolsey).

Divide a mixed knapsack by d > 0, and let f be the fractional part of capacity / d. Then

    sum_k F(weight_k / d) z_k - excess / (d (1 - f)) <= floor(capacity / d),
    F(a) = floor(a) + max(0, a - floor(a) - f) / (1 - f).

The search tries as d the weights of the terms that are off their bounds, then halves the best one a few times,
then measures single terms from their other bound. On a tableau row, d = 1 gives Gomory's mixed-integer cut.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.bnb.engine.cuts.primitives import round_down
from cython.cimports.libc.math import INFINITY, fabs, sqrt

from lpcore import tolerances
from lpcore.arrays import Doubles

if TYPE_CHECKING:
    from bnb.engine.cuts.knapsack import MixedKnapsack
else:
    from cython.cimports.bnb.engine.cuts.knapsack import MixedKnapsack

AT_BOUND = cython.declare(cython.double, tolerances.CUT_AT_BOUND)
EFFICACY = cython.declare(cython.double, tolerances.CUT_EFFICACY)
HUGE_BOUND = cython.declare(cython.double, tolerances.CUT_HUGE_BOUND)

LEAST_DIVISOR = cython.declare(cython.double, 1e-3)
# The capacity must stay clear of the divisor's multiples by this share of the divisor, or by this amount.
LEAST_FRACTION = cython.declare(cython.double, 0.005)
LEAST_REMAINDER = cython.declare(cython.double, 0.05)
MAX_DIVISORS = cython.declare(cython.int, 8)
MAX_FLIPS = cython.declare(cython.int, 12)


def rounded(scaled: float, fraction: float, stretch: float) -> float:
    whole = round_down(scaled)
    return whole + max(0.0, scaled - whole - fraction) * stretch


def efficacy_with(knapsack: MixedKnapsack, divisor: float, to_beat: float) -> float:
    """The efficacy of the cut for this divisor, or 0 if that is no more than `to_beat`."""
    inverse = 1.0 / divisor
    scaled = knapsack.capacity * inverse
    if divisor < LEAST_DIVISOR or not fabs(scaled) < HUGE_BOUND:
        return 0.0
    side = round_down(scaled)
    fraction = scaled - side
    if min(fraction, 1.0 - fraction) < min(LEAST_FRACTION, LEAST_REMAINDER * inverse):
        return 0.0
    stretch = 1.0 / (1.0 - fraction)
    weight, value, norms = knapsack.weight, knapsack.value, knapsack.norm
    violation = -side - knapsack.excess * inverse * stretch
    norm = knapsack.excess_norm * (inverse * stretch) * (inverse * stretch)
    for k in range(knapsack.active):
        coefficient = rounded(weight[k] * inverse, fraction, stretch)
        violation += coefficient * value[k]
        norm += coefficient * coefficient * norms[k]
    knapsack.lp.work += knapsack.active + 4
    if violation <= EFFICACY or violation <= to_beat * sqrt(norm):
        return 0.0
    for k in range(knapsack.active, knapsack.count):
        coefficient = rounded(weight[k] * inverse, fraction, stretch)
        norm += coefficient * coefficient * norms[k]
    knapsack.lp.work += knapsack.count - knapsack.active
    return violation / sqrt(norm) if violation > to_beat * sqrt(norm) else 0.0


def list_divisors(knapsack: MixedKnapsack, divisors: Doubles) -> int:
    largest = 0.0
    for k in range(knapsack.count):
        largest = max(largest, fabs(knapsack.weight[k]))
    if largest > HUGE_BOUND:
        return 0
    divisors[0] = 1.0
    divisors[1] = largest + 1.0
    count = 2
    for k in range(knapsack.active):
        divisor = fabs(knapsack.weight[k])
        seen = 0
        while seen < count and fabs(divisor - divisors[seen]) > AT_BOUND * divisor:
            seen += 1
        if seen == count and divisor >= LEAST_DIVISOR:
            divisors[count] = divisor
            count += 1
            if count == MAX_DIVISORS:
                break
    return count


def round_knapsack(knapsack: MixedKnapsack) -> None:
    """Propose the best rounding of a loaded knapsack."""
    divisors = knapsack.trial  # free until the cut is written
    best, divisor = 0.0, 0.0
    for k in range(list_divisors(knapsack, divisors)):
        efficacy = efficacy_with(knapsack, divisors[k], best)
        if efficacy > 0.0:
            best, divisor = efficacy * (1.0 + AT_BOUND), divisors[k]
    if best == 0.0:
        return
    halved = divisor
    for _ in range(3):
        halved *= 0.5
        efficacy = efficacy_with(knapsack, halved, best)
        if efficacy > 0.0:
            best, divisor = efficacy * (1.0 + AT_BOUND), halved
    for k in range(min(knapsack.active, MAX_FLIPS)):
        if knapsack.span[k] == INFINITY or fabs(knapsack.weight[k]) * knapsack.span[k] > HUGE_BOUND:
            continue
        capacity = knapsack.capacity
        knapsack.flip(k)
        efficacy = efficacy_with(knapsack, divisor, best)
        if efficacy > 0.0:
            best = efficacy * (1.0 + AT_BOUND)
        else:
            knapsack.flip(k)
            knapsack.capacity = capacity

    inverse = 1.0 / divisor
    side = round_down(knapsack.capacity * inverse)
    fraction = knapsack.capacity * inverse - side
    stretch = 1.0 / (1.0 - fraction)
    for k in range(knapsack.count):
        knapsack.trial[k] = rounded(knapsack.weight[k] * inverse, fraction, stretch)
    knapsack.propose(side, inverse * stretch, 1.0)
